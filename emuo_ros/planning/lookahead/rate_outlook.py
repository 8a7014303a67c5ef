"""The drift-plus-penalty of a route over many slots, where subscribers want a mean rate."""

import math

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, Ints, carry_over, find
from emuo_ros.model.geometry import length, squared_distances, unit
from emuo_ros.model.params import Params
from emuo_ros.planning.needs.paced_queues import PacedQueues
from emuo_ros.planning.needs.queues import utility_scale
from emuo_ros.planning.slot import NOBODY, Slot
from emuo_ros.planning.waves import smallest

_SUBSCRIBERS = 24  # that one search looks at
_STRIDE_CONES = 0.5
_MOST_POINTS = 8
_WALK_AHEAD_SLOTS = 3  # a walker's heading says little beyond this
_INTERFERENCE_FACTOR = 2.0  # a UAV does about as much harm as it suffers
_BEYOND = 0.05  # of a visit's utility, for a route that only heads there
_BOUNTY = 1e-3  # times V and the cubed slots of arrears: little at first, then worth any journey
_VISIT = 0.1  # the service of a typical visit, as a part of the best rate over the whole horizon
_TIE_M = 0.1  # so that rounding never puts a seeker behind itself
_SINGLE = np.float32  # halves the time, and is ample for metres and rates


class RateOutlook:
    """Values routes by their points at `times_slots` (T,), in the units of the slot's cost.

    At each point the UAV serves whoever is worth most, and that subscriber's weight falls.
    The service that a chosen route promises is its claim, which lowers the weights that other UAVs see.
    Beyond that, a route earns part of one subscriber's bounty for the part of the way that it closes. That UAV
    is their seeker, which puts off only the UAVs that are further away: a nearer one would be there sooner.

    After `begin`, each wave of n UAVs calls `targets_m`, `values` and `commit`.
    """

    pull = 30.0  # times V: the price of a step that is a whole step off the route

    def __init__(self, params: Params) -> None:
        horizon_slots = max(params.lookahead_s / params.slot_s, 1)
        self.stride_slots = min(max(_STRIDE_CONES * params.cone_m / params.max_step_m, 1), horizon_slots)
        points = min(math.ceil(horizon_slots / self.stride_slots), _MOST_POINTS)
        self.times_slots = self.stride_slots * np.arange(1, points + 1)
        self.discount = 0.5 ** (np.arange(points) / points)
        self._uav_ids: Ids = ()
        self._subscriber_ids: Ids = ()
        self._claimant: Ints = np.zeros((0, _SUBSCRIBERS), int)  # (N, K) to whom each UAV has promised
        self._claims: Floats = np.zeros((0, _SUBSCRIBERS))  # (N, K) rate times slots
        self._sought: Ints = np.zeros(0, int)  # (N,)
        self._stakes: Floats = np.zeros(0)

    def begin(self, slot: Slot, tx_power_w: float) -> None:
        """A weight falls as depth / (depth / weight + service): the slope of the utility's logarithm."""
        self._slot, self._tx_power_w = slot, tx_power_w
        params, queues = slot.params, slot.queues
        assert isinstance(queues, PacedQueues)
        if (slot.uav_ids, slot.subscriber_ids) != (self._uav_ids, self._subscriber_ids):
            uav, moved_to = find(slot.uav_ids, self._uav_ids), find(self._subscriber_ids, slot.subscriber_ids)
            claimant = carry_over(moved_to[self._claimant], uav, -1)
            self._claimant, self._claims = np.maximum(claimant, 0), carry_over(self._claims, uav, 0.0) * (claimant >= 0)
            self._sought = carry_over(np.append(moved_to, NOBODY)[self._sought], uav, NOBODY)
            self._stakes = carry_over(self._stakes, uav, 0.0)
            self._uav_ids, self._subscriber_ids = slot.uav_ids, slot.subscriber_ids
        homing = np.isfinite(slot.pad_m[:, 0])
        self._claims[homing], self._sought[homing] = 0, NOBODY
        self._subscriber_m = (slot.subscriber_m + _WALK_AHEAD_SLOTS * slot.subscriber_step_m).astype(_SINGLE)
        self._depth = utility_scale(params) * (queues.memory_slots + self.times_slots[-1])
        self._served = self._depth / slot.rate_weight
        self._arrears_slots = queues.coming_arrears_slots
        self._visit = _VISIT * slot.radio.max_rate * self.times_slots[-1]

    def targets_m(self, wave: Ints) -> Floats:
        """Where to head (n, K, 2) for those whom each UAV should consider, the most wanted first.

        Whoever is behind a zone lies, at the length of the way round it, in the direction in which that way starts.
        """
        slot, rows, position_m = self._slot, np.arange(len(wave))[:, None], self._slot.position_m[wave]
        claimed = np.bincount(self._claimant.ravel(), self._claims.ravel(), len(slot.subscriber_ids)).astype(float)
        seekers = np.flatnonzero(self._sought >= 0)
        sought, seeker_m = self._sought[seekers], np.full(len(claimed), np.inf)
        np.minimum.at(seeker_m, sought, length(slot.position_m[seekers] - self._subscriber_m[sought]) + _TIE_M)
        away_m = np.sqrt(squared_distances(position_m.astype(_SINGLE), self._subscriber_m))

        def claimed_by_others(row: Ints, whom: Ints, own: Floats | float) -> Floats:
            return np.asarray(claimed[whom] - own + self._visit * (away_m[row, whom] > seeker_m[whom]))

        # Most people have the same bounty for every UAV: all but those who are sought, and those whom it has claimed.
        bounty = np.tile(self._bounties(slice(None), claimed)[0].astype(_SINGLE), (len(wave), 1))
        bounty[:, sought] = self._bounties(sought, claimed_by_others(rows, sought, 0.0))[0]
        mine, column = np.nonzero(self._claims[wave])
        whom = self._claimant[wave[mine], column]
        bounty[mine, whom] = self._bounties(whom, claimed_by_others(mine, whom, self._claims[wave[mine], column]))[0]
        bounty /= -slot.params.cone_m - away_m
        self._wave, self._near = wave, smallest(bounty, _SUBSCRIBERS)
        own = (self._near[..., None] == self._claimant[wave, None]) @ self._claims[wave, :, None]
        claimed = claimed_by_others(rows, self._near, own[..., 0])
        self._bounty, self._overdue = self._bounties(self._near, claimed)
        self._before = (self._served[self._near] + claimed).astype(_SINGLE)

        self._targets_m = self._subscriber_m[self._near]
        way_m = away_m[rows, self._near]
        if not slot.params.airspace.is_plain:
            start_m = position_m.repeat(way_m.shape[1], axis=0)
            via_m, round_m = slot.navigator.way(start_m, self._targets_m.reshape(-1, 2).astype(float))
            target_m = start_m + unit(via_m - start_m) * round_m[:, None]
            self._targets_m, way_m = target_m.reshape(*way_m.shape, 2).astype(_SINGLE), round_m.reshape(way_m.shape)
        self._way_m = way_m - slot.cone_m[self._near]
        return self._targets_m

    def values(self, points_m: Floats, others_m: Floats) -> Floats:
        """The worth (n, C) of passing `points_m` (n, C, T, 2), while interferers pass `others_m` (n, J, T, 2)."""
        slot, radio, near = self._slot, self._slot.radio, self._near
        subscriber_m, cone_m = self._subscriber_m[near], slot.cone_m[near][:, None].astype(_SINGLE)
        points_m, others_m = (each.transpose(2, 0, 1, 3).astype(_SINGLE, order="C") for each in (points_m, others_m))
        heard = radio.gain_per_w(squared_distances(others_m, subscriber_m)).sum(axis=2, keepdims=True)
        ground_m2 = squared_distances(points_m, subscriber_m)  # (T, n, C, K)
        rate = radio.rate(radio.gain_per_w(ground_m2) / (1 / self._tx_power_w + _INTERFERENCE_FACTOR * heard))
        rate *= ground_m2 <= cone_m**2
        service, latency_value = (
            self.stride_slots * rate,
            self.stride_slots * slot.link_value(rate, np.zeros(1, _SINGLE)),
        )

        depth, routes = self._depth[near][:, None].astype(_SINGLE), points_m.shape[1:3]
        served, value = self._before[:, None].repeat(routes[1], axis=1), np.zeros(math.prod(routes))
        first = np.arange(len(value)) * near.shape[1]
        for t, discount in enumerate(self.discount):
            worth = depth * np.log1p(service[t] / served) + latency_value[t]
            best = first + worth.argmax(axis=2).ravel()
            value += discount * worth.ravel()[best]
            served.ravel()[best] += service[t].ravel()[best]
        self._promised = served - self._before[:, None]

        if not slot.params.airspace.is_plain:
            ground_m2 = squared_distances(points_m, self._targets_m)
        nearest_m2, left_m = ground_m2[0], np.zeros_like(ground_m2[0])
        for at_m2 in ground_m2:
            nearest_m2 = np.minimum(nearest_m2, at_m2)
            left_m += np.maximum(np.sqrt(nearest_m2), cone_m)
        closed = 1 - (left_m / len(ground_m2) - cone_m) / np.maximum(self._way_m, 1e-9)[:, None]
        self._earned = (self._bounty * (self._way_m > 0))[:, None] * closed
        return np.asarray(value.reshape(routes) + self._earned.max(axis=2))

    def commit(self, route: Ints) -> None:
        """Each UAV takes this route (n,). Its claims and the subscriber whom it seeks are replaced."""
        wave, rows, count = self._wave, np.arange(len(route)), self._near.shape[1]
        earned = self._earned[rows, route]
        sought = rows, earned.argmax(axis=1)
        steps = self._way_m[sought] / self._slot.params.max_step_m
        on_its_way = (earned[sought] > 0) & (steps > 1)
        self._sought[wave] = np.where(on_its_way, self._near[sought], NOBODY)
        self._stakes[wave] = on_its_way * self._overdue[sought] / np.maximum(steps, 1)
        self._claims[wave] = 0
        self._claimant[wave, :count], self._claims[wave, :count] = self._near, self._promised[rows, route]

    def stakes(self) -> Floats:
        """What each UAV (N,) loses, beyond `pull`, by a step that gets it nowhere: a step's part of its bounty."""
        return self._stakes

    def _bounties(self, who: Ints | slice, claimed: Floats) -> tuple[Floats, Floats]:
        """What a visit is worth after the service that is `claimed`, and the part of that which is for arrears."""
        params, claimed = self._slot.params, np.maximum(claimed, 0)
        owed_slots = np.maximum(self._arrears_slots[who] - claimed / self._slot.queues.demand[who], 0)
        overdue = _BOUNTY * params.lyapunov_v * params.starvation_weight * owed_slots * owed_slots * owed_slots
        return _BEYOND * self._depth[who] * np.log1p(self._visit / (self._served[who] + claimed)) + overdue, overdue
