"""Who is where at a given time."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Tracks:
    """The tracks of M people on a square map whose corner is the origin, x east and y north.

    Time 0 is the earliest fix. The F fixes are sorted by person, then time, and no person has two at one time.
    Times are whole microseconds, so that a slot which falls on a fix meets it exactly.
    """

    ids: tuple[str, ...]
    area_m: float
    duration_s: float
    demand_bps: NDArray[np.float64]  # (M,), NaN where the files give none
    origin_deg: tuple[float, float] | None  # latitude and longitude; None for files in metres
    notes: tuple[str, ...]
    max_gap_s: float
    fix_person: NDArray[np.int64] = field(repr=False)  # (F,) indices into `ids`
    fix_time_us: NDArray[np.int64] = field(repr=False)  # (F,)
    fix_position_m: NDArray[np.float64] = field(repr=False)  # (F, 2)
    _keys: NDArray[np.int64] = field(init=False, repr=False)
    _first_us: NDArray[np.int64] = field(init=False, repr=False)
    _last_us: NDArray[np.int64] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        bounds = np.searchsorted(self.fix_person, np.arange(len(self.ids) + 1))
        object.__setattr__(self, "_keys", self._key(self.fix_person, self.fix_time_us))
        object.__setattr__(self, "_first_us", self.fix_time_us[bounds[:-1]])
        object.__setattr__(self, "_last_us", self.fix_time_us[bounds[1:] - 1])

    def at(self, time_s: float) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The indices (n,) of the people present at `time_s`, ascending, and their positions (n, 2) in metres.

        People move in straight lines between fixes. They are absent before their first fix, after their last,
        and between two that are more than `max_gap_s` apart.
        """
        now_us = round(min(max(time_s, -1.0), self.duration_s + 1.0) * 1e6)
        people = np.flatnonzero((self._first_us <= now_us) & (now_us <= self._last_us))
        before = np.searchsorted(self._keys, self._key(people, now_us), side="right") - 1
        elapsed_us = now_us - self.fix_time_us[before]
        after = before + (elapsed_us > 0)
        gap_us = self.fix_time_us[after] - self.fix_time_us[before]
        start_m, end_m = self.fix_position_m[before], self.fix_position_m[after]
        positions_m = start_m + (elapsed_us / np.maximum(gap_us, 1))[:, None] * (end_m - start_m)
        present = gap_us / 1e6 <= self.max_gap_s
        return people[present], positions_m[present]

    def _key(self, person: NDArray[np.int64], time_us: NDArray[np.int64] | int) -> NDArray[np.int64]:
        """One number that orders fixes by person and time, so that one search serves everybody."""
        return person * (round(self.duration_s * 1e6) + 1) + time_us
