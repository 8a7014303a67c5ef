"""The few UAVs that matter to each subscriber, so that no table is the fleet by the crowd."""

import numpy as np
from scipy.spatial import KDTree

from emuo_ros.model.arrays import Floats, Ints


def nearest_uavs(uav_m: Floats, people_m: Floats, count: int) -> Ints:
    """The indices (J, M) of the `count` UAVs nearest to each subscriber, or of all in a fleet that is no larger."""
    if len(uav_m) <= count:
        return np.arange(len(uav_m))[:, None].repeat(len(people_m), axis=1)
    return np.asarray(KDTree(uav_m).query(people_m, count)[1].T)
