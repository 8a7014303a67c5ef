"""Columns that are known by what their cells hold, whatever they are called."""

import re
from collections.abc import Sequence

from emuo_ros.tracks.tables.column import Column
from emuo_ros.tracks.tables.header import DEGREES, METRES, UNITS, is_beside_the_point, simplified, words_of
from emuo_ros.tracks.tables.times import holds_dates

_HEMISPHERES = {"latitude": "[NS]|NORTH|SOUTH", "longitude": "[EW]|EAST|WEST"}
_CLOCK_WITHOUT_ZONE = r".*(?<![-+]\d)(?<![-+])\d:\d\d([.,]\d+)?( ?[AP]M)?"
_OFFSET = r"(UTC|GMT)? ?[-+]\d\d?(:?\d\d)?|Z|UTC|GMT"
_ZONE_WORDS = {"tz", "timezone", "zone", "offset"}
_WKT_POINT = re.compile(r"(?:SRID=\d+;)?\s*POINT\s*Z?M?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)\s*", re.IGNORECASE)


def holds_compass_points(column: Column) -> bool:
    return _holds(column, "[NSEW]")


def split_points(column: Column) -> tuple[Column, Column] | None:
    """The x and y of a column that GIS tools fill with POINT (x y)."""
    if not _holds(column, _WKT_POINT.pattern):
        return None
    x, y = (column.holding(_WKT_POINT.sub(group, cell) for cell in column.cells()) for group in (r"\1", r"\2"))
    return x, y


def is_companion(column: Column, role: str, host: Column) -> bool:
    """Whether `column` holds the hemisphere, the AM or PM, the time zone or the unit of the cells in `host`."""
    words = set(words_of(column.name))
    if role in DEGREES:  # a heading can be N or S too
        is_next = column.number == host.number + 1 and not words & {"heading", "course", "bearing"}
        return _holds(column, _HEMISPHERES[role]) and (is_next or not is_beside_the_point(column.name))
    if role == "time" and _holds(host, _CLOCK_WITHOUT_ZONE):
        return _holds(column, "[AP]M") or (bool(words & _ZONE_WORDS) and _holds(column, _OFFSET))
    if not words & {"unit", "units"} or any(map(is_beside_the_point, words - set(METRES))):  # as in height_unit
        return False
    return any(simplified(cell) in UNITS.get(role, ()) for cell in column.sample())


def dates_beside(clock: Column, others: Sequence[Column]) -> Column | None:
    """The nearest column of dates, if `clock` could be times of day."""
    if not _holds(clock, r"\d\d?:.*|\d{1,5}([.,]\d*)?"):
        return None
    # 20240517 could be any number.
    dates = (each for each in others if holds_dates(each) and ("dat" in each.name.lower() or not _holds(each, r"\d+")))
    return min(dates, key=lambda column: abs(column.number - clock.number), default=None)


def _holds(column: Column, pattern: str) -> bool:
    cells = column.sample()
    return bool(cells) and all(re.fullmatch(pattern, cell.upper()) for cell in cells)
