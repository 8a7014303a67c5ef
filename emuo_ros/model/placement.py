"""Places where UAVs can stand apart: start positions and the base's pads."""

import math

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.geometry import length
from emuo_ros.model.values import ParamValues

_DRAWS_PER_UAV = 200
_LATTICE_SIDE = 100  # more rows than any fleet needs


def is_open(params: ParamValues, points_m: Floats) -> Bools:
    """Which points (n, 2) are inside the geofence and outside every no-fly zone, by the tracking margin."""
    low_m, high_m = params.fence_m
    margin_m = params.tracking_margin_m
    clear = ((points_m >= low_m + margin_m) & (points_m <= high_m - margin_m)).all(axis=1)
    for zone in params.zones:
        clear &= zone.clearance(points_m, points_m)[0] >= margin_m
    return np.asarray(clear)


def packed_positions(params: ParamValues) -> Floats:
    """As many open points (n, 2) as a square or a hexagonal lattice holds in the area, at the planned separation."""
    pitch_m = max(params.planned_separation_m, params.area_m / _LATTICE_SIDE)
    lattices = []
    for row_m, stagger_m in ((pitch_m, 0.0), (pitch_m * math.sqrt(0.75), pitch_m / 2)):
        column, row = np.meshgrid(np.arange(params.area_m // pitch_m + 1), np.arange(params.area_m // row_m + 1))
        points_m = np.column_stack([(column * pitch_m + row % 2 * stagger_m).ravel(), row.ravel() * row_m])
        lattices.append(points_m[(points_m[:, 0] <= params.area_m) & is_open(params, points_m)])
    return max(lattices, key=len)


def random_positions(params: ParamValues, rng: np.random.Generator) -> Floats:
    """`uavs` open points (N, 2), uniform over the area and apart; from the lattice where chance finds no room."""
    draws_m = rng.uniform(0, params.area_m, (_DRAWS_PER_UAV * params.uavs, 2))
    chosen_m = np.empty((0, 2))
    for point_m in draws_m[is_open(params, draws_m)]:
        if (length(chosen_m - point_m) >= params.planned_separation_m).all():
            chosen_m = np.vstack([chosen_m, point_m])
            if len(chosen_m) == params.uavs:
                return chosen_m
    return rng.permutation(packed_positions(params))[: params.uavs]


def pad_pitch_m(params: ParamValues) -> float:
    """Distance between pads: wide enough to fly between two that are taken."""
    return max(3 * params.planned_separation_m, 10.0)


def landing_pads(params: ParamValues, fleet: int = 0) -> Floats:
    """The open grid points (at most N, 2) nearest the base, for `uavs` or a larger `fleet`.

    With a pad for each UAV, none waits on a low battery.
    """
    count = max(params.uavs, fleet)
    reach = math.isqrt(count) + 1
    grid = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    pads_m = params.base_m + pad_pitch_m(params) * grid[np.argsort((grid**2).sum(axis=1), kind="stable")]
    return np.asarray(pads_m[is_open(params, pads_m)][:count])
