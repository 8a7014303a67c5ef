"""Turns a decision into links: one for each UAV, or with `time_sharing`, shares for everyone under its cone."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.links import Links
from emuo_ros.planning.radio.air_time import allot
from emuo_ros.planning.radio.reception import Reception
from emuo_ros.planning.slot import Decision, Slot


def schedule(slot: Slot, decision: Decision) -> Links:
    """The links of a slot, with the rates that are expected of them."""
    if slot.params.time_sharing and slot.uav_ids and slot.subscriber_ids:
        sender, listener, rate, share = _shared_links(slot, decision)
    else:
        sender = np.flatnonzero(decision.serves >= 0)
        listener, rate, share = decision.serves[sender], slot.served_rates(decision)[sender], np.ones(len(sender))
    used = np.flatnonzero(share > 0)
    used = used[np.argsort(sender[used], kind="stable")]
    names = tuple(slot.subscriber_ids[i] for i in listener[used].tolist())
    rate_bps = rate * share * slot.params.bandwidth_hz
    return Links(slot.uav_ids, decision.tx_power_w, slot.channel, sender[used], names, share[used], rate_bps[used])


def _shared_links(slot: Slot, decision: Decision) -> tuple[Ints, Ints, Floats, Floats]:
    """Players come first. What they leave is a margin for their fades, and else goes by the weighted rates."""
    uavs = len(slot.uav_ids)
    if slot.appetite:
        reception = Reception(slot, decision.waypoint_m)
        allotment = allot(slot, reception, decision.tx_power_w)
        row, listener, share = allotment.row, allotment.listener, allotment.share
        sender, rate = reception.uav[row, listener], slot.radio.rate(reception.sinr(decision.tx_power_w)[row, listener])
    else:  # by the exact rates: Reception's tables are a little off, and recorded shares must replay
        rates = slot.rates(decision.waypoint_m, decision.tx_power_w)
        listener = np.flatnonzero(rates.any(axis=0))
        sender, rate, share = rates[:, listener].argmax(axis=0), rates[:, listener].max(axis=0), np.zeros(len(listener))

    def spare() -> Floats:
        left = 1 - np.bincount(sender, share, uavs)
        return np.where(left > 1e-9, left, 0)

    share = share * (1 + np.minimum(spare() / np.maximum(1 - spare(), 1e-9), 1))[sender]
    worth = np.maximum(slot.rate_weight[listener] * rate, 1e-12)
    return sender, listener, rate, share + spare()[sender] * worth / np.bincount(sender, worth, uavs)[sender]
