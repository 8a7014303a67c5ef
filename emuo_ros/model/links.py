"""The radio side of a slot, as commanded or as it turned out."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, Ints, column, find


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

    def __post_init__(self) -> None:
        for name in ("uav_ids", "subscriber_ids"):
            object.__setattr__(self, name, tuple(map(str, getattr(self, name))))
        uavs, links = len(self.uav_ids), len(self.subscriber_ids)
        for name, kind, count in (
            ("tx_power_w", float, uavs),
            ("channel", int, uavs),
            ("uav", int, links),
            ("share", float, links),
            ("rate_bps", float, links),
        ):
            object.__setattr__(self, name, column(name, getattr(self, name), kind, count))

    def rates_bps(self, subscriber_ids: Ids) -> Floats:
        """What each of these subscribers gets: 0 without a link."""
        index = find(self.subscriber_ids, subscriber_ids)
        known = index >= 0
        return np.bincount(index[known], self.rate_bps[known], len(subscriber_ids)).astype(float)

    def by_uav(self) -> list[slice]:
        """For each UAV, where its links are."""
        bounds = np.searchsorted(self.uav, np.arange(len(self.uav_ids) + 1)).tolist()
        return [slice(start, end) for start, end in pairwise(bounds)]


@dataclass(frozen=True, eq=False)
class PathGains:
    """G measurements by subscribers' phones, each of one UAV, whether or not it serves them."""

    uav_ids: Ids
    subscriber_ids: Ids
    uav: Ints  # (G,) indices into `uav_ids`
    subscriber: Ints  # (G,) indices into `subscriber_ids`
    gain_db: Floats  # (G,) received over transmitted power, the antenna included

    def __post_init__(self) -> None:
        for name in ("uav_ids", "subscriber_ids"):
            object.__setattr__(self, name, tuple(map(str, getattr(self, name))))
        count = len(self.gain_db)
        for name, kind in (("uav", int), ("subscriber", int), ("gain_db", float)):
            object.__setattr__(self, name, column(name, getattr(self, name), kind, count))
