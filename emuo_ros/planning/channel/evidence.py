"""What phones and link reports say of the last slot's paths."""

from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints, find
from emuo_ros.model.links import Links
from emuo_ros.model.observation import Observation, UavMode
from emuo_ros.model.path_loss import NEPERS_PER_DB
from emuo_ros.model.radio import Radio
from emuo_ros.planning.channel.nearest import nearest_uavs
from emuo_ros.planning.channel.prediction import Prediction

_UAVS = 6  # the nearest to each subscriber, of which measurements count
_MOST_ERROR_DB = 30.0  # anything further off is a fault
_MOST_LINK_ERROR_DB = 10.0  # a link also fails for reasons other than its path
_UNHEARD_DB = 3.0  # under the weakest that a phone reported
_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class Evidence:
    """For M subscribers and the J UAVs nearest to each, (M, J): where the UAV was, and what was heard of it."""

    east_m: Floats
    north_m: Floats
    known: Bools
    error_db: Floats  # the gain over the predicted one; 0 where nothing is known


def evidence(seen: Observation, sent: Links | None, people_m: Floats, expected: Prediction) -> Evidence | None:
    """Measured gains, and else link reports against the rates that were `sent`. None if there are neither."""
    aloft = np.flatnonzero(seen.uavs.mode == UavMode.COMMANDABLE)
    if not (len(aloft) and len(people_m) and (sent or seen.gains)):
        return None
    uav = aloft[nearest_uavs(seen.uavs.position_m[aloft], people_m, _UAVS)].T
    east_m, north_m = np.moveaxis((seen.uavs.position_m[uav] - people_m[:, None]).astype(np.float32), 2, 0)
    error_db = _link_errors_db(seen, sent, uav, expected.radio)
    if seen.gains and len(seen.gains.gain_db):
        gain_per_w = expected.gain_per_w(east_m.T, north_m.T, np.arange(len(people_m))).T
        measured_db = _gain_errors_db(seen, uav, 10 * np.log10(gain_per_w * expected.radio.noise_w + 1e-35))
        error_db = np.where(np.isnan(measured_db), error_db, measured_db)
    known = ~np.isnan(error_db)
    error_db = np.where(known, np.clip(error_db, -_MOST_ERROR_DB, _MOST_ERROR_DB), 0).astype(np.float32)
    return Evidence(east_m, north_m, known, error_db) if known.any() else None


def _gain_errors_db(seen: Observation, uav: Ints, expected_db: Floats) -> Floats:
    """Phones report their strongest UAVs, so one that is left out is weaker than those."""
    gains = seen.gains
    assert gains
    sender = find(gains.uav_ids, seen.uavs.ids)[gains.uav]
    listener = find(gains.subscriber_ids, seen.subscribers.ids)[gains.subscriber]
    gain_db = _tabled(uav, sender, listener, gains.gain_db)
    unheard_db = np.fmin.reduce(gain_db, axis=1, keepdims=True) - _UNHEARD_DB
    unheard_db = np.where(unheard_db < expected_db, unheard_db, np.nan)
    return np.asarray(np.where(np.isnan(gain_db), unheard_db, gain_db) - expected_db)


def _link_errors_db(seen: Observation, sent: Links | None, uav: Ints, radio: Radio) -> Floats:
    """The SINR that each link's rate implies, over the planned. A player that ended full may have taken less."""
    links, params, people = seen.links, radio.params, seen.subscribers
    if not (links and sent):
        return np.full(uav.shape, np.nan)
    full = people.buffer_s > params.playback_buffer_s - params.video_chunk_s

    def sinr_db(of: Links) -> Floats:
        listener = find(of.subscriber_ids, people.ids)
        listener = np.where((of.share >= _LEAST_SHARE) & ~full[listener], listener, -1)
        nepers = of.rate_bps / (np.maximum(of.share, _LEAST_SHARE) * params.bandwidth_hz * radio.rate_per_neper)
        level_db = np.log(np.expm1(np.clip(nepers, 0.01, 100))) / NEPERS_PER_DB
        return _tabled(uav, find(of.uav_ids, seen.uavs.ids)[of.uav], listener, level_db)

    return np.clip(sinr_db(links) - sinr_db(sent), -_MOST_LINK_ERROR_DB, _MOST_LINK_ERROR_DB)


def _tabled(uav: Ints, sender: Ints, listener: Ints, values: Floats) -> Floats:
    """The values of some paths in the places of `uav` (M, J), and NaN in the others."""
    table = np.full(uav.shape, np.nan)
    path, place = np.nonzero((uav[listener] == sender[:, None]) & ((listener >= 0) & np.isfinite(values))[:, None])
    table[listener[path], place] = values[path]
    return table
