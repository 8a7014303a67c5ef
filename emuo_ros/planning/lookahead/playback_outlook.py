"""The stalls that a route prevents, where subscribers have players."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import squared_distances
from emuo_ros.model.params import Params
from emuo_ros.planning.lookahead.outlook import Outlook
from emuo_ros.planning.slot import Slot

_DOUBT = 0.2  # a stall counts in part from this fraction of a buffer before it is due until as long after
_EMPTINESS = 0.15  # the Lyapunov function of an empty buffer, against a stall
_BEYOND = 0.5  # the weight of stalls after the horizon
_DETOUR = 1.5  # a UAV will have other calls to make on its way to them


class PlaybackOutlook(Outlook):
    """A link outruns any video by far, so a pass of a cone fills a buffer: what counts is when the next one comes."""

    routes_per_search = 64
    subscribers_per_search = 32
    searches_per_slot = 1.0
    pull = 12.0

    def __init__(self, params: Params) -> None:
        super().__init__(params, stride_cones=0.28, most_points=24)
        # Single precision halves the time, and is ample for metres and seconds.
        self._times_s = (self.times_slots * params.slot_s).astype(np.float32)[:, None]
        self._full_s = params.playback_buffer_s - params.video_chunk_s / 2

    def begin(self, slot: Slot, tx_power_w: float) -> None:
        """A subscriber without a player counts as half full."""
        super().begin(slot, tx_power_w)
        self._buffer_s = np.nan_to_num(slot.buffer_s, nan=self._full_s / 2).astype(np.float32)

    def need(self, k: int) -> Floats:
        """Emptier is needier, but everyone is due within a buffer's length."""
        return 2 - np.minimum(self._buffer_s / self._full_s, 1)

    def values(self, k: int, points_m: Floats, near: Ints, others: Ints, others_m: Floats) -> Floats:
        """Less the price of the stalls and of the buffers' Lyapunov function, at each point and after the last."""
        params = self._slot.params
        subscriber_m, cone_m2 = self.subscriber_m[near].astype(np.float32), self._slot.cone_m[near] ** 2
        ground_m2 = squared_distances(points_m.astype(np.float32), subscriber_m)  # (C, T, K)
        others_m2 = squared_distances(others_m.astype(np.float32), subscriber_m).min(axis=0, initial=np.inf)
        nearest_m2 = np.minimum(ground_m2, others_m2)
        filled_until_s = (nearest_m2 <= cone_m2.astype(np.float32)) * (self._times_s + self._full_s)
        lasts_until_s = np.maximum.accumulate(np.maximum(filled_until_s, self._buffer_s[near]), axis=1)
        level = (lasts_until_s - self._times_s) / self._full_s
        stalled = np.clip(0.5 - level / (2 * _DOUBT), 0, 1) + _EMPTINESS * (1 - level) ** 2
        stalled_s = stalled.sum(axis=2) @ self.discount * self.stride_slots * params.slot_s

        away_s = _DETOUR * (np.sqrt(nearest_m2[:, -1]) - params.cone_m) / params.max_speed_mps
        late_s = np.maximum(away_s - np.maximum(level[:, -1], 0) * self._full_s, 0).sum(axis=1)
        stalled_s += _BEYOND * self.discount[-1] * late_s
        return np.asarray(-params.lyapunov_v * params.stall_weight * stalled_s)
