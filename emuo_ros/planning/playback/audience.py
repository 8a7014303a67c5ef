"""The subscribers for whom routes are planned: all of them, but in a dense crowd a few who stand for the rest."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints, rank_within
from emuo_ros.model.geometry import length
from emuo_ros.planning.playback.timeline import Points, as_points
from emuo_ros.planning.slot import Slot

_WALK_AHEAD_S = 6.0  # a walker's heading says little beyond this
_SAMPLED, _NEEDIEST = 8, 2  # of each square that is as wide as a UAV's reach
_LISTENERS = 96  # for one search
_LONGEST_WAIT_BUFFERS = 4.0


class Audience:
    """`who` (A,) are subscribers' indices. Each is at `point_m`, and counts for `count` people."""

    def __init__(self, slot: Slot, reach_m: float) -> None:
        assert slot.appetite
        level_s, crowd = slot.appetite.level_s, np.arange(len(slot.subscriber_ids))
        point_m = as_points(slot.subscriber_m + _WALK_AHEAD_S / slot.params.slot_s * slot.subscriber_step_m)
        self.who, self.count = crowd, np.ones(len(crowd), np.float32)
        if len(crowd) > _LISTENERS:
            width_m = min(reach_m, slot.params.altitude_m)
            squares = as_points(slot.subscriber_m // width_m)
            _, square, size = np.unique(squares, return_inverse=True, return_counts=True)
            needy = rank_within(square, level_s) < _NEEDIEST
            sampled = ~needy & (rank_within(square, 1.0 * needy) < _SAMPLED)
            self.who = np.flatnonzero(needy | sampled)
            self.count = np.where(needy, 1, np.maximum((size[square] - _NEEDIEST) / _SAMPLED, 1))[self.who].astype("f4")
        self.point_m, self.level_s = point_m[self.who], level_s[self.who].astype(np.float32)
        self.urgency = _urgency(slot, self.who, reach_m)
        self._reach_m, self._size_s = reach_m, slot.params.playback_buffer_s

    def near(self, route_m: Points) -> Ints:
        """Those (K,) who matter most to a UAV with this route (T,): the near, and the needy from further off."""
        if len(self.who) <= _LISTENERS + 8:
            return np.arange(len(self.who))
        away_m = np.abs(self.point_m - route_m[[0, len(route_m) // 3], None]).sum(axis=0)
        need = 2 - self.level_s / self._size_s
        return np.sort(np.argpartition((away_m + 2 * self._reach_m) / np.sqrt(need), _LISTENERS)[:_LISTENERS])


def _urgency(slot: Slot, who: Ints, reach_m: float) -> Floats:
    """A factor (A,) on the costs. Their tables end at a buffer's length of waiting, and the longest trips need more."""
    assert slot.appetite
    urgency = np.clip(-slot.appetite.level_s[who] / slot.params.playback_buffer_s, 1, _LONGEST_WAIT_BUFFERS) ** 2
    if len(late := np.flatnonzero(urgency > 1)):
        people_m = slot.subscriber_m[who[late]]
        nearest_m = slot.navigator.reachable_m(np.broadcast_to(slot.position_m[0], people_m.shape), people_m)
        urgency[late[length(nearest_m - people_m) > reach_m]] = 1  # no trip would end their wait
    return np.asarray(urgency, np.float32)
