"""Half-planes that keep each UAV's braking path from the fence, the zones and its neighbours."""

from typing import NamedTuple

import numpy as np
import shapely

from emuo_ros.model import prepared
from emuo_ros.model.airspace import Airspace
from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import TINY, close_pairs, cross, dot, heading, length, segment_gap, unit
from emuo_ros.model.motion import stopping_offset
from emuo_ros.model.params import Params
from emuo_ros.planning.safety.traffic import Paths

_BOX_NORMALS = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])
_TOUCHING_M = 1e-6
_MOST_ROUNDS = 12
BARRIER, NEIGHBOUR, OBSTACLE = range(3)  # what a wall keeps from: the last is a UAV that is not commanded


class Walls(NamedTuple):
    """W walls. Each is `gap_m` beyond its owner's braking path, which has crossed it where that is negative."""

    owner: Ints  # (W,)
    normal: Floats  # (W, 2) toward what is barred
    gap_m: Floats  # (W,)
    kind: Ints  # (W,)


def walls_round(params: Params, own: Paths, obstacles: Paths) -> Walls:
    """For the commanded UAVs' braking paths."""
    paths, airspace = own + obstacles, params.airspace
    reach_m = length(stopping_offset(params, np.array([params.max_step_m, 0.0])))
    reach_m = np.maximum(reach_m, length(paths.stop_m - paths.start_m))
    count = len(own.start_m)
    barriers = [_box(airspace, own)] if airspace.is_plain else _barriers(airspace, own, reach_m[:count])
    return _joined(*barriers, _neighbours(params.planned_separation_m, paths, count, reach_m))


def _box(airspace: Airspace, own: Paths) -> Walls:
    (low_m, high_m), count = airspace.bounds_m, len(own.start_m)
    furthest_m = np.maximum(own.start_m @ _BOX_NORMALS.T, own.stop_m @ _BOX_NORMALS.T)
    gap_m = (np.append(high_m, -low_m) - airspace.margin_m - furthest_m).ravel()
    return Walls(np.arange(count).repeat(4), np.tile(_BOX_NORMALS, (count, 1)), gap_m, np.full(4 * count, BARRIER))


def _barriers(airspace: Airspace, own: Paths, reach_m: Floats) -> list[Walls]:
    """An edge is convex whatever shape it belongs to, so a line parts it from a path."""
    edges = airspace.edges
    owner, edge = edges.near(own.start_m, reach_m + airspace.margin_m + 1)
    start_m, a_m, b_m = own.start_m[owner], edges.start_m[edge], edges.end_m[edge]
    in_circle = length(start_m - a_m) < edges.radius_m[edge]
    inside = prepared.intersects_xy(airspace.solid, *own.start_m.T)
    inside[owner[in_circle]] = True
    # One that is inside must be free to cross the edges that lead out.
    kept = ~(in_circle | (inside[owner] & (cross(b_m - a_m, start_m - a_m) > -_TOUCHING_M) & (a_m != b_m).any(axis=1)))
    found = [_ways_out(airspace, own, np.flatnonzero(inside))] if inside.any() else []
    if not kept.any():
        return found
    owner, edge, start_m, a_m, b_m = owner[kept], edge[kept], start_m[kept], a_m[kept], b_m[kept]
    stop_m, width_m = own.stop_m[owner], edges.radius_m[edge] + airspace.margin_m
    between_m = segment_gap(start_m, stop_m, a_m, b_m)
    if (touching := length(between_m) < _TOUCHING_M).any():
        between_m[touching] = segment_gap(start_m, start_m, a_m, b_m)[touching]
    normal = unit(between_m)
    wall_m = np.minimum(dot(normal, a_m), dot(normal, b_m)) - width_m
    gap_m = wall_m - np.maximum(dot(normal, start_m), dot(normal, stop_m))

    # An edge that is wholly behind a nearer wall needs none, which would only stop a UAV from sliding along that one.
    needed: list[Ints] = []
    left = np.lexsort((gap_m, owner))
    while len(left) and len(needed) < _MOST_ROUNDS:
        first = np.append(True, np.diff(owner[left]) > 0)
        needed.append(left[first])
        wall = needed[-1][first.cumsum() - 1]
        front_m = np.minimum(dot(normal[wall], a_m[left]), dot(normal[wall], b_m[left])) - width_m[left]
        left = left[~first & (front_m < wall_m[wall] - _TOUCHING_M)]
    rows = np.concatenate([*needed, left])
    return [*found, Walls(owner[rows], normal[rows], gap_m[rows], np.full(len(rows), BARRIER))]


def _ways_out(airspace: Airspace, own: Paths, inside: Ints) -> Walls:
    """For UAVs in a barrier: a wall through the nearest open point, from which they may go no further."""
    start_m, stop_m = own.start_m[inside], own.stop_m[inside]
    exit_m = shapely.get_coordinates(prepared.shortest_line(airspace.region, shapely.points(start_m)))[::2]
    normal = unit(start_m - exit_m)
    gap_m = -np.maximum(dot(normal, start_m - exit_m), dot(normal, stop_m - exit_m))
    return Walls(inside, normal, gap_m, np.full(len(inside), BARRIER))


def _neighbours(apart_m: float, paths: Paths, count: int, reach_m: Floats) -> Walls:
    """The first `count` paths are the commanded UAVs'. Two of those share a gap; an obstacle leaves all of it."""
    first, second = close_pairs(paths.start_m, reach_m + paths.radius_m + apart_m)
    first, second = first[first < count], second[first < count]
    if not len(first):
        return Walls(first, np.empty((0, 2)), np.empty(0), first)
    between_m = segment_gap(paths.start_m[first], paths.stop_m[first], paths.start_m[second], paths.stop_m[second])
    gap_m = length(between_m) - apart_m - paths.radius_m[second]
    # Paths that touch give no direction: fall back on the positions, and then on each UAV's place in a ring.
    ring = heading(np.arange(len(paths.start_m)) * 2 * np.pi / len(paths.start_m))
    for fallback in (paths.start_m, ring):
        between_m = np.where(length(between_m)[:, None] > TINY**0.5, between_m, fallback[second] - fallback[first])
    normal, shared = unit(between_m), second < count
    gap_m = np.where(shared, gap_m / 2, gap_m)
    walls = Walls(first, normal, gap_m, np.where(shared, NEIGHBOUR, OBSTACLE))
    return _joined(walls, Walls(second[shared], -normal[shared], gap_m[shared], walls.kind[shared]))


def _joined(*walls: Walls) -> Walls:
    return Walls(*(np.concatenate(column) for column in zip(*walls, strict=True)))
