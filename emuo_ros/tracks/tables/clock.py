"""A row's time, put together from all the columns that bear on it."""

import re
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.tracks.fixes import ELAPSED, TIME_OF_DAY, UTC
from emuo_ros.tracks.limits import MAX_DURATION_S, are_few
from emuo_ros.tracks.tables.column import Column
from emuo_ros.tracks.tables.contents import holds_clock_digits
from emuo_ros.tracks.tables.header import TIME_ROLES, simplified
from emuo_ros.tracks.tables.numbers import is_number
from emuo_ros.tracks.tables.roles import Roles
from emuo_ros.tracks.tables.times import DAY_S, holds_stamps, parse_stamps, scale_times
from emuo_ros.tracks.wording import quoted

_COARSE_S = {"week": 7 * DAY_S, "day": DAY_S, "hour": 3600, "minute": 60}
_FINE_S = {"second": 1, "fraction": 1, "decisecond": 0.1, "centisecond": 0.01}
_FINE_S |= {"millisecond": 1e-3, "microsecond": 1e-6, "nanosecond": 1e-9}
_ANY_LEAP_YEAR = "2000"
# What spreadsheets and data frames add to a date without a time, and to a time without a date.
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00(\.0+)?)?Z?\s*$")
_DAY_ZERO = re.compile(r"(1899-12-3[01]|1900-01-01|1970-01-01)[ T]")


class Times(NamedTuple):
    time_s: Floats  # (n,), anything in a rejected row
    clock: str
    unit_is_assumed: bool = False


def read_times(roles: Roles) -> Times:
    if "frame" in roles.columns:
        times = _frames(roles)
    elif "time" not in roles.columns:
        times = _sum_of_parts(roles)
    else:
        _add_colons(roles)
        times = _stamps(roles) if holds_stamps(roles.columns["time"]) else _counted(roles)
        times = times._replace(time_s=_with_fractions(roles, times.time_s))
    _reject_other_years(roles, times.time_s)
    return times


def _frames(roles: Roles) -> Times:
    column = roles.columns["frame"]
    rate_hz = roles.hints.frame_rate_hz or roles.table.frame_rate_hz
    if not (rate_hz or roles.hints.time_unit_s):
        raise column.error(0, "counts frames. Say how many there are in a second, as in --set tracks_frame_rate_hz=25.")
    return Times(_part(roles, "frame") * (roles.hints.time_unit_s or 1 / rate_hz), ELAPSED)


def _sum_of_parts(roles: Roles) -> Times:
    """For a table that has hours, minutes and the like, and no one column of times."""
    time_s: Floats = np.zeros(len(roles.table.rows))
    clock = ""
    sizes_s = _COARSE_S | _FINE_S
    if dates := _dates(roles):
        time_s, clock = parse_stamps(dates.holding(f"{cell} 00:00:00" for cell in dates.cells()))
        sizes_s = {role: size_s for role, size_s in sizes_s.items() if size_s < DAY_S}
    parts = [role for role in sizes_s if role in roles.columns]
    for role in parts:
        time_s = time_s + _part(roles, role) * sizes_s[role]
    if clock:
        return Times(time_s, clock)
    time_s = time_s + _years_s(roles)
    if "hour" in parts and "day" not in parts and "minute" in parts:
        _refuse_midnight(roles.columns["hour"], time_s)
    return Times(*scale_times(roles.columns[parts[0]], time_s, 1.0))


def _add_colons(roles: Roles) -> None:
    """Beside a date, 143005 is a time of day."""
    column = roles.columns["time"]
    is_counted = column.unit or roles.hints.time_unit_s or roles.hints.frame_rate_hz
    if "date" in roles.columns and not is_counted and holds_clock_digits(column):
        cells = map(str.strip, column.cells())
        roles.columns["time"] = column.holding(f"{cell[:2]}:{cell[2:4]}:{cell[4:]}" for cell in cells)


def _stamps(roles: Roles) -> Times:
    column = roles.columns["time"]
    name = simplified(column.name)
    if re.match(rf"({_DAY_ZERO.pattern})?.?.?:", column.sample()[0]) and (dates := _dates(roles)):
        column = column.holding(_DAY_ZERO.sub("", cell) for cell in column.cells())
        column = column.holding(dates.followed_by(column).cells())
    time_s, clock = parse_stamps(column, assume_utc="utc" in name or "gmt" in name)
    if not clock.endswith(TIME_OF_DAY):
        return Times(time_s, clock)
    days = roles.columns.get("day")
    if days and any(map(is_number, days.sample())):
        days_s = sum(_part(roles, role) * _COARSE_S[role] for role in ("week", "day") if role in roles.columns)
        return Times(time_s + days_s + _years_s(roles), f"numbered days and {clock}")
    if days and days.varies():
        raise days.error(0, "does not show how many days pass. Give dates, or number the days.")
    _refuse_midnight(column, time_s)
    return Times(time_s, clock)


def _counted(roles: Roles) -> Times:
    """For times that are plain numbers."""
    column, hints = roles.columns["time"], roles.hints
    values, unit_s = roles.numbers("time")
    if hints.frame_rate_hz and not unit_s:
        return Times(_part(roles, "time") / hints.frame_rate_hz, ELAPSED)
    unit_s = hints.time_unit_s or unit_s
    time_s, clock = scale_times(column, values, unit_s)
    if clock == UTC:
        return Times(time_s, clock)
    if simplified(column.unit_name) and not unit_s:
        unit = quoted(column.unit_name)
        raise column.error(0, f"is in {unit}, which is no known unit. Set tracks_time_unit or tracks_frame_rate_hz.")
    latest_s = time_s[~column.rows.bad].max()
    for role, size_s in ({"date": DAY_S} | _COARSE_S).items():
        if (other := roles.columns.get(role)) and other.varies() and latest_s < size_s:
            within = {"time": "", "second": roles.spelling(column), role: roles.spelling(other)}
            raise roles.refusal(
                f"{column.title} may start again with each new {other.title}",
                within,
                otherwise=f"if it runs on, {roles.flag({role: ''})}",
            )
    return Times(time_s, clock, unit_is_assumed=not unit_s)


def _with_fractions(roles: Roles, time_s: Floats) -> Floats:
    """Add the seconds to times in whole minutes, and a fraction to those in whole seconds."""
    for role, size_s in _FINE_S.items():
        whole_s = 60 if role == "second" else 1
        if role in roles.columns and not (time_s[~roles.table.rows.bad] % whole_s).any():
            part_s = np.nan_to_num(roles.numbers(role)[0]) * size_s
            if 0 <= part_s.min() <= part_s.max() < whole_s:  # else it is another clock, such as the time since boot
                time_s = time_s + part_s
                roles.in_the_time.add(role)
    return time_s


def _dates(roles: Roles) -> Column | None:
    """The dates as text, from one column or from three."""
    columns = roles.columns
    if dates := columns.get("date"):
        if re.fullmatch(r"\d{6}", "".join(dates.sample()[:1])):
            if dates.varies():
                raise dates.error(0, "is ambiguous: the year may come first or last. Write dates as 2024-05-17.")
            return None
        roles.in_the_time.add("date")
        return dates.holding(_MIDNIGHT.sub("", cell) for cell in dates.cells())
    if not {"month", "day"} <= columns.keys():
        return None
    roles.in_the_time |= {"year", "month", "day"}
    days, months = (map(str.strip, columns[role].cells()) for role in ("day", "month"))
    years = columns["year"].cells() if "year" in columns else [_ANY_LEAP_YEAR] * len(roles.table.rows)
    cells = zip(days, months, map(str.strip, years), strict=True)
    return columns["day"].holding(("." if cell[1].isdigit() else " ").join(cell) for cell in cells)


def _years_s(roles: Roles) -> Floats | float:
    """Days of the year start again with each."""
    if "year" not in roles.columns or "week" in roles.columns or not roles.columns["year"].varies():
        return 0.0
    before = _part(roles, "year") - 1
    days = 365 * before + before // 4 - before // 100 + before // 400
    return np.asarray(DAY_S * (days - np.nan_to_num(days, nan=np.inf).min()))


def _part(roles: Roles, role: str) -> Floats:
    roles.in_the_time.add(role)
    values = roles.numbers(role)[0]
    roles.columns[role].reject(np.isnan(values), "is missing.")
    return values


def _refuse_midnight(column: Column, time_s: Floats) -> None:
    if np.diff(np.sort(time_s[~column.rows.bad])).max(initial=0) > DAY_S / 2:
        raise column.error(np.nanargmin(time_s), "may be before or after midnight. Add the date to the times.")


def _reject_other_years(roles: Roles, time_s: Floats) -> None:
    """A receiver that does not know the time yet writes 1970, or 1980, or zero."""
    rows = roles.table.rows
    rows.refuse_many_bad()
    given_s = time_s[~rows.bad]
    stray = np.abs(time_s - np.median(given_s)) > MAX_DURATION_S
    if stray.any() and are_few(int((stray | rows.bad).sum()), len(rows)):
        column = next(roles.columns[role] for role in TIME_ROLES if role in roles.columns)
        column.reject(stray, "is more than a year from the other times.")
