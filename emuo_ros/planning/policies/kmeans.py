"""Rival `kmeans`: hover at the crowd's centres."""

import numpy as np
from scipy.cluster.vq import kmeans
from scipy.optimize import linear_sum_assignment

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import clip_length, squared_distances
from emuo_ros.model.params import Params
from emuo_ros.planning.policies.rival import Rival
from emuo_ros.planning.slot import Slot


class Kmeans(Rival):
    """The centres follow the crowd, and are sought afresh now and then and whenever a UAV comes or goes."""

    restarts = 8
    fresh_slots = 30
    worth_moving = 0.9  # fresh centres must bring people this much nearer
    nearest_reaches = 0.0, 0.5  # how far a centre may be from everyone: for rates, and for players

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self._count = 0
        self._centres_m: Floats = np.empty((0, 2))

    def goals_m(self, slot: Slot, working: Ints) -> Floats:
        """A centre each, by the shortest flights. UAVs that outnumber the centres stay where they are."""
        centres_m = self._follow(slot, min(len(working), len(slot.subscriber_ids)))
        nearest_m = slot.subscriber_m[squared_distances(centres_m, slot.subscriber_m).argmin(axis=1)]
        furthest_m = self.nearest_reaches[bool(slot.params.playback_buffer_s)] * self.reach_m
        centres_m = nearest_m + clip_length(centres_m - nearest_m, furthest_m)
        goal_m = slot.position_m[working]
        uav, centre = linear_sum_assignment(squared_distances(goal_m, centres_m))
        goal_m[uav] = centres_m[centre]
        return goal_m

    def _follow(self, slot: Slot, count: int) -> Floats:
        people_m, spread_m = slot.subscriber_m.copy(), np.inf
        if count == self._count:
            self._centres_m, spread_m = kmeans(people_m, self._centres_m)
        if count != self._count or slot.number % self.fresh_slots == 0:
            fresh_m, fresh_spread_m = kmeans(people_m, count, self.restarts, seed=slot.rng)
            if len(fresh_m) > len(self._centres_m) or fresh_spread_m < self.worth_moving * spread_m:
                self._count, self._centres_m = count, fresh_m
        return self._centres_m
