"""Turns a decision into links: one for each UAV, or with `time_sharing`, shares for everyone under its cone."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.links import Links
from emuo_ros.planning.slot import Decision, Slot

_BISECTIONS = 16
_FADE_ALLOWANCE = 1.5  # the drawn channel may carry less than its mean


def schedule(slot: Slot, decision: Decision) -> Links:
    """The links of a slot, with the rates that are expected of them."""
    if slot.params.time_sharing and slot.uav_ids:
        sender, listener, rate = _strongest_links(slot, decision)
        share = _shares(slot, sender, listener, rate)
    else:
        sender = np.flatnonzero(decision.serves >= 0)
        listener, rate, share = decision.serves[sender], slot.served_rates(decision)[sender], np.ones(len(sender))
    used = share > 0
    names = tuple(slot.subscriber_ids[i] for i in listener[used].tolist())
    rate_bps = rate * share * slot.params.bandwidth_hz
    return Links(slot.uav_ids, decision.tx_power_w, slot.channel, sender[used], names, share[used], rate_bps[used])


def _strongest_links(slot: Slot, decision: Decision) -> tuple[Ints, Ints, Floats]:
    rates = slot.rates(decision.waypoint_m, decision.tx_power_w)
    listener = np.flatnonzero(rates.any(axis=0))
    sender = rates[:, listener].argmax(axis=0)
    order = np.argsort(sender, kind="stable")
    return sender[order], listener[order], rates[sender[order], listener[order]]


def _shares(slot: Slot, sender: Ints, listener: Ints, rate: Floats) -> Floats:
    """Players are filled first, emptiest first. What is left goes by the weighted rates."""
    uavs = len(slot.uav_ids)
    share = _fill_buffers(slot, sender, listener, rate) if slot.params.playback_buffer_s else np.zeros(len(sender))
    worth = np.maximum(slot.rate_weight[listener] * rate, 1e-12)
    spare = np.maximum(1 - np.bincount(sender, share, uavs), 0)
    return np.asarray(share + spare[sender] * worth / np.bincount(sender, worth, uavs)[sender])


def _fill_buffers(slot: Slot, sender: Ints, listener: Ints, rate: Floats) -> Floats:
    """Water-filling: each UAV lifts all its players to the highest common level that the slot allows."""
    params, uavs = slot.params, len(slot.uav_ids)
    top_s = params.playback_buffer_s + params.slot_s
    buffer_s = np.nan_to_num(slot.buffer_s[listener], nan=top_s)
    share_per_s = _FADE_ALLOWANCE * max(params.bitrate_ladder_bps) / (rate * params.bandwidth_hz * params.slot_s)

    def shares(level_s: Floats) -> Floats:
        return np.asarray(np.maximum(level_s[sender] - buffer_s, 0) * share_per_s)

    level_s = np.zeros(uavs)
    for halving in range(1, _BISECTIONS + 1):
        higher_s = level_s + top_s / 2**halving
        level_s = np.where(np.bincount(sender, shares(higher_s), uavs) <= 1, higher_s, level_s)
    return shares(level_s)
