"""Where the UAVs belong unless they must roam. One UAV's search cannot find that: all must move for it at once."""

import numpy as np
from scipy.cluster.vq import kmeans
from scipy.optimize import linear_sum_assignment

from emuo_ros.model.arrays import Floats
from emuo_ros.planning.playback.timeline import Flyer, as_points
from emuo_ros.planning.slot import Slot

_NOTICE_S = 20.0  # before a UAV comes or goes, the others make room or close up
_DRAWS = 60  # centres drawn for a fresh start, over all tries
_FRESH_SLOTS = 15
_CLEARLY_BETTER = 0.95


class Stations:
    """The crowd's centres, one for each UAV that will be serving."""

    def __init__(self) -> None:
        self._count = 0
        self._centres_m: Floats = np.empty((0, 2))

    def assign(self, slot: Slot, flyers: list[Flyer]) -> dict[str, complex]:
        """By the flyers' names. Those that leave or are far from back have none."""
        serving = [flyer for flyer in flyers if flyer.begins_s < _NOTICE_S < flyer.ends_s]
        if not serving:
            return {}
        centres_m = as_points(self._follow(slot, min(len(serving), len(slot.subscriber_ids))))
        away_m = np.abs(np.array([flyer.point_m for flyer in serving])[:, None] - centres_m)
        return {serving[k].name: complex(centres_m[j]) for k, j in zip(*linear_sum_assignment(away_m**2), strict=True)}

    def _follow(self, slot: Slot, count: int) -> Floats:
        # Someone far beyond the fence counts as just outside it, or they would get a centre to themselves.
        low_m, high_m = slot.params.airspace.bounds_m
        reach_m = min(slot.radio.reach_m, slot.params.altitude_m)
        people_m, spread_m = slot.subscriber_m.clip(low_m - reach_m, high_m + reach_m), np.inf
        if count == self._count:
            self._centres_m, spread_m = kmeans(people_m, self._centres_m, thresh=1)
        if count != self._count or slot.number % _FRESH_SLOTS == 0:
            fresh_m, fresh_spread_m = kmeans(people_m, count, max(_DRAWS // count, 1), thresh=0.1, seed=slot.rng)
            if fresh_spread_m < _CLEARLY_BETTER * spread_m:
                self._count, self._centres_m = count, fresh_m
        return self._centres_m
