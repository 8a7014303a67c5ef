"""The snapshots that the map plays, kept within a budget however long or large the run is."""

import base64
import zlib
from typing import Any

import numpy as np

from emuo_ros.report.snapshot import Snapshot, Table

MAX_FRAMES = 2000
MAX_MARKERS = 450_000  # over all frames
MAX_SUBSCRIBERS = 3000  # in one frame

_UAV_COLUMNS = ("x", "y", "height_m", "speed_mps", "tx_power_w", "channel", "activity", "battery_fraction")
_SUBSCRIBER_COLUMNS = (
    *("x", "y", "service", "server", "share", "blocked"),
    *("rate_bps", "demand_bps", "demand_ratio", "buffer_s", "bitrate_bps"),
)


class Frames:
    """Keeps every `stride`-th snapshot and the last. A trace's length is not known ahead, so the stride doubles."""

    def __init__(self, start: Snapshot) -> None:
        self.stride = 1
        self.crowd_is_cut = False
        self._kept: list[Snapshot] = []
        self._latest = start
        self._seen = self._markers = 0

    def add(self, snapshot: Snapshot) -> None:
        """Take the next slot."""
        self.crowd_is_cut |= len(snapshot.subscribers.ids) > MAX_SUBSCRIBERS
        self._latest = Snapshot(snapshot.slot, snapshot.uavs, snapshot.subscribers.first(MAX_SUBSCRIBERS))
        if self._seen % self.stride == 0:
            self._kept.append(self._latest)
            self._markers += _markers(self._latest)
        self._seen += 1
        if len(self._kept) > MAX_FRAMES or self._markers > MAX_MARKERS:
            self._kept, self.stride = self._kept[::2], 2 * self.stride
            self._markers = sum(map(_markers, self._kept))

    @property
    def snapshots(self) -> list[Snapshot]:
        """In order. A run without slots has its start."""
        return self._kept if self._kept and self._kept[-1] is self._latest else [*self._kept, self._latest]

    def packed(self) -> dict[str, Any]:
        """The form that frames.js reads."""
        snapshots = self.snapshots
        return {
            "slots": [snapshot.slot for snapshot in snapshots],
            "uavs": _pack([snapshot.uavs for snapshot in snapshots], _UAV_COLUMNS),
            "subscribers": _pack([snapshot.subscribers for snapshot in snapshots], _SUBSCRIBER_COLUMNS),
        }


def _markers(snapshot: Snapshot) -> int:
    return len(snapshot.uavs.ids) + len(snapshot.subscribers.ids)


def _pack(tables: list[Table], names: tuple[str, ...]) -> dict[str, Any]:
    """The tables end to end. Frame f has the rows from `starts[f]`, and the column `who` indexes `ids`."""
    index: dict[str, int] = {}
    columns = {
        name: np.concatenate([table.columns.get(name, np.zeros(len(table.ids))) for table in tables]) for name in names
    }
    columns["who"] = np.array([index.setdefault(name, len(index)) for table in tables for name in table.ids], float)
    return {
        "ids": [str(name) for name in index],
        "starts": np.cumsum([0, *(len(table.ids) for table in tables)]),
        "columns": {
            name: base64.b64encode(zlib.compress(values.astype("<f4").tobytes(), 3)).decode()
            for name, values in columns.items()
        },
    }
