"""The markers of what never moves: the airspace, the pads and the buildings, to scale."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.params import Params
from emuo_ros.nodes.markers.drawing import GREY, ORANGE, SKY, VERMILION, WHITE, Kind, Shape, at, outline, pairs

_MOST_EDGES = 500  # of a layer of the airspace, which goes out with every picture
_MOST_POSTS = 64
_MOST_BUILDING_CORNERS = 20_000  # each makes about nine points
_MOST_NAMES = 12
_ROOF, _WALL = (0.62, 0.65, 0.7), (0.36, 0.39, 0.45)
_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def airspace_shapes(params: Params, unit_m: float) -> Iterator[Shape]:
    """What bounds the flight is a cage up to the altitude. `unit_m` is the size of a person."""
    site, airspace, line_m = params.site, params.airspace, unit_m / 4
    yield Shape("area", Kind.LINES, outline(_SQUARE * params.area_m), WHITE, line_m, 0.6)
    fence_m = _cage([airspace.fence], 0.0 if site.fence is None else params.altitude_m)
    yield Shape("geofence", Kind.LINES, fence_m, GREY if site.fence is None else WHITE, line_m, 0.6)
    if site.crowd is not None:
        yield Shape("crowd", Kind.LINES, _cage([site.crowd], 0.0), SKY, line_m, 0.6)
    for kind, layer, colour in (("zone", "no_fly_zones", VERMILION), ("roof", "high_roofs", ORANGE)):
        barriers = [barrier for barrier in airspace.keep_out if barrier.kind == kind]
        yield Shape(layer, Kind.LINES, _cage([b.outline() for b in barriers], params.altitude_m), colour, line_m)
        for barrier in barriers if len(barriers) <= _MOST_NAMES and not site.is_bare else ():
            top_m = at(shapely.get_coordinates(barrier.shape.point_on_surface()), params.altitude_m + unit_m)
            yield Shape("names", Kind.TEXT, top_m, colour, 1.5 * unit_m, text=barrier.name)
    if params.battery_j or params.vertical_flight:
        pads_m = landing_pads(params)
        edges_m = outline(pads_m[:, None] + (_SQUARE - 0.5) * params.pad_pitch_m / 3)
        edges_m[:, 2] = np.repeat(site.ground_m(pads_m), 8)
        yield Shape("base", Kind.LINES, edges_m, WHITE, line_m)


def building_shapes(params: Params) -> list[Shape]:
    """Solid walls and flat roofs, of as many buildings as can be afforded, nearest the area's centre first."""
    buildings = params.site.buildings
    if not buildings:
        return []
    order = np.argsort(shapely.distance(buildings.footprints, shapely.Point(params.area_m / 2, params.area_m / 2)))
    order = order[: _MOST_BUILDING_CORNERS // 4]
    footprints, of = shapely.get_parts(shapely.simplify(buildings.footprints[order], 0.3), return_index=True)
    afforded = np.cumsum(shapely.get_num_coordinates(footprints)) <= _MOST_BUILDING_CORNERS
    footprints, shown = np.array([orient(part) for part in footprints[afforded]], object), order[of[afforded]]
    ground_m, roof_m = buildings.ground_m[shown], buildings.roof_m[shown]

    start_m, end_m, of = _edges(footprints)
    corners_m = [at(xy_m, z_m[of]) for z_m in (ground_m, roof_m) for xy_m in (start_m, end_m)]
    walls_m = np.stack([corners_m[corner] for corner in (0, 1, 3, 0, 3, 2)], axis=1).reshape(-1, 3)

    # Shapely 2.0 cannot make triangles keep to an outline, so those that lie mostly outside it are dropped.
    triangles, of = shapely.get_parts(shapely.delaunay_triangles(footprints), return_index=True)
    inside = shapely.intersects(footprints[of], shapely.centroid(triangles))
    tops_m = shapely.get_coordinates(triangles[inside]).reshape(-1, 4, 2)[:, :3]
    roofs_m = at(tops_m, np.repeat(roof_m[of[inside]], 3))
    return [Shape("walls", Kind.TRIANGLES, walls_m, _WALL, 1.0), Shape("roofs", Kind.TRIANGLES, roofs_m, _ROOF, 1.0)]


def _edges(polygons: Any) -> tuple[Floats, Floats, Ints]:
    """The starts and ends (n, 2) of all edges, and the polygon (n,) of each."""
    rings, polygon_of = shapely.get_rings(polygons, return_index=True)
    corners_m, ring_of = shapely.get_coordinates(rings, return_index=True)
    joined = ring_of[1:] == ring_of[:-1]
    return corners_m[:-1][joined], corners_m[1:][joined], polygon_of[ring_of[:-1][joined]]


def _cage(shapes: list[Any], height_m: float) -> Floats:
    """Outlines on the ground and, if there is a height, at it too, with posts between. Fine detail gives way."""
    polygons = shapely.get_parts(np.array(shapes, object))
    for tolerance_m in (0.25, 1.0, 4.0):
        if shapely.get_num_coordinates(polygons).sum() > _MOST_EDGES:
            polygons = shapely.simplify(polygons, tolerance_m)
    start_m, end_m, _ = _edges(polygons)
    lines_m = [pairs(at(start_m, z_m), at(end_m, z_m)) for z_m in sorted({0.0, height_m})]
    posts_m = start_m[:: len(start_m) // _MOST_POSTS + 1] if height_m else start_m[:0]
    return np.concatenate([*lines_m, pairs(at(posts_m, 0.0), at(posts_m, height_m))])
