"""Judges what only a bag brings in. SQLite has no checksums, so a damaged message can decode into nonsense."""

from typing import Any

import numpy as np

from emuo_ros.messages.reading import BadMessageError, read_fleet, read_inputs
from emuo_ros.messages.screening import screened_links, screened_subscribers
from emuo_ros.model.observation import Observation, UavMode, Uavs
from emuo_ros.model.params import MAX_UAVS, Params

_MOST = 1e9  # of metres, metres a second or watts


def screened_fleet(message: Any) -> Uavs:
    """The UAVs in a Fleet."""
    uavs = read_fleet(message)
    measures = [uavs.position_m, uavs.velocity_mps, uavs.uncertainty_m]
    measures += [column[~np.isnan(column)] for column in (uavs.battery_fraction, uavs.rotor_power_w)]
    if not all((np.abs(column) < _MOST).all() for column in measures) or (uavs.mode > max(UavMode)).any():
        raise BadMessageError("out_of_range", "a UAV's state is out of range")
    if len(set(uavs.ids)) < len(uavs) or len(uavs) > MAX_UAVS:
        raise BadMessageError("bad_id", "a UAV is there twice, or there are too many")
    return uavs


def screened_inputs(params: Params, message: Any) -> Observation:
    """The observation in a PlannerInputs."""
    screened_fleet(message.uavs)
    screened_subscribers(params, message.subscribers)
    screened_links(message.links)
    if not message.slot:
        raise BadMessageError("out_of_range", "slots count from 1")
    return read_inputs(message)
