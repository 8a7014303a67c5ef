"""The drift-plus-penalty of a route over many slots, where subscribers want a mean rate."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, Ints, carry_over, find
from emuo_ros.model.geometry import squared_distances
from emuo_ros.model.params import Params
from emuo_ros.planning.lookahead.outlook import Outlook
from emuo_ros.planning.paced_queues import PacedQueues
from emuo_ros.planning.queues import utility_scale
from emuo_ros.planning.slot import Slot

_INTERFERENCE_FACTOR = 2.0  # a UAV does about as much harm as it suffers
_BEYOND = 0.5
_BEYOND_REACH = 0.5
_STRIDE = 0.5
_POINTS = 8
_HALF_LIFE = 1.0
_EXTRA_MEMORY = 30.0


class RateOutlook(Outlook):
    """At each point the UAV serves whoever is worth most, and that subscriber's backlog falls.

    The service that each chosen route promises is its claim, which lowers the backlogs that other UAVs see.
    """

    routes_per_search = 32
    subscribers_per_search = 24
    searches_per_slot = 0.5
    pull = 10.0

    def __init__(self, params: Params) -> None:
        super().__init__(params, _STRIDE, _POINTS, _HALF_LIFE)
        self._uav_ids: Ids = ()
        self._subscriber_ids: Ids = ()
        self._claims: Floats = np.zeros((0, 0))  # (N, M) rate times slots

    def begin(self, slot: Slot, tx_power_w: float) -> None:
        """A weight falls as depth / (depth / weight + service): the slope of the utility's logarithm."""
        super().begin(slot, tx_power_w)
        if (slot.uav_ids, slot.subscriber_ids) != (self._uav_ids, self._subscriber_ids):
            by_uav = carry_over(self._claims, find(slot.uav_ids, self._uav_ids), 0.0)
            self._claims = carry_over(by_uav.T, find(slot.subscriber_ids, self._subscriber_ids), 0.0).T
            self._uav_ids, self._subscriber_ids = slot.uav_ids, slot.subscriber_ids
        self._claims[np.isfinite(slot.pad_m[:, 0])] = 0
        assert isinstance(slot.queues, PacedQueues)
        self._depth = utility_scale(slot.params) * (slot.queues.memory_slots + _EXTRA_MEMORY)
        self._served = self._depth / slot.rate_weight + self._claims.sum(axis=0)

    def need(self, k: int) -> Floats:
        """The weight that is left after the others' claims."""
        return np.asarray(self._depth / np.maximum(self._served - self._claims[k], 1e-9))

    def values(self, k: int, points_m: Floats, near: Ints, others: Ints, others_m: Floats) -> Floats:
        """Utility and saved latency along the route, and a part of what waits beyond its end."""
        slot, radio, subscriber_m = self._slot, self._slot.radio, self.subscriber_m[near]
        rivals_m = others_m[slot.channel[others] == slot.channel[k]]
        heard = radio.gain_per_w(squared_distances(rivals_m, subscriber_m)).sum(axis=0)
        ground_m2 = squared_distances(points_m.transpose(1, 0, 2), subscriber_m)  # (T, C, K)
        rate = radio.rate(radio.gain_per_w(ground_m2) / (1 / self._tx_power_w + _INTERFERENCE_FACTOR * heard[:, None]))
        rate *= ground_m2 <= slot.cone_m[near] ** 2
        service, latency_value = self.stride_slots * rate, self.stride_slots * slot.link_value(rate, np.zeros(1))

        depth, routes = self._depth[near], np.arange(len(points_m))
        before = np.maximum(self._served[near] - self._claims[k, near], 1e-9)
        served, value = np.tile(before, (len(routes), 1)), np.zeros(len(routes))
        for t, discount in enumerate(self.discount):
            worth = depth * np.log1p(service[t] / served) + latency_value[t]
            best = routes, worth.argmax(axis=1)
            value += discount * worth[best]
            served[best] += service[t][best]
        self._promised = served - before

        reach_m = self.times_slots[-1] * slot.params.max_step_m
        nearness = 1 / (1 + np.maximum(np.sqrt(ground_m2[-1]) - slot.cone_m[near], 0) / (_BEYOND_REACH * reach_m))
        visit = 0.2 * radio.max_rate * self.times_slots[-1] / 2
        waiting = (depth * np.log1p(visit / served) * nearness).max(axis=1)
        return np.asarray(value + _BEYOND * self.discount[-1] * waiting)

    def commit(self, k: int, near: Ints, route: int) -> None:
        """Replace the UAV's claims."""
        self._served -= self._claims[k]
        self._claims[k] = 0
        self._claims[k, near] = self._promised[route]
        self._served += self._claims[k]
