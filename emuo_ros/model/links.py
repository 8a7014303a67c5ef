"""The radio side of a slot, as commanded or as it turned out."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, Ints, find


@dataclass(frozen=True, eq=False)
class Links:
    """N transmitters and their L links. In a plan the rates are expected; in an observation, achieved."""

    uav_ids: Ids
    tx_power_w: Floats  # (N,)
    channel: Ints  # (N,), from 0
    uav: Ints  # (L,) indices into `uav_ids`, ascending
    subscriber_ids: Ids  # (L,)
    share: Floats  # (L,) of the slot; a UAV's shares add up to 1 at most
    rate_bps: Floats  # (L,) averaged over the whole slot

    def rates_bps(self, subscriber_ids: Ids) -> Floats:
        """What each of these subscribers gets: 0 without a link."""
        index = find(self.subscriber_ids, subscriber_ids)
        known = index >= 0
        return np.bincount(index[known], self.rate_bps[known], len(subscriber_ids)).astype(float)

    def by_uav(self) -> list[slice]:
        """For each UAV, where its links are."""
        bounds = np.searchsorted(self.uav, np.arange(len(self.uav_ids) + 1)).tolist()
        return [slice(start, end) for start, end in pairwise(bounds)]
