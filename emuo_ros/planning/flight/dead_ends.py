"""Finds UAVs that bar another's way home and have nowhere to step aside to."""

import math

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ids
from emuo_ros.model.geometry import length
from emuo_ros.model.params import Params

_PATIENCE_S = 15.0
_PATIENCE_SLOTS = 4
_HEADWAY = 0.25  # separations nearer home, within that time
_ARRIVED_M = 1.0
_TOUCHING = 1.25  # separations


class DeadEnds:
    """Those that are `cornered` go home themselves, and first: the other then backs out and lets them by."""

    def __init__(self, params: Params) -> None:
        self._apart_m = params.planned_separation_m
        self._patience_slots = max(math.ceil(_PATIENCE_S / params.slot_s), _PATIENCE_SLOTS)
        self._stalled: dict[str, tuple[float, int]] = {}  # how far from home, and for how many slots
        self.cornered: list[str] = []  # the latest last

    def note(self, ids: Ids, position_m: Floats, leading_m: Floats, aside: Bools) -> None:
        """`leading_m` (N,) is the way left to each that has the right of way home, and NaN for the others."""
        earlier, self._stalled = self._stalled, {}
        self.cornered = [name for name in self.cornered if name in ids]
        for k in np.flatnonzero(leading_m > _ARRIVED_M).tolist():
            way_m, slots = earlier.get(ids[k], (math.inf, 0))
            if leading_m[k] < way_m - _HEADWAY * self._apart_m:
                self._stalled[ids[k]] = float(leading_m[k]), 0
            elif slots + 1 < self._patience_slots:
                self._stalled[ids[k]] = way_m, slots + 1
            else:
                touching = aside & (length(position_m - position_m[k]) < _TOUCHING * self._apart_m)
                found = [ids[row] for row in np.flatnonzero(touching).tolist()]
                self.cornered = [name for name in self.cornered if name not in found] + found

    def precedence(self, ids: Ids) -> list[int]:
        """Lower for those who go first."""
        return [-1 - self.cornered.index(name) if name in self.cornered else 0 for name in ids]
