"""Find a table's separator, its header and its first row of data."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.fixes import error_at, listed, quoted
from emuo_ros.tracks.header import Heading, missing_roles, recognise, simplified
from emuo_ros.tracks.limits import MAX_COLUMNS, MAX_LINE_LENGTH
from emuo_ros.tracks.numbers import is_number

WHITESPACE = " "
_SEPARATORS = (",", ";", "\t", "|", WHITESPACE)
_HEADER_WITHIN_LINES = 100
_EXPECTED = "A header such as time,id,x,y or time,id,latitude,longitude must name the columns."


@dataclass(frozen=True)
class Layout:
    separator: str
    names: list[str]  # of all columns
    headings: dict[str, Heading]  # by role
    lines_above: int  # before the first row of data
    has_header: bool = True


def lines_of(text: str, separator: str = ",") -> Iterator[str]:
    """The lines of `text`, a block at a time. Where whitespace separates columns, each run of it is one space."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + (1 << 16))
        end = len(text) if end < 0 else end
        lines = text[start:end].split("\n")
        yield from (" ".join(line.split()) for line in lines) if separator == WHITESPACE else lines
        start = end + 1


class _Candidate(NamedTuple):
    """A line that may be the header, split at one of the separators."""

    line: int
    is_comment: bool
    separator: str
    names: list[str]
    found: dict[str, list[Heading]]

    def merit(self) -> tuple[bool, bool, int, int]:
        """Titles and comments may mention time, x and y too, so the line most like a header wins, then the first."""
        return self.separator != WHITESPACE, not self.is_comment, len(self.found), -self.line


def find_layout(path: Path, text: str, notes: list[str]) -> Layout:
    _refuse_long_lines(path, text)
    top = list(islice(lines_of(text), _HEADER_WITHIN_LINES))
    candidates = [
        _Candidate(number, line.startswith(("#", "%")), separator, names, recognise(names))
        for number, line in _until_data(top)
        for separator in _SEPARATORS
        if len(names := _header_cells(line, separator)) > 1
    ]
    if complete := [candidate for candidate in candidates if not missing_roles(candidate.found)]:
        return _below_header(path, top, max(complete, key=_Candidate.merit), notes)
    if partial := [candidate for candidate in candidates if len(candidate.found) >= 2]:
        header = max(partial, key=_Candidate.merit)
        raise error_at(
            path,
            header.line,
            f"the header has no column for {' or '.join(missing_roles(header.found))}, "
            f"only {listed([quoted(name) for name in header.names], 10)}. {_EXPECTED}",
        )
    return _headerless(path, top)


def _refuse_long_lines(path: Path, text: str) -> None:
    start = 0
    while len(text) - start > MAX_LINE_LENGTH:
        end = text.rfind("\n", start, start + MAX_LINE_LENGTH + 1)
        if end < 0:
            line = text.count("\n", 0, start) + 1
            raise error_at(path, line, f"the line is longer than the limit of {MAX_LINE_LENGTH:,} characters.")
        start = end + 1


def _below_header(path: Path, top: list[str], header: _Candidate, notes: list[str]) -> Layout:
    if len(header.names) > MAX_COLUMNS:
        raise error_at(path, header.line, f"the table has more than {MAX_COLUMNS} columns.")
    separator = header.separator
    if separator == "\t" and any(line.strip() and "\t" not in line for line in top[header.line :][:1]):
        separator = WHITESPACE
    for number, line in enumerate(top[: header.line - 1], 1):
        cells = _split(line, separator)
        if sum(map(is_number, cells)) >= max(2, len(cells) - 2) and len(cells) > 2 and not line.startswith(("#", "%")):
            raise error_at(path, number, f"this looks like a row of data, but the header is on line {header.line}.")
    return Layout(separator, header.names, _choose(path, header.line, header.found, notes), header.line)


def _until_data(top: list[str]) -> Iterator[tuple[int, str]]:
    """The numbered lines that have words in them, up to the first few of numbers alone."""
    numeric = 0
    for number, line in enumerate(top, 1):
        if re.search(r"[^\W\d_eE]", line):
            yield number, line
        elif re.search(r"\d", line) and (numeric := numeric + 1) > 5:
            return


def _split(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
        line = " ".join(line.split())
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _header_cells(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
        line = re.sub(r"(?<=\w) ([(\[])", r"\1", line.lstrip("#% \t"))  # keeps `time (s)` one name
    return _split(line, separator)


def _choose(path: Path, line: int, found: dict[str, list[Heading]], notes: list[str]) -> dict[str, Heading]:
    for role, (best, *others) in found.items():
        if not others:
            continue
        both = f"the columns {quoted(best.name)} and {quoted(others[0].name)} could both be the {role}"
        if role not in ("id", "time") or simplified(best.name) == simplified(others[0].name):
            raise error_at(path, line, f"{both}. Remove or rename one.")
        notes.append(f"{path}: {both}; {quoted(best.name)} is used.")
    return {role: headings[0] for role, headings in found.items()}


def _headerless(path: Path, top: list[str]) -> Layout:
    """The layout `time x y`, if the first line of numbers has three and nothing above it looks like a header."""
    filled = [(number, line) for number, line in enumerate(top, 1) if line.strip()]
    if not filled:
        raise InputError(f"{path}: the file is empty, or its first {_HEADER_WITHIN_LINES} lines are.")
    above = (0, "")
    for number, line in filled:
        for separator in (";", WHITESPACE, ",", "|"):
            cells = _split(line, separator)
            if len(cells) < 3 or not (
                is_number(cells[-1]) and is_number(cells[-2]) and re.match(r"[-+.]?\d", cells[0])
            ):
                continue
            if len(_split(above[1], separator)) == len(cells) and not above[1].lstrip().startswith(("#", "%")):
                raise error_at(path, above[0], f"{quoted(above[1])} names no known columns. {_EXPECTED}")
            if len(cells) > 3:
                raise error_at(path, number, f"there are {len(cells)} columns and no header. {_EXPECTED}")
            names = ["time", "x", "y"]
            headings = {name: Heading(name, index, name) for index, name in enumerate(names)}
            return Layout(separator, names, headings, number - 1, has_header=False)
        if re.match(r"\s*[-+.]?\d[^a-df-z]*$", line) and len(line.split()) > 1:
            break  # a damaged row, not a title
        above = (number, line)
    else:
        number, line = filled[0]
    raise error_at(path, number, f"{quoted(line)} is neither a header nor the numbers time x y. {_EXPECTED}")
