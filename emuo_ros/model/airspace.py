"""Where UAVs may cruise: inside the fence, outside the zones, and clear of high roofs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from emuo_ros.model import prepared
from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.hills import hills
from emuo_ros.model.site import Site
from emuo_ros.model.zones import parse_zones

_Shapes = TypeVar("_Shapes")

FENCE = 0  # the index of the barrier that is everything outside the fence
_WORLD_M = 1e8
_ARC_STEPS = 8  # to a quarter circle
_OUTSIDE_ARC = 1 / np.cos(np.pi / 4 / _ARC_STEPS)  # widens a polygon to lie round its circle


@dataclass(frozen=True)
class Barrier:
    """The points within `radius_m` of a shape. `kind` is "fence" for all that is outside it, "zone" or "roof"."""

    kind: str
    name: str
    shape: BaseGeometry
    radius_m: float = 0.0

    def outline(self, margin_m: float = 0.0) -> BaseGeometry:
        """A polygon that holds it, and `margin_m` round it."""
        width_m = self.radius_m + margin_m
        return self.shape.buffer(width_m * _OUTSIDE_ARC, _ARC_STEPS) if width_m else self.shape


@dataclass(frozen=True, eq=False)
class Edges:
    """What is barred, as segments (E, 2) that have it on their left. A circle is a point with a radius (E,)."""

    start_m: Floats
    end_m: Floats
    radius_m: Floats

    def near(self, points_m: Floats, within_m: Floats) -> tuple[Ints, Ints]:
        """Pairs of indices, of points (n, 2) and of edges, among which are all that are this near (n,)."""
        point, edge = self._tree.query(_boxes(points_m, points_m, within_m))
        return point, edge

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(_boxes(self.start_m, self.end_m, self.radius_m))


class Airspace:
    """A fence, and the zones and roofs (`keep_out`) that matter in it. Plans stay `margin_m` away from them all."""

    def __init__(self, fence: BaseGeometry, keep_out: tuple[Barrier, ...], margin_m: float) -> None:
        self.fence, self.keep_out, self.margin_m = fence, keep_out, margin_m
        self.barriers = (Barrier("fence", "the geofence", outside_of(fence)), *keep_out)
        self.shapes = np.array([barrier.shape for barrier in self.barriers], object)
        self.radius_m = np.array([barrier.radius_m for barrier in self.barriers])
        self.bounds_m = np.reshape(fence.bounds, (2, 2))  # the south-west and north-east corners
        self._rims = np.array([fence.boundary, *(_rim(barrier.shape) for barrier in keep_out)], object)
        self._tree = shapely.STRtree([barrier.outline() for barrier in self.barriers])
        shapely.prepare(self.shapes)

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is an empty rectangle, in which every straight flight is open."""
        return not self.keep_out and bool(self.fence.equals(self.fence.envelope))

    @cached_property
    def region(self) -> BaseGeometry:
        """Where plans may go, as polygons. Circles are drawn a little too large."""
        return _prepared(self.fence.difference(shapely.union_all([b.outline(self.margin_m) for b in self.barriers])))

    @cached_property
    def parts(self) -> NDArray[Any]:
        """The polygons of `region`. No way leads from one to another."""
        parts: NDArray[Any] = shapely.get_parts(self.region)
        return _prepared(parts[shapely.area(parts) > 0])

    @cached_property
    def solid(self) -> BaseGeometry:
        """Every barrier but the circles, as one shape."""
        return _prepared(shapely.union_all(self.shapes[self.radius_m == 0]))

    @cached_property
    def edges(self) -> Edges:
        """The barriers' outlines. Where polygons overlap, those within another are left out."""
        rings = rings_m(self.solid)
        circles = self.radius_m > 0
        centres_m = shapely.get_coordinates(self.shapes[circles])
        start_m = np.concatenate([*rings, centres_m])
        end_m = np.concatenate([*(np.roll(ring, -1, axis=0) for ring in rings), centres_m])
        return Edges(start_m, end_m, np.append(np.zeros(len(start_m) - len(centres_m)), self.radius_m[circles]))

    def part_of(self, points_m: Floats) -> Ints:
        """The index (n,) in `parts` of the one that holds each point (n, 2), or is nearest."""
        if len(self.parts) <= 1:
            return np.zeros(len(points_m), int)
        return np.asarray(self._part_tree.nearest(shapely.points(points_m)))

    def near(self, paths: NDArray[Any], within_m: float) -> tuple[Ints, Ints]:
        """Pairs of indices, of Shapely `paths` and of barriers, among which are all that are this near."""
        path, barrier = self._tree.query(shapely.box(*(shapely.bounds(paths) + within_m * np.array([-1, -1, 1, 1])).T))
        return path, barrier

    def clearance_m(self, paths: NDArray[Any], barrier: Ints) -> Floats:
        """The distance (n,) of each path from its barrier. Where it enters, the negative of how deep it goes."""
        return _signed_distance_m(paths, self.shapes[barrier], self._rims[barrier]) - self.radius_m[barrier]

    def room_m(self, start_m: Floats, end_m: Floats, most_m: float = 1.0) -> Floats:
        """How much more than the margin each straight flight (n, 2) keeps from every barrier, up to `most_m`.

        For one that enters barriers, it falls with the distance from open air, however they overlap.
        """
        if self.is_plain:
            low_m, high_m = self.bounds_m
            inside_m = np.minimum(np.minimum(start_m, end_m) - low_m, high_m - np.maximum(start_m, end_m))
            return np.asarray(np.minimum(inside_m.min(axis=1) - self.margin_m, most_m))
        paths = straight_paths(start_m, end_m)
        path, barrier = self.near(paths, self.margin_m + most_m)
        clear_m = np.full(len(paths), most_m + self.margin_m)
        np.minimum.at(clear_m, path, shapely.distance(paths[path], self.shapes[barrier]) - self.radius_m[barrier])
        if (enters := clear_m <= 0).any():
            barred, rim = (np.full(enters.sum(), shape) for shape in self._barred)
            clear_m[enters] = np.minimum(_signed_distance_m(paths[enters], barred, rim), clear_m[enters])
        return clear_m - self.margin_m

    def is_open(self, points_m: Floats) -> Bools:
        """Which points (n, 2) keep the margin from every barrier."""
        if self.is_plain:
            return self.room_m(points_m, points_m) >= 0
        is_open: Bools = prepared.contains_xy(self.region, *points_m.T)
        doubtful = ~is_open & prepared.intersects_xy(self._nearly_open, *points_m.T)
        is_open[doubtful] = self.room_m(points_m[doubtful], points_m[doubtful]) >= 0
        return is_open

    def nearest_barrier(self, start_m: Floats, end_m: Floats) -> Barrier:
        """The one from which the straight flight between two points (2,) keeps least."""
        paths = straight_paths(start_m[None], end_m[None]).repeat(len(self.barriers))
        return self.barriers[self.clearance_m(paths, np.arange(len(paths))).argmin()]

    @cached_property
    def _barred(self) -> tuple[BaseGeometry, BaseGeometry]:
        barred = _prepared(shapely.union_all([barrier.outline() for barrier in self.barriers]))
        return barred, barred.boundary

    @cached_property
    def _nearly_open(self) -> BaseGeometry:
        """Holds what the polygons round the arcs take from `region`."""
        return _prepared(self.region.buffer(1e-3 + 0.02 * (self.radius_m.max() + self.margin_m)))

    @cached_property
    def _part_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.parts)


def outside_of(shape: BaseGeometry) -> BaseGeometry:
    """The rest of the plane, as far as any UAV can be."""
    return shapely.box(-_WORLD_M, -_WORLD_M, _WORLD_M, _WORLD_M).difference(shape)


def rings_m(shape: BaseGeometry) -> list[Floats]:
    """The corners (V, 2) of each ring of some polygons, in the order that has the polygon on the left."""
    polygons = [orient(part) for part in shapely.get_parts(shapely.remove_repeated_points(shape)) if part.area]
    return [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(polygons)]


def straight_paths(start_m: Floats, end_m: Floats) -> NDArray[Any]:
    """Shapely's lines (n,) between points (n, 2), and its points where the two are the same."""
    paths: NDArray[Any] = shapely.linestrings(np.stack([start_m, end_m], axis=1))
    if (still := (start_m == end_m).all(axis=1)).any():
        paths[still] = shapely.points(start_m[still])
    return paths


@lru_cache(maxsize=8)
def airspace_of(
    site: Site, square_m: tuple[float, float], typed_zones: str, band_m: tuple[float, float], margin_m: float
) -> Airspace:
    """`square_m` is the fence if the site has none. `band_m` goes from the lowest roof that counts to the altitude."""
    low_m, high_m = square_m
    fence = shapely.box(low_m, low_m, high_m, high_m) if site.fence is None else site.fence
    typed = [
        Barrier("zone", f"zone {number}", zone.shape, zone.radius_m)
        for number, zone in enumerate(parse_zones(typed_zones), 1)
    ]
    # A zone below the altitude counts too: a UAV must be able to come down wherever it is.
    drawn = [Barrier("zone", zone.name, zone.shape) for zone in site.zones if zone.reaches(-np.inf, band_m[1])]
    shapely.prepare(fence)
    keep_out = (*typed, *drawn, *_high_roofs(site, fence, *band_m))
    return Airspace(fence, tuple(b for b in keep_out if fence.dwithin(b.shape, b.radius_m + margin_m)), margin_m)


def _high_roofs(site: Site, fence: BaseGeometry, lowest_m: float, altitude_m: float) -> Iterator[Barrier]:
    """Each with the clearance round it and the hill under it, and merged where that leaves no way between them."""
    buildings, clearance_m = site.buildings, altitude_m - lowest_m
    high = np.flatnonzero(buildings.roof_m >= lowest_m)
    if not len(high):
        return
    slack_m = clearance_m / 10  # for simplifying: a city's outline has far more corners than a flight needs
    widened = shapely.buffer(buildings.footprints[high], 1.09 * (clearance_m + slack_m), quad_segs=2)
    ground = hills(site, lowest_m, fence)
    for part in shapely.get_parts(shapely.union_all([*widened, *ground]).simplify(slack_m)):
        names = ["a hill"] * int(shapely.intersects(ground, part).any())
        if len(within := np.intersect1d(buildings.tree.query(part, "intersects"), high)):
            top = within[buildings.roof_m[within].argmax()]
            more = f" and {len(within) - 1} more" * (len(within) > 1)
            names.append(f"{buildings.names[top] or 'a roof'} at {buildings.roof_m[top]:.0f} m{more}")
        yield Barrier("roof", " with ".join(names), shapely.Polygon(part.exterior))


def _rim(shape: BaseGeometry) -> BaseGeometry:
    return shape.boundary if shape.area else shape


def _signed_distance_m(paths: NDArray[Any], shapes: NDArray[Any], rims: NDArray[Any]) -> Floats:
    """The depth of a path that enters is taken at the ends and the middle of each piece of it that is inside."""
    distance_m: Floats = shapely.distance(paths, rims)
    if len(inside := np.flatnonzero(prepared.intersects(shapes, paths))):
        pieces, of = shapely.get_parts(shapely.intersection(paths[inside], shapes[inside]), return_index=True)
        ends_m, end_of = shapely.get_coordinates(pieces, return_index=True)
        probes = np.concatenate([shapely.points(ends_m), shapely.centroid(pieces)])
        of = inside[np.concatenate([of[end_of], of])]
        distance_m[inside] = 0
        np.fmin.at(distance_m, of, -shapely.distance(probes, rims[of]))
    return distance_m


def _boxes(start_m: Floats, end_m: Floats, margin_m: Floats) -> NDArray[Any]:
    low_m, high_m = np.minimum(start_m, end_m) - margin_m[:, None], np.maximum(start_m, end_m) + margin_m[:, None]
    return np.asarray(shapely.box(*low_m.T, *high_m.T))


def _prepared(shapes: _Shapes) -> _Shapes:
    shapely.prepare(shapes)
    return shapes
