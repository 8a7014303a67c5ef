"""Rival `deadline`: each UAV flies to the group that is due first."""

import numpy as np
from scipy.spatial import KDTree

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import length, squared_distances
from emuo_ros.planning.policies.rival import Rival
from emuo_ros.planning.slot import Slot


class Deadline(Rival):
    """A person's appeal is their urgency and part of their neighbours', less for each second of flight."""

    neighbour_part = 0.3
    discount_per_s = 0.2
    taken_factor = 0.1
    neighbour_reaches = 0.8
    taken_reaches = 1.9
    arrival_reaches = 0.5  # a flight counts up to this near the person
    candidates = 64  # for each UAV: the people to whom the way round the zones is measured

    def goals_m(self, slot: Slot, working: Ints) -> Floats:
        """The UAV and person of greatest appeal are paired first, and that goal's surroundings are then taken."""
        people_m, goal_m = slot.subscriber_m, slot.position_m[working]
        urgency = self._urgency(slot)
        flight_m = np.sqrt(squared_distances(goal_m, people_m))
        if not slot.params.airspace.is_plain:
            best = np.argsort(-self._appeal(urgency, flight_m), axis=1)[:, : self.candidates]
            uav, person = np.arange(len(best)).repeat(best.shape[1]), best.ravel()
            flight_m[uav, person] = slot.navigator.way(goal_m[uav], people_m[person])[1]
        appeal = self._appeal(urgency, flight_m)
        most = appeal.max(axis=1)
        for _ in working:
            k = most.argmax()
            goal_m[k] = people_m[appeal[k].argmax()]
            taken = length(people_m - goal_m[k]) < self.taken_reaches * self.reach_m
            stale = np.append(np.flatnonzero((appeal[:, taken] == most[:, None]).any(axis=1)), k)
            appeal[:, taken] *= self.taken_factor
            appeal[k] = -np.inf
            most[stale] = appeal[stale].max(axis=1)
        return goal_m

    def _urgency(self, slot: Slot) -> Floats:
        own, count = slot.rate_weight, len(slot.subscriber_ids)
        if size_s := slot.params.playback_buffer_s:
            own = np.clip(np.nan_to_num(1 - slot.buffer_s / size_s, nan=0.5), 0, 1) ** 2
        within_m = self.neighbour_reaches * self.reach_m
        one, other = KDTree(slot.subscriber_m).query_pairs(within_m, output_type="ndarray").T
        return own + self.neighbour_part * (np.bincount(one, own[other], count) + np.bincount(other, own[one], count))

    def _appeal(self, urgency: Floats, flight_m: Floats) -> Floats:
        flight_s = np.maximum(flight_m - self.arrival_reaches * self.reach_m, 0) / self.params.max_speed_mps
        return urgency / (1 + self.discount_per_s * flight_s)
