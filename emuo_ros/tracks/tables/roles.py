"""Which column is which: by the user's word, then by name, then by what the cells hold."""

import re
import shlex
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.tracks.fixes import error_at
from emuo_ros.tracks.tables.column import Column, Table
from emuo_ros.tracks.tables.contents import companion, dates_beside, days_beside, holds_compass_points, split_points
from emuo_ros.tracks.tables.guesses import guess_roles
from emuo_ros.tracks.tables.header import (
    DEGREES,
    METRES,
    TIME_ROLES,
    UNITS,
    Meaning,
    meaning_of,
    position_roles,
    simplified,
    unit_in,
)
from emuo_ros.tracks.tables.hints import Hints
from emuo_ros.tracks.tables.numbers import decimal_mark, parse_numbers, split_units
from emuo_ros.tracks.tables.times import holds_dates, holds_stamps
from emuo_ros.tracks.wording import listed, quoted

_FRACTIONS: dict[float | None, str] = {1e-3: "millisecond", 1e-6: "microsecond", 1e-9: "nanosecond"}
_CALENDAR = {"date", "year", "month", "week", "day"}
_SHOWN_IN_FLAG = ("time", "frame", "id", *METRES, *DEGREES[::-1])


class Roles:
    """A table's `columns` by role, its `second_ids`, and the `spare` columns that nothing uses."""

    def __init__(self, table: Table, hints: Hints, notes: list[str]) -> None:
        self.table, self.hints = table, hints
        self.columns: dict[str, Column] = {}
        self.second_ids: list[Column] = []
        self.in_the_time = {"time", "frame"}  # the roles that went into the rows' times
        self.spare = [column for column in table.columns if column.text.strip("\0 ") or column.name]
        unknown = self._take_chosen()
        self._take_named(notes)
        if unknown:
            raise self.refusal(f"--columns names {quoted(unknown[0])}, but there is no such column", self.guess())
        self._split_points()
        if missing := [role for role in self.position if role not in self.columns]:
            raise self.refusal(f"no column is known to be {' or '.join(missing)}", self.guess())
        self._join_companions()
        self._find_the_time(notes)

    @property
    def position(self) -> tuple[str, str]:
        return position_roles(self.columns)

    @property
    def is_timed(self) -> bool:
        return any(role in self.columns for role in TIME_ROLES)

    def numbers(self, role: str) -> tuple[Floats, float | None]:
        """A column's values (n,), and the size of their unit if the file or the user gives it."""
        column, sizes = split_units(self.columns[role], UNITS.get(role, {}))
        neighbours = (other for name, other in self.columns.items() if name != "id" and not holds_stamps(other))
        values = parse_numbers(column, decimal_mark(column, neighbours, self.table.separator))
        if sizes is None:
            return values, column.unit
        column.reject((abs(values) > 0) & ~(sizes > 0), "has no unit, unlike the other cells.")
        return values * np.nan_to_num(sizes, nan=1.0), 1.0

    def guess(self) -> dict[str, str]:
        """Spare columns that might fill the empty roles, for the user to confirm."""
        return {role: self.spelling(column) for role, column in guess_roles(self.spare, self.columns).items()}

    def spelling(self, column: Column) -> str:
        """How --columns names a column: by its name where that is plain and its own, and else by its number."""
        is_plain = re.fullmatch(r"[^,;=+]{1,40}", column.name) and column.name.isprintable()
        is_own = sum(other.name == column.name for other in self.table.columns) == 1
        return column.name if is_plain and is_own and not column.name.isdigit() else str(column.number)

    def flag(self, changes: dict[str, str], **new_labels: str) -> str:
        """The flag that reads the table as now, but for the changes. It is safe to paste into a shell."""
        chosen = {role: self.spelling(self.columns[role]) for role in _SHOWN_IN_FLAG if role in self.columns}
        if "x" in chosen and chosen["x"] == chosen.get("y") and not new_labels:  # points are found again
            del chosen["x"], chosen["y"]
        chosen |= {role: choice.column for role, choice in self.hints.columns.items()}
        chosen = {role: name for role, name in chosen.items() if name not in set(changes.values()) - {""}} | changes
        labels = {role: choice.label for role, choice in self.hints.columns.items()} | new_labels
        order = [*(role for role in _SHOWN_IN_FLAG if role in chosen), *sorted(chosen.keys() - set(_SHOWN_IN_FLAG))]
        return "--columns " + shlex.quote(",".join(f"{labels.get(role, role)}={chosen[role]}" for role in order))

    def refusal(self, cause: str, changes: dict[str, str], otherwise: str = "") -> InputError:
        """An error with the flag that would mend it."""
        return refusal(self.table, cause, self.flag(changes) + f" or, {otherwise}" * bool(otherwise))

    def _take(self, role: str, column: Column, unit: float | None = None) -> None:
        self._use([column])
        self.columns[role] = replace(column, unit=unit or unit_in(column.unit_name, role) or unit_in(column.name, role))
        if role in METRES and simplified(column.unit_name) and not (unit or unit_in(column.unit_name, role)):
            raise column.error(0, f"is in {quoted(column.unit_name)}, which is no known unit. Convert it to metres.")

    def _use(self, columns: Iterable[Column]) -> None:
        numbers = {column.number for column in columns}
        self.spare = [column for column in self.spare if column.number not in numbers]

    def _take_chosen(self) -> list[str]:
        """Take the columns that the user named. Returns the names that the table lacks."""
        unknown: list[str] = []
        for role, choice in self.hints.columns.items():
            names = [choice.column] if self._called(choice.column) else list(filter(None, choice.column.split("+")))
            found = [column for name in names if (column := self._called(name))]
            if len(found) < len(names):
                unknown += [name for name in names if not self._called(name)]
                others = {other: each for other, each in self.hints.columns.items() if other != role}
                self.hints = replace(self.hints, columns=others)
            elif found:
                self._use(found)
                cells = zip(*(column.cells() for column in found), strict=True)
                self._take(role, found[0].holding(map(("/" if role == "id" else " ").join, cells)), choice.unit)
        return unknown

    def _called(self, name: str) -> Column | None:
        columns, name = self.table.columns, name.strip()
        numbered = (column for column in columns if str(column.number) == name)
        exact = (column for column in columns if name and column.name == name)
        alike = (column for column in columns if simplified(name) and simplified(column.name) == simplified(name))
        return next(numbered, None) or next(exact, None) or next(alike, None)

    def _take_named(self, notes: list[str]) -> None:
        found: dict[str, list[tuple[Meaning, Column]]] = {}
        for column in self.spare:
            meaning = meaning_of(column.name)
            if meaning and (meaning.role == "id" or not holds_compass_points(column)):  # N/S is not nanoseconds
                found.setdefault(meaning.role, []).append((meaning, column))
        self._use(column for named in found.values() for _, column in named)
        for role in self._settled_roles(found):
            found.pop(role, None)
        for named in found.values():
            named.sort(key=lambda pair: (pair[0].rank, pair[0].unit in _FRACTIONS))
        if len(found.get("id", ())) > 1 and {*found, *self.columns} & set(TIME_ROLES):
            found["id"].sort(key=lambda pair: len(set(pair[1].cells())) == len(self.table.rows))  # row numbers last
        for role, ((meaning, best), *_) in found.items():
            self._take(role, best, meaning.unit)
        for role, ((_, best), *others) in found.items():
            for meaning, other in others:
                self._weigh_second(role, best, other, meaning.unit, notes)

    def _settled_roles(self, named: Iterable[str]) -> set[str]:
        """The roles that no name can fill, because the user has, or because another role makes them needless."""
        settled = set(self.hints.columns)
        position = position_roles(self.columns.keys() & {*DEGREES, *METRES} or named)
        settled |= {*DEGREES, *METRES} - set(position)
        if "time" in settled and "time" not in self.columns:
            settled |= set(TIME_ROLES)
        if settled & {"time", "frame"}:
            settled |= {"time", "frame"}
        elif "frame" in named and self.hints.frame_rate_hz:
            settled.add("time")
        elif {"time", "second"} & {*named, *self.columns}:
            settled.add("frame")
        return settled

    def _weigh_second(self, role: str, best: Column, other: Column, unit: float | None, notes: list[str]) -> None:
        both = f"the columns {best.title} and {other.title} could both be the {role}"
        if role == "time" and unit in _FRACTIONS:
            self.columns.setdefault(_FRACTIONS[unit], other)
        elif role in (*DEGREES, *METRES, "demand") or simplified(best.name) == simplified(other.name):
            raise self.refusal(both, {role: self.spelling(best)})
        else:
            notes.append(f"{self.table.rows.path}: {both}; {best.title} is used.")
            self.second_ids += [other] * (role == "id")

    def _split_points(self) -> None:
        """A column of POINT (x y) gives both coordinates, in the order in which the user names it for them."""
        named = [role for role in self.columns if role in (*DEGREES, *METRES)]
        if len(named) == 2 and len({self.columns[role].number for role in named}) == 1:
            candidates = [self.columns[named[0]]]
        else:
            candidates = [] if named else self.spare
        for column in candidates:
            if pair := split_points(column):
                self._use([column])
                self.columns.update(zip(named or METRES, pair, strict=True))
                return

    def _join_companions(self) -> None:
        """What belongs to a value, but has a column of its own, is written after it. One unit may serve x and y."""
        joined = []
        for role in self.columns:
            for column in self.spare:
                if rest := companion(column, role, self.columns[role], self.spare):
                    joined.append(column)
                    self.columns[role] = self.columns[role].followed_by(rest)
        self._use(joined)

    def _find_the_time(self, notes: list[str]) -> None:
        """Names such as date, day and hour are used loosely, so the cells decide."""
        columns = self.columns
        for role in ("date", "day", "hour", "second"):
            if role in columns and holds_dates(columns[role]) and role != "second":
                columns.setdefault("date", columns.pop(role))
            elif role in columns and holds_stamps(columns[role]) and "time" not in columns:
                columns["time"] = columns.pop(role)
        if "day" not in columns:
            self.spare += [columns.pop(role) for role in ("year", "month") if role in columns]
        parts = [role for role in TIME_ROLES if role in columns]
        if set(parts) <= _CALENDAR and not any(columns[role].varies() for role in parts):  # the day of a survey
            self.spare += map(columns.pop, parts)
        clock = columns.get("time") or columns.get("hour") or columns.get("second")
        if clock and "date" in columns and days_beside(clock, [columns["date"]]):
            columns["day"] = columns.pop("date")
        is_dated = {"date", "day"} & {*columns, *self.hints.columns}
        for role, find in (("date", dates_beside), ("day", days_beside)):
            if clock and not is_dated and (found := find(clock, self.spare)):
                self._take(role, found)
                notes.append(f"{self.table.rows.path}: the {role}s are taken from {found.title}.")
                break


def refusal(table: Table, cause: str, flags: str) -> InputError:
    """An error that shows the table's columns. The flags come last, with no full stop to be copied with them."""
    if any(column.name for column in table.columns):
        shown = "The columns are " + listed([column.title for column in table.columns], 12)
    else:
        cells = [quoted("".join(column.sample()[:1])) for column in table.columns]
        shown = f"There is no header, and the first row is {listed(cells, 12)}"
        shown += ". Times that count frames also need --set tracks_frame_rate_hz" * (len(cells) > 3)
    message = f"{cause}. {shown}. Say which is which (parameter tracks_columns), as in {flags}"
    return error_at(table.rows.path, table.header_line, message) if table.header_line else table.rows.error(0, message)
