"""Who serves whom: a linear assignment problem."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.planning.slot import NOBODY, Slot


def best_matching(value: Floats) -> Ints:
    """Each row's column (or -1) in the matching of greatest value. Pairs worth nothing stay unmatched."""
    useful = np.flatnonzero((value > 0).any(axis=0))
    rows, columns = linear_sum_assignment(np.maximum(value[:, useful], 0), maximize=True)
    matched = np.full(len(value), NOBODY)
    matched[rows] = np.where(value[rows, useful[columns]] > 0, useful[columns], NOBODY)
    return matched


def associate(slot: Slot, waypoint_m: Floats, tx_power_w: Floats) -> Ints:
    """The subscriber (N,) for each UAV that makes `slot.cost` least at these waypoints and powers."""
    return best_matching(slot.link_value(slot.rates(waypoint_m, tx_power_w), slot.rate_weight))
