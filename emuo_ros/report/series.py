"""A few numbers for every slot, and how a long run's are merged into as many as a chart can show."""

import math
from array import array
from collections import defaultdict
from collections.abc import Mapping
from typing import Literal

import numpy as np

from emuo_ros.model.arrays import Floats

MAX_POINTS = 1000

Merge = Literal["mean", "min", "max"]


class Series:
    """Named columns with one value a slot. NaN stands for none."""

    def __init__(self) -> None:
        self._columns: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))

    def __len__(self) -> int:
        return len(self._columns["time_s"])

    def __getitem__(self, name: str) -> Floats:
        return np.array(self._columns[name])

    def add(self, values: Mapping[str, float]) -> None:
        """The next slot's. Every slot gives the same names, `time_s` among them."""
        for name, value in values.items():
            self._columns[name].append(value)

    def has(self, name: str) -> bool:
        """Whether any slot has a value."""
        return bool(np.isfinite(self[name]).any())

    @property
    def slots_per_point(self) -> int:
        """How many slots `merged` makes one."""
        return max(1, math.ceil(len(self) / MAX_POINTS))

    def merged(self, name: str, how: Merge = "mean") -> Floats:
        """At most `MAX_POINTS` values. With "min" or "max", no extreme is lost."""
        values, starts = self[name], np.arange(0, len(self), self.slots_per_point)
        if how != "mean":
            return np.asarray((np.fmin if how == "min" else np.fmax).reduceat(values, starts))
        known = np.isfinite(values)
        sums, counts = np.add.reduceat(np.where(known, values, 0), starts), np.add.reduceat(known.astype(int), starts)
        return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
