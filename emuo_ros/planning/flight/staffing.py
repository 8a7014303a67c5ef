"""How many UAVs the crowd can use, and which of those on the ground take off."""

import math

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.geometry import length, nearest_on_segment, occupied_squares
from emuo_ros.model.observation import Phase, UavMode, Uavs
from emuo_ros.model.params import Params
from emuo_ros.model.path_loss import PathLoss
from emuo_ros.planning.safety.traffic import Paths

_PEOPLE_PER_UAV = 5  # who stand together and share its air time
_REUSE = 2  # UAVs on a channel over the smallest crowd. Each more needs a square of its own, or it only interferes
_MEMORY_S = 120.0  # of the most that were needed
_STEADYING = 0.75  # the count falls only if it does for squares so much smaller too, or one walker would move it
_PATIENCE_S = 30.0  # before a spare UAV is sent to rest
_CLEARED_S = 20.0  # for which a clearance to take off holds
_RESERVED_S = 30.0  # for which the sky is kept free, in case the UAV took off late


class Staffing:
    """Errs toward flying: a UAV is spare only if every small group has one without it, or it would only interfere."""

    def __init__(self, params: Params) -> None:
        self._params, self._reach_m = params, min(PathLoss(params).reach_m, params.altitude_m)
        self._most, self._most_at_s, self._spare_since_s = 0, -math.inf, math.inf
        self._cleared_s: dict[str, float] = {}

    def needed(self, people_m: Floats, fleet: int, time_s: float) -> int:
        """How many UAVs should fly, for people at (M, 2)."""
        count = self._usable(people_m, fleet, self._reach_m)
        if count < self._most:
            count = min(max(count, self._usable(people_m, fleet, _STEADYING * self._reach_m)), self._most)
        if count >= self._most or time_s > self._most_at_s + _MEMORY_S:
            self._most, self._most_at_s = count, time_s
        return max(self._most, 1)

    def lasting(self, spare: int, time_s: float) -> int:
        """`spare`, once there have been too many for a while."""
        self._spare_since_s = min(self._spare_since_s, time_s) if spare > 0 else math.inf
        return spare if time_s >= self._spare_since_s + _PATIENCE_S else 0

    def reserved(self, uavs: Uavs, time_s: float) -> Bools:
        """Which UAVs (N,) still seem to be on the ground, but may be taking off."""
        for name, phase in zip(uavs.ids, uavs.phase.tolist(), strict=True):
            if phase not in (Phase.READY, Phase.GROUNDED):
                self._cleared_s.pop(name, None)
        return self._since_cleared_s(uavs, time_s) <= max(_RESERVED_S, 3 * self._params.slot_s)

    def may_take_off(self, uavs: Uavs, time_s: float) -> Bools:
        """Which UAVs (N,) have a clearance that holds."""
        return (self._since_cleared_s(uavs, time_s) <= _CLEARED_S) & is_ready(uavs) & ~uavs.recalled

    def next_up(self, uavs: Uavs, time_s: float, count: int) -> list[int]:
        """The rows of at most `count` that are ready. One that failed to take off comes last."""
        ready = np.flatnonzero(is_ready(uavs) & ~uavs.recalled & ~self.reserved(uavs, time_s))
        order = np.argsort(-self._since_cleared_s(uavs, time_s)[ready], kind="stable")
        return list(ready[order][: max(count, 0)].tolist())

    def clear(self, uavs: Uavs, rows: list[int], traffic: Paths, time_s: float) -> list[int]:
        """Give a clearance to each whose sky is free of `traffic`. Returns the rows of those who must wait."""
        waiting = []
        for k in rows:
            pad_m = uavs.position_m[k : k + 1]
            gap_m = length(nearest_on_segment(pad_m, traffic.start_m, traffic.stop_m) - pad_m) - traffic.radius_m
            if uavs.is_down[k] and (gap_m < self._params.planned_separation_m).any():
                waiting.append(k)
            else:
                self._cleared_s[uavs.ids[k]] = time_s
                traffic += Paths(pad_m, pad_m, np.zeros(1))
        return waiting

    def _usable(self, people_m: Floats, fleet: int, side_m: float) -> int:
        """How many UAVs the crowd could use, if each covered a square with this side."""
        params, count = self._params, len(people_m)
        if params.time_sharing and count < _PEOPLE_PER_UAV * fleet:
            cells = np.floor(people_m / (side_m / 2))
            count = int(np.ceil(np.unique(cells, axis=0, return_counts=True)[1] / _PEOPLE_PER_UAV).sum())
        if params.time_sharing and count > (least := _REUSE * params.channels):
            count = min(count, max(params.channels * occupied_squares(people_m - people_m.min(axis=0), side_m), least))
        return count

    def _since_cleared_s(self, uavs: Uavs, time_s: float) -> Floats:
        return time_s - np.array([self._cleared_s.get(name, -np.inf) for name in uavs.ids])


def is_ready(uavs: Uavs) -> Bools:
    """Which UAVs (N,) wait for the planner's word to take off."""
    return np.asarray((uavs.phase == Phase.READY) & (uavs.mode == UavMode.SWAPPING))
