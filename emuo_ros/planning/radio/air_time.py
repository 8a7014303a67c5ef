"""Each UAV's air time has a price, and each player buys bits for as long as they are worth it."""

from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.planning.radio.reception import Reception
from emuo_ros.planning.slot import Slot

_PRICES = 12  # tried at once, in each of the narrowings
_NARROWINGS = 2
_MOVES = (0.4, 0.2, 0.1)  # the air time that a UAV takes over from dearer ones, in each round
_WORTH_MOVING = 0.05  # of the price of a bit


@dataclass(frozen=True)
class Allotment:
    """L links, each of a different subscriber."""

    row: Ints  # in the tables of `Reception`
    listener: Ints
    sender: Ints
    slot_bits: Floats  # what the whole slot would carry
    share: Floats
    log_price: Floats  # (N,) of each UAV's slot
    worth: Floats


def allot(slot: Slot, reception: Reception, tx_power_w: Floats, moves: tuple[float, ...] = _MOVES) -> Allotment:
    """A subscriber starts with the UAV that gives most, and may move to one whose bits are cheaper."""
    params, uavs = slot.params, len(tx_power_w)
    handed_over = (slot.last_uav != reception.uav) & (slot.last_uav != -1)
    serving_s = np.maximum(params.slot_s - params.handover_s * handed_over, params.slot_s / 100)
    slot_bits = slot.prediction.likely_rate(reception.sinr(tx_power_w)) * params.bandwidth_hz * serving_s
    listener = np.flatnonzero(slot_bits.any(axis=0))
    uav, slot_bits, links = reception.uav[:, listener], slot_bits[:, listener], np.arange(len(listener))
    log_bits = np.log(slot_bits + 1e-9)

    def priced(row: Ints) -> Allotment:
        return _priced(slot, row, listener, uav[row, links], slot_bits[row, links], uavs)

    best = priced(slot_bits.argmax(axis=0))
    for quota in moves:
        log_price = best.log_price[uav] - log_bits  # of a bit
        row = log_price.argmin(axis=0)
        saving = log_price[best.row, links] - log_price[row, links]
        movers = np.flatnonzero((saving > _WORTH_MOVING) & (_wanted_bits(slot, listener, log_price[row, links]) > 0))
        if not len(movers):
            break
        taker = uav[row[movers], movers]
        order = np.lexsort((-saving[movers], taker))
        movers, taker = movers[order], taker[order]
        # The taker's price will rise toward the giver's, so a mover will take about what they take now.
        share = _wanted_bits(slot, listener, log_price[best.row, links] - _WORTH_MOVING)[movers]
        share = np.maximum(share / slot_bits[row[movers], movers], 1 / len(listener))
        before = share.cumsum() - share
        movers = movers[before - before[np.searchsorted(taker, taker)] < quota]
        moved = best.row.copy()
        moved[movers] = row[movers]
        best = max(best, priced(moved), key=lambda each: each.worth.sum())
    return best


def _wanted_bits(slot: Slot, listener: Ints, log_price: Floats) -> Floats:
    appetite = slot.appetite
    assert appetite
    stock_bits = appetite.prices.stock_at_price(log_price - np.log(appetite.weight[listener]))
    return np.minimum(np.maximum(stock_bits - appetite.stock_bits[listener], 0), appetite.room_bits[listener])


def _priced(slot: Slot, row: Ints, listener: Ints, sender: Ints, slot_bits: Floats, uavs: int) -> Allotment:
    """Water-filling: each UAV's price is the lowest at which its players want no more than the slot."""
    appetite = slot.appetite
    assert appetite
    log_bits, fleet, links = np.log(slot_bits), np.arange(uavs), np.arange(len(sender))
    most_bits = slot.radio.max_rate * slot.params.bandwidth_hz * slot.params.slot_s
    low = np.full(uavs, np.log(appetite.prices.least_per_bit * most_bits / 1000))
    width = np.log(10 * appetite.prices.most_per_bit * most_bits) - low[0]
    cell = (np.arange(_PRICES + 1)[:, None] * uavs + sender).ravel()
    for _ in range(_NARROWINGS):
        width /= _PRICES
        log_price = low + width * np.arange(_PRICES + 1)[:, None]
        share = _wanted_bits(slot, listener, log_price[:, sender] - log_bits) / slot_bits
        load = np.bincount(cell, share.ravel(), log_price.size).reshape(log_price.shape)
        cheap = np.clip((load > 1).sum(axis=0) - 1, 0, _PRICES - 1)
        low = log_price[cheap, fleet]
    over, under = load[cheap, fleet], load[cheap + 1, fleet]
    part = np.clip((over - 1) / np.maximum(over - under, 1e-12), 0, 1)
    more, less = share[cheap[sender], links], share[cheap[sender] + 1, links]
    share = more + part[sender] * (less - more)
    share /= np.maximum(np.bincount(sender, share, uavs), 1)[sender]
    worth = appetite.worth(listener, share * slot_bits)
    return Allotment(row, listener, sender, slot_bits, share, low + part * width, worth)
