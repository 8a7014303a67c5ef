"""Who is where at a given time."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.frame import MapFrame
from emuo_ros.tracks.placing import SHIFTED, project, refuse_off_the_map

_LEAST_AREA_M = 1.0


@dataclass(frozen=True, eq=False)
class Tracks:
    """The tracks of M people on the map, x east and y north.

    Time 0 is the earliest fix. The F fixes are sorted by person, then time, and no person has two at one time.
    Times are whole microseconds, so that a slot which falls on a fix meets it exactly.
    """

    ids: tuple[str, ...]
    demand_bps: Floats  # (M,), NaN where the files give none
    frame: MapFrame | None  # where map (0, 0) is on Earth; None for files in metres, unless one was given
    in_degrees: bool  # whether the files were
    shift_m: tuple[float, float]  # map (0, 0) in the files' own metres
    notes: tuple[str, ...]
    max_gap_s: float
    fix_person: Ints = field(repr=False)  # (F,) indices into `ids`
    fix_time_us: Ints = field(repr=False)  # (F,)
    fix_position_m: Floats = field(repr=False)  # (F, 2)
    fix_stays: Bools = field(repr=False)  # (F,) the person stays present: until the next fix, or for good

    @cached_property
    def duration_s(self) -> float:
        """The time of the last fix, which is 0 where everybody stands still."""
        return int(self.fix_time_us.max()) / 1e6

    @cached_property
    def bounds_m(self) -> Floats:
        """The south-west and north-east corners (2, 2) of the fixes."""
        return np.array([self.fix_position_m.min(axis=0), self.fix_position_m.max(axis=0)])

    @property
    def area_m(self) -> float:
        """The side of the square from (0, 0) that reaches the furthest fix."""
        return max(float(self.bounds_m.max()), _LEAST_AREA_M)

    @property
    def origin_deg(self) -> tuple[float, float] | None:
        """The latitude and longitude of `frame`."""
        return (self.frame.latitude_deg, self.frame.longitude_deg) if self.frame else None

    def slots(self, slot_s: float) -> int:
        """How many slots the tracks fill."""
        return max(1, math.floor(self.duration_s / slot_s + 1e-9))

    def at(self, time_s: float) -> tuple[Ints, Floats]:
        """The indices (n,) of the people present at `time_s`, ascending, and their positions (n, 2) in metres.

        People move in straight lines between fixes. They are absent before their first fix, and after any from
        which they do not stay.
        """
        now_us = round(min(max(time_s, -1.0), self.duration_s + 1.0) * 1e6)
        first, last = self._ends
        people = np.flatnonzero(self.fix_time_us[first] <= now_us)
        found = np.searchsorted(self._keys, self._key(people, now_us), side="right") - 1
        before, after = np.minimum(found, last[people]), np.minimum(found + 1, last[people])
        elapsed_us = now_us - self.fix_time_us[before]
        gap_us = self.fix_time_us[after] - self.fix_time_us[before]
        start_m, end_m = self.fix_position_m[before], self.fix_position_m[after]
        positions_m = start_m + (elapsed_us / np.maximum(gap_us, 1))[:, None] * (end_m - start_m)
        present = self.fix_stays[before] | (elapsed_us == 0)
        return people[present], positions_m[present]

    def in_frame(self, frame: MapFrame) -> "Tracks":
        """The same people on a map with another origin. The files' metres are taken to be that map's."""
        if self.in_degrees and self.frame:
            position_m = project(*self.frame.to_degrees(self.fix_position_m), frame)
        else:
            position_m = self.fix_position_m + self.shift_m
            refuse_off_the_map(position_m)
        notes = tuple(note for note in self.notes if not note.startswith(SHIFTED))
        return replace(self, frame=frame, shift_m=(0.0, 0.0), notes=notes, fix_position_m=position_m)

    @cached_property
    def _ends(self) -> tuple[Ints, Ints]:
        """Each person's first and last fix (M,)."""
        bounds = np.searchsorted(self.fix_person, np.arange(len(self.ids) + 1))
        return bounds[:-1], bounds[1:] - 1

    @cached_property
    def _keys(self) -> Ints:
        return self._key(self.fix_person, self.fix_time_us)

    def _key(self, person: Ints, time_us: Ints | int) -> Ints:
        """One number that orders fixes by person and time, so that one search serves everybody."""
        return person * (round(self.duration_s * 1e6) + 1) + time_us
