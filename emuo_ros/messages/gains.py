"""What phones have measured since the last slot began, gathered from any number of messages."""

from typing import Any

import numpy as np

from emuo_ros.messages.reading import BadMessageError, stamp_ns, to_ns
from emuo_ros.messages.screening import MAX_GAINS, screened_gains
from emuo_ros.model.arrays import Ids, find
from emuo_ros.model.links import PathGains
from emuo_ros.model.params import MAX_SUBSCRIBERS, Params


class GainLog:
    """Each measurement is used once. One that is a slot old is not used: both its ends have moved on."""

    def __init__(self, params: Params) -> None:
        self._slot_ns = to_ns(params.slot_s)
        self.clear()

    def add(self, message: Any) -> None:
        """Take a PathGains."""
        gains = screened_gains(message)
        if self._rows + len(gains.gain_db) > MAX_GAINS or len(self._heard) >= MAX_SUBSCRIBERS:
            raise BadMessageError("too_many", "more measurements have come in one slot than can be kept")
        self._heard.append((stamp_ns(message), gains))
        self._rows += len(gains.gain_db)

    def clear(self) -> None:
        """Forget them all."""
        self._heard: list[tuple[int, PathGains]] = []
        self._rows = 0

    def has(self, time_ns: int) -> bool:
        """Whether a message with this stamp has come."""
        return any(heard_ns == time_ns for heard_ns, _ in self._heard)

    def take(self, time_ns: int, uav_ids: Ids, subscriber_ids: Ids) -> PathGains | None:
        """The newest measurement up to `time_ns` of each pair of these, if any message has come."""
        self.forget(time_ns)
        until_ns = time_ns + self._slot_ns // 2
        parts = [gains for heard_ns, gains in sorted(self._heard, key=lambda each: each[0]) if heard_ns <= until_ns]
        self._keep_after(until_ns)
        return _merged(parts, uav_ids, subscriber_ids) if parts else None

    def forget(self, time_ns: int) -> None:
        """Drop what is too old."""
        self._keep_after(time_ns - self._slot_ns)

    def _keep_after(self, time_ns: int) -> None:
        self._heard = [each for each in self._heard if each[0] > time_ns]
        self._rows = sum(len(gains.gain_db) for _, gains in self._heard)


def _merged(parts: list[PathGains], uav_ids: Ids, subscriber_ids: Ids) -> PathGains:
    """The rows keep their order, since sums in another one round otherwise."""
    uav = _rows([(part.uav_ids, part.uav) for part in parts], uav_ids)
    subscriber = _rows([(part.subscriber_ids, part.subscriber) for part in parts], subscriber_ids)
    known = np.flatnonzero((uav >= 0) & (subscriber >= 0))[::-1]
    kept = np.sort(known[np.unique((subscriber * len(uav_ids) + uav)[known], return_index=True)[1]])
    gain_db = np.concatenate([part.gain_db for part in parts])
    return PathGains(uav_ids, subscriber_ids, uav[kept], subscriber[kept], gain_db[kept])


def _rows(parts: list[tuple[Ids, Any]], among: Ids) -> Any:
    """Indices into each part's own ids, as indices into `among` or -1."""
    row = find(tuple(name for ids, _ in parts for name in ids), among)
    firsts = np.cumsum([0, *(len(ids) for ids, _ in parts)])
    return row[np.concatenate([index + first for (_, index), first in zip(parts, firsts, strict=False)])]
