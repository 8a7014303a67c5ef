"""Places where UAVs can stand apart: their start positions."""

import math

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import length
from emuo_ros.model.pads import leads_home
from emuo_ros.model.values import ParamValues

_DRAWS_PER_UAV = 200
_LATTICE_SIDE = 100  # more rows than any fleet needs


def packed_positions(params: ParamValues) -> Floats:
    """As many open points (n, 2) as a square or a hexagonal lattice holds in the area, at the planned separation."""
    pitch_m = max(params.planned_separation_m, params.area_m / _LATTICE_SIDE)
    lattices = []
    for row_m, stagger_m in ((pitch_m, 0.0), (pitch_m * math.sqrt(0.75), pitch_m / 2)):
        column, row = np.meshgrid(np.arange(params.area_m // pitch_m + 1), np.arange(params.area_m // row_m + 1))
        points_m = np.column_stack([(column * pitch_m + row % 2 * stagger_m).ravel(), row.ravel() * row_m])
        lattices.append(points_m[(points_m[:, 0] <= params.area_m) & params.airspace.is_open(points_m)])
    return max(lattices, key=len)


def random_positions(params: ParamValues, rng: np.random.Generator) -> Floats:
    """`uavs` open points (N, 2), uniform over the area and apart; from the lattice where chance finds no room."""
    draws_m = rng.uniform(0, params.area_m, (_DRAWS_PER_UAV * params.uavs, 2))
    chosen_m = np.empty((0, 2))
    for point_m in _allowed(params, draws_m):
        if (length(chosen_m - point_m) >= params.planned_separation_m).all():
            chosen_m = np.vstack([chosen_m, point_m])
            if len(chosen_m) == params.uavs:
                return chosen_m
    packed_m = rng.permutation(packed_positions(params))
    stranded = ~leads_home(params, packed_m) & bool(params.battery_j)
    return np.asarray(packed_m[stranded.argsort(kind="stable")[: params.uavs]])


def _allowed(params: ParamValues, points_m: Floats) -> Floats:
    """Those that are open and, for UAVs that must land, from which there is a way home."""
    points_m = points_m[params.airspace.is_open(points_m)]
    return points_m[leads_home(params, points_m)] if params.battery_j else points_m
