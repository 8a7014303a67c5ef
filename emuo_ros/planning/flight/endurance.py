"""How much longer each UAV can fly before it is down to its reserve."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, carry_over, find
from emuo_ros.model.observation import Phase, UavMode, Uavs
from emuo_ros.model.params import Params
from emuo_ros.model.sortie import Sortie

RECHARGED = 0.05  # a rise in charge that is a swap, and no noise
_COARSEST_READING = 0.01
_LEAST_MEASURED_S = 60.0


class Endurance:
    """Goes by the model's drain, or by the measured one where that is worse. Call `update` in every slot."""

    def __init__(self, params: Params) -> None:
        self._params, self._drain_per_s = params, Sortie(params).drain_per_s
        self._ids: Ids = ()
        self._first: Floats = np.empty((0, 2))  # the time and the charge at which each began to serve
        self._last: Floats = np.empty((0, 3))  # the time, the charge and the drain at the last update
        self.left_s: Floats = np.empty(0)  # (N,) infinite where it is unknown
        self.bonus_s: Floats = np.empty(0)  # (N,) more than that, if it goes on drawing as little as it has
        self.fresh_s: Floats = np.empty(0)  # (N,) until a quarter of what it had at altitude is used

    def update(self, uavs: Uavs, time_s: float) -> None:
        """Take the readings."""
        index, self._ids = find(uavs.ids, self._ids), uavs.ids
        self._first, self._last = carry_over(self._first, index, np.nan), carry_over(self._last, index, np.nan)
        charge, reserve = self._charge(uavs, time_s), self._params.battery_reserve_fraction
        if not self._params.battery_j:
            self.left_s = self.fresh_s = np.full(len(uavs), np.inf)
            self.bonus_s = np.zeros(len(uavs))
            return
        anew = (uavs.mode == UavMode.SWAPPING) | (uavs.phase == Phase.CLIMBING) | np.isnan(self._first[:, 1])
        anew |= charge > self._first[:, 1] + RECHARGED
        self._first[anew, 0], self._first[anew, 1] = time_s, charge[anew]
        began_s, first = self._first.T
        measured_per_s = (first - charge - _COARSEST_READING) / np.maximum(time_s - began_s, _LEAST_MEASURED_S)
        drain_per_s = np.fmax(measured_per_s, self._drain_per_s)
        self._last = np.column_stack([np.full(len(uavs), time_s), charge, drain_per_s])
        self.left_s = np.nan_to_num((charge - reserve) / drain_per_s, nan=np.inf)
        likely_per_s = (np.maximum(first - charge, 0) + _LEAST_MEASURED_S * drain_per_s) / (
            time_s - began_s + _LEAST_MEASURED_S
        )
        self.bonus_s = np.fmax((charge - reserve) * (1 / likely_per_s - 1 / drain_per_s), 0)
        self.fresh_s = np.nan_to_num((charge - (3 * first + reserve) / 4) / drain_per_s, nan=np.inf)

    def _charge(self, uavs: Uavs, time_s: float) -> Floats:
        """Where the readings have stopped, the battery is taken to drain on, and to be full after a swap."""
        then_s, was, drain_per_s = self._last.T
        swapped = (uavs.mode == UavMode.SWAPPING) & np.isfinite(was)
        reckoned = np.where(swapped, 1.0, was - drain_per_s * (time_s - then_s))
        return np.where(np.isnan(uavs.battery_fraction), reckoned, uavs.battery_fraction)
