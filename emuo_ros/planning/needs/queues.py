"""The paper's three virtual queues, and the closed-form auxiliary step. Rates are in bit/s/Hz."""

import math

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, carry_over, find
from emuo_ros.model.params import DEMAND_MET_RATIO, Params

MILLIWATTS_PER_W = 1000.0


def utility_scale(params: Params) -> float:
    """V α / ln 2: over (rate + demand), it is the weighted utility's slope."""
    return params.lyapunov_v * params.utility_alpha / math.log(2)


def auxiliary_rate(params: Params, utility_backlog: Floats, demand: Floats, max_rate: float) -> Floats:
    """λ, which minimises [Z]⁺ λ − V φ(λ) over [0, r_max]."""
    return np.clip(utility_scale(params) / np.maximum(utility_backlog, 1e-300) - demand, 0, max_rate)


class VirtualQueues:
    """Backlogs by id. They may go negative, which is credit; only their positive parts weigh.

    The arrays are replaced, never changed in place, so a shallow copy is a snapshot.
    """

    def __init__(self, params: Params, max_rate: float) -> None:
        self.params = params
        self.max_rate = max_rate
        self.uav_ids: Ids = ()
        self.subscriber_ids: Ids = ()
        self.demand: Floats = np.empty(0)  # (M,) r_th
        self.rate_backlog: Floats = np.empty(0)  # (M,) X
        self.utility_backlog: Floats = np.empty(0)  # (M,) Z
        self.power_backlog_mw: Floats = np.empty(0)  # (N,) Y
        self.age_slots: Floats = np.empty(0)  # (M,)
        self.delivered_slots: Floats = np.empty(0)  # (M,) service so far, in slots of demand
        self._rng = np.random.default_rng([params.seed, 0])

    def reweigh(self, params: Params) -> None:
        """Take the weights that are now in force."""
        self.params = params

    def follow(self, uav_ids: Ids, subscriber_ids: Ids, demand: Floats) -> None:
        """Open queues for those who came, and drop those of whoever left."""
        self.demand = demand
        if subscriber_ids != self.subscriber_ids:
            index = find(subscriber_ids, self.subscriber_ids)
            rate_backlog, utility_backlog = self._first_backlogs(len(uav_ids))
            self.rate_backlog = carry_over(self.rate_backlog, index, rate_backlog)
            self.utility_backlog = carry_over(self.utility_backlog, index, utility_backlog)
            self.age_slots = carry_over(self.age_slots, index, 0.0)
            self.delivered_slots = carry_over(self.delivered_slots, index, 0.0)
        if uav_ids != self.uav_ids:
            first_mw = self._rng.random(len(uav_ids))
            self.power_backlog_mw = carry_over(self.power_backlog_mw, find(uav_ids, self.uav_ids), first_mw)
        self.uav_ids, self.subscriber_ids = uav_ids, subscriber_ids

    def advance(self, rate: Floats, tx_power_w: Floats) -> None:
        """Account for one slot's rates (M,) and transmit powers (N,)."""
        params = self.params
        wanted = auxiliary_rate(params, self.utility_backlog, self.demand, self.max_rate)
        excess_w = tx_power_w + params.circuit_power_w - params.mean_total_power_w
        self.rate_backlog = self.rate_backlog + self.demand - rate
        self.utility_backlog = self._next_utility_backlog(wanted - rate)
        self.power_backlog_mw = self.power_backlog_mw + MILLIWATTS_PER_W * excess_w
        self.age_slots = self.age_slots + 1
        self.delivered_slots = self.delivered_slots + rate / self.demand

    def rate_weight(self) -> Floats:
        """What a unit of rate to each subscriber is worth, (M,)."""
        return np.maximum(self.rate_backlog, 0) + np.maximum(self.utility_backlog, 0)

    def power_price_per_w(self) -> Floats:
        """What a watt costs each UAV, (N,)."""
        weight_per_w = self.params.lyapunov_v * self.params.power_weight_per_w
        return weight_per_w + MILLIWATTS_PER_W * np.maximum(self.power_backlog_mw, 0)

    def affordable_tx_power_w(self) -> Floats:
        """The most (N,) that keeps the mean power within its limit at every slot, and not only in the long run."""
        params = self.params
        spare_w = params.mean_total_power_w - params.circuit_power_w - self.power_backlog_mw / MILLIWATTS_PER_W
        return np.clip(spare_w, params.min_tx_power_w, params.max_tx_power_w)

    def unmet_subscribers(self) -> int:
        """How many have so far had less than their demand."""
        return int(np.count_nonzero(self.delivered_slots < DEMAND_MET_RATIO * self.age_slots))

    def _first_backlogs(self, uavs: int) -> tuple[Floats, Floats]:
        """X and Z for newcomers. The paper asks for random positive values."""
        return self._rng.random(len(self.demand)), self._rng.random(len(self.demand))

    def _next_utility_backlog(self, shortfall: Floats) -> Floats:
        return self.utility_backlog + shortfall
