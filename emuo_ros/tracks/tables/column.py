"""What the formats hand to the core: named columns of text, whose meaning is not settled yet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from emuo_ros.model.arrays import Bools
from emuo_ros.model.errors import InputError
from emuo_ros.tracks.limits import are_few
from emuo_ros.tracks.wording import counted, quoted

# `read_text` refuses this character, so no cell holds it.
CELL_END = "\0"
MISSING = frozenset({"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "\\n"})


class Rows:
    """Where each of a table's n rows is in its file, and which of them have turned out to be bad."""

    def __init__(self, path: Path, line: ArrayLike, line_noun: str = "line") -> None:
        self.path, self.line, self.line_noun = path, np.array(line, dtype=np.int64), line_noun
        self.bad: Bools = np.zeros(len(self.line), bool)
        self._first_bad = (len(self.line), "")

    def __len__(self) -> int:
        return len(self.line)

    def error(self, row: int | np.integer, cause: str) -> InputError:
        return InputError(f"{self._where(row)}: {cause}")

    def reject(self, rows: ArrayLike, cause: str) -> None:
        """Mark rows, given by their ascending indices, as bad. `cause` is that of the first."""
        indices = np.asarray(rows)
        self.bad[indices] = True
        if indices[0] < self._first_bad[0]:
            self._first_bad = (int(indices[0]), cause)

    def refuse_many_bad(self) -> None:
        if not are_few(count := int(self.bad.sum()), len(self)):
            row, cause = self._first_bad
            raise self.error(row, cause + f" In all, {count:,} of {len(self):,} fixes are bad." * (count > 1))

    def good(self, notes: list[str]) -> Bools:
        """The rows to keep. A few bad ones are told of, and more are refused."""
        self.refuse_many_bad()
        if count := int(self.bad.sum()):
            row, cause = self._first_bad
            notes.append(f"{self._where(row)}: skipped {counted(count, 'bad fix', 'bad fixes')}: {cause}")
        return ~self.bad

    def _where(self, row: int | np.integer) -> str:
        return f"{self.path}, {self.line_noun} {self.line[row]}"


@dataclass(frozen=True, eq=False)
class Column:
    """Cells joined into one string, which takes a fraction of the memory of a list and is searched in one call."""

    rows: Rows
    number: int  # counted from 1, as users do
    name: str  # empty where the table has no header
    text: str
    unit_name: str = ""  # from a row of units below the header
    unit: float | None = None  # in seconds, metres, degrees or bit/s, once its role is known

    def cells(self) -> list[str]:
        return self.text.split(CELL_END)

    def sample(self) -> list[str]:
        """The first few cells that hold something."""
        cells = (cell.strip() for cell in self.text.lstrip("\0 ")[:4000].split(CELL_END, 20)[:20])
        return [cell for cell in cells if cell.lower() not in MISSING]

    def varies(self) -> bool:
        return len({cell.strip() for cell in set(self.cells())} - {""}) > 1

    def holding(self, cells: Iterable[str]) -> "Column":
        return replace(self, text=CELL_END.join(cells))

    def followed_by(self, other: "Column") -> "Column":
        return self.holding(map(" ".join, zip(self.cells(), other.cells(), strict=True)))

    @property
    def title(self) -> str:
        return quoted(self.name) if self.name else f"column {self.number}"

    def error(self, row: int | np.integer, cause: str) -> InputError:
        """An error that reads: file, line: name 'cell' cause."""
        return self.rows.error(row, self.about(row, cause))

    def reject(self, bad: Bools, cause: str) -> None:
        """Mark the rows whose cell is `bad`."""
        if len(rows := np.flatnonzero(bad & ~self.rows.bad)):
            self.rows.reject(rows, self.about(rows[0], cause))

    def row_at(self, offset: int) -> int:
        return self.text.count(CELL_END, 0, offset)

    def about(self, row: int | np.integer, cause: str) -> str:
        return f"{self.title[1:-1] if self.name else self.title} {quoted(self.cells()[row])} {cause}"


@dataclass(frozen=True)
class Table:
    rows: Rows
    columns: Sequence[Column]
    header_line: int | None = None  # None where the file has no header of its own
    separator: str = ","  # tells which decimal mark is likely
    frame_rate_hz: float = 0.0  # where the file states it
    preamble: str = ""  # the text above the rows
    tracks: Sequence[Column] = ()  # name the separate tracks of a file that has them, and then their parts


def table_of(rows: Rows, cells: Mapping[str, Iterable[str]], tracks: Iterable[Iterable[str]] = ()) -> Table:
    """A table from each column's name and cells."""
    columns = [Column(rows, number, name, CELL_END.join(cells[name])) for number, name in enumerate(cells, 1)]
    return Table(rows, columns, tracks=[Column(rows, 0, "track", CELL_END.join(each)) for each in tracks])
