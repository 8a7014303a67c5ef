"""The discrete step: association on who is reachable within the slot, not on who is under the cone now."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import dot, squared_distances
from emuo_ros.planning.joint.interference import Interference
from emuo_ros.planning.joint.objective import Choice, Guide
from emuo_ros.planning.radio.association import best_matching
from emuo_ros.planning.slot import NOBODY, Slot
from emuo_ros.planning.waves import smallest, waves

_NEAREST = 32
_STRIP_UAVS = 32
_APART_REACHES = 2.5  # UAVs this far apart share no subscriber, and little interference


class Matching:
    """Tables of C safe steps for each UAV against the K subscribers that weigh most among those within its reach."""

    def __init__(self, slot: Slot, guide: Guide, tx_power_w: float) -> None:
        self._slot, self._guide = slot, guide
        self.interference = Interference(slot)
        self._fleet = np.arange(len(slot.uav_ids))
        self._usual_w = np.minimum(tx_power_w, slot.max_tx_power_w)
        steps_m = np.concatenate([slot.corridors.fit(guide.step_m[:, None]), slot.corridors.samples_m], axis=1)
        self._steps_m = np.where(np.isnan(slot.homing_step_m[:, None]), steps_m, slot.homing_step_m[:, None])
        self._places_m = slot.position_m[:, None] + self._steps_m
        self._detour = guide.cost(self._steps_m)  # (N, C)

        # Taken from west to east, a few UAVs at a time need look only at a strip of the crowd.
        order = slot.position_m[:, 0].argsort(kind="stable")
        self._strips: list[Ints] = [order[at : at + _STRIP_UAVS] for at in range(0, len(order), _STRIP_UAVS)]
        self._near = _within_reach(slot, self._strips)  # (N, K)
        self._near_m, self._weight = slot.subscriber_m[self._near], slot.rate_weight[self._near]
        ground_m2 = squared_distances(self._places_m, self._near_m)  # (N, C, K)
        self._gain_per_w = slot.radio.gain_per_w(ground_m2) * (ground_m2 <= slot.cone_m[self._near][:, None] ** 2)
        self._noise = slot.noise[self._near, slot.channel[:, None]]
        self._waves = waves(slot.position_m, _APART_REACHES * (slot.params.cone_m + slot.params.max_step_m))

    def first(self) -> Choice:
        """A linear assignment, with everyone else on their route at the usual power: nobody is stuck in silence."""
        slot, fleet = self._slot, self._fleet
        noise = self._noise + self.interference.heard(fleet, self._near_m, self._places_m[:, 0], self._usual_w)
        noise += (self.interference.far_gain_per_w @ self._usual_w)[:, None]
        rate = slot.radio.rate(self._gain_per_w * (self._usual_w[:, None] / noise)[:, None])
        worth = np.where(rate > 0, slot.link_value(rate, self._weight[:, None]) - self._detour[..., None], 0)
        serves, taken = np.full(len(fleet), NOBODY), np.zeros(len(slot.subscriber_ids) + 1, bool)
        for uavs in self._strips:
            near = self._near[uavs]
            value = np.zeros((len(uavs), len(taken)))
            value[np.arange(len(uavs))[:, None], near] = worth[uavs].max(axis=1) * ~taken[near]
            serves[uavs] = best_matching(value)
            taken[serves[uavs]] = True
        busy = serves >= 0
        place = worth[fleet, :, (self._near == serves[:, None]).argmax(axis=1)].argmax(axis=1)
        tx_power_w = np.where(busy, self._usual_w, slot.params.min_tx_power_w)
        return Choice(self._steps_m[fleet, place * busy], tx_power_w, serves)

    def improved(self, start: Choice) -> Choice:
        """Each UAV in turn takes the step and subscriber that are best for it and its neighbours together."""
        choice = Choice(start.step_m.copy(), start.tx_power_w.copy(), start.serves.copy())
        detour = self._guide.cost(start.step_m[:, None])[:, 0]
        far = self.interference.far_gain_per_w @ start.tx_power_w
        for wave in self._waves:
            if self._slot.deadline.passed():
                break
            self._respond(wave, choice, detour[wave], far)
        return choice

    def _respond(self, wave: Ints, choice: Choice, detour: Floats, far: Floats) -> None:
        slot, radio, serves, rows = self._slot, self._slot.radio, choice.serves, np.arange(len(wave))
        waypoint_m, listener_m = slot.position_m + choice.step_m, slot.subscriber_m[serves]
        now_w, usual_w, near = choice.tx_power_w[wave], self._usual_w[wave], self._near[wave]
        power_w = np.where(serves[wave] >= 0, np.sqrt(now_w * usual_w), usual_w)

        # Every link as it is.
        off_m, weight = waypoint_m - listener_m, slot.rate_weight[serves]
        signal = choice.tx_power_w * radio.gain_per_w(dot(off_m, off_m)) * (serves >= 0)
        heard = self.interference.heard(self._fleet, listener_m[:, None], waypoint_m, choice.tx_power_w)[:, 0]
        noise = slot.noise[serves, slot.channel] + far + heard

        # The neighbours' links with this UAV at each place, and last, as it is.
        others = self.interference.neighbours[wave]
        places_m = np.concatenate([self._places_m[wave], waypoint_m[wave, None]], axis=1)
        gain_per_w = radio.gain_per_w(squared_distances(places_m, listener_m[others]))  # (n, C + 1, J)
        added = power_w[:, None, None] * gain_per_w
        added[:, -1] = now_w[:, None] * gain_per_w[:, -1]
        added += np.maximum(noise[others] - added[:, -1], 1)[:, None]
        rate = radio.rate((signal[others] * self.interference.audible[wave])[:, None] / added)
        rest = slot.link_value(rate, weight[others][:, None]).sum(axis=2)
        now = rest[:, -1] + slot.link_value(radio.rate(signal[wave] / noise[wave]), weight[wave]) - detour

        taken = np.zeros(len(slot.subscriber_ids) + 1, bool)
        taken[serves] = True
        free = ~taken[near] | (near == serves[wave, None])
        heard = self.interference.heard(wave, self._near_m[wave], waypoint_m, choice.tx_power_w)
        noise = self._noise[wave] + far[wave, None] + heard
        rate = radio.rate(self._gain_per_w[wave] * (power_w[:, None] * free / noise)[:, None])
        worth = slot.link_value(rate, self._weight[wave, None]) + (rest[:, :-1] - self._detour[wave])[..., None]
        place, person = np.divmod(worth.reshape(len(wave), -1).argmax(axis=1), near.shape[1])
        better = worth[rows, place, person] - slot.power_price_per_w[wave] * (power_w - now_w) > now
        wanted = np.where(rate[rows, place, person] > 0, near[rows, person], NOBODY)
        better &= (wanted < 0) | ((wanted[:, None] == wanted).argmax(axis=1) == rows)  # the first of two gets them
        movers = wave[better]
        choice.step_m[movers], choice.tx_power_w[movers] = self._steps_m[movers, place[better]], power_w[better]
        serves[movers] = wanted[better]


def _within_reach(slot: Slot, strips: list[Ints]) -> Ints:
    """For each UAV (N, K), those who weigh most among all that it can cover in this slot, filled up with others."""
    reach_m, east_m = slot.cone_m + slot.params.max_step_m, slot.subscriber_m[:, 0]
    count, most = min(len(east_m), _NEAREST), 1
    near = np.empty((len(slot.uav_ids), count), int)
    for uavs in strips:
        position_m = slot.position_m[uavs]
        within = (east_m + reach_m >= position_m[0, 0]) & (east_m - reach_m <= position_m[-1, 0])
        within[:count] = True
        strip = np.flatnonzero(within)
        reachable = squared_distances(position_m, slot.subscriber_m[strip]) <= reach_m[strip] ** 2
        near[uavs] = strip[smallest(reachable * (-1 - slot.rate_weight[strip]), count)]
        most = max(most, reachable.sum(axis=1).max())
    return near[:, :most]
