"""The virtual queues, scaled so that they matter within minutes and not only in the limit."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.planning.queues import VirtualQueues, utility_scale

_FIRST_MEMORY_SLOTS = 10.0
_LONGEST_MEMORY_SLOTS = 1000.0
_TYPICAL_RATE = 0.1  # of the best, shared with neighbours who interfere
_ARREARS_WEIGHT = 0.1  # times V, for each slot of demand that a subscriber is owed


class PacedQueues(VirtualQueues):
    """Z takes Newton steps, so it stays at the utility's slope at the mean rate. X counts in slots of demand."""

    @property
    def memory_slots(self) -> Floats:
        """Over how many slots (M,) the mean rate behind Z is taken."""
        return np.minimum(self.age_slots + _FIRST_MEMORY_SLOTS, _LONGEST_MEMORY_SLOTS)

    def rate_weight(self) -> Floats:
        """Z, plus a weight that grows for as long as a subscriber is behind demand."""
        arrears_slots = np.maximum(self.rate_backlog, 0) / self.demand
        return (
            self.utility_backlog
            + _ARREARS_WEIGHT * self.params.lyapunov_v * self.params.starvation_weight * arrears_slots
        )

    def _first_backlogs(self, uavs: int) -> tuple[Floats, Floats]:
        fair_rate = _TYPICAL_RATE * self.max_rate * min(uavs / max(len(self.demand), 1), 1)
        return np.zeros(len(self.demand)), utility_scale(self.params) / (fair_rate + self.demand)

    def _next_utility_backlog(self, shortfall: Floats) -> Floats:
        return 1 / (1 / self.utility_backlog - shortfall / (utility_scale(self.params) * self.memory_slots))
