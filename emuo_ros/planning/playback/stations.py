"""Where the UAVs belong unless they must roam. One UAV's search cannot find that: all must move for it at once."""

import numpy as np
from scipy.cluster.vq import kmeans, vq
from scipy.optimize import linear_sum_assignment

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import length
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

    def assign(self, slot: Slot, flyers: list[Flyer], scarcity: float) -> dict[str, complex]:
        """By the flyers' names. Those that leave or are far from back have none."""
        serving = [flyer for flyer in flyers if flyer.begins_s < _NOTICE_S < flyer.ends_s]
        if not serving:
            return {}
        places_m = _places_m(slot, scarcity)
        centres_m = as_points(self._follow(slot, places_m, min(len(serving), len(places_m))))
        away_m = np.abs(np.array([flyer.point_m for flyer in serving])[:, None] - centres_m)
        return {serving[k].name: complex(centres_m[j]) for k, j in zip(*linear_sum_assignment(away_m**2), strict=True)}

    def _follow(self, slot: Slot, places_m: Floats, count: int) -> Floats:
        spread_m = np.inf
        if count == self._count:
            self._centres_m = kmeans(places_m, self._centres_m, thresh=1)[0]
            spread_m = _spread_m(places_m, self._centres_m)
        if count != self._count or slot.number % _FRESH_SLOTS == 0:
            tries_m = [kmeans(places_m, count, max(_DRAWS // count, 1), thresh=0.1, seed=slot.rng)[0]]
            if count <= _DRAWS:  # a larger fleet has time for one try only
                tries_m.append(kmeans(places_m, _far_apart_m(places_m, count), thresh=0.1)[0])
            for fresh_m in tries_m:
                if (fresh_spread_m := _spread_m(places_m, fresh_m)) < _CLEARLY_BETTER * spread_m:
                    self._count, self._centres_m, spread_m = count, fresh_m, fresh_spread_m
        return self._centres_m


def _places_m(slot: Slot, scarcity: float) -> Floats:
    """What to cover (n, 2). Where air time is ample, people who stand together need no more of a UAV than one alone."""
    people_m, reach_m = slot.subscriber_m, min(slot.radio.reach_m, slot.params.altitude_m)
    beyond_m = length(people_m - people_m.clip(*slot.params.airspace.bounds_m))
    people_m = people_m[beyond_m <= beyond_m.min() + slot.radio.reach_m]  # the rest would only hold a UAV at the fence
    if not (side_m := (1 - scarcity) * reach_m / 2):
        return people_m
    _, square, size = np.unique((people_m // side_m) @ [1, 1j], return_inverse=True, return_counts=True)
    return np.column_stack([np.bincount(square, axis_m) / size for axis_m in people_m.T])


def _far_apart_m(places_m: Floats, count: int) -> Floats:
    """Some of the places (count, 2), each the furthest from those before. A draw seldom finds a lone person."""
    chosen, gap_m = [], np.full(len(places_m), np.inf)
    for _ in range(count):
        chosen.append(gap_m.argmax())
        gap_m = np.minimum(gap_m, length(places_m - places_m[chosen[-1]]))
    return places_m[chosen]


def _spread_m(places_m: Floats, centres_m: Floats) -> float:
    """The root mean square of the distances. SciPy gives their mean, in which a lone person hardly counts."""
    return float(np.sqrt(np.mean(vq(places_m, centres_m)[1] ** 2)))
