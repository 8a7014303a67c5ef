"""Which UAV served each subscriber last: any other costs a hand-over."""

import numpy as np

from emuo_ros.model.arrays import Ids, Ints, carry_over, find
from emuo_ros.model.links import Links
from emuo_ros.model.observation import Observation
from emuo_ros.planning.slot import NOBODY


class Attachments:
    """Follows the links that were commanded, as subscribers and UAVs come and go."""

    def __init__(self) -> None:
        self._subscriber_ids: Ids = ()
        self._uav: Ints = np.empty(0, int)

    def update(self, sent: Links | None, seen: Observation, ours: Ints) -> Ints:
        """For each subscriber, an index into the UAVs `ours` (N,): -1 for none yet, and N for one that has left."""
        ids = seen.subscribers.ids
        uav = carry_over(self._uav, find(ids, self._subscriber_ids), NOBODY)
        if sent:
            listener = find(sent.subscriber_ids, ids)
            uav[listener[listener >= 0]] = sent.uav[listener >= 0]
            now = find(sent.uav_ids, tuple(seen.uavs.ids[k] for k in ours.tolist()))
            now = np.append(np.where(now >= 0, now, len(ours)), len(ours))
            uav = np.where(uav == NOBODY, NOBODY, now[np.minimum(uav, len(now) - 1)])
        self._subscriber_ids, self._uav = ids, uav
        return uav
