"""The stalls that a route prevents, where subscribers have players."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import squared_distances
from emuo_ros.model.params import Params
from emuo_ros.planning.lookahead.outlook import Outlook
from emuo_ros.planning.slot import Slot

_STRIDE = 0.35
_POINTS = 16
_HALF_LIFE = 0.7
_SOFT = 0.2
_DEFICIT = 0.15
_BEYOND = 0.05


class PlaybackOutlook(Outlook):
    """A link outruns any video by far, so a pass of a cone fills a buffer: what counts is when the next one comes."""

    routes_per_search = 64
    subscribers_per_search = 32
    searches_per_slot = 1.0
    pull = 300.0

    def __init__(self, params: Params) -> None:
        super().__init__(params, _STRIDE, _POINTS, _HALF_LIFE)
        self._times_s = (self.times_slots * params.slot_s).astype(np.float32)[:, None]
        self._full_s = params.playback_buffer_s - params.video_chunk_s / 2

    def begin(self, slot: Slot, tx_power_w: float) -> None:
        """A subscriber without a player counts as half full."""
        super().begin(slot, tx_power_w)
        self._buffer_s = np.nan_to_num(slot.buffer_s, nan=self._full_s / 2).astype(np.float32)

    def need(self, k: int) -> Floats:
        """Emptier is needier; everyone is due within a buffer's length."""
        return 2 - np.minimum(self._buffer_s / self._full_s, 1)

    def values(self, k: int, points_m: Floats, near: Ints, others: Ints, others_m: Floats) -> Floats:
        """Less the price of stalls, and of the buffers' Lyapunov function, at each point."""
        params = self._slot.params
        subscriber_m = self.subscriber_m[near].astype(np.float32)
        cone_m2 = self._slot.cone_m[near].astype(np.float32) ** 2
        filled_until_s = self._times_s + self._full_s
        by_others = (squared_distances(others_m.astype(np.float32), subscriber_m) <= cone_m2).any(axis=0)
        ground_m2 = squared_distances(points_m.astype(np.float32), subscriber_m)  # (C, T, K)
        lasts_s = np.maximum(
            (ground_m2 <= cone_m2) * filled_until_s, np.maximum(by_others * filled_until_s, self._buffer_s[near])
        )
        # The buffer on the way to each point, before that point fills it.
        lasts_s = np.maximum.accumulate(lasts_s, axis=1)
        level = (lasts_s - self._times_s) / self._full_s
        stalled = np.clip(0.5 - level / (2 * _SOFT), 0, 1)
        empty = 1 - level
        cost = (stalled + _DEFICIT * empty * empty).sum(axis=2) @ self.discount
        cost += _BEYOND * (empty[:, -1] ** 2 * np.sqrt(ground_m2[:, -1]) / params.cone_m * (level[:, -1] < 0)).sum(
            axis=1
        )
        return np.asarray(-params.lyapunov_v * params.stall_weight * params.slot_s * self.stride_slots * cost)
