"""The drift-plus-penalty of a route over many slots, where subscribers want a mean rate."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, Ints, carry_over, find
from emuo_ros.model.geometry import length, squared_distances
from emuo_ros.model.params import Params
from emuo_ros.planning.lookahead.outlook import Outlook
from emuo_ros.planning.needs.paced_queues import PacedQueues
from emuo_ros.planning.needs.queues import utility_scale
from emuo_ros.planning.slot import Slot

_INTERFERENCE_FACTOR = 2.0  # a UAV does about as much harm as it suffers
_BEYOND = 0.05  # of a visit's utility, for a route that only heads there
_BOUNTY = 1e-3  # times V and the cubed slots of arrears: little at first, then worth any journey
_VISIT = 0.1  # the service of a typical visit, as a part of the best rate over the whole horizon


class RateOutlook(Outlook):
    """At each point the UAV serves whoever is worth most, and that subscriber's weight falls.

    The service that a chosen route promises is its claim, which lowers the weights that other UAVs see.
    Beyond that, a route earns part of one subscriber's bounty for the part of the way that it closes.
    """

    routes_per_search = 32
    subscribers_per_search = 24
    searches_per_slot = 0.5
    pull = 30.0

    def __init__(self, params: Params) -> None:
        super().__init__(params, stride_cones=0.5, most_points=8)
        self._uav_ids: Ids = ()
        self._subscriber_ids: Ids = ()
        self._claims: Floats = np.zeros((0, 0))  # (N, M) rate times slots
        self._stakes: Floats = np.zeros(0)

    def begin(self, slot: Slot, tx_power_w: float) -> None:
        """A weight falls as depth / (depth / weight + service): the slope of the utility's logarithm."""
        super().begin(slot, tx_power_w)
        params, queues = slot.params, slot.queues
        assert isinstance(queues, PacedQueues)
        if (slot.uav_ids, slot.subscriber_ids) != (self._uav_ids, self._subscriber_ids):
            uav = find(slot.uav_ids, self._uav_ids)
            by_subscriber = carry_over(self._claims, uav, 0.0).T
            self._claims = carry_over(by_subscriber, find(slot.subscriber_ids, self._subscriber_ids), 0.0).T
            self._stakes = carry_over(self._stakes, uav, 0.0)
            self._uav_ids, self._subscriber_ids = slot.uav_ids, slot.subscriber_ids
        self._claims[np.isfinite(slot.pad_m[:, 0])] = 0
        self._claimed = self._claims.sum(axis=0)
        self._depth = utility_scale(params) * (queues.memory_slots + self.times_slots[-1])
        self._served = self._depth / slot.rate_weight
        self._arrears_slots = queues.arrears_slots
        self._visit = _VISIT * slot.radio.max_rate * self.times_slots[-1]

    def need(self, k: int) -> Floats:
        """What a visit is worth after the others' claims."""
        claimed = np.maximum(self._claimed - self._claims[k], 0)
        params = self._slot.params
        owed_slots = np.maximum(self._arrears_slots - claimed / self._slot.queues.demand, 0)
        self._before = self._served + claimed
        self._overdue = _BOUNTY * params.lyapunov_v * params.starvation_weight * owed_slots**3
        self._bounty = _BEYOND * self._depth * np.log1p(self._visit / self._before) + self._overdue
        return self._bounty

    def values(self, k: int, points_m: Floats, near: Ints, others: Ints, others_m: Floats) -> Floats:
        """Utility and saved latency along the route, and its part of a bounty."""
        slot, radio, subscriber_m = self._slot, self._slot.radio, self.subscriber_m[near]
        rivals_m = others_m[slot.channel[others] == slot.channel[k]]
        heard = radio.gain_per_w(squared_distances(rivals_m, subscriber_m)).sum(axis=0)
        ground_m2 = squared_distances(points_m.transpose(1, 0, 2), subscriber_m)  # (T, C, K)
        rate = radio.rate(radio.gain_per_w(ground_m2) / (1 / self._tx_power_w + _INTERFERENCE_FACTOR * heard[:, None]))
        rate *= ground_m2 <= slot.cone_m[near] ** 2
        service, latency_value = self.stride_slots * rate, self.stride_slots * slot.link_value(rate, np.zeros(1))

        depth, routes = self._depth[near], np.arange(len(points_m))
        served, value = np.tile(self._before[near], (len(routes), 1)), np.zeros(len(routes))
        for t, discount in enumerate(self.discount):
            worth = depth * np.log1p(service[t] / served) + latency_value[t]
            best = routes, worth.argmax(axis=1)
            value += discount * worth[best]
            served[best] += service[t][best]
        self._promised = served - self._before[near]

        self._way_m = length(subscriber_m - slot.position_m[k]) - slot.cone_m[near]
        left_m = np.maximum(np.sqrt(np.minimum.accumulate(ground_m2)) - slot.cone_m[near], 0).mean(axis=0)
        self._earned = self._bounty[near] * (self._way_m > 0) * (1 - left_m / np.maximum(self._way_m, 1e-9))
        return np.asarray(value + self._earned.max(axis=1))

    def commit(self, k: int, near: Ints, route: int) -> None:
        """Replace the UAV's claims, which include a visit to the subscriber whose bounty it is after."""
        promised, sought = self._promised[route], self._earned[route].argmax()
        steps = self._way_m[sought] / self._slot.params.max_step_m
        on_its_way = self._earned[route, sought] > 0 and steps > 1
        if on_its_way:
            promised[sought] = max(promised[sought], self._visit)
        self._stakes[k] = self._overdue[near[sought]] / steps if on_its_way else 0
        self._claimed -= self._claims[k]
        self._claims[k] = 0
        self._claims[k, near] = promised
        self._claimed += self._claims[k]

    def stakes(self) -> Floats | float:
        """A step's part of the bounty that each UAV is after."""
        return self._stakes
