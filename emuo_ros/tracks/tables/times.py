"""Times as seconds, Unix epoch, ISO 8601, or dates and clock times as spreadsheets write them."""

import re
from collections import Counter
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.tracks.fixes import ELAPSED, LOCAL, TIME_OF_DAY, UTC
from emuo_ros.tracks.tables.column import Column

DAY_S = 86_400
LEAST_UNIX_S = 3e8
_EPOCH_RANGE_S = (LEAST_UNIX_S, 4.2e9)  # 1979 to 2103
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(
    r"(?:(?P<date>.{6,30}?)(?:T|_|,? +))??"
    r"(?P<hour>\d\d?)(?P<colon>[:.]?)(?P<minute>\d\d)(?:(?P=colon)(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[AP])\.?M\.?)? ?(?P<zone>Z|UTC|GMT|(?:UTC|GMT)? ?[-+]\d\d?(?::?\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{3}|\.\d{6})?(Z|[-+]\d\d:\d\d)?", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|([12]\d{3})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_DAY_MONTH_NAME = re.compile(r"(?:[a-z]+,? )?(?P<day>\d\d?)[- ](?P<month>[a-z]{3,9})\.?[- ](?P<year>\d{4}|\d\d)")
_MONTH_NAME_DAY = re.compile(r"(?:[a-z]+,? )?(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})")
_NUMERIC_DATE = re.compile(r"(?:^|(?<=\0))\s*((\d\d?)[-/](\d\d?)[-/](?:\d{4}|\d\d))\b")
_NOT_A_NUMBER = re.compile(r"\d:\d|\d[-/T]\d|^(19|20)\d{12}$|\d\.\d\d?\.\d{4}")
_ADVICE = "Write times as seconds, or in ISO 8601 such as 2024-05-17T14:30:00+02:00."


def holds_stamps(column: Column) -> bool:
    """Whether the column holds dates or clock times, as opposed to numbers."""
    cells = column.sample()
    return 2 * sum(bool(_NOT_A_NUMBER.search(cell)) for cell in cells) >= max(1, len(cells))


def holds_dates(column: Column) -> bool:
    """Whether the column starts with a date that has no time."""
    for cell in column.sample()[:1]:
        for day_first in (True, False):
            with suppress(ValueError):
                return bool(_date(cell.lower(), day_first))
    return False


def scale_times(column: Column, values: Floats, unit_s: float | None) -> tuple[Floats, str]:
    """Seconds (n,) and their clock, for numbers in `unit_s`. Without a unit, an epoch's size shows its own."""
    column.reject(np.isnan(values), "is missing.")
    column.rows.refuse_many_bad()
    given = values[~column.rows.bad]
    typical = float(np.median(given))
    for unit in (unit_s,) if unit_s else (1.0, 1e-3, 1e-6, 1e-9):
        if _EPOCH_RANGE_S[0] <= typical * unit <= _EPOCH_RANGE_S[1]:
            return values * unit, UTC
    if unit_s is None and abs(typical) > _EPOCH_RANGE_S[1]:
        raise column.error(
            0, "is too large for seconds and is no Unix time. Give its unit, as in --set tracks_time_unit=ns."
        )
    if unit_s is None and _looks_like_hhmmss(given):
        raise column.error(
            0, "looks like a clock time without colons. Add them or, for seconds, use --set tracks_time_unit=s."
        )
    return values * (unit_s or 1.0), ELAPSED


def _looks_like_hhmmss(values: Floats) -> bool:
    """Whether closely spaced numbers pass a hundred, yet none ends in 60 to 99."""
    if values.min() < 10_000 or values.max() >= 240_000 or (values % 100 >= 60).any():
        return False
    steps = np.diff(np.unique(values))
    return bool(len(steps) >= 5 and values.min() // 100 != values.max() // 100 and np.median(steps) <= 30)


def parse_stamps(column: Column, *, assume_utc: bool = False) -> tuple[Floats, str]:
    """Seconds (n,) and their clock, for dates and clock times. Rejected cells are NaN."""
    day_first, doubtful_date = _date_order(column)
    seconds, clocks = np.full(len(column.rows), np.nan), [""] * len(column.rows)
    for row, cell in enumerate(column.cells()):
        try:
            seconds[row], clock = _stamp(cell.strip(), day_first)
        except ValueError:
            continue
        clocks[row] = UTC if assume_utc and clock == LOCAL else clock
    column.reject(np.isnan(seconds), f"cannot be read as a time. {_ADVICE}")
    ((clock, _),) = Counter(filter(None, clocks)).most_common(1) or [(UTC, 0)]
    unlike = np.array([each != clock for each in clocks])
    column.reject(unlike, f"does not match the file's {clock}. Write all times the same way.")
    column.rows.refuse_many_bad()
    return seconds, f"{clock} on {doubtful_date}" if doubtful_date else clock


def _date_order(column: Column) -> tuple[bool, str | None]:
    """Whether dates like 01/02/2024 have the day first, and the column's one date if nothing shows that."""
    if not any(map(_NUMERIC_DATE.match, column.sample())):
        return True, None
    dates = {match[1]: match for match in _NUMERIC_DATE.finditer(column.text)}
    if len(dates) > 1 and len({(match[2], match[3]) for match in dates.values()}) == 1:
        raise column.error(0, f"is ambiguous: the year may come first or last. {_ADVICE}")
    if any(int(match[2]) > 12 for match in dates.values()):
        return True, None
    if any(int(match[3]) > 12 for match in dates.values()):
        return False, None
    if len(dates) > 1:
        raise column.error(0, f"is ambiguous: the day or the month may come first. {_ADVICE}")
    # Within one day, the order changes nothing.
    return True, next(iter(dates))


@lru_cache(maxsize=4096)
def _stamp(cell: str, day_first: bool) -> tuple[float, str]:
    if plain := _PLAIN_ISO.fullmatch(cell):  # four times as fast as the general way below
        zoned = cell.replace("Z", "+00:00") if plain[1] else cell + "+00:00"
        return datetime.fromisoformat(zoned).timestamp(), UTC if plain[1] else LOCAL
    cell = " ".join(cell.removeprefix("'").split())
    if len(cell) == 14 and cell.isdigit():
        cell = f"{cell[:8]}T{cell[8:]}"
    stamp = _STAMP.fullmatch(cell)
    # Without a date, 12:30 may be hours and minutes or minutes and seconds.
    if stamp is None or not (stamp["date"] or (stamp["second"] and stamp["colon"] == ":")):
        raise ValueError(cell)
    hour, minute, second = int(stamp["hour"]), int(stamp["minute"]), float((stamp["second"] or "0").replace(",", "."))
    if hour > (12 if stamp["half"] else 24) or minute > 59 or second >= 61:
        raise ValueError(cell)
    if stamp["half"]:
        hour = hour % 12 + 12 * (stamp["half"].upper() == "P")
    seconds = hour * 3600 + minute * 60 + second - _zone_offset_s(stamp["zone"] or "")
    if not stamp["date"]:
        return seconds, f"zoned {TIME_OF_DAY}" if stamp["zone"] else TIME_OF_DAY
    days = (_date(stamp["date"].lower(), day_first) - date(1970, 1, 1)).days
    return days * DAY_S + seconds, UTC if stamp["zone"] else LOCAL


def _zone_offset_s(zone: str) -> int:
    offset = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
    if offset is None:
        return 0
    hours, minutes = int(offset[2]), int(offset[3] or 0)
    if hours > 14 or minutes > 59:
        raise ValueError(zone)
    return (hours * 3600 + minutes * 60) * (-1 if offset[1] == "-" else 1)


@lru_cache(maxsize=512)
def _date(text: str, day_first: bool) -> date:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in match.groups() if part)
    elif match := _YEAR_LAST.fullmatch(text):
        day, month, year = int(match[1]), int(match[3]), int(match[4])
        if not day_first:
            day, month = month, day
    elif match := _DAY_MONTH_NAME.fullmatch(text) or _MONTH_NAME_DAY.fullmatch(text):
        day, month, year = int(match["day"]), _MONTHS.index(match["month"][:3]) + 1, int(match["year"])
    else:
        raise ValueError(text)
    return date(year + 2000 if year < 100 else year, month, day)
