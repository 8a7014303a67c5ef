"""Interference for a whole fleet: exact from each UAV's neighbours, and from the rest as one sum."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import squared_distances
from emuo_ros.planning.slot import Slot
from emuo_ros.planning.waves import smallest

_NEIGHBOURS = 16


class Interference:
    """A far UAV sounds much the same anywhere under a cone, so its gain is taken once, between the two UAVs."""

    def __init__(self, slot: Slot) -> None:
        self._slot = slot
        count = len(slot.uav_ids)
        ground_m2 = squared_distances(slot.position_m, slot.position_m)
        rivals = (slot.channel == slot.channel[:, None]) & ~np.eye(count, dtype=bool)
        rows = np.arange(count)[:, None]
        self.neighbours = smallest(np.where(rivals, ground_m2, np.inf), min(count - 1, _NEIGHBOURS))  # (N, J)
        self.audible = rivals[rows, self.neighbours]  # (N, J) on the same channel
        rivals[rows, self.neighbours] = False
        self.far_gain_per_w = slot.radio.gain_per_w(ground_m2) * rivals  # (N, N) under each UAV, from each

    def heard(self, uavs: Ints, listener_m: Floats, waypoint_m: Floats, tx_power_w: Floats) -> Floats:
        """What listeners (n, K, 2) of `uavs` (n,) hear of those UAVs' neighbours, over the noise: (n, K)."""
        neighbours = self.neighbours[uavs]
        gain_per_w = self._slot.radio.gain_per_w(squared_distances(listener_m, waypoint_m[neighbours]))
        return np.asarray(gain_per_w @ (tx_power_w[neighbours] * self.audible[uavs])[..., None])[..., 0]
