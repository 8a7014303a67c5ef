"""Transmit powers for players: no more than their bits are worth, less the harm to the others."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, Ints, carry_over, find
from emuo_ros.planning.playback.costs import scarcity_of
from emuo_ros.planning.radio.reception import Reception
from emuo_ros.planning.slot import NOBODY, Slot

_LEVELS = 7
_PORTIONS = np.array([0, 0.5, 1.25, 4, 16, 64, np.inf])  # in chunks of the lowest bitrate
_SURE_TURNS = 16  # that are taken even after the deadline, or the routes of a large fleet would leave no time
_AUDIBLE = 0.1  # of all else that someone hears
_COST_PER_POINT = 50.0  # a point of the playback score in the paper's units, in which power is priced
_AMPLE_PRICE = 50.0  # times the price of power, where air time is ample: the same bits can be sent later
_CAN_WAIT_PART = 0.4  # of a buffer: there, a player that lacks less is in no hurry


class PowerControl:
    """From the last slot's powers, each UAV in turn takes the one at which the fleet's air time is worth most."""

    def __init__(self) -> None:
        self._uav_ids: Ids = ()
        self._next = 0  # whose turn it is
        self._tx_power_w: Floats = np.empty(0)

    def choose(self, slot: Slot, waypoint_m: Floats) -> tuple[Floats, Ints]:
        """The powers (N,) at these waypoints, and the subscriber (N,) to whom each UAV is worth most."""
        params, most_w, index = slot.params, slot.max_tx_power_w, find(slot.uav_ids, self._uav_ids)
        last_w = carry_over(self._tx_power_w, index, most_w) if params.power_control else most_w
        tx_power_w = np.minimum(last_w, most_w)
        ample = 1 - scarcity_of(slot)
        cells = _Cells(slot, Reception(slot, waypoint_m), tx_power_w, ample)
        price_per_w = slot.power_price_per_w / (params.lyapunov_v * _COST_PER_POINT) * (1 + _AMPLE_PRICE * ample)
        levels_w = np.geomspace(params.min_tx_power_w, most_w, _LEVELS, axis=1).clip(None, most_w[:, None])
        for turn in range(len(most_w) * params.power_control):
            if turn >= _SURE_TURNS and slot.deadline.passed():
                break
            k = self._next % len(most_w)
            cells.set_power(k, levels_w[k, (cells.worth_at(k, levels_w[k]) - price_per_w[k] * levels_w[k]).argmax()])
            self._next = (k + 1) % len(most_w)
        self._uav_ids, self._tx_power_w = slot.uav_ids, tx_power_w
        return tx_power_w.copy(), cells.favourites()


class _Cells:
    """Everyone is with the UAV that they hear best, whose slot goes to the portions of bits that pay best for it."""

    def __init__(self, slot: Slot, reception: Reception, tx_power_w: Floats, ample: float) -> None:
        assert slot.appetite
        params, people = slot.params, np.arange(len(slot.subscriber_ids))
        self._slot, self._reception, self._tx_power_w = slot, reception, tx_power_w
        chunk_bits = min(params.bitrate_ladder_bps) * params.video_chunk_s
        edge_bits = np.minimum(chunk_bits * _PORTIONS[:, None], slot.appetite.room_bits)
        self._bits = np.diff(edge_bits, axis=0)  # (S, M)
        lacks = (1 - slot.appetite.level_s / params.playback_buffer_s) / _CAN_WAIT_PART
        hurry = 1 - ample * (1 - np.clip(lacks, 0.01, 1) ** 2)
        self._worth = hurry * np.diff(slot.appetite.worth(people, edge_bits), axis=0)
        self._log_price = np.log(np.maximum(self._worth, 1e-30) / np.maximum(self._bits, 1))
        received = tx_power_w[reception.uav] * reception.gain_per_w
        self._heard = slot.noise.copy()  # (M, channels)
        np.add.at(self._heard, (people, reception.channel), received)
        self._server = reception.uav[(received * reception.in_cone).argmax(axis=0), people]

    def worth_at(self, k: int, level_w: Floats) -> Floats:
        """For each power (L,) of UAV `k`, the worth of the cells that it affects."""
        slot, reception, was_w = self._slot, self._reception, self._tx_power_w[k]
        row, who = np.nonzero(reception.uav == k)
        gain_per_w, in_cone = np.zeros((2, len(self._server)))
        gain_per_w[who], in_cone[who] = reception.gain_per_w[row, who], reception.in_cone[row, who]
        rest = np.maximum(self._heard[:, slot.channel[k]] - was_w * gain_per_w, 1)
        touched = np.zeros(len(self._tx_power_w), bool)
        touched[self._server[gain_per_w * level_w[-1] > _AUDIBLE * rest]], touched[k] = True, True
        near = np.flatnonzero(touched[self._server] & (self._bits[0] > 0))

        uav, channel = reception.uav[:, near], reception.channel[:, near]
        signal = self._tx_power_w[uav] * reception.gain_per_w[:, near] * (reception.in_cone[:, near] & (uav != k))
        noise = np.maximum(self._heard[near, channel] - signal, 1)
        best = (signal / noise).argmax(axis=0), np.arange(len(near))
        added = (level_w[:, None] - was_w) * (gain_per_w[near] * (channel[best] == slot.channel[k]))
        other = signal[best] / np.maximum(noise[best] + added, 1)
        own = level_w[:, None] * (gain_per_w * in_cone / rest)[near]
        sender = np.where(own > other, k, uav[best])
        return self._shared_out(near, sender, np.maximum(own, other))

    def set_power(self, k: int, power_w: float) -> None:
        """Changes the array that was given at the start."""
        row, who = np.nonzero(self._reception.uav == k)
        change = (power_w - self._tx_power_w[k]) * self._reception.gain_per_w[row, who]
        self._heard[who, self._slot.channel[k]] += change
        self._tx_power_w[k] = power_w

    def favourites(self) -> Ints:
        """The subscriber (N,) to whom each UAV's whole slot is worth most."""
        slot, people = self._slot, np.arange(len(self._server))
        assert slot.appetite
        sinr = self._reception.sinr(self._tx_power_w)
        bits = np.minimum(self._slot_bits(sinr.max(axis=0)), slot.appetite.room_bits)
        order = slot.appetite.worth(people, bits).argsort(kind="stable")
        order, serves = order[bits[order] > 0], np.full(len(self._tx_power_w), NOBODY)
        serves[self._reception.uav[sinr.argmax(axis=0), people][order]] = order
        return serves

    def _slot_bits(self, sinr: Floats) -> Floats:
        params = self._slot.params
        return self._slot.prediction.likely_rate(sinr) * (params.bandwidth_hz * params.slot_s)

    def _shared_out(self, near: Ints, sender: Ints, sinr: Floats) -> Floats:
        """A knapsack for each UAV in each of L cases (L, m). Gives the worth (L,) of each case."""
        slot_bits, cases, uavs = self._slot_bits(sinr), len(sinr), len(self._tx_power_w)
        per_bit = (slot_bits > 0) / np.maximum(slot_bits, 1)
        portion, link = np.nonzero(self._bits[:, near])
        person = near[link]
        # The logarithm of a price is within ±100, so this sorts by the UAV and then by the price of its air time.
        order = (256 * sender - np.log(slot_bits + 1e-9))[:, link] - self._log_price[portion, person]
        order = order.argsort(axis=1)
        flat = (link[order] + len(near) * np.arange(cases)[:, None]).ravel()
        share = self._bits[portion, person][order].ravel() * per_bit.take(flat)
        cell = (sender + uavs * np.arange(cases)[:, None]).take(flat)
        load = np.bincount(cell, share, cases * uavs)
        left = 1 + (load.cumsum() - load)[cell] - (share.cumsum() - share)
        taken = np.clip(left, 0, share) / (share + 1e-30)
        return np.asarray((taken.reshape(order.shape) * self._worth[portion, person][order]).sum(axis=1))
