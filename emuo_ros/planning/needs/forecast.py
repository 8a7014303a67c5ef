"""Where subscribers will be when the slot ends, which is when their links count."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, carry_over, find
from emuo_ros.model.geometry import clip_length, length
from emuo_ros.model.observation import Subscribers
from emuo_ros.model.params import Params
from emuo_ros.planning.needs.position_filter import PositionFilter

_TOP_SPEED_MPS = 30.0  # anything faster is a jump in the fix
_FIRST_ERROR_MPS = 1.5
_ERROR_MEMORY = 0.97  # of the worst recent error, a slot
_ERROR_FACTOR = 2.5
_MOST_OF_CONE = 0.15


class Forecast:
    """Constant velocity, with a margin on the cone learnt from each subscriber's recent errors.

    With `position_noise_m`, the positions are filtered first.
    """

    def __init__(self, params: Params) -> None:
        self._params = params
        self._ids: Ids = ()
        self._slot = 0
        self._filter = PositionFilter(params)
        self.now_m: Floats = np.empty((0, 2))
        self._error_m: Floats = np.empty(0)
        self.step_m: Floats = np.empty((0, 2))

    def update(self, subscribers: Subscribers, slot: int) -> None:
        """Take the positions after `slot` slots."""
        slot_s, now_m = self._params.slot_s, subscribers.position_m
        index = find(subscribers.ids, self._ids)
        slots = max(slot - self._slot, 1)
        if self._params.position_noise_m:
            now_m, velocity_mps, self._error_m = self._filter.update(index, now_m, slots * slot_s)
            step_m = clip_length(velocity_mps, _TOP_SPEED_MPS) * slot_s
        else:
            step_m = clip_length((now_m - carry_over(self.now_m, index, now_m)) / slots, _TOP_SPEED_MPS * slot_s)
            surprise_m = length(step_m - carry_over(self.step_m, index, 0.0))
            self._error_m = np.maximum(
                surprise_m, _ERROR_MEMORY * carry_over(self._error_m, index, _FIRST_ERROR_MPS * slot_s)
            )
        self._ids, self._slot, self.now_m, self.step_m = subscribers.ids, slot, now_m, step_m

    @property
    def position_m(self) -> Floats:
        """The expected positions, (M, 2)."""
        return self.now_m + self.step_m

    @property
    def cone_m(self) -> Floats:
        """How near a UAV must be to each expected position, (M,)."""
        cone_m = self._params.planned_cone_m
        return cone_m - np.minimum(_ERROR_FACTOR * self._error_m, _MOST_OF_CONE * cone_m)
