"""Counts the limits that a run broke, from its trace rows alone."""

import math
from collections import Counter

import numpy as np

from emuo_ros.analysis.trace import Row, positions_m
from emuo_ros.model.airspace import FENCE, Airspace, straight_paths
from emuo_ros.model.arrays import Bools, Floats, carry_over, find
from emuo_ros.model.geometry import closest_approach_m, length
from emuo_ros.model.observation import Phase, UavMode
from emuo_ros.model.params import Params

LIMITS = ("speed", "acceleration", "separation", "swept_separation", "power", "mean_power", "double_service")
AIRSPACE_LIMITS = ("geofence", "no_fly")
ENERGY_LIMITS = ("flat",)
_SLACK_M = 1e-3
_SLACK_W = 1e-9
_LIFT_OFF_M = 1.0  # more than a standing vehicle's height seems to wander
_MEAN_POWER_SLACK = 1.01


class Limits:
    """Separation is counted by slot, mean power and flat batteries by UAV, and the rest by UAV and slot.

    Speed and acceleration bind a plan. A measured vehicle may catch up with its plan as briskly as it can, so it is
    held only to the speed that its tracking margin allows. Separation and airspace bind both alike.
    """

    def __init__(self, params: Params, header: Row) -> None:
        self._params = params
        self._slot = 0
        self._ids = tuple(header["uavs"]["id"])
        self._position_m = positions_m(header["uavs"])
        self._step_m = np.zeros_like(self._position_m)
        self._ground_m = _ground_m(header["uavs"], np.full(len(self._ids), np.nan))
        measured = bool(header.get("measured"))
        self._max_step_m = params.max_step_m + 2 * params.tracking_margin_m * measured
        self._max_step_change_m = math.inf if measured else params.max_step_change_m
        self._flat: set[str] = set()
        self._broken = Counter(dict.fromkeys(LIMITS + AIRSPACE_LIMITS + ENERGY_LIMITS, 0))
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
        self._add_energy(uavs)
        self._add_radio(uavs)

    def broken(self, names: tuple[str, ...]) -> dict[str, int]:
        """The counts so far."""
        limit_w = _MEAN_POWER_SLACK * self._params.mean_total_power_w
        self._broken["mean_power"] = sum(w / self._slots_flown[name] > limit_w for name, w in self._power_sum_w.items())
        return {name: int(self._broken[name]) for name in names}

    def _add_flight(self, uavs: Row) -> None:
        params, ids, now_m = self._params, tuple(uavs["id"]), positions_m(uavs)
        index = find(ids, self._ids)
        stood_m = carry_over(self._ground_m, index, np.nan)
        down = np.isfinite(ground_m := _ground_m(uavs, stood_m))
        before_m = carry_over(self._position_m, index, np.nan)
        step_m = now_m - before_m  # NaN, which breaks no limit, for a newcomer and after missing slots
        before_m = np.where(np.isnan(before_m) | np.isfinite(stood_m)[:, None], now_m, before_m)
        change_m = step_m - carry_over(self._step_m, index, 0.0)
        start_m, end_m = before_m[~down], now_m[~down]
        self.latest_approach_m = closest_approach_m(start_m, end_m)
        self.closest_approach_m = min(self.closest_approach_m, self.latest_approach_m)
        too_close = self.latest_approach_m < params.min_separation_m - _SLACK_M
        breaches = {
            "speed": length(step_m) > self._max_step_m + _SLACK_M,
            "acceleration": length(change_m) > self._max_step_change_m + _SLACK_M,
            "separation": too_close and closest_approach_m(end_m, end_m) < params.min_separation_m - _SLACK_M,
            "swept_separation": too_close,
            **_trespasses(params.airspace, start_m, end_m),
        }
        self._broken.update({name: int(np.count_nonzero(np.array(found))) for name, found in breaches.items()})
        self._ids, self._position_m, self._step_m, self._ground_m = ids, now_m, step_m, ground_m

    def _add_energy(self, uavs: Row) -> None:
        modes = uavs.get("mode", [UavMode.COMMANDABLE] * len(uavs["id"]))
        for name, mode, charge in zip(uavs["id"], modes, uavs.get("battery_fraction", ()), strict=False):
            if charge is not None and charge <= 0 and mode != UavMode.SWAPPING:
                self._flat.add(name)
        self._broken["flat"] = len(self._flat)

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


def _ground_m(uavs: Row, stood_m: Floats) -> Floats:
    """The heights of those known to be on the ground, where no limit of flight binds them; NaN for the others.

    A real vehicle says that it climbs, to have the sky cleared, well before it leaves where it `stood_m`.
    """
    count = len(uavs["id"])
    phase, height_m = (
        np.array(uavs.get("phase", [Phase.UNKNOWN] * count)),
        np.array(uavs.get("z", [None] * count), float),
    )
    waiting_m = np.where((phase == Phase.CLIMBING) & (height_m < stood_m + _LIFT_OFF_M), stood_m, np.nan)
    return np.where(np.isin(phase, (Phase.GROUNDED, Phase.READY)), height_m, waiting_m)


def _trespasses(airspace: Airspace, start_m: Floats, end_m: Floats) -> dict[str, Bools]:
    if airspace.is_plain:
        return {"geofence": airspace.room_m(end_m, end_m) + airspace.margin_m < -_SLACK_M}
    paths = straight_paths(start_m, end_m)
    path, barrier = airspace.near(paths, 0.0)
    entered = airspace.clearance_m(paths[path], barrier) < -_SLACK_M
    return {"geofence": entered[barrier == FENCE], "no_fly": entered[barrier != FENCE]}
