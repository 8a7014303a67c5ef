"""How a vehicle moves. A step (..., 2) is the straight flight of one slot, in metres."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import TINY, clip_length, length
from emuo_ros.model.values import ParamValues


def braking_step(params: ParamValues, last_step_m: Floats) -> Floats:
    """The step of a UAV that brakes straight ahead as hard as it may."""
    return last_step_m - clip_length(last_step_m, params.max_step_change_m)


def flyable_step(params: ParamValues, wanted_m: Floats, last_step_m: Floats) -> Floats:
    """The step toward `wanted_m` that the speed and acceleration limits allow."""
    step_m = clip_length(wanted_m, params.max_step_m)
    if not params.max_accel_mps2:
        return step_m
    return last_step_m + clip_length(step_m - last_step_m, params.max_step_change_m)


def stopping_offset(params: ParamValues, step_m: Floats) -> Floats:
    """Where a UAV comes to rest, relative to where it is, if it flies `step_m` and then brakes."""
    if not params.max_accel_mps2:
        return step_m
    size_m = np.maximum(length(step_m), TINY)
    later = np.floor(size_m / params.max_step_change_m)
    return step_m * ((later + 1) * (1 - later * params.max_step_change_m / (2 * size_m)))[..., None]


def step_to_stop_within(params: ParamValues, distance_m: Floats) -> Floats:
    """The longest step after which a UAV can stop within `distance_m`: the inverse of `stopping_offset`."""
    if not params.max_accel_mps2:
        return distance_m
    later = np.floor(np.sqrt(0.25 + 2 * distance_m / params.max_step_change_m) - 0.5)
    return np.asarray(distance_m / (later + 1) + later * params.max_step_change_m / 2)
