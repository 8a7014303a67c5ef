"""What the readers hand on: fixes that still know the file and line that they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from emuo_ros.model.errors import InputError


def error_at(path: Path, line: int, cause: str) -> InputError:
    return InputError(f"{path}, line {line}: {cause}")


def quoted(text: str) -> str:
    """A user's text, shortened and with control characters escaped, for a message."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


@dataclass(frozen=True)
class Recording:
    """The n fixes of one file, in the file's order."""

    path: Path
    line: NDArray[np.int64]  # (n,)
    time_s: NDArray[np.float64]  # (n,) on `clock`
    clock: str  # describes the kind of time; only equal clocks can be compared
    point: NDArray[np.float64]  # (n, 2): longitude and latitude, or x and y in metres
    in_degrees: bool
    ids: Sequence[str] = ()  # empty where the file is one unnamed person
    person: NDArray[np.int64] | None = None  # (n,) indices into `ids`
    demand_bps: NDArray[np.float64] | None = None  # (n,)
    unit_is_assumed: bool = False  # the file says x and y, but not that they are metres
    has_header: bool = True
    is_gpx: bool = False


@dataclass
class Fixes:
    """The F fixes of all files together. Every array is (F,) but `point`, which is (F, 2)."""

    recordings: Sequence[Recording]
    ids: Sequence[str]
    file: NDArray[np.int64]  # indices into `recordings`
    line: NDArray[np.int64]
    person: NDArray[np.int64]  # indices into `ids`
    time_s: NDArray[np.float64]
    point: NDArray[np.float64]
    demand_bps: NDArray[np.float64]

    def keep(self, selection: NDArray[np.int64] | NDArray[np.bool_]) -> None:
        """Keep only the selected fixes, in the selection's order."""
        for field in fields(self):
            if isinstance(values := getattr(self, field.name), np.ndarray):
                setattr(self, field.name, values[selection])

    def where(self, fix: int | np.integer) -> str:
        return f"{self.recordings[self.file[fix]].path}, line {self.line[fix]}"

    def who(self, fix: int | np.integer) -> str:
        return quoted(self.ids[self.person[fix]])

    def error(self, fix: int | np.integer, cause: str) -> InputError:
        return InputError(f"{self.where(fix)}: {cause}")

    def steps(self) -> NDArray[np.int64]:
        """The fixes that are followed by another of the same person."""
        return np.flatnonzero(self.person[1:] == self.person[:-1])
