"""Rival `patrol`: each UAV sweeps a share of the area at speed."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from emuo_ros.model.arrays import Floats, Ids, Ints
from emuo_ros.model.geometry import length
from emuo_ros.model.params import Params
from emuo_ros.planning.policies.rival import Rival
from emuo_ros.planning.slot import Slot


class Patrol(Rival):
    """The box round the crowd is shared out equally, and again when it has grown or a UAV comes or goes."""

    inset_reaches = 0.5, 0.7  # how far a loop stays inside its share: for rates, and for players
    lane_reaches = 1.8  # the most between two lanes

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self._ids: Ids = ()
        self._box_m: Floats = np.zeros((2, 2))
        self._loops_m: list[Floats] = []  # each UAV's corners, the next one first

    def goals_m(self, slot: Slot, working: Ints) -> Floats:
        """The next corner of each loop. A UAV turns before it would have to brake."""
        ids, position_m = tuple(slot.uav_ids[k] for k in working.tolist()), slot.position_m[working]
        box_m = np.array([slot.subscriber_m.min(axis=0), slot.subscriber_m.max(axis=0)])
        if ids != self._ids or np.abs(box_m - self._box_m).max() > self.reach_m:
            self._ids, self._box_m = ids, box_m
            loops_m = [self._loop_m(*share_m) for share_m in _shares_m(box_m[0], box_m[1], len(ids))]
            away_m = np.array([length(position_m[:, None] - loop_m).min(axis=1) for loop_m in loops_m])
            self._loops_m = [loops_m[share] for share in linear_sum_assignment(away_m.T**2)[1]]
            for k, drawn_m in enumerate(self._loops_m):
                loop_m = slot.navigator.reachable_m(np.broadcast_to(position_m[k], drawn_m.shape), drawn_m)
                self._loops_m[k] = np.roll(loop_m, -length(loop_m - position_m[k]).argmin(), axis=0)
        for k, loop_m in enumerate(self._loops_m):
            if length(loop_m[0] - position_m[k]) < min(1.5 * self.params.max_step_m, self.reach_m / 2):
                self._loops_m[k] = np.roll(loop_m, -1, axis=0)
        return np.array([loop_m[0] for loop_m in self._loops_m])

    def _loop_m(self, low_m: Floats, high_m: Floats) -> Floats:
        """The corners (n, 2) of an even number of lanes along the longer side, so that the loop closes."""
        inset_reaches = self.inset_reaches[bool(self.params.playback_buffer_s)]
        inset_m = np.minimum(inset_reaches * self.reach_m, (high_m - low_m) / 2)
        low_m, size_m = low_m + inset_m, high_m - low_m - 2 * inset_m
        lanes = 2 * math.ceil((size_m.min() / (self.lane_reaches * self.reach_m) + 1) / 2)
        across, along = np.linspace(0, 1, lanes).repeat(2), np.resize([0, 1, 1, 0], 2 * lanes)
        return low_m + size_m * np.stack([along, across] if size_m[0] > size_m[1] else [across, along], axis=1)


def _shares_m(low_m: Floats, high_m: Floats, count: int) -> Iterator[tuple[Floats, Floats]]:
    """The corners of `count` rectangles of equal area, in rows, as square as may be."""
    size_m = np.maximum(high_m - low_m, 1)
    rows = min(max(round(math.sqrt(count * size_m[1] / size_m[0])), 1), count)
    for row in np.array_split(np.arange(count), rows):
        for column in range(len(row)):
            corner_m = low_m + size_m * [column / len(row), row[0] / count]
            yield corner_m, corner_m + size_m * [1 / len(row), len(row) / count]
