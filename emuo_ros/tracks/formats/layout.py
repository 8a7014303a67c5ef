"""Find a table's separator, its header and its first row of data."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from statistics import mode
from typing import NamedTuple

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.fixes import error_at
from emuo_ros.tracks.limits import MAX_COLUMNS, MAX_LINE_LENGTH
from emuo_ros.tracks.tables.header import UNITS, meaning_of, position_roles, simplified
from emuo_ros.tracks.tables.hints import Hints
from emuo_ros.tracks.tables.numbers import is_number
from emuo_ros.tracks.wording import quoted

WHITESPACE = " "
HEADER_WITHIN_LINES = 100
_SEPARATORS = (",", ";", "\t", "|", WHITESPACE)
_COMMENT = re.compile(r"\s*(?!#N/A|#[A-Z/0]+[!?])(#|%|//)")  # a spreadsheet leaves #DIV/0! for a value
_UNIT_NAMES = {"px", "pixels", "frames"}.union(*UNITS.values())


@dataclass(frozen=True)
class Layout:
    separator: str
    names: list[str]  # of all columns; empty texts without a header
    lines_above: int  # before the first row of data
    header_line: int | None = None
    unit_names: list[str] = field(default_factory=list)
    roles: frozenset[str] = frozenset()  # those that the header is known to fill


def lines_of(text: str, separator: str = ",") -> Iterator[str]:
    """The lines of `text`, a block at a time. Where whitespace separates columns, each run of it is one space."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + (1 << 16))
        end = len(text) if end < 0 else end
        lines = text[start:end].split("\n")
        yield from (" ".join(line.split()) for line in lines) if separator == WHITESPACE else lines
        start = end + 1


class _Header(NamedTuple):
    """A line that may be the header, split at one of the separators."""

    line: int
    separator: str
    names: list[str]
    roles: frozenset[str]
    fits_the_data: bool
    is_comment: bool

    def merit(self) -> tuple[bool, bool, int, bool, bool, int]:
        """Titles and comments may mention time, x and y too, so the line most like a header wins, then the first."""
        has_position = self.roles.issuperset(position_roles(self.roles))
        is_parted = self.separator != WHITESPACE
        return has_position, self.fits_the_data, len(self.roles), not self.is_comment, is_parted, -self.line


def find_layout(path: Path, text: str, hints: Hints) -> Layout:
    _refuse_long_lines(path, text)
    top = list(islice(lines_of(text), HEADER_WITHIN_LINES + 2))
    headers = [
        header
        for number in _until_data(top[:HEADER_WITHIN_LINES])
        for separator in _SEPARATORS
        if len((header := _as_header(top, number, separator, hints)).roles) >= 2
    ]
    best = max(headers, key=_Header.merit, default=None)
    if best and (best.fits_the_data or not best.is_comment):
        return _below_header(path, top, best)
    return _from_first_row(path, text, top, hints)


def _refuse_long_lines(path: Path, text: str) -> None:
    start = 0
    while len(text) - start > MAX_LINE_LENGTH:
        end = text.rfind("\n", start, start + MAX_LINE_LENGTH + 1)
        if end < 0:
            line = text.count("\n", 0, start) + 1
            raise error_at(path, line, f"the line is longer than the limit of {MAX_LINE_LENGTH:,} characters.")
        start = end + 1


def _until_data(top: list[str]) -> Iterator[int]:
    """The numbers of the lines that have words in them, up to the first few rows of data."""
    numeric = 0
    for number, line in enumerate(top, 1):
        if re.search(r"[^\W\d_eE]", line):
            yield number
        elif re.search(r"\d", line) and (numeric := numeric + 1) > 5:
            return


def _as_header(top: list[str], number: int, separator: str, hints: Hints) -> _Header:
    line = top[number - 1]
    names = _names(line, separator)
    chosen = {simplified(choice.column): role for role, choice in hints.columns.items() if not choice.column.isdigit()}
    chosen.pop("", None)
    meanings = ((chosen.get(simplified(name)), meaning_of(name)) for name in names[:MAX_COLUMNS])
    roles = frozenset(filter(None, (role or (meaning and meaning.role) for role, meaning in meanings)))
    below = (line for line in top[number:] if re.search(r"\d", line) and not is_a_comment(line))
    row = next(below, "") if len(roles) > 1 else ""
    if separator == "\t" and row and "\t" not in row:
        separator = WHITESPACE
    cells = _split(row, separator)
    fits = len(cells) == len(names) or _width(cells) == _width(names)
    return _Header(number, separator, names, roles, fits, is_a_comment(line))


def _below_header(path: Path, top: list[str], header: _Header) -> Layout:
    if len(header.names) > MAX_COLUMNS:
        raise error_at(path, header.line, f"the table has more than {MAX_COLUMNS} columns.")
    for number, line in enumerate(top[: header.line - 1], 1):
        cells = _split(line, header.separator)
        if len(cells) > 2 and sum(map(is_number, cells)) >= max(2, len(cells) - 2) and not is_a_comment(line):
            raise error_at(path, number, f"this looks like a row of data, but the header is on line {header.line}.")
    units = _names("".join(top[header.line :][:1]), header.separator)
    are_units = not any(map(is_number, units)) and not _UNIT_NAMES.isdisjoint(map(simplified, units))
    # Without a visible separator, nothing shows which columns have no unit.
    if are_units and (header.separator != WHITESPACE or len(units) == len(header.names)):
        return Layout(header.separator, header.names, header.line + 1, header.line, units, header.roles)
    return Layout(header.separator, header.names, header.line, header.line, roles=header.roles)


def _from_first_row(path: Path, text: str, top: list[str], hints: Hints) -> Layout:
    """For a table whose header has no known names, or that has none."""
    filled = [(number, line) for number, line in enumerate(top[:HEADER_WITHIN_LINES], 1) if line.strip()]
    plain = [each for each in filled if not is_a_comment(each[1])]
    for index, (number, line) in enumerate(plain):
        if separator := _separator_of_row(line):
            # The first row may be of another kind, as where the ONE simulator gives the bounds of its map.
            width = mode(_width(_split(row, separator)) for _, row in plain[index : index + 5])
            nearest = [each for each in filled if each[0] < number][-2:]  # a row of units may stand between
            for above, header in (*nearest, *plain[:index][-1:]):
                if _is_unknown_header(header, separator, width, hints):
                    return _below_header(path, top, _as_header(top, above, separator, hints))
            return Layout(separator, [""] * min(width, MAX_COLUMNS), number - 1)
    later = islice(lines_of(text), HEADER_WITHIN_LINES, 100 * HEADER_WITHIN_LINES)
    if any(map(_separator_of_row, later)) or (len(top) > HEADER_WITHIN_LINES and not plain):
        raise InputError(f"{path}: a table must start within the first {HEADER_WITHIN_LINES} lines, and none does.")
    number, line = (plain or filled)[0]
    raise error_at(path, number, f"{quoted(line)} is neither a header, such as time,id,x,y, nor a row of numbers.")


def _separator_of_row(line: str) -> str | None:
    """What parts a line into cells, if two of them are numbers or one is a POINT (x y)."""
    # In `1,5 2,5` the commas are decimal, and in `1, 2, 3` they are not.
    for separator in (";", "\t", "|", *((",", WHITESPACE) if ", " in line else (WHITESPACE, ","))):
        cells = _split(line, separator)
        numbers = sum(map(is_number, cells)) + 2 * any(cell.endswith(")") and "POINT" in cell for cell in cells)
        if separator in line and numbers >= 2 and (separator != WHITESPACE or 2 * numbers >= len(cells)):
            return WHITESPACE if separator == "\t" and len(line.split()) == _width(cells) else separator
    return None


def _is_unknown_header(line: str, separator: str, width: int, hints: Hints) -> bool:
    """A line with as many names as there are columns. A short comment needs the user to name one of its words."""
    names = _names(line, separator)
    chosen = {simplified(choice.column) for choice in hints.columns.values()} - {""}
    is_wordy = width > 3 and not any(map(is_number, names))
    return _width(names) == width and (is_wordy or not is_a_comment(line) or bool(chosen & set(map(simplified, names))))


def _split(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
        line = " ".join(line.split())
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _names(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
        line = re.sub(r"(?<=\w) ([(\[])", r"\1", line.lstrip("#%/ \t"))  # keeps `time (s)` one name
    names = [name.strip() for name in _split(line, separator)]
    return [name.lstrip("#%/ ") or name for name in names[:1]] + names[1:]


def _width(cells: list[str]) -> int:
    """Without the empty cells at the end."""
    return max((index for index, cell in enumerate(cells, 1) if cell.strip()), default=0)


def is_a_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))
