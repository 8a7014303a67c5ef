"""Columns that are known by what their cells hold, whatever they are called."""

import re
from collections.abc import Sequence

from emuo_ros.tracks.tables.column import Column
from emuo_ros.tracks.tables.header import (
    DEGREES,
    UNITS,
    is_beside_the_point,
    may_number_rows,
    simplified,
    tells_of_a_measure,
    words_of,
)
from emuo_ros.tracks.tables.times import holds_dates

_HEMISPHERES = {"latitude": "[NS]|NORTH|SOUTH", "longitude": "[EW]|EAST|WEST"}
_NAMES_A_HEMISPHERE = re.compile("ns|ew|we$|northsouth|eastwest|hem|.*hemi")
_MINUTES, _SECONDS = {"m", "min", "mins", "minute", "minutes"}, {"s", "sec", "secs", "second", "seconds"}
_CLOCK_WITHOUT_ZONE = r".*(?<![-+]\d)(?<![-+])\d:\d\d([.,]\d+)?( ?[AP]M)?"
_CLOCK_DIGITS = re.compile(r"\s*([01]\d|2[0-3])[0-5]\d[0-5]\d(\.\d+)?\s*")
_OFFSET = r"(UTC|GMT)? ?[-+]\d\d?(:?\d\d)?|Z|UTC|GMT"
_ZONE_WORDS = {"tz", "timezone", "zone", "offset"}
_WKT_POINT = re.compile(
    r"^(?:SRID=\d+;)?\s*POINT ?[ZM]{0,2}\s{0,9}\(\s*(\S+)\s+([^\s)]+)(?:\s[^)]*)?\)\s*", re.IGNORECASE
)


def holds_clock_digits(column: Column) -> bool:
    """Whether every cell could be a time of day without its colons, as loggers write 143005, and is no count."""
    return _holds(column, r"\d{6}(\.\d+)?") and all(map(_CLOCK_DIGITS.fullmatch, filter(None, column.cells())))


def holds_compass_points(column: Column) -> bool:
    return _holds(column, "[NSEW]")


def means_nothing(column: Column) -> bool:
    """Whether a column can be ignored without a word."""
    if may_number_rows(column.name) and len(set(column.cells())) == len(column.rows):
        return True
    return is_beside_the_point(column.name) and not holds_compass_points(column)


def split_points(column: Column) -> tuple[Column, Column] | None:
    """The x and y of a column that GIS tools fill with POINT (x y)."""
    if not _holds(column, _WKT_POINT.pattern):
        return None
    x, y = (column.holding(_WKT_POINT.sub(group, cell) for cell in column.cells()) for group in (r"\1", r"\2"))
    return x, y


def companion(column: Column, role: str, host: Column, others: Sequence[Column]) -> Column | None:
    """What `column` adds to the cells of `host`, as text to follow them: a unit, a hemisphere, a time zone..."""
    words = set(words_of(column.name))
    if role in DEGREES:
        return _rest_of_angle(column, words, role, host, others)
    if role == "time" and _holds(host, _CLOCK_WITHOUT_ZONE):
        return column if _holds(column, "[AP]M") or (words & _ZONE_WORDS and _holds(column, _OFFSET)) else None
    if not words & {"unit", "units"} or (role not in words and tells_of_a_measure(column.name)):  # as height_unit
        return None
    return column if any(simplified(cell) in UNITS.get(role, ()) for cell in column.sample()) else None


def _rest_of_angle(column: Column, words: set[str], role: str, host: Column, others: Sequence[Column]) -> Column | None:
    is_its_own = any(word.startswith(("lat",) if role == "latitude" else ("lon", "lng")) for word in words)
    if is_its_own and words & _MINUTES and _holds(host, r"[-+]?\d+"):
        return column.holding(f"° {cell.strip()}'" for cell in column.cells())
    if is_its_own and words & _SECONDS and _holds(host, ".*'"):
        return column.holding(f'{cell.strip()}"' for cell in column.cells())
    if "hemi" in column.name.lower() and _holds(column, r"[NS]\W?[EW]"):
        return column.holding(cell.strip()[:1] if role == "latitude" else cell.strip()[-1:] for cell in column.cells())
    if words & {"heading", "course", "bearing"} or not _holds(column, _HEMISPHERES[role]):
        return None
    # A lone W may be the wind, and a lone S a size.
    is_named = is_its_own or _NAMES_A_HEMISPHERE.match(simplified(column.name))
    across = _HEMISPHERES["longitude" if role == "latitude" else "latitude"]
    return column if is_named or any(_holds(other, across) for other in others) else None


def dates_beside(clock: Column, others: Sequence[Column]) -> Column | None:
    """The nearest column of dates, if `clock` could be times of day."""
    if not _holds(clock, r"\d\d?:.*|\d{1,5}([.,]\d*)?"):
        return None
    dates = [each for each in others if holds_dates(each)]
    if not _holds(clock, ".*:.*"):  # 20240517 could be any number
        dates = [each for each in dates if "dat" in each.name.lower() or not _holds(each, r"\d+")]
    return min(dates, key=lambda column: abs(column.number - clock.number), default=None)


def days_beside(clock: Column, others: Sequence[Column]) -> Column | None:
    """A column that counts days, as a spreadsheet's dates do without their format, if `clock` is times of day."""
    named = (each for each in others if {"date", "day"} & set(words_of(each.name)) and _holds(each, r"\d{1,5}"))
    return next(named, None) if _holds(clock, r"\d\d?:.*") else None


def _holds(column: Column, pattern: str) -> bool:
    cells = column.sample()
    return bool(cells) and all(re.fullmatch(pattern, cell.upper()) for cell in cells)
