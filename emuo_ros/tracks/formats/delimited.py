"""CSV and other tables of text, with a header or without."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.tracks.fixes import Recording
from emuo_ros.tracks.formats.layout import find_layout, lines_of
from emuo_ros.tracks.formats.rows import split_rows
from emuo_ros.tracks.tables.column import Table
from emuo_ros.tracks.tables.contents import split_points
from emuo_ros.tracks.tables.header import METRES, meaning_of
from emuo_ros.tracks.tables.hints import Hints, parse_hints
from emuo_ros.tracks.tables.numbers import is_number, plain_numbers
from emuo_ros.tracks.tables.reading import read_table
from emuo_ros.tracks.tables.roles import refusal
from emuo_ros.tracks.tables.times import LEAST_UNIX_S, holds_stamps
from emuo_ros.tracks.wording import quoted

# As PeTrack and JuPedSim state them in comments.
_FRAME_RATE = re.compile(r"(?:frame[ _]?rate|fps)\W{0,3}?[:= ]\s*(\d{1,6}(?:[.,]\d{1,9})?)", re.IGNORECASE)
_LENGTH_UNIT = re.compile(r"coordinates \(in (cm|mm|m)\w*\)", re.IGNORECASE)
_STATED = r"(?i)(?:\bin |\bunits?\W+|[(\[])(%s)\b"
_OTHER_LENGTHS = re.compile(_STATED % r"[cmk]m|(?:centi|milli|kilo)met\w+|ft|feet|yards|px|pixels")
_OTHER_TIMES = re.compile(_STATED % r"[mun]s|(?:milli|micro|nano)sec\w*|minutes|hours|frames")
_RUNNING_MPS = 10.0
_FLAT = 0.02  # the range of heights, over that of y
_PHONE_HEIGHT_M = 1.5


def table_in(path: Path, text: str, hints: Hints) -> Table:
    layout = find_layout(path, text, hints)
    preamble = "\n".join(islice(lines_of(text), layout.lines_above))
    if (unit := _LENGTH_UNIT.search(preamble)) and not layout.unit_names:
        roles = [getattr(meaning_of(name), "role", "") for name in layout.names]
        layout = replace(layout, unit_names=[unit[1] if role in METRES else "" for role in roles])
    rate = _FRAME_RATE.search(preamble)
    rate_hz = float(rate[1].replace(",", ".")) if rate else 0.0
    return replace(split_rows(path, text, layout), frame_rate_hz=rate_hz, preamble=preamble)


def tell_of_stated_units(table: Table, recording: Recording, notes: list[str]) -> None:
    """Prose above a table is not obeyed, but a unit in it is not passed over either."""
    for words, is_assumed, taken, remedy in (
        (_OTHER_LENGTHS, recording.unit_is_assumed, "x and y are read as metres", "--columns x_cm=x,y_cm=y"),
        (_OTHER_TIMES, recording.time_unit_is_assumed, "times are read as seconds", "--set tracks_time_unit=ms"),
    ):
        if is_assumed and (unit := words.search(table.preamble)):
            notes.append(
                f"{recording.path}: the text above the rows mentions {quoted(unit[1])}, but {taken}. "
                f"If that is wrong, give the unit, as in {remedy}"
            )


def read_delimited(table: Table, hints: Hints, notes: list[str]) -> Recording:
    is_told = hints.columns or any(column.name or split_points(column) for column in table.columns)
    if is_told or len(table.columns) not in (2, 3):
        return read_table(table, hints, notes)
    reading = _plain_reading(table)
    recording = read_table(table, replace(hints, columns=parse_hints(reading).columns), notes)
    return replace(recording, guessed_columns=tuple(reading.split(",")))


def _plain_reading(table: Table) -> str:
    """The roles of two or three columns without a header, if there is little doubt."""
    if len(table.columns) == 2:
        return "x,y"
    first = table.columns[0]
    if not (holds_stamps(first) or any(map(is_number, first.sample()))):
        return "id,x,y"
    values = [plain_numbers(column) for column in table.columns]
    if any(each is None for each in values) or _is_a_walk(np.column_stack(values)):  # type: ignore[arg-type]
        return "time,x,y"
    raise refusal(
        table,
        "the three columns may be a walker's time, x and y, or people who stand still, as x y z or as id x y",
        "--columns time=1,x=2,y=3 or --columns x=1,y=2 or --columns id=1,x=2,y=3",
    )


def _is_a_walk(rows: Floats) -> bool:
    """Whether the first column is times, and neither a number for each row nor an x that has a height beside it."""
    steps = np.diff(np.unique(rows, axis=0), axis=0)
    if not len(steps) or np.mean(steps[:, 0] > 0) < 0.9:
        return not len(steps)
    starts_like_a_clock = rows[:, 0].min() == 0 or rows[:, 0].min() > LEAST_UNIX_S
    is_flat = np.ptp(rows[:, 2]) <= _FLAT * np.ptp(rows[:, 1])
    turns_often = 3 * np.count_nonzero(steps[1:, 1] * steps[:-1, 1] < 0) >= len(steps) - 1
    are_heights = turns_often or (np.abs(rows[:, 2] - _PHONE_HEIGHT_M) < 0.5).all()
    if is_flat and are_heights and not starts_like_a_clock:
        return False
    if len(steps) == 1:
        return True
    if np.mean(np.isclose(steps[:, 0], np.median(steps[:, 0]), rtol=0.05)) > 0.7:  # regular, in whatever order
        return not ((steps[:, 0] == 1).all() and np.median(np.hypot(*steps[:, 1:].T)) > _RUNNING_MPS)
    rises = np.diff(rows[:, 0])
    return bool(min(np.mean(rises < 0), np.mean(rises > 0)) <= 0.1)
