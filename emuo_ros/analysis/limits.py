"""Counts the limits that a run broke, from its trace rows alone."""

import math
from collections import Counter

import numpy as np

from emuo_ros.analysis.trace import Row, positions_m
from emuo_ros.model.arrays import carry_over, find
from emuo_ros.model.geometry import closest_approach_m, length
from emuo_ros.model.params import Params

LIMITS = ("speed", "acceleration", "separation", "swept_separation", "power", "mean_power", "double_service")
AIRSPACE_LIMITS = ("geofence", "no_fly")
ENERGY_LIMITS = ("flat",)
_SLACK_M = 1e-3
_SLACK_W = 1e-9
_MEAN_POWER_SLACK = 1.01


class Limits:
    """Separation is counted by slot, mean power by UAV, and the rest by UAV and slot."""

    def __init__(self, params: Params, header: Row) -> None:
        self._params = params
        self._slot = 0
        self._ids = tuple(header["uavs"]["id"])
        self._position_m = positions_m(header["uavs"])
        self._step_m = np.zeros_like(self._position_m)
        self._broken = Counter(dict.fromkeys(LIMITS + AIRSPACE_LIMITS, 0))
        self._power_sum_w: dict[str, float] = {}
        self._slots_flown: Counter[str] = Counter()
        self.closest_approach_m = math.inf
        self.latest_approach_m = math.inf

    def add(self, row: Row) -> None:
        """Take the next slot. Across missing slots, as in a cut bag, nothing is known of the motion."""
        uavs = row["uavs"]
        if row["slot"] != self._slot + 1:
            self._position_m = np.full_like(self._position_m, np.nan)
        self._slot = row["slot"]
        self._add_flight(uavs)
        self._add_radio(uavs)

    def broken(self, names: tuple[str, ...]) -> dict[str, int]:
        """The counts so far."""
        limit_w = _MEAN_POWER_SLACK * self._params.mean_total_power_w
        self._broken["mean_power"] = sum(w / self._slots_flown[name] > limit_w for name, w in self._power_sum_w.items())
        return {name: int(self._broken[name]) for name in names}

    def _add_flight(self, uavs: Row) -> None:
        params, ids, now_m = self._params, tuple(uavs["id"]), positions_m(uavs)
        index = find(ids, self._ids)
        before_m = carry_over(self._position_m, index, np.nan)
        step_m = now_m - before_m  # NaN, which breaks no limit, for a newcomer and after missing slots
        before_m = np.where(np.isnan(before_m), now_m, before_m)
        change_m = step_m - carry_over(self._step_m, index, 0.0)
        self.latest_approach_m = closest_approach_m(before_m, now_m)
        self.closest_approach_m = min(self.closest_approach_m, self.latest_approach_m)
        low_m, high_m = params.fence_m
        breaches = {
            "speed": length(step_m) > params.max_step_m + _SLACK_M,
            "acceleration": length(change_m) > params.max_step_change_m + _SLACK_M,
            "separation": closest_approach_m(now_m, now_m) < params.min_separation_m - _SLACK_M,
            "swept_separation": self.latest_approach_m < params.min_separation_m - _SLACK_M,
            "geofence": ((now_m < low_m - _SLACK_M) | (now_m > high_m + _SLACK_M)).any(axis=1),
            "no_fly": [zone.clearance(before_m, now_m)[0] < -_SLACK_M for zone in params.zones],
        }
        self._broken.update({name: int(np.count_nonzero(np.array(found))) for name, found in breaches.items()})
        self._ids, self._position_m, self._step_m = ids, now_m, step_m

    def _add_radio(self, uavs: Row) -> None:
        params = self._params
        taken: set[str] = set()
        for name, power_w, served in zip(uavs["id"], uavs["tx_power_w"], uavs["serves"], strict=True):
            self._broken["power"] += not params.min_tx_power_w - _SLACK_W <= power_w <= params.max_tx_power_w + _SLACK_W
            too_many = len(served) > 1 and not params.time_sharing
            self._broken["double_service"] += too_many or not taken.isdisjoint(served)
            taken.update(served)
            self._power_sum_w[name] = self._power_sum_w.get(name, 0.0) + power_w + params.circuit_power_w
            self._slots_flown[name] += 1
