"""The links along the fleet's routes, as one UAV finds them. All are taken to send at full power.

Rates here are seconds of the best video for a second of air time.
"""

from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.planning.playback.timeline import Points, Route
from emuo_ros.planning.slot import Slot

_RESCUE_RATE = 1.0  # at which the air time for the lowest bitrate costs about as much as the stall
_LEAST_RATE = 0.1  # that ends a wait for the picture
_RANGE_REACHES = 5.0
_BEST_FAVOUR = 20.0  # its sixth root: any scale does that keeps single precision in range
_LEAST_BUSY = 0.2  # of a step: over less air time than this, a UAV's stake counts only in part
_TINY = 1e-6


@dataclass(frozen=True)
class Effects:
    """What the UAV at a point does to a subscriber, for each of P such pairs."""

    rate: Floats
    favour: Floats
    is_heard: Bools  # well enough to end a wait for the picture
    upkeep: Floats  # the lack of its link, where no other is better
    relief: Floats  # by how much it lowers the subscriber's lack; negative where it drowns out their UAV
    harm: Floats  # what that UAV loses, in points


class FleetLinks:
    """Tables (T, K) over the steps and the subscribers `who`. The first of the routes is this UAV's old one.

    A link's *lack* is what it costs to keep someone playing over it, as a part of the cost of a stall.
    """

    def __init__(self, slot: Slot, who: Ints, count: Floats, people_m: Points, channel: Ints, routes: Route) -> None:
        params, cone_m = slot.params, slot.cone_m[who].astype(np.float32)
        self._slot, self._who, self._power_w = slot, who, float(slot.max_tx_power_w.mean())
        self._video_per_rate = params.bandwidth_hz / max(params.bitrate_ladder_bps)
        self.reach_m = np.minimum(cone_m, slot.radio.reach_m)
        self.range_m = np.minimum(cone_m, _RANGE_REACHES * slot.radio.reach_m)  # beyond which this UAV counts for none

        offset_m = routes.point_m[..., None] - people_m
        ground_m = np.abs(offset_m)
        received = self._received(offset_m, ground_m, who) * routes.serves[..., None]
        rivals = (channel[:, None] == channel[1:]) & (channel[1:] >= 0) & ~np.eye(len(channel), dtype=bool)[:, 1:]
        noise = 1 + np.tensordot(rivals.astype(np.float32), received[1:], 1)  # as if this UAV were silent
        signal = received * (ground_m <= cone_m)
        rate = self._rate(signal / noise)
        part = np.minimum(routes.plenty[..., None] * self._favour(rate), 1)
        self.filled = 1 - (1 - part[1:]).prod(axis=0)  # the part of each one's room that the others fill
        self.is_nearest = np.where(routes.serves[:, -1:], ground_m[:, -1], np.inf).argmin(axis=0) == 0  # in the end

        # The links on this UAV's channel lose rate by its interference.
        shared, apart = np.flatnonzero(rivals[0]) + 1, np.flatnonzero(~rivals[0]) + 1
        air = part[shared] * count / (rate[shared] + _TINY)
        air /= np.maximum(air.sum(axis=2, keepdims=True), _LEAST_BUSY)
        at_stake = (air * routes.stake[shared, :, None]).sum(axis=0)
        strongest, beside = signal[shared].max(axis=0, initial=0), rate[apart].max(axis=0, initial=0)
        rest = np.maximum(noise[0] - strongest, 1)
        clear = self._rate(strongest / rest) + _TINY
        lack = _lack(np.maximum(clear, beside))
        self._tables = np.stack([noise[0], strongest, rest, clear, beside, lack, at_stake], axis=1)
        self.is_cut_off = np.maximum(clear, beside) < _LEAST_RATE  # from the others

        drowned = self._rate(strongest / (rest + received[0]))
        old_lack = _lack(np.maximum(np.maximum(rate[0], drowned), beside))
        self.old_lack = np.where(ground_m[0] <= self.range_m, old_lack, lack)
        self.old_relief = lack - self.old_lack

    def effects(self, t: int, offset_m: Points, ground_m: Floats, person: Ints) -> Effects:
        """At step `t`, with the UAV at these offsets (P,) from those in the columns `person` (P,)."""
        noise, strongest, rest, clear, beside, lack, at_stake = self._tables[t].take(person, axis=1)
        received = self._received(offset_m, ground_m, self._who[person])
        rate, drowned = self._rate(received / noise) + _TINY, self._rate(strongest / (rest + received))
        other = np.maximum(drowned, beside)
        new_lack = _lack(np.maximum(rate, other))
        harm = at_stake * (1 - drowned / clear)
        return Effects(rate, self._favour(rate), rate >= _LEAST_RATE, new_lack * (rate > other), lack - new_lack, harm)

    def _received(self, offset_m: Points, ground_m: Floats, who: Ints) -> Floats:
        return self._power_w * self._slot.prediction.gain_at(offset_m.real, offset_m.imag, ground_m, who)

    def _rate(self, sinr: Floats) -> Floats:
        radio = self._slot.radio
        return np.asarray(np.minimum(radio.smooth_rate(sinr), radio.max_rate) * self._video_per_rate)

    def _favour(self, rate: Floats) -> Floats:
        """The scheduler all but passes over a link that is half as good as another: this goes with the sixth power."""
        squared = np.square(rate * (_BEST_FAVOUR / (self._slot.radio.max_rate * self._video_per_rate)))
        return np.asarray(squared * squared * squared)


def _lack(rate: Floats) -> Floats:
    return _RESCUE_RATE / (_RESCUE_RATE + rate)
