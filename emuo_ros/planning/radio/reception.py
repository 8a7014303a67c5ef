"""What each subscriber hears of the UAVs nearest to them."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.radio import CONE_SLACK_M
from emuo_ros.planning.channel.nearest import nearest_uavs
from emuo_ros.planning.slot import Slot

_UAVS = 12  # those beyond add little to the interference


class Reception:
    """Tables (J, M) of the J nearest UAVs to each subscriber, with the UAVs at `waypoint_m` (N, 2)."""

    def __init__(self, slot: Slot, waypoint_m: Floats) -> None:
        people = np.arange(len(slot.subscriber_ids))
        self.uav = nearest_uavs(waypoint_m, slot.subscriber_m, _UAVS)
        east_m, north_m = (waypoint_m[:, axis][self.uav] - slot.subscriber_m[:, axis] for axis in (0, 1))
        ground_m = np.sqrt(east_m * east_m + north_m * north_m)
        self.gain_per_w = slot.prediction.gain_at(east_m, north_m, ground_m, people)
        self.in_cone = ground_m <= slot.cone_m + CONE_SLACK_M
        self.channel = slot.channel[self.uav]
        self._cell, self._noise = people * slot.params.channels + self.channel, slot.noise.ravel()

    def sinr(self, tx_power_w: Floats) -> Floats:
        """At these powers (N,); 0 outside the cone."""
        received = tx_power_w[self.uav] * self.gain_per_w
        heard = self._noise + np.bincount(self._cell.ravel(), received.ravel(), len(self._noise))
        return np.asarray(received * self.in_cone / np.maximum(heard[self._cell] - received, 1))
