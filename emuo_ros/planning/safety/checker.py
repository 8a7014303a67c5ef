"""The last word on a plan. It measures the paths themselves, and knows nothing of corridors or solvers."""

from collections.abc import Callable

import numpy as np

from emuo_ros.model.airspace import Airspace
from emuo_ros.model.arrays import Bools, Floats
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
    planned, braking = (paths_to_stop(params, position_m, each_m) for each_m in (step_m, brake_m))
    return _airspace_fault(params.airspace, planned, braking) or _traffic_fault(params, planned, braking, obstacles)


def power_fault(params: Params, tx_power_w: Floats, max_tx_power_w: Floats) -> str:
    """The power limit that is broken, or ""."""
    within = (tx_power_w >= params.min_tx_power_w - _SLACK_W) & (tx_power_w <= max_tx_power_w + _SLACK_W)
    return "" if within.all() else "a transmit power is out of range"


def _airspace_fault(airspace: Airspace, planned: Paths, braking: Paths) -> str:
    worse = _worse_than_braking(lambda paths: airspace.room_m(paths.start_m, paths.stop_m), planned, braking)
    if not worse.any():
        return ""
    barrier = airspace.nearest_barrier(planned.start_m[worse][0], planned.stop_m[worse][0])
    return "a path leaves the geofence" if barrier.kind == "fence" else f"a path enters a no-fly zone: {barrier.name}"


def _traffic_fault(params: Params, planned: Paths, braking: Paths, obstacles: Paths) -> str:
    apart_m, planned = params.planned_separation_m, planned + obstacles
    a, b = close_pairs(planned.start_m, length(planned.stop_m - planned.start_m) + planned.radius_m + apart_m / 2)

    def room_m(paths: Paths) -> Floats:
        gap_m = length(segment_gap(paths.start_m[a], paths.stop_m[a], paths.start_m[b], paths.stop_m[b]))
        return np.asarray(gap_m - paths.radius_m[a] - paths.radius_m[b] - apart_m)

    too_close = len(a) and _worse_than_braking(room_m, planned, braking + obstacles).any()
    return "two paths come too close" if too_close else ""


def _worse_than_braking(room_m: Callable[[Paths], Floats], planned: Paths, braking: Paths) -> Bools:
    left_m = room_m(planned)
    broken = left_m < -_SLACK_M
    return broken & (left_m < room_m(braking) - _SLACK_M) if broken.any() else broken
