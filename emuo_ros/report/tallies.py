"""What is added up over a whole run: by place, by person and by UAV."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, Ints
from emuo_ros.model.params import Params
from emuo_ros.report.snapshot import Activity, Service, Snapshot

_CELLS = 20  # along the area's side
_SPARE_CELLS = 5  # beyond each edge


class _Rows:
    """Sums with a row for each id that was ever seen, and spare rows after those."""

    def __init__(self, columns: int) -> None:
        self._row_of: dict[str, int] = {}
        self.sums = np.zeros((0, columns))

    @property
    def ids(self) -> Ids:
        return tuple(self._row_of)

    def of(self, ids: Ids) -> Ints:
        rows = np.array([self._row_of.setdefault(name, len(self._row_of)) for name in ids], int)
        if len(self._row_of) > len(self.sums):
            self.sums = np.pad(self.sums, ((0, len(self._row_of)), (0, 0)))
        return rows


class ServiceByPlace:
    """For square cells: the time that people spent there, and how much of it was poor.

    Poor is without a picture where there are players, and else short of the demand so far. The time before the
    fleet's first link, if it makes one, is left out, as it is the same everywhere.
    """

    def __init__(self, params: Params) -> None:
        self._params, self._has_begun = params, False
        self.cell_m = params.area_m / _CELLS
        self.centres_m = (np.arange(-_SPARE_CELLS, _CELLS + _SPARE_CELLS) + 0.5) * self.cell_m
        self.present_s, self.poor_s = np.zeros((2, len(self.centres_m), len(self.centres_m)))  # rows run north

    def add(self, now: Snapshot) -> None:
        """Take the next slot."""
        people, slot_s = now.subscribers, self._params.slot_s
        if not self._has_begun and (people["server"] >= 0).any():
            self._has_begun = True
            self.present_s[:] = self.poor_s[:] = 0
        if self._params.playback_buffer_s:
            poor_s = np.nan_to_num(slot_s - people["played_s"]).clip(0)
        else:
            poor_s = slot_s * (people["service"] != Service.GOOD)
        cell = np.floor(np.array([people["y"], people["x"]]) / self.cell_m) + _SPARE_CELLS
        inside = ((cell >= 0) & (cell < len(self.centres_m))).all(axis=0)
        where = tuple(cell[:, inside].astype(int))
        np.add.at(self.present_s, where, slot_s)
        np.add.at(self.poor_s, where, poor_s[inside])


class TimeByPerson:
    """For each subscriber with a player, the time without a picture and the time present."""

    def __init__(self, params: Params) -> None:
        self._slot_s, self._rows = params.slot_s, _Rows(2)

    def add(self, now: Snapshot) -> None:
        """Take the next slot."""
        if not np.isnan(played_s := now.subscribers["played_s"]).all():
            rows = self._rows.of(now.subscribers.ids)
            self._rows.sums[rows, 0] += np.nan_to_num(self._slot_s - played_s).clip(0)
            self._rows.sums[rows, 1] += self._slot_s

    def totals(self) -> tuple[Ids, Floats, Floats]:
        """Everyone, and those two times (M,)."""
        dark_s, present_s = self._rows.sums[: len(self._rows.ids)].T
        return self._rows.ids, dark_s, present_s


class TimeByUav:
    """For each UAV, its slots in each `Activity`, and its air time: the parts of them in which it sent video."""

    def __init__(self) -> None:
        self._rows = _Rows(len(Activity) + 1)

    def add(self, now: Snapshot) -> None:
        """Take the next slot."""
        rows, air_time = self._rows.of(now.uavs.ids), now.uavs["air_time"]
        self._rows.sums[rows, now.uavs["activity"].astype(int)] += 1 - air_time
        self._rows.sums[rows, -1] += air_time

    @property
    def ids(self) -> Ids:
        """All N that were ever seen."""
        return self._rows.ids

    @property
    def air_time(self) -> Floats:
        """In slots, (N,)."""
        return self._rows.sums[: len(self.ids), -1]

    def silent(self, *activities: Activity) -> Floats:
        """The slots (N,) in these activities, less the air time."""
        return np.asarray(self._rows.sums[: len(self.ids), list(activities)].sum(axis=1))
