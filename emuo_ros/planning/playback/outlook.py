"""What a UAV gains by being somewhere at each step, given the routes of the others.

A player's cost to come, at the level l and with l' a step later, is

    J_t(l) = discount_t Δt [lost bitrate(l') + stall(l') / (1 + r_t / b_max)] + J_{t+1}(l')

where r_t is the best link's rate, and only the others fill the buffer. Their later steps are trusted less.
"""

from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.planning.playback.audience import Audience
from emuo_ros.planning.playback.costs import Costs
from emuo_ros.planning.playback.links import FleetLinks
from emuo_ros.planning.playback.timeline import Flyer, Points, Route
from emuo_ros.planning.playback.ways import NO_WAY_M, Ways
from emuo_ros.planning.slot import Slot

_UNRELIABLE = 0.6  # the chance that another UAV's last step does not happen as planned
_PROMISE = 0.3  # of what is still to be gained from someone at the edge of reach
_PROMISE_S = 12.0  # of flight, that halve it
_FAR_S = 2000.0  # it also falls evenly over this long a flight, so that even the remotest draw a UAV
_LEFT_TO_OTHERS = 0.5  # of the promise of one who is nearer to another's route
_STATION_PULL = 10.0  # points a second, for each reach that a UAV is far from its station
_MOST_REACH_ALTITUDES = 1.5  # for that pull: a wider cone reaches further, but over weak links
_UPKEEP = 0.2  # of a slot, for a player that is kept going over the weakest link
_LEAST_LEFT = 0.02  # of a slot, after that
_TINY = 1e-6


@dataclass(frozen=True)
class Visits:
    """For B states of a search and A moves from each: (B · A,), and (B · A, K) for the levels."""

    gain: Floats
    promise: Floats  # a guess at what can be gained afterwards
    level_s: Floats
    plenty: Floats
    stake: Floats


class Outlook:
    """Holds, for K subscribers, the cost to come at each step and level if only the other UAVs filled their buffers."""

    def __init__(
        self,
        slot: Slot,
        costs: Costs,
        ways: Ways,
        audience: Audience,
        times_s: Floats,
        own: tuple[Flyer, Route],
        others: list[tuple[Flyer, Route]],
    ) -> None:
        flyer, near, fleet = own[0], audience.near(own[1].point_m), [own, *others]
        self._slot, self._costs, self._ways, self._station_m = slot, costs, ways, flyer.station_m
        self._count, self.people_m = audience.count[near], audience.point_m[near]
        self.level_s = np.clip(audience.level_s[near], -costs.top_s, costs.top_s + float(times_s[0]))
        self._lasts_s, self._first = np.diff(times_s, prepend=0).tolist(), np.arange(len(near)) * len(costs.level_s)
        self._weight_s = (costs.discount(times_s) * self._lasts_s).tolist()

        routes = Route(*(np.array([vars(route)[name] for _, route in fleet]) for name in vars(own[1])))
        channel = np.array([each.channel for each, _ in fleet])
        self._links = FleetLinks(slot, audience.who[near], self._count, self.people_m, channel, routes)
        self.reach_m = self._links.reach_m
        self._floor_s = np.float32(-costs.top_s) * self._links.is_cut_off
        self._to_come = [table * audience.urgency[near, None] for table in self._tabulated(times_s)]

        self._keenness = self._count * np.where(self._links.is_nearest, 1, _LEFT_TO_OTHERS).astype(np.float32)
        self._detour_m = ways.detours_m(self.people_m)
        if self._detour_m is not None:
            node = ways.nodes(ways.cells(np.array([flyer.point_m], np.complex64)))[0]
            self._keenness *= self._detour_m[node] < NO_WAY_M
        self._station_detour_m = None if flyer.station_m is None else ways.detours_m(np.array([flyer.station_m]))
        self.wants = self._wants()

    def before(self, t: int, level_s: Floats) -> Floats:
        """The levels (..., K) that this UAV finds at step `t`, from those that it left a step earlier."""
        return self._costs.filled(np.maximum(level_s - self._lasts_s[t], self._floor_s[t]), self._links.filled[t])

    def visit(self, t: int, level_s: Floats, point_m: Points, cells: Ints) -> Visits:
        """Step `t` at the points (B, A) in these cells of the ways, from states with the levels (B, K)."""
        costs, table, (states, moves), people = self._costs, self._to_come[t], point_m.shape, len(self._count)
        level_s = self.before(t, level_s)
        to_come = costs.look_up(table, self._first, level_s)
        offset_m = (point_m.reshape(-1, 1) - self.people_m).ravel()
        ground_m = np.abs(offset_m).reshape(states, moves, people)

        # Only the pairs of a point and a subscriber in range of it count.
        pair = np.flatnonzero(ground_m <= self._links.range_m)
        point = pair // people
        person = pair - point * people
        state, count = point // moves * people + person, self._count.take(person)
        link = self._links.effects(t, offset_m.take(pair), ground_m.take(pair), person)

        def total(values: Floats) -> Floats:
            return np.bincount(point, values, point_m.size).astype(np.float32)

        # Those who run low come first, and are kept playing by the best link that is left to them.
        risk = costs.stall_per_s(level_s) * self._count
        own_risk = risk.take(state)
        relief = total(own_risk * link.relief) - (risk @ self._links.old_relief[t]).repeat(moves)
        busy = total(own_risk * link.upkeep) * (_UPKEEP / self._slot.params.stall_weight)
        left_s = self._lasts_s[t] * np.maximum(1 - busy, _LEAST_LEFT)

        # Good links get most of the air time. What full buffers leave is shared out once more.
        was_s = np.maximum(level_s.take(state), np.float32(-costs.top_s) * ~link.is_heard)
        need_s = count * (costs.top_s - was_s) / link.rate
        appetite = need_s * link.favour
        wanted = total(appetite) + _TINY
        short = link.favour < (wanted / left_s).take(point)
        plenty = np.maximum(left_s - total(need_s * ~short), 0) / (total(appetite * short) + _TINY)
        part = np.minimum(plenty.take(point) * link.favour, 1)
        after_s = costs.filled(was_s, part)
        filling = total(count * (to_come.take(state) - costs.look_up(table, self._first.take(person), after_s)))
        stake = filling * (total(appetite * (1 - part)) / wanted) ** 0.25

        gain = filling + self._weight_s[t] * (relief - self._astray(point_m, cells)) - total(link.harm)
        level_s = level_s.repeat(moves, axis=0)
        level_s.put(pair, after_s)
        return Visits(gain, self._promise(to_come - table[:, -1], ground_m, cells, filling), level_s, plenty, stake)

    def _astray(self, point_m: Points, cells: Ints) -> Floats | float:
        """What a second so far from its station costs, by the way round the zones."""
        if self._station_m is None:
            return 0.0
        reach_m = min(self._slot.radio.reach_m, _MOST_REACH_ALTITUDES * self._slot.params.altitude_m)
        way_m = np.abs(point_m - self._station_m)
        if self._station_detour_m is not None:
            detour_m = self._station_detour_m[self._ways.nodes(cells), 0]
            way_m += detour_m * (detour_m < NO_WAY_M)
        reaches = way_m.ravel() / reach_m
        return np.asarray(_STATION_PULL * self._costs.station_weight * (np.hypot(reaches, 1) - 1))

    def _promise(self, wants: Floats, ground_m: Floats, cells: Ints, taken: Floats) -> Floats:
        """From the wants (B, K), by the ways to them. A UAV that has its hands full can promise nothing."""
        if not (weight := _PROMISE * (1 - self._costs.scarcity)):
            return np.zeros_like(taken)
        speed_mps, gap_m = self._slot.params.max_speed_mps, np.maximum(ground_m - self.reach_m, 0)
        if self._detour_m is not None:
            gap_m += self._detour_m.take(self._ways.nodes(cells), axis=0)
        near_m = _PROMISE_S * speed_mps
        near = (near_m / (gap_m + near_m)) @ (wants * self._keenness)[..., None]
        far = gap_m @ self.wants / (_FAR_S * speed_mps)
        return np.asarray(weight * (near.ravel() - far.ravel() - taken))

    def _wants(self) -> Floats:
        """What could be gained (K,) from each subscriber, half way to the horizon."""
        table, level_s = self._to_come[len(self._to_come) // 2], self.level_s
        for t in range(len(self._to_come) // 2 + 1):
            level_s = self.before(t, level_s)
        wants = self._costs.look_up(table, self._first, level_s) - table[:, -1]
        return np.asarray(self._keenness * np.maximum(wants, 0))

    def _tabulated(self, times_s: Floats) -> list[Floats]:
        """Backward from the horizon: the cost (K, L) after each step."""
        costs, first, lack, stride_s = self._costs, self._first[:, None], self._links.old_lack, self._lasts_s[-1]
        discount, doubt = costs.discount(times_s).tolist(), (_UNRELIABLE * times_s / times_s[-1]).tolist()
        drained_s = np.maximum(costs.level_s - stride_s, self._floor_s[..., None])
        filled_s, cost = costs.filled(drained_s, self._links.filled[..., None]), stride_s * costs.per_s(costs.level_s)
        tables = [discount[-1] * (costs.beyond[0] + lack.mean(axis=0)[:, None] * costs.beyond[1])]
        for t in range(len(times_s) - 1, 0, -1):
            table = tables[-1] + discount[t] * (cost[0] + lack[t, :, None] * cost[1])
            served, missed = costs.look_up(table, first, filled_s[t]), costs.look_up(table, first, drained_s[t])
            tables.append(served + doubt[t] * (missed - served))
        return tables[::-1]
