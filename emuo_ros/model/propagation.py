"""The formulas of the standards: an antenna's pattern, and the loss over an edge."""

import numpy as np

from emuo_ros.model.arrays import Floats

LIGHT_MPS = 3.0e8
MAX_ANTENNA_LOSS_DB = 30.0
_LEAST_V = -0.78  # an edge that is farther below the path costs nothing


def antenna_loss_db(off_axis_deg: Floats, beamwidth_deg: float) -> Floats:
    """Against the gain on the axis (3GPP TR 38.901, table 7.3-1)."""
    return np.minimum(12 / beamwidth_deg**2 * off_axis_deg**2, MAX_ANTENNA_LOSS_DB)


def knife_edge_loss_db(above_m: Floats, near_m: Floats, far_m: Floats, carrier_hz: float) -> Floats:
    """For an edge `above_m` the straight path, at these distances from its ends (ITU-R P.526)."""
    v = above_m * np.sqrt(2 * carrier_hz / LIGHT_MPS * (1 / near_m + 1 / far_m))
    shifted = np.maximum(v, _LEAST_V) - 0.1
    return np.asarray((6.9 + 20 * np.log10(np.sqrt(shifted**2 + 1) + shifted)) * (v > _LEAST_V))
