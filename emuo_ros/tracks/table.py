"""Read fixes from CSV and other tables of text."""

import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from emuo_ros.model.params import DECLARATIONS
from emuo_ros.tracks.column import CELL_END, Column
from emuo_ros.tracks.fixes import Recording, listed, quoted
from emuo_ros.tracks.header import simplified
from emuo_ros.tracks.layout import Layout, find_layout
from emuo_ros.tracks.limits import MAX_ID_LENGTH, MAX_PEOPLE
from emuo_ros.tracks.numbers import decimal_mark, parse_degrees, parse_numbers
from emuo_ros.tracks.rows import read_columns
from emuo_ros.tracks.times import holds_stamps, parse_stamps, scale_times

_LEAST_UNLABELLED_DEMAND_BPS = 10_000


def read_table(path: Path, text: str, notes: list[str]) -> Recording:
    layout = find_layout(path, text, notes)
    table = _Table(layout, read_columns(path, text, layout))
    time_s, clock = table.times()
    ids, person = _people(table.columns["id"]) if "id" in layout.headings else ([], None)
    notes.extend(f"{path}: {note}" for note in _notes_on_unused(layout) + _notes_on_ids(ids))
    return Recording(
        path=path,
        line=table.columns["time"].line,
        time_s=time_s,
        clock=clock,
        point=table.points(),
        in_degrees="latitude" in layout.headings,
        ids=ids,
        person=person,
        demand_bps=table.demands() if "demand" in layout.headings else None,
        has_header=layout.has_header,
        unit_is_assumed="x" in layout.headings and layout.headings["x"].unit is None,
    )


class _Table:
    """Turns columns of text into values in SI units."""

    def __init__(self, layout: Layout, columns: dict[str, Column]) -> None:
        self.layout = layout
        self.columns = columns

    def times(self) -> tuple[NDArray[np.float64], str]:
        column = self.columns["time"]
        if not holds_stamps(column):
            seconds, clock = scale_times(column, self._numbers("time"), self.layout.headings["time"].unit)
            if "date" in self.columns and seconds.max() < 1e6 and len(set(dates := self.columns["date"].cells())) > 1:
                row = next(row for row, day in enumerate(dates) if day != dates[0])
                raise self.columns["date"].error(row, "is a second date, so the times must be clock times (14:30:00).")
            return seconds, clock
        if "date" in self.columns and ":" in column.text.lstrip()[:3]:
            stamps = map(" ".join, zip(self.columns["date"].cells(), column.cells(), strict=True))
            column = replace(column, text=CELL_END.join(stamps))
        name = simplified(self.layout.headings["time"].name)
        return parse_stamps(column, assume_utc="utc" in name or "gmt" in name)

    def points(self) -> NDArray[np.float64]:
        """(n, 2) longitude and latitude, or x and y in metres. Both are NaN in a row without a position."""
        if "latitude" in self.columns:
            roles = ("longitude", "latitude")
            values = [parse_degrees(self.columns[roles[0]], "EW"), parse_degrees(self.columns[roles[1]], "NS")]
        else:
            roles = ("x", "y")
            units = [self.layout.headings[role].unit for role in roles]
            either = units[0] or units[1] or 1.0
            values = [self._numbers(role) * (unit or either) for role, unit in zip(roles, units, strict=True)]
        point = np.column_stack(values)
        missing = np.isnan(point)
        if (half := missing[:, 0] != missing[:, 1]).any():
            row = half.argmax()
            raise self.columns[roles[missing[row].argmax()]].error(row, "is missing, so the row has half a position.")
        return point

    def demands(self) -> NDArray[np.float64]:
        column, unit = self.columns["demand"], self.layout.headings["demand"].unit
        values = self._numbers("demand")
        if (values <= 0).any():
            raise column.error((values <= 0).argmax(), "must be above 0. Leave the cell empty for the usual demand.")
        if unit is None and (small := values < _LEAST_UNLABELLED_DEMAND_BPS).any():
            raise column.error(
                small.argmax(), "is very low for bit/s. Name the column demand_bps, demand_kbps or demand_mbps."
            )
        demand_bps, allowed = values * (unit or 1.0), DECLARATIONS["high_demand_bps"]
        if (absurd := (demand_bps < allowed.low) | (demand_bps > allowed.high)).any():
            raise column.error(
                absurd.argmax(), f"is not within {allowed.low:g} to {allowed.high:g} bit/s. Check its unit."
            )
        return demand_bps

    def _numbers(self, role: str) -> NDArray[np.float64]:
        column = self.columns[role]
        neighbours = (
            other for name, other in self.columns.items() if name not in ("id", "date") and not holds_stamps(other)
        )
        return parse_numbers(column, decimal_mark(column, neighbours, self.layout.separator))


def _people(column: Column) -> tuple[list[str], NDArray[np.int64]]:
    """The distinct ids, and each row's index (n,) among them."""
    cells = column.cells()
    ids: dict[str, int] = {}
    index_of_cell = {}
    for cell in dict.fromkeys(cells):
        name = unicodedata.normalize("NFC", " ".join(cell.replace("\u200b", "").split()))
        index_of_cell[cell] = ids.setdefault(name, len(ids))
        if not name:
            raise column.error(cells.index(cell), "is empty. Every row must say whose fix it is.")
        if "\x1b" in name:
            raise column.error(cells.index(cell), "holds a terminal's escape code.")
        if len(name) > MAX_ID_LENGTH:
            raise column.error(cells.index(cell), f"is longer than {MAX_ID_LENGTH} characters.")
        if len(ids) > MAX_PEOPLE:
            raise column.error(cells.index(cell), f"is one more than the limit of {MAX_PEOPLE:,} people.")
    return list(ids), np.fromiter(map(index_of_cell.__getitem__, cells), np.int64, len(cells))


def _notes_on_ids(ids: list[str]) -> list[str]:
    """Mention ids that may be one person spelt in two ways, such as Ann and ann, or 7, 07 and 7.0."""
    seen: dict[str, str] = {}
    for name in sorted(ids):
        if (twin := seen.setdefault(name.casefold().removesuffix(".0").lstrip("#0"), name)) != name:
            return [f"the ids {quoted(twin)} and {quoted(name)} look alike, but are taken as different people."]
    return []


def _notes_on_unused(layout: Layout) -> list[str]:
    """Mention ignored columns where one of them may have been meant as the id or the demand."""
    used = {heading.index for heading in layout.headings.values()}
    unused = [quoted(name) for index, name in enumerate(layout.names) if index not in used and name.strip()]
    notes = []
    if unused and "id" not in layout.headings:
        notes.append(f"no column is named id, so the file is one person. Ignored columns: {listed(unused)}.")
    if "demand" not in layout.headings and (near := [name for name in unused if "demand" in name.lower()]):
        notes.append(f"the column {near[0]} is ignored. To use it, name it demand_bps, demand_kbps or demand_mbps.")
    return notes
