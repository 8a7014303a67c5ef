"""What a UAV gains by being somewhere at each step, given the routes of the others.

Rates here are seconds of the best video for a second of air time.
"""

from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.planning.playback.audience import Audience
from emuo_ros.planning.playback.costs import Costs
from emuo_ros.planning.playback.timeline import Flyer, Points, Route
from emuo_ros.planning.playback.ways import NO_WAY_M, Ways
from emuo_ros.planning.slot import Slot

_UNRELIABLE = 0.25  # the chance that another UAV's last step does not happen as planned
_RESCUE_RATE = 1.0  # at which the air time for the lowest bitrate costs about as much as the stall
_LEAST_RATE = 0.1  # that ends a wait for the picture
_PROMISE = 0.3  # of what is still to be gained from someone at the edge of reach
_PROMISE_S = 12.0  # of flight, that halve it
_FAR_S = 2000.0  # it also falls evenly over this long a flight, so that even the remotest draw a UAV
_LEFT_TO_OTHERS = 0.5  # of the promise of one who is nearer to another's route
_RANGE_REACHES = 5.0
_STATION_PULL = 10.0  # points a second, for each reach that a UAV is far from its station
_BEST_FAVOUR = 20.0  # its sixth root: any scale does that keeps single precision in range
_UPKEEP = 0.2  # of a slot, for a player that is kept going over the weakest link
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
    """Holds, for K subscribers, the cost to come at each step and level if only the other UAVs served them."""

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
        params, near = slot.params, audience.near(own[1].point_m)
        self._slot, self._costs, self._ways, self._station_m = slot, costs, ways, own[0].station_m
        self._who, self._count, self.people_m = audience.who[near], audience.count[near], audience.point_m[near]
        self._x_m, self._y_m = self.people_m.real.copy(), self.people_m.imag.copy()
        self._cone_m = slot.cone_m[self._who].astype(np.float32)
        self.reach_m = np.minimum(self._cone_m, slot.radio.reach_m)
        self._range_m = np.minimum(self._cone_m, _RANGE_REACHES * slot.radio.reach_m)
        self._power_w = float(slot.max_tx_power_w.mean())
        self._video_per_rate = params.bandwidth_hz / max(params.bitrate_ladder_bps)
        self._lasts_s, self._first = np.diff(times_s, prepend=0).tolist(), np.arange(len(near)) * len(costs.level_s)
        self.level_s = np.maximum(audience.level_s[near], -costs.top_s)
        self._detour_m = ways.detours_m(self.people_m)

        fleet = [own, *others]
        routes = Route(*(np.array([vars(route)[name] for _, route in fleet]) for name in vars(own[1])))
        ground_m = np.abs(routes.point_m[..., None] - self.people_m)
        self._tabulate(times_s, self._hear(np.array([flyer.channel for flyer, _ in fleet]), routes))
        last_m = np.where(routes.serves[:, -1:], ground_m[:, -1], np.inf)
        self._keenness = self._count * np.where(last_m.argmin(axis=0) > 0, _LEFT_TO_OTHERS, 1).astype(np.float32)
        if self._detour_m is not None:
            self._keenness *= (
                self._detour_m[ways.nodes(ways.cells(np.array([own[0].point_m], np.complex64)))[0]] < NO_WAY_M
            )
        self._promise = _PROMISE * (1 - costs.scarcity)  # a UAV that has its hands full can promise nothing
        self.wants = self._wants()
        self._near_m, self._far_wants = _PROMISE_S * params.max_speed_mps, self.wants / (_FAR_S * params.max_speed_mps)

    def _wants(self) -> Floats:
        """What could be gained (K,) from each subscriber, half way to the horizon."""
        table = self._to_come[len(self._to_come) // 2]
        level_s = self.level_s
        for t in range(len(self._to_come) // 2 + 1):
            level_s = self.before(t, level_s)
        return np.asarray(
            self._keenness * np.maximum(self._costs.look_up(table, self._first, level_s) - table[:, -1], 0)
        )

    def before(self, t: int, level_s: Floats) -> Floats:
        """The levels (..., K) that this UAV finds at step `t`, from those that it left a step earlier."""
        return self._costs.filled(np.maximum(level_s - self._lasts_s[t], self._floor_s[t]), self._filled[t])

    def visit(self, t: int, level_s: Floats, point_m: Points, cells: Ints) -> Visits:
        """Step `t` at the points (B, A) in these cells of the ways, from states with the levels (B, K)."""
        costs, table, (states, moves), people = self._costs, self._to_come[t], point_m.shape, len(self._who)
        level_s = self.before(t, level_s)
        to_come = costs.look_up(table, self._first, level_s)
        offset_m = (point_m.reshape(-1, 1) - self.people_m).ravel()
        ground_m = np.abs(offset_m).reshape(states, moves, people)

        # Only the pairs of a point and a subscriber in range of it count.
        pair = np.flatnonzero(ground_m <= self._range_m)
        point = pair // people
        person = pair - point * people
        state = point // moves * people + person
        offset_m, was_s, count = offset_m.take(pair), level_s.take(state), self._count.take(person)
        gain_per_w = self._slot.prediction.gain_at(offset_m.real, offset_m.imag, ground_m.take(pair), self._who[person])
        sinr_per_gain, signal, noise, clear, beside, lack, at_stake = self._links[t].take(person, axis=1)
        rate = self._rate(gain_per_w * sinr_per_gain) + _TINY
        drowned = self._rate(signal / (noise + gain_per_w * self._power_w))

        def total(values: Floats) -> Floats:
            return np.bincount(point, values, point_m.size).astype(np.float32)

        # Those who run low come first, and are kept playing by the best link that is left to them.
        low = costs.stall_per_s(level_s) * self._count
        own_low, rest = low.take(state), np.maximum(drowned, beside)
        busy = total(own_low * (rate > rest) * _lack(rate)) * (_UPKEEP / self._slot.params.stall_weight)
        left_s = self._lasts_s[t] * np.maximum(1 - busy, 0.02)
        relief = total(own_low * (lack - _lack(np.maximum(rate, rest)))) + (low @ self._old_relief[t]).repeat(moves)

        # Good links get most of the air time. What full buffers leave is shared out once more.
        was_s = np.maximum(was_s, -costs.top_s * (rate < _LEAST_RATE))
        need_s, favour = count * (costs.top_s - was_s) / rate, self._favour(rate)
        appetite = need_s * favour
        wanted = total(appetite) + _TINY
        short = favour < (wanted / left_s).take(point)
        plenty = np.maximum(left_s - total(need_s * ~short), 0) / (total(appetite * short) + _TINY)
        part = np.minimum(plenty.take(point) * favour, 1)
        after_s = costs.filled(was_s, part)
        gain = total(count * (to_come.take(state) - costs.look_up(table, self._first.take(person), after_s)))
        stake = gain * (total(appetite * (1 - part)) / wanted) ** 0.25

        gap_m = np.maximum(ground_m - self.reach_m, 0)
        if self._detour_m is not None:
            gap_m += self._detour_m.take(self._ways.nodes(cells), axis=0)
        wants = (to_come - table[:, -1]) * (self._keenness * self._near_m)
        promise = (1 / (gap_m + self._near_m)) @ wants[..., None]
        promise = promise.ravel() - gain - gap_m.reshape(-1, people) @ self._far_wants

        gain += self._weight_s[t] * relief - total(at_stake * (1 - drowned / clear))
        if self._station_m is not None:
            astray = np.hypot(np.abs(point_m.ravel() - self._station_m) / self._slot.radio.reach_m, 1) - 1
            gain -= _STATION_PULL * costs.scarcity * self._weight_s[t] * astray
        level_s = level_s.repeat(moves, axis=0)
        level_s.put(pair, after_s)
        return Visits(gain, self._promise * promise, level_s, plenty, stake)

    def _received(self, point_m: Points) -> tuple[Floats, Floats]:
        """The ground distance and the signal over the noise (..., K) of UAVs at these points."""
        east_m, north_m = point_m.real[..., None] - self._x_m, point_m.imag[..., None] - self._y_m
        ground_m = np.sqrt(east_m * east_m + north_m * north_m)
        return ground_m, self._power_w * self._slot.prediction.gain_at(east_m, north_m, ground_m, self._who)

    def _rate(self, sinr: Floats) -> Floats:
        radio = self._slot.radio
        return np.asarray(np.minimum(radio.smooth_rate(sinr), radio.max_rate) * self._video_per_rate)

    def _favour(self, rate: Floats) -> Floats:
        """The scheduler all but passes over a link that is half as good as another: this goes with the sixth power."""
        squared = np.square(rate * (_BEST_FAVOUR / (self._slot.radio.max_rate * self._video_per_rate)))
        return np.asarray(squared * squared * squared)

    def _hear(self, channel: Ints, routes: Route) -> Floats:
        """Works out the fleet's links, this UAV first. Gives the lack (T, K) if it keeps its old route."""
        costs = self._costs
        ground_m, received = self._received(routes.point_m)
        received *= routes.serves[..., None]
        rivals = (channel[:, None] == channel[1:]) & (channel[1:] >= 0) & ~np.eye(len(channel), dtype=bool)[:, 1:]
        noise = 1 + np.tensordot(rivals.astype(np.float32), received[1:], 1)  # as if this UAV were silent
        signal = received * (ground_m <= self._cone_m)
        rate = self._rate(signal / noise)
        part = np.minimum(routes.plenty[..., None] * self._favour(rate), 1)
        self._filled = 1 - (1 - part[1:]).prod(axis=0)

        # The links on this UAV's channel lose rate by its interference.
        shared, apart = np.flatnonzero(rivals[0]) + 1, np.flatnonzero(~rivals[0]) + 1
        air = part[shared] * self._count / (rate[shared] + _TINY)
        air /= np.maximum(air.sum(axis=2, keepdims=True), 2 * self._lasts_s[-1] / costs.top_s)
        at_stake = (air * routes.stake[shared, :, None]).sum(axis=0)
        strongest, beside = signal[shared].max(axis=0, initial=0), rate[apart].max(axis=0, initial=0)
        rest = np.maximum(noise[0] - strongest, 1)
        clear = self._rate(strongest / rest) + _TINY
        lack = _lack(np.maximum(clear, beside))
        self._links = np.stack([self._power_w / noise[0], strongest, rest, clear, beside, lack, at_stake], axis=1)
        self._floor_s = np.float32(-costs.top_s) * (np.maximum(clear, beside) < _LEAST_RATE)
        in_range = ground_m[0] <= self._range_m
        drowned = self._rate(strongest / (rest + received[0]))
        old_lack = np.where(in_range, _lack(np.maximum(np.maximum(rate[0], drowned), beside)), lack)
        self._old_relief = old_lack - lack
        return old_lack

    def _tabulate(self, times_s: Floats, lack: Floats) -> None:
        """Backward from the horizon: `_to_come[t]` (K, L) is the cost after step `t`."""
        costs, first = self._costs, self._first[:, None]
        discount, doubt = costs.discount(times_s).tolist(), (_UNRELIABLE * times_s / times_s[-1]).tolist()
        self._weight_s = [each * lasts_s for each, lasts_s in zip(discount, self._lasts_s, strict=True)]
        stride_s = self._lasts_s[-1]
        drained_s = np.maximum(costs.level_s - stride_s, self._floor_s[..., None])
        filled_s, cost = costs.filled(drained_s, self._filled[..., None]), stride_s * costs.per_s(costs.level_s)
        table = discount[-1] * (costs.beyond[0] + lack.mean(axis=0)[:, None] * costs.beyond[1])
        self._to_come = [table]
        for t in range(len(times_s) - 1, 0, -1):
            table = table + discount[t] * (cost[0] + lack[t, :, None] * cost[1])
            served, missed = costs.look_up(table, first, filled_s[t]), costs.look_up(table, first, drained_s[t])
            table = served + doubt[t] * (missed - served)
            self._to_come.insert(0, table)


def _lack(rate: Floats) -> Floats:
    """What it costs to keep someone playing at the lowest bitrate over a link, as a part of the cost of a stall."""
    return _RESCUE_RATE / (_RESCUE_RATE + rate)
