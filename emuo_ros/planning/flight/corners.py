"""The points at which shortest ways turn: a berth off each corner that juts into the open."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from emuo_ros.model.airspace import outside_of, rings_m, straight_paths
from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.geometry import cross, dot, length, unit

_BERTHS_M = (10.0, 5.0, 2.0, 0.5, 0.05)  # the widest that there is room for
_LONGEST_MITRE = 1.5
_MOST_TURN_RAD = np.radians(50)  # of an arc that one corner stands for
_MOST_CORNERS = 2000
_TANGENT_SLACK_RAD = np.radians(5)


class Corners(NamedTuple):
    """V corners, each with the direction that leads away from its barrier and how far the outline turns there."""

    position_m: Floats  # (V, 2)
    outward: Floats  # (V, 2)
    turn_rad: Floats  # (V,)

    def grazed_from(self, points_m: Floats) -> Bools:
        """Which corners (n, V) a taut way from each point (n, 2) could turn at."""
        toward_m = self.position_m - points_m[:, None]
        across = np.sin(np.minimum(self.turn_rad / 2 + _TANGENT_SLACK_RAD, np.pi / 2))
        return np.asarray(abs(dot(toward_m, self.outward)) <= across * length(toward_m) + 3 * _BERTHS_M[0])


def corners_of(region: BaseGeometry) -> Corners:
    """An outline with too many is smoothed inward, at the cost of its narrowest gaps."""
    corners, tolerance_m = _corners(region), 1.0
    while len(corners.turn_rad) > _MOST_CORNERS:
        corners, tolerance_m = _corners(region.buffer(-tolerance_m, 2).simplify(tolerance_m)), 2 * tolerance_m
    return corners


def _corners(region: BaseGeometry) -> Corners:
    barred = outside_of(region)
    shapely.prepare(barred)
    rings = rings_m(region)
    paths = [straight_paths(ring, np.roll(ring, 1, axis=0)) for ring in rings]
    sides = shapely.STRtree(np.concatenate([np.empty(0, object), *paths]))
    found = [Corners(np.empty((0, 2)), np.empty((0, 2)), np.empty(0))]
    for ring_m in rings:
        arriving = unit(ring_m - np.roll(ring_m, 1, axis=0))
        leaving = np.roll(arriving, -1, axis=0)
        turn_rad = -np.arctan2(cross(arriving, leaving), dot(arriving, leaving))
        juts = np.flatnonzero(turn_rad > 1e-6)
        outward, turn_rad = unit(arriving - leaving)[juts], turn_rad[juts]
        position_m, berth_m = _pushed_out(ring_m[juts], outward, turn_rad, sides)
        kept, turn_rad = _thinned(position_m, turn_rad, berth_m, sides)
        kept &= ~shapely.intersects_xy(barred, *position_m.T)
        found.append(Corners(position_m[kept], outward[kept], turn_rad[kept]))
    return Corners(*(np.concatenate(column) for column in zip(*found, strict=True)))


def _pushed_out(corner_m: Floats, outward: Floats, turn_rad: Floats, sides: shapely.STRtree) -> tuple[Floats, Floats]:
    """The points (V, 2), and their berths (V,)."""
    mitre = outward / np.maximum(np.cos(turn_rad / 2), 1 / _LONGEST_MITRE)[:, None]
    berth_m = np.full(len(corner_m), _BERTHS_M[-1])
    fitting = np.arange(len(corner_m))
    for wide_m in reversed(_BERTHS_M[:-1]):  # widening step by step never hops over a thin wall
        fitting = fitting[_keeps(shapely.points(corner_m[fitting] + wide_m * mitre[fitting]), 0.9 * wide_m, sides)]
        berth_m[fitting] = wide_m
    return corner_m + berth_m[:, None] * mitre, berth_m


def _thinned(position_m: Floats, turn_rad: Floats, berth_m: Floats, sides: shapely.STRtree) -> tuple[Bools, Floats]:
    """Which corners of a ring are needed, and the turn that each then stands for. An arc needs few of its own."""
    kept, turn_rad, idle_rounds, parity = np.ones(len(turn_rad), bool), turn_rad.copy(), 0, 0
    while idle_rounds < 2 and len(left := np.flatnonzero(kept)) > 2:
        place = np.arange(parity, len(left) - 1 + parity, 2)
        before, this, after = left[place - 1], left[place], left[(place + 1) % len(left)]
        gentle = np.maximum(turn_rad[before], turn_rad[after]) + turn_rad[this] <= _MOST_TURN_RAD
        before, this, after = before[gentle], this[gentle], after[gentle]
        spare = _keeps(straight_paths(position_m[before], position_m[after]), 0.4 * berth_m[this], sides)
        kept[this[spare]] = False
        for neighbour in (before, after):
            turn_rad[neighbour[spare]] += turn_rad[this[spare]] / 2
        idle_rounds, parity = 0 if spare.any() else idle_rounds + 1, 1 - parity
    return kept, turn_rad


def _keeps(shapes: NDArray[Any], distance_m: Floats | float, sides: shapely.STRtree) -> Bools:
    """Which shapes are further than this from every side."""
    return np.isin(np.arange(len(shapes)), sides.query(shapes, "dwithin", distance_m)[0], invert=True)
