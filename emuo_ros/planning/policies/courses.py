"""The fixed courses of the paper's baselines: hovering at a station, and circling."""

import numpy as np

from emuo_ros.model.arrays import Floats, find
from emuo_ros.model.geometry import heading
from emuo_ros.model.params import Params
from emuo_ros.planning.slot import Slot

CIRCLING_SPEED_MPS = 2.0


class Stations:
    """Each UAV's station is where it was first commanded. It returns there after a battery swap or a detour."""

    def __init__(self) -> None:
        self._station_m: dict[str, Floats] = {}

    def waypoints_m(self, slot: Slot) -> Floats:
        """The next waypoints (N, 2)."""
        known = zip(slot.uav_ids, slot.position_m.copy(), strict=True)
        return safe_waypoints_m(slot, np.array([self._station_m.setdefault(name, place_m) for name, place_m in known]))


def circle_start_m(params: Params) -> Floats | None:
    """The line (N, 2) in which circling UAVs start; None where it is not allowed, and they must fly to their circles.

    Without the safety filter, circles nearer than `min_separation_m` are flown as the paper defines them.
    """
    start_m = _on_circles_m(params, params.uavs, 0)
    too_near = (
        params.safety_filter and params.uavs > 1 and params.area_m / 2 / params.uavs < params.planned_separation_m
    )
    return start_m if params.airspace.is_open(start_m).all() and not too_near else None


def circle_waypoints_m(slot: Slot) -> Floats:
    """The next waypoints (N, 2). A UAV keeps its circle while others are away."""
    fleet = slot.queues.uav_ids
    return safe_waypoints_m(slot, _on_circles_m(slot.params, len(fleet), slot.number)[find(slot.uav_ids, fleet)])


def _on_circles_m(params: Params, uavs: int, slots: int) -> Floats:
    """Concentric circles that share the area evenly: in the paper's 500 m, they are 1 / (4 N) km apart."""
    radius_m = (np.arange(uavs) + 0.5) * params.area_m / 2 / uavs
    flown_m = min(CIRCLING_SPEED_MPS, params.max_speed_mps) * params.slot_s * slots
    return params.area_m / 2 + radius_m[:, None] * heading(flown_m / radius_m)


def safe_waypoints_m(slot: Slot, goal_m: Floats) -> Floats:
    """As the planner will fly them, so that links and powers are chosen for where the UAVs will truly be."""
    step_m: Floats = slot.waypoints_toward(goal_m) - slot.position_m
    if slot.params.safety_filter:
        step_m = slot.corridors.nearest_safe(step_m)
    return slot.position_m + np.where(np.isnan(slot.homing_step_m), step_m, slot.homing_step_m)
