"""How long the stages of a sortie take, as the planner budgets them: on the safe side."""

import math
from typing import TypeVar

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.rotor import HOVER_POWER_W, climb_power_w, rotor_power_w
from emuo_ros.model.values import ParamValues

_Metres = TypeVar("_Metres", float, Floats)

_DETOUR = 1.2  # for traffic on the way
_APPROACH_SLOTS = 5  # to notice, to settle, and for others to clear the pad
_BRAKING_TIMES = 3  # to stop, to turn back and to stop again
_SLOW_DESCENT = 1.25  # autopilots slow down for the last metres


class Sortie:
    """Pad, climb, serve, return, descend, pad."""

    def __init__(self, params: ParamValues) -> None:
        self._params = params
        self.height_m = params.altitude_m * params.vertical_flight
        self.climb_s = self.height_m / params.climb_speed_mps
        self.braking_s = params.max_speed_mps / (params.max_accel_mps2 or math.inf)
        power_w = max(HOVER_POWER_W, float(rotor_power_w(np.array(params.max_speed_mps)))) + params.max_total_power_w
        self.drain_per_s = power_w / (params.battery_j or math.inf)  # of a full battery
        lift_s = self.climb_s * float(climb_power_w(params.climb_speed_mps)) / power_w
        self.airborne_s = (1 - params.battery_reserve_fraction) * (params.battery_j or math.inf) / power_w - lift_s

    @property
    def away_s(self) -> float:
        """From the start of a descent until the UAV serves again."""
        return self.height_m / self._params.descent_speed_mps + self._params.swap_s + self.climb_s

    def return_s(self, way_m: _Metres) -> _Metres:
        """From turning home until it has settled over its pad."""
        params = self._params
        approach_s = _APPROACH_SLOTS * params.slot_s + _BRAKING_TIMES * self.braking_s
        return _DETOUR * way_m / params.max_speed_mps + approach_s

    def descent_s(self, height_m: _Metres) -> _Metres:
        """From there to the ground."""
        return _SLOW_DESCENT * height_m / self._params.descent_speed_mps

    def serving_s(self, way_m: _Metres) -> _Metres:
        """How long a fresh UAV can stay at a place that is this far from its pad."""
        outward_s = self.climb_s + way_m / self._params.max_speed_mps
        return self.airborne_s - outward_s - self.return_s(way_m) - self.descent_s(self.height_m)
