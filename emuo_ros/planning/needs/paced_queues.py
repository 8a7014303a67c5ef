"""The virtual queues, scaled so that they matter within minutes and not only in the limit."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.params import Params
from emuo_ros.planning.needs.queues import VirtualQueues, utility_scale

_FIRST_MEMORY_SLOTS = 10.0
_LONGEST_MEMORY_SLOTS = 1000.0
_TYPICAL_RATE = 0.1  # of the best: what a newcomer's links are expected to carry
_TRICKLE = 0.01
_MOST_NEGLECT = 4.0
_FAIRNESS = 4.0  # how much more sharply neglect counts in a total overload
_PATIENCE_SLOTS = 200.0  # arrears that double a weight
_NOTICE_SLOTS = 50.0  # a UAV takes time to arrive, so credit that lasts no longer counts as arrears already
_ALARM = 0.5  # how much that adds to a weight by the time that the credit is gone


class PacedQueues(VirtualQueues):
    """Z takes Newton steps, so it stays at the utility's slope at the mean rate. X counts in slots of demand."""

    @property
    def memory_slots(self) -> Floats:
        """Over how many slots (M,) the mean rate behind Z is taken."""
        return np.minimum(self.age_slots + _FIRST_MEMORY_SLOTS, _LONGEST_MEMORY_SLOTS)

    @property
    def arrears_slots(self) -> Floats:
        """[X]⁺ (M,), in slots of demand."""
        return np.maximum(self.rate_backlog, 0) / self.demand

    @property
    def coming_arrears_slots(self) -> Floats:
        """The arrears (M,) after some more slots without service. Newcomers, who have no credit, get less notice."""
        return np.maximum(self.rate_backlog / self.demand + np.minimum(_NOTICE_SLOTS, self.age_slots / 4), 0)

    def reweigh(self, params: Params) -> None:
        """The slope is proportional to V and α. By its own steps, Z would take thousands of slots to follow them."""
        self.utility_backlog = self.utility_backlog * (utility_scale(params) / utility_scale(self.params))
        super().reweigh(params)

    def rate_weight(self) -> Floats:
        """Z, raised for as long as a subscriber is behind demand, or about to be.

        In an overload everyone's arrears grow alike, so they are scaled by how one fares against the others.
        That counts fully only with age: at first, people are neglected just because the UAVs are on their way.
        """
        met = np.minimum(self.delivered_slots / np.maximum(self.age_slots, 1), 1)
        mean_met = met.sum() / max(len(met), 1)
        neglect = np.minimum((mean_met + _TRICKLE) / (met + _TRICKLE), _MOST_NEGLECT)
        urgency = self.params.starvation_weight * self.arrears_slots / _PATIENCE_SLOTS
        alarm = self.params.starvation_weight * _ALARM * np.minimum(self.coming_arrears_slots / _NOTICE_SLOTS, 1) ** 3
        sharpness = (1 + _FAIRNESS * (1 - mean_met) ** 2) * np.minimum(self.age_slots / _PATIENCE_SLOTS, 1)
        return self.utility_backlog * (1 + alarm + urgency * neglect**sharpness)

    def _first_backlogs(self, uavs: int) -> tuple[Floats, Floats]:
        fair_rate = _TYPICAL_RATE * self.max_rate * min(uavs / max(len(self.demand), 1), 1)
        return np.zeros(len(self.demand)), utility_scale(self.params) / (fair_rate + self.demand)

    def _next_utility_backlog(self, shortfall: Floats) -> Floats:
        return 1 / (1 / self.utility_backlog - shortfall / (utility_scale(self.params) * self.memory_slots))
