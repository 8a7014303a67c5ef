"""Where UAVs may cruise: inside the fence, outside the zones, and clear of high roofs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.site import Site
from emuo_ros.model.zones import parse_zones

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


class Airspace:
    """A fence, and the zones and roofs (`keep_out`) that matter in it. Plans stay `margin_m` away from them all."""

    def __init__(self, fence: BaseGeometry, keep_out: tuple[Barrier, ...], margin_m: float) -> None:
        self.fence, self.keep_out, self.margin_m = fence, keep_out, margin_m
        outside = shapely.box(-_WORLD_M, -_WORLD_M, _WORLD_M, _WORLD_M).difference(fence)
        self.barriers = (Barrier("fence", "the geofence", outside), *keep_out)
        self.shapes = np.array([barrier.shape for barrier in self.barriers], object)
        self.radius_m = np.array([barrier.radius_m for barrier in self.barriers])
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
        inside = self.barriers[FENCE].outline(self.margin_m)
        region = self.fence.difference(shapely.union_all([inside, *(b.outline(self.margin_m) for b in self.keep_out)]))
        shapely.prepare(region)
        return region

    def near(self, paths: NDArray[Any], within_m: float) -> tuple[Ints, Ints]:
        """Pairs of indices, of Shapely `paths` and of barriers, among which are all that are this near."""
        path, barrier = self._tree.query(shapely.box(*(shapely.bounds(paths) + within_m * np.array([-1, -1, 1, 1])).T))
        return path, barrier

    def clearance_m(self, paths: NDArray[Any], barrier: Ints) -> Floats:
        """The distance (n,) of each path from its barrier. Where it enters, the negative of how deep it goes."""
        shapes, rims = self.shapes[barrier], self._rims[barrier]
        distance_m = shapely.distance(paths, rims)
        if len(inside := np.flatnonzero(shapely.intersects(shapes, paths))):
            parts, of = shapely.get_parts(shapely.intersection(paths[inside], shapes[inside]), return_index=True)
            ends_m, end_of = shapely.get_coordinates(parts, return_index=True)
            probes = np.concatenate([shapely.points(ends_m), shapely.centroid(parts)])
            of = inside[np.concatenate([of[end_of], of])]
            distance_m[inside] = 0
            np.fmin.at(distance_m, of, -shapely.distance(probes, rims[of]))
        return np.asarray(distance_m - self.radius_m[barrier])

    def room_m(self, start_m: Floats, end_m: Floats, most_m: float = 1.0) -> Floats:
        """How much more than the margin each straight flight (n, 2) keeps from every barrier, up to `most_m`."""
        paths = straight_paths(start_m, end_m)
        path, barrier = self.near(paths, self.margin_m + most_m)
        room_m = np.full(len(paths), float(most_m))
        np.minimum.at(room_m, path, self.clearance_m(paths[path], barrier) - self.margin_m)
        return room_m

    def is_open(self, points_m: Floats) -> Bools:
        """Which points (n, 2) keep the margin from every barrier."""
        return self.room_m(points_m, points_m) >= 0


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
        Barrier("zone", f"zone {number}", shapely.multipoints(zone.corners_m).convex_hull, zone.radius_m)
        for number, zone in enumerate(parse_zones(typed_zones), 1)
    ]
    # A zone below the altitude counts too: a UAV must be able to come down wherever it is.
    drawn = [Barrier("zone", zone.name, zone.shape) for zone in site.zones if zone.reaches(-np.inf, band_m[1])]
    shapely.prepare(fence)
    keep_out = (*typed, *drawn, *_high_roofs(site, *band_m))
    return Airspace(fence, tuple(b for b in keep_out if fence.dwithin(b.shape, b.radius_m + margin_m)), margin_m)


def _high_roofs(site: Site, lowest_m: float, altitude_m: float) -> Iterator[Barrier]:
    """Each with the clearance round it, and merged where that leaves no way between them."""
    buildings, clearance_m = site.buildings, altitude_m - lowest_m
    high = np.flatnonzero(buildings.roof_m >= lowest_m)
    if not len(high):
        return
    slack_m = clearance_m / 10  # for simplifying: a city's outline has far more corners than a flight needs
    widened = shapely.buffer(buildings.footprints[high], 1.09 * (clearance_m + slack_m), quad_segs=2)
    for part in shapely.get_parts(shapely.union_all(widened).simplify(slack_m)):
        within = np.intersect1d(buildings.tree.query(part, "intersects"), high)
        top = within[buildings.roof_m[within].argmax()]
        name = f"{buildings.names[top] or 'a roof'} at {buildings.roof_m[top]:.0f} m"
        yield Barrier("roof", name + f" and {len(within) - 1} more" * (len(within) > 1), shapely.Polygon(part.exterior))


def _rim(shape: BaseGeometry) -> BaseGeometry:
    return shape.boundary if shape.area else shape
