"""One slot's order for one vehicle: whether to obey it, and the path that it stands for."""

import math
from dataclasses import dataclass

import numpy as np

from emuo_ros.model.airspace import Airspace, straight_paths
from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import length, nearest_on_segment
from emuo_ros.model.motion import braking_step
from emuo_ros.model.params import Params

COAST_S = 0.5  # the next command comes a little after its slot begins; braking for that long would shake the vehicle
_LEAST_SLACK_M = 2.0
_ROUNDING_M = 0.01
_TRESPASSES = {
    "fence": "it is outside the fence",
    "zone": "the way there crosses a no-fly zone",
    "roof": "the way there is too near a roof",
}


@dataclass(frozen=True, eq=False)
class Waypoint:
    """Fly from `start_m` to `position_m` (2,) by `arrive_s`, and land there if `land`. Times are the fleet clock's."""

    start_m: Floats
    position_m: Floats
    arrive_s: float
    expire_s: float
    land: bool = False

    def void_s(self, params: Params) -> float:
        """When it expires. However long it claims to last, the time-out must still catch a planner that has died."""
        return min(self.expire_s, self.arrive_s + 2 * params.slot_s)

    def objection(self, params: Params, here_m: Floats, now_s: float) -> str:
        """Why a vehicle at `here_m` (2,) must not fly there; empty if it may."""
        if not np.isfinite([*self.start_m, *self.position_m, self.arrive_s, self.expire_s]).all():
            return "it is not finite"
        if self.expire_s <= now_s:
            return f"it expired {now_s - self.expire_s:.1f} s ago"
        if self.arrive_s > now_s + 2 * params.slot_s + 1:
            return "it is for a time far ahead: does the planner run with use_sim_time?"
        distance_m = math.dist(self.position_m, self.start_m)
        if distance_m > params.max_step_m + _ROUNDING_M:
            return f"it is out of reach: {distance_m:.0f} m away, and a slot allows {params.max_step_m:g} m"
        astray_m = math.dist(nearest_on_segment(here_m, self.start_m, self.position_m), here_m)
        if astray_m > max(2 * params.tracking_margin_m, _LEAST_SLACK_M):
            return f"it is out of reach: the way there was planned {astray_m:.0f} m from where the vehicle is"
        return self._trespass(params.airspace)

    def _trespass(self, airspace: Airspace) -> str:
        """A vehicle that has strayed may be led back, but no further astray."""
        paths = straight_paths(np.array([self.start_m] * 2), np.array([self.position_m, self.start_m]))
        for index in airspace.near(paths[:1], 0.0)[1].tolist():
            way_m, start_m = airspace.clearance_m(paths, np.array([index, index]))
            if way_m < min(start_m, 0.0) - _ROUNDING_M:
                return _TRESPASSES[airspace.barriers[index].kind]
        return ""


class Course:
    """The path that the planner counts on: straight to the waypoint over one slot, then braking straight ahead."""

    def __init__(self, params: Params, waypoint: Waypoint) -> None:
        self.waypoint = waypoint
        self._slot_s = params.slot_s
        self._steps_m: list[Floats] = [waypoint.position_m - waypoint.start_m]
        while length(self._steps_m[-1]) > 1e-9:
            self._steps_m.append(braking_step(params, self._steps_m[-1]))
        self._corners_m = waypoint.start_m + np.cumsum([np.zeros(2), *self._steps_m[:-1]], axis=0)

    def at(self, time_s: float) -> tuple[Floats, Floats]:
        """The position and the velocity (2,) to have at `time_s`."""
        late_s = time_s - self.waypoint.arrive_s
        slots = max(late_s / self._slot_s + 1, 0.0)
        step = 0 if late_s < COAST_S else min(int(slots), len(self._steps_m) - 1)
        return self._corners_m[step] + (slots - step) * self._steps_m[step], self._steps_m[step] / self._slot_s
