"""From a `Drawing` and its `Area` to a `Site`, whose heights count from the base's ground."""

import math
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.errors import InputError
from emuo_ros.model.site import Buildings, NoFlyZone, Site
from emuo_ros.sites.area import STREET_M, THE_BUILDINGS, Area
from emuo_ros.sites.drawing import Drawing
from emuo_ros.sites.features import Feature, Height, Role, and_more

USUAL_HEIGHT_M = 10.0
_FENCE_KEPT_M = 50_000.0  # round the area
_ZONES_KEPT_M = 10_000.0  # round where UAVs may fly
_BUILDINGS_KEPT_M = 1000.0
_GEOID_M = 110.0  # the sea is nowhere further from the ellipsoid
_BASE_ROOM_M = 20.0
_BASE_GRID = 81


def place(
    drawing: Drawing, area: Area, margin_m: float, notes: list[str], base_m: Floats | None = None
) -> tuple[Site, Floats]:
    """The site, and its base (2,) unless that is given. Without a fence, UAVs may leave the area by `margin_m`."""
    frame, square = area.frame, shapely.box(0, 0, area.side_m, area.side_m)

    def on_map(role: Role, round_shape: Any, by_m: float) -> tuple[Ints, Any]:
        window_m = np.array(round_shape.bounds) + by_m * np.array([-1, -1, 1, 1])
        return drawing.on_map(drawing.having(role), frame, tuple(window_m), notes)

    fence, crowd = (_union(on_map(role, square, _FENCE_KEPT_M)[1]) for role in (Role.FENCE, Role.CROWD))
    if len(fences := drawing.having(Role.FENCE)) and (fence is None or not fence.intersects(square)):
        how_far = "is empty, or far from" if fence is None else f"lies {fence.distance(square):,.0f} m from"
        raise InputError(f"{drawing.features[fences[0]].where}: the fence {how_far} the area round {area.round}.")
    flown = square.buffer(margin_m) if fence is None else shapely.GeometryCollection([fence, square])
    zone_rows, zone_shapes = on_map(Role.NO_FLY, flown, _ZONES_KEPT_M)
    building_rows, footprints = on_map(Role.BUILDING, flown, _BUILDINGS_KEPT_M)
    _note_unused_files(drawing, np.concatenate([zone_rows, building_rows]), notes)
    buildings = _buildings([drawing.features[row] for row in building_rows], footprints, notes)
    if area.round == THE_BUILDINGS and buildings:  # the square's corners may be a river, or simply not in the file
        crowd = shapely.multipolygons(buildings.footprints).convex_hull.buffer(STREET_M, 2).simplify(1.0)
    homes = drawing.having(Role.HOME)
    homes_m, pads_m = (frame.to_map(*drawing.corners_deg(role).T[::-1]).round(3) for role in (Role.HOME, Role.PAD))
    zones = [drawing.features[row] for row in zone_rows]
    for drawn_m in np.vstack([homes_m, pads_m])[:1]:
        base_m = drawn_m if base_m is None else base_m
        if (apart_m := math.dist(base_m, drawn_m)) > 1:
            notes.append(f"base_east_m and base_north_m put the base {apart_m:,.0f} m from the site's own.")
    if base_m is None:
        grounded = [zone.floor is None or zone.floor.metres <= 0 for zone in zones]
        base_m = _open_ground_m(area.side_m, fence, zone_shapes, np.array(grounded, bool), footprints)
    sea_level_m = None
    if not np.isnan(buildings.ground_m).all():
        sea_level_m = round(float(Site(buildings=buildings).ground_m(base_m)), 2)
    elif len(homes) and not math.isnan(drawing.features[homes[0]].ground_m):
        sea_level_m = round(drawing.features[homes[0]].ground_m, 2)
    buildings = replace(buildings, ground_m=np.nan_to_num(buildings.ground_m - (sea_level_m or 0.0)).round(2))
    site = Site(
        replace(frame, altitude_m=sea_level_m), fence, (), buildings, crowd, pads_m if len(pads_m) else homes_m[:1]
    )
    return replace(site, zones=_zones(zones, zone_shapes, site, sea_level_m, notes)), base_m


def _union(shapes: Any) -> Any:
    return None if not len(shapes) else shapes[0] if len(shapes) == 1 else shapely.union_all(shapes)


def _note_unused_files(drawing: Drawing, kept: Ints, notes: list[str]) -> None:
    used = np.ones(len(drawing.features), bool)
    used[drawing.having(Role.NO_FLY, Role.BUILDING)] = False
    used[kept] = True
    ends = np.cumsum([len(reading.features) for reading in drawing.readings])
    for reading, of_file in zip(drawing.readings, np.split(used, ends[:-1]), strict=True):
        if not of_file.any():
            notes.append(f"{reading.path}: nothing in this file is near the area.")


def _buildings(features: list[Feature], footprints: Any, notes: list[str]) -> Buildings:
    """With their ground above the sea, or NaN if none gives it."""
    height_m = np.array([feature.height_m for feature in features])
    ground_m = np.array([feature.ground_m for feature in features])
    if (unknown := np.isnan(height_m)).any():
        height_m[unknown] = usual_m = USUAL_HEIGHT_M if unknown.all() else float(np.median(height_m[~unknown]))
        first = features[unknown.argmax()].where
        notes.append(f"{first}{and_more(int(unknown.sum()))}: a building without a height is taken as {usual_m:g} m.")
    if (unknown := np.isnan(ground_m)).any() and not unknown.all():
        known = Site(buildings=Buildings(footprints[~unknown], height_m[~unknown], ground_m[~unknown]))
        ground_m[unknown] = known.ground_m(shapely.get_coordinates(shapely.centroid(footprints[unknown])))
    footprints, of = shapely.get_parts(footprints, return_index=True)  # mending may have split some
    return Buildings(footprints, height_m[of], ground_m[of], tuple(features[row].name for row in of))


def _open_ground_m(side_m: float, fence: Any, zones: Any, grounded: Any, footprints: Any) -> Floats:
    """The point (2,) nearest the area's centre that has room round it, and no zone above it if that can be."""
    square = shapely.box(0, 0, side_m, side_m)
    allowed = square if fence is None else fence.intersection(square)
    west, south, east, north = allowed.bounds
    grid_m = np.mgrid[west : east : _BASE_GRID * 1j, south : north : _BASE_GRID * 1j].reshape(2, -1).T
    points_m = np.vstack([[side_m / 2] * 2, shapely.get_coordinates(allowed.point_on_surface()), grid_m.round(1)])
    points_m = points_m[np.argsort(np.hypot(*(points_m - side_m / 2).T), kind="stable")]
    points = shapely.points(points_m[shapely.intersects_xy(allowed, *points_m.T)])
    for barred in (zones, zones[grounded]):
        room_m = np.full(len(points), _BASE_ROOM_M)
        tree = shapely.STRtree(np.concatenate([barred, footprints, np.array([fence and fence.boundary], object)]))
        (point, _), distance_m = tree.query_nearest(points, _BASE_ROOM_M, return_distance=True, all_matches=False)
        room_m[point] = distance_m
        if room_m.any():
            return np.asarray(shapely.get_coordinates(points[(room_m >= 0.9 * room_m.max()).argmax()])[0])
    return points_m[0]


def _zones(
    features: list[Feature], shapes: Any, site: Site, sea_level_m: float | None, notes: list[str]
) -> tuple[NoFlyZone, ...]:
    """The parts of one feature make one zone. Where a height is in doubt, the zone is the larger for it."""
    zones, doubtful = [], []
    pairs = zip(features, shapes, strict=True)
    for _, group in groupby(pairs, lambda pair: (pair[0].where, pair[0].floor, pair[0].ceiling)):
        (feature, *_), parts = zip(*group, strict=True)
        shape, floor, ceiling = _union(parts), feature.floor, feature.ceiling
        if floor and ceiling and floor.above == ceiling.above and floor.metres > ceiling.metres:
            raise InputError(
                f"{feature.where}: the floor, {floor.metres:g} m, is above the ceiling, {ceiling.metres:g} m."
            )
        floor = floor if floor and floor.metres > 0 else None
        ground_m = _ground_under_m(shape, site) if floor or ceiling else np.zeros(1)
        floor_m = _above_base_m(floor, float(ground_m.min()), sea_level_m, -_GEOID_M)
        ceiling_m = _above_base_m(ceiling, float(ground_m.max()), sea_level_m, _GEOID_M)
        if floor and floor_m is None:
            doubtful.append(feature.where)
        zones.append(NoFlyZone(feature.name, shape, floor_m, ceiling_m))
    if doubtful:
        notes.append(
            f"{doubtful[0]}{and_more(len(doubtful))}: barred from the ground up, as its floor counts from the sea, "
            "and no building's ground_m or planned home gives the height of the base."
        )
    return tuple(zones)


def _ground_under_m(shape: Any, site: Site) -> Floats:
    within = site.buildings.tree.query(shape, "intersects")
    return np.concatenate([site.ground_m(shapely.get_coordinates(shape)), site.buildings.ground_m[within]])


def _above_base_m(height: Height | None, ground_m: float, sea_level_m: float | None, doubt_m: float) -> float | None:
    if height is None:
        return None
    if height.above == "ground":
        return round(height.metres + ground_m, 2)
    if sea_level_m is None:
        return None
    return round(height.metres - sea_level_m + doubt_m * (height.above == "ellipsoid"), 2)
