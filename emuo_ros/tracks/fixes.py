"""What the readers hand on: fixes that still know the file and line that they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.errors import InputError
from emuo_ros.tracks.wording import counted, quoted

# The clocks, worded for messages. Times on different clocks cannot be compared.
ELAPSED = "seconds from an unknown start"
UTC = "UTC or zoned times"
LOCAL = "dates and times without a zone"
TIME_OF_DAY = "times of day without a date"
NO_CLOCK = "no times"  # people who stand still


def error_at(path: Path, line: int, cause: str) -> InputError:
    return InputError(f"{path}, line {line}: {cause}")


@dataclass(frozen=True)
class Recording:
    """The n fixes of one file, in the file's order."""

    path: Path
    line: Ints  # (n,)
    time_s: Floats  # (n,) on `clock`
    clock: str
    point: Floats  # (n, 2): longitude and latitude, or x and y in metres; NaN where the receiver had no position
    in_degrees: bool
    person: Ints  # (n,) indices into `ids`
    ids: Sequence[str] = ()  # empty where the file is one unnamed person
    demand_bps: Floats | None = None  # (n,)
    line_noun: str = "line"  # what `line` counts
    ids_are_local: bool = False  # the same id in another file is another person
    time_unit_is_assumed: bool = False  # the file gives numbers, but does not say that they are seconds
    unit_is_assumed: bool = False  # the file says x and y, but not that they are metres
    as_metres: str = ""  # the flags that would settle that
    as_degrees: str = ""
    guessed_columns: tuple[str, ...] = ()  # the roles that were given to the columns of a file without a header
    other_readings: str = ""  # advice, should nobody have a second fix
    is_receivers: bool = False  # a receiver's own log, in which times repeat
    is_exact: bool = False  # a model's waypoints, with neither gaps nor stray fixes


@dataclass
class Fixes:
    """The F fixes of all files together. Every array is (F,) but `point`, which is (F, 2)."""

    recordings: Sequence[Recording]
    ids: Sequence[str]
    file: Ints  # indices into `recordings`
    line: Ints
    person: Ints  # indices into `ids`
    time_s: Floats
    point: Floats
    demand_bps: Floats

    @property
    def in_degrees(self) -> bool:
        return self.recordings[0].in_degrees

    def from_files(self, marked: Sequence[bool]) -> Bools:
        """Which fixes come from the `marked` recordings."""
        return np.array(marked)[self.file]

    def are_still(self) -> Bools:
        return self.from_files([recording.clock == NO_CLOCK for recording in self.recordings])

    def are_exact(self) -> Bools:
        return self.from_files([recording.is_exact for recording in self.recordings])

    def keep(self, selection: Ints | Bools) -> None:
        """Keep only the selected fixes, in the selection's order."""
        for field in fields(self):
            if isinstance(values := getattr(self, field.name), np.ndarray):
                setattr(self, field.name, values[selection])

    def skip(self, bad: Bools, what: str, notes: list[str]) -> None:
        """Drop the `bad` fixes, and whoever has no others, with a note that says `what` they are."""
        if bad.any():
            notes.append(f"{self.where(bad.argmax())}: skipped {counted(int(bad.sum()), 'fix', 'fixes')} {what}.")
            self.keep(~bad)
            remaining, self.person = np.unique(self.person, return_inverse=True)
            self.ids = [self.ids[person] for person in remaining]

    def where(self, fix: int | np.integer) -> str:
        recording = self.recordings[self.file[fix]]
        return f"{recording.path}, {recording.line_noun} {self.line[fix]}"

    def who(self, fix: int | np.integer) -> str:
        return quoted(self.ids[self.person[fix]])

    def error(self, fix: int | np.integer, cause: str) -> InputError:
        return InputError(f"{self.where(fix)}: {cause}")

    def steps(self) -> Ints:
        """The fixes that are followed by another of the same person."""
        return np.flatnonzero(self.person[1:] == self.person[:-1])
