"""How long a vehicle's charge will last."""

import math
from collections import deque

import numpy as np

from emuo_ros.model.params import Params
from emuo_ros.model.rotor import HOVER_POWER_W
from emuo_ros.px4.link import Telemetry

_USUAL_FLIGHT_S = 1200.0
_USUAL_CRITICAL = 0.07
_SETTLING_S = 40.0  # the reading sags under the load of take-off
_SPAN_S, _SPANS = 15.0, 12


def flight_time_s(params: Params) -> float:
    """How long a full battery should last."""
    return params.battery_j / (HOVER_POWER_W + params.max_total_power_w) or _USUAL_FLIGHT_S


class Battery:
    """Measures the drain in flight. Until it has, it goes by `battery_j`, or else by a flight of twenty minutes."""

    def __init__(self, params: Params, telemetry: Telemetry) -> None:
        self._telemetry = telemetry
        self._expected_per_s = 1 / flight_time_s(params)
        self.drain_per_s = self._expected_per_s
        self.lowest = math.nan  # of the latest flight, since a reading recovers at rest
        self._was_armed = False
        self._drains_per_s: deque[float] = deque(maxlen=_SPANS)
        self._due_s, self._mark = math.inf, (0.0, math.nan)

    @property
    def charge(self) -> float:
        """From 0 to 1; NaN if unknown."""
        return self._telemetry.battery_fraction

    @property
    def critical(self) -> float:
        """The charge at which PX4's own failsafe takes the vehicle."""
        return self._telemetry.parameters.get("BAT_CRIT_THR", _USUAL_CRITICAL)

    def after(self, seconds: float) -> float:
        """The charge that will be left."""
        return self.charge - self.drain_per_s * seconds

    def update(self, now_s: float) -> None:
        """Take the latest reading."""
        if self._telemetry.armed:
            self.lowest = float(np.fmin(self.charge, self.lowest)) if self._was_armed else self.charge
        self._was_armed = self._telemetry.armed
        if not self._telemetry.armed:
            self._drains_per_s.clear()
            self.drain_per_s, self._due_s, self._mark = self._expected_per_s, now_s + _SETTLING_S, (now_s, math.nan)
        elif now_s >= self._due_s or self._due_s == math.inf:
            since_s, charge = self._mark
            if math.isfinite(used := charge - self.charge):
                self._drains_per_s.append(max(used, 0.0) / (now_s - since_s))
            self._due_s, self._mark = now_s + _SPAN_S, (now_s, self.charge)
            # Without the steepest span, a step in the reading is not taken for a drain.
            if len(usual := sorted(self._drains_per_s)[:-1]) > 1:
                self.drain_per_s = sum(usual) / len(usual)
