"""The discrete step: association on who is reachable within the slot, not on who is under the cone now."""

import numpy as np

from emuo_ros.model.geometry import squared_distances
from emuo_ros.planning.joint.objective import Choice, Guide
from emuo_ros.planning.radio.association import best_matching
from emuo_ros.planning.slot import NOBODY, Slot

_NEAREST = 32


class Matching:
    """Tables of C safe steps for each UAV against the K subscribers that weigh most among those within its reach."""

    def __init__(self, slot: Slot, guide: Guide, tx_power_w: float) -> None:
        self._slot, self._guide = slot, guide
        self._usual_w = np.minimum(tx_power_w, slot.max_tx_power_w)
        steps_m = np.concatenate([slot.corridors.fit(guide.step_m[:, None]), slot.corridors.samples_m], axis=1)
        self._steps_m = np.where(np.isnan(slot.homing_step_m[:, None]), steps_m, slot.homing_step_m[:, None])
        self._places_m = slot.position_m[:, None] + self._steps_m
        self._detour = guide.cost(self._steps_m)  # (N, C)

        reachable = squared_distances(slot.position_m, slot.subscriber_m) <= (slot.cone_m + slot.params.max_step_m) ** 2
        count = min(max(reachable.sum(axis=1).max(), 1), _NEAREST)
        self._near = np.argpartition(reachable * -slot.rate_weight, count - 1, axis=1)[:, :count]  # (N, K)
        self._near_m, self._weight = slot.subscriber_m[self._near], slot.rate_weight[self._near]
        ground_m2 = squared_distances(self._places_m, self._near_m)  # (N, C, K)
        self._gain_per_w = slot.radio.gain_per_w(ground_m2) * (ground_m2 <= slot.cone_m[self._near][:, None] ** 2)
        self._noise = slot.noise[self._near, slot.channel[:, None]]
        self._rivals = (slot.channel == slot.channel[:, None]) & ~np.eye(len(slot.channel), dtype=bool)

    def first(self) -> Choice:
        """A linear assignment, with everyone else on their route at the usual power: nobody is stuck in silence."""
        slot, fleet = self._slot, np.arange(len(self._near))
        heard = slot.radio.gain_per_w(squared_distances(self._near_m, self._places_m[:, 0]))  # (N, K, N)
        noise = self._noise + (heard @ (self._rivals * self._usual_w)[..., None])[..., 0]
        rate = slot.radio.rate(self._usual_w[:, None, None] * self._gain_per_w / noise[:, None])
        worth = np.where(rate > 0, slot.link_value(rate, self._weight[:, None]) - self._detour[..., None], 0)
        value, place = np.zeros((2, len(fleet), len(slot.subscriber_ids)))
        value[fleet[:, None], self._near], place[fleet[:, None], self._near] = worth.max(axis=1), worth.argmax(axis=1)
        serves = best_matching(value)
        step_m = self._steps_m[fleet, place[fleet, serves].astype(int) * (serves >= 0)]
        return Choice(step_m, np.where(serves >= 0, self._usual_w, slot.params.min_tx_power_w), serves)

    def improved(self, start: Choice) -> Choice:
        """Each UAV in turn takes the step and subscriber that are best for the fleet, so the cost never rises."""
        choice = Choice(start.step_m.copy(), start.tx_power_w.copy(), start.serves.copy())
        detour = self._guide.cost(start.step_m[:, None])[:, 0]
        for k in range(len(choice.serves)):
            self._respond(k, choice, detour[k])
        return choice

    def _respond(self, k: int, choice: Choice, detour: float) -> None:
        slot, radio = self._slot, self._slot.radio
        waypoint_m, serves = slot.position_m + choice.step_m, choice.serves
        power_w = np.sqrt(choice.tx_power_w[k] * self._usual_w[k]) if serves[k] >= 0 else self._usual_w[k]
        others_w = choice.tx_power_w * self._rivals[k]

        # The links on this channel, without this UAV's interference.
        senders = np.flatnonzero(self._rivals[k] & (serves >= 0))
        listeners = np.concatenate([serves[senders], serves[k : k + 1], self._near[k]])
        listener_m = slot.subscriber_m[listeners]
        received = radio.gain_per_w(squared_distances(listener_m, waypoint_m))
        noise = slot.noise[listeners, slot.channel[k]] + received @ others_w
        count = len(senders)
        signal = received[np.arange(count), senders] * others_w[senders]

        # Their value with this UAV at each place, and last, as it is.
        added = np.empty((len(self._detour[k]) + 1, count))
        added[:-1] = power_w * radio.gain_per_w(squared_distances(self._places_m[k], listener_m[:count]))
        added[-1] = choice.tx_power_w[k] * received[:count, k]
        rate = radio.rate(signal / (noise[:count] - signal + added))
        rest = slot.link_value(rate, slot.rate_weight[listeners[:count]]).sum(axis=1)

        now_rate = radio.rate(choice.tx_power_w[k] * received[count, k] / noise[count]) * (serves[k] >= 0)
        now = rest[-1] + slot.link_value(now_rate, slot.rate_weight[serves[k]]) - detour
        taken = np.zeros(len(slot.subscriber_ids) + 1, bool)
        taken[serves], taken[serves[k]] = True, False
        rate = radio.rate(self._gain_per_w[k] * (power_w * ~taken[self._near[k]] / noise[count + 1 :]))
        worth = slot.link_value(rate, self._weight[k]) + (rest[:-1] - self._detour[k])[:, None]
        place, near = divmod(int(worth.argmax()), worth.shape[1])
        if worth[place, near] - slot.power_price_per_w[k] * (power_w - choice.tx_power_w[k]) > now:
            choice.step_m[k], choice.tx_power_w[k] = self._steps_m[k, place], power_w
            serves[k] = self._near[k, near] if rate[place, near] > 0 else NOBODY
