"""The last word on a plan. It measures the paths themselves, and knows nothing of corridors or solvers."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import close_pairs, length, segment_gap
from emuo_ros.model.motion import braking_step
from emuo_ros.model.params import Params
from emuo_ros.planning.safety.traffic import Paths, paths_to_stop

_SLACK_M = 1e-5
_SLACK_W = 1e-12


def flight_fault(params: Params, position_m: Floats, last_step_m: Floats, step_m: Floats, obstacles: Paths) -> str:
    """The limit that these steps (N, 2) or the braking after them would break, or "".

    Where even braking at once breaks a limit, a plan passes if it does no worse.
    """
    if not np.isfinite(step_m).all():
        return "a waypoint is not finite"
    brake_m = braking_step(params, last_step_m)
    if (length(step_m) > np.maximum(params.max_step_m, length(brake_m)) + _SLACK_M).any():
        return "a step is too fast"
    if (length(step_m - last_step_m) > params.max_step_change_m + _SLACK_M).any():
        return "a step needs too much acceleration"
    planned, braking = (paths_to_stop(params, position_m, each_m) + obstacles for each_m in (step_m, brake_m))
    for fault, room_m in (
        ("a path leaves the geofence", _fence_room_m),
        ("a path enters a no-fly zone", _zone_room_m),
        ("two paths come too close", _neighbour_room_m),
    ):
        left_m = room_m(params, planned, planned)
        if (left_m < -_SLACK_M).any() and (left_m < np.minimum(room_m(params, braking, planned), 0) - _SLACK_M).any():
            return fault
    return ""


def power_fault(params: Params, tx_power_w: Floats, max_tx_power_w: Floats) -> str:
    """The power limit that is broken, or ""."""
    within = (tx_power_w >= params.min_tx_power_w - _SLACK_W) & (tx_power_w <= max_tx_power_w + _SLACK_W)
    return "" if within.all() else "a transmit power is out of range"


def _fence_room_m(params: Params, paths: Paths, _planned: Paths) -> Floats:
    low_m, high_m = params.fence_m
    ends_m = np.array([paths.start_m, paths.stop_m])
    return np.asarray(np.minimum(ends_m - low_m, high_m - ends_m).min(axis=0) - params.tracking_margin_m)


def _zone_room_m(params: Params, paths: Paths, _planned: Paths) -> Floats:
    clearance_m = np.array([zone.clearance(paths.start_m, paths.stop_m)[0] for zone in params.zones])
    return clearance_m - params.tracking_margin_m


def _neighbour_room_m(params: Params, paths: Paths, planned: Paths) -> Floats:
    """For the pairs whose planned paths are near enough to matter."""
    apart_m = params.planned_separation_m
    a, b = close_pairs(planned.start_m, length(planned.stop_m - planned.start_m) + planned.radius_m + apart_m / 2)
    if not len(a):
        return np.empty(0)
    gap_m = length(segment_gap(paths.start_m[a], paths.stop_m[a], paths.start_m[b], paths.stop_m[b]))
    return np.asarray(gap_m - paths.radius_m[a] - paths.radius_m[b] - apart_m)
