"""The core: a table's columns of text become fixes in seconds and in metres or degrees."""

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.params import DECLARATIONS
from emuo_ros.tracks.fixes import NO_CLOCK, Recording
from emuo_ros.tracks.limits import MAX_PEOPLE
from emuo_ros.tracks.tables.clock import Times, read_times
from emuo_ros.tracks.tables.column import Column, Table
from emuo_ros.tracks.tables.contents import means_nothing
from emuo_ros.tracks.tables.guesses import may_be_id, may_be_time
from emuo_ros.tracks.tables.header import DEGREES, TIME_ROLES, unit_in, words_of
from emuo_ros.tracks.tables.hints import Hints
from emuo_ros.tracks.tables.numbers import parse_degrees
from emuo_ros.tracks.tables.people import People, named_people, notes_on_ids, tell_apart
from emuo_ros.tracks.tables.roles import Roles
from emuo_ros.tracks.wording import listed

_LEAST_UNLABELLED_DEMAND_BPS = 10_000
_SIDES = {"n", "north", "s", "south", "e", "east", "w", "west"}
_SWAPPED = "Check that latitude and longitude are not swapped. Columns in metres are named x and y."


def read_table(table: Table, hints: Hints, notes: list[str]) -> Recording:
    roles = Roles(table, hints, notes)
    rows, columns = table.rows, roles.columns
    _refuse_unknown_times(roles)
    times = read_times(roles) if roles.is_timed else Times(np.zeros(len(rows)), NO_CLOCK)
    point, unit_is_assumed = (_degrees(roles), False) if roles.position == DEGREES else _metres(roles)
    _reject_half_positions(roles, point)
    people = named_people(columns["id"]) if "id" in columns else People([""], np.zeros(len(rows), np.int64))
    demand_bps = _demands(roles) if "demand" in columns else None
    good = rows.good(notes)
    people, time_s, point = people.among(good), times.time_s[good], point[good]
    remarks = notes_on_ids(people.ids)
    if roles.is_timed:
        people = tell_apart(roles, people, good, time_s, point, remarks)
    is_one_moment = times.clock == NO_CLOCK or (np.ptp(time_s) == 0 and not table.tracks)
    if is_one_moment and "id" not in columns and len(time_s) > 1:
        if len(time_s) > MAX_PEOPLE:
            raise rows.error(
                MAX_PEOPLE, f"each row is a person who stands still, and the limit is {MAX_PEOPLE:,} people."
            )
        people = People([str(row + 1) for row in range(len(time_s))], np.arange(len(time_s)))
    _refuse_moving_without_time(roles, people, good, point)
    remarks += _notes_on_spare(roles, people)
    notes.extend(f"{rows.path}: {remark}" for remark in remarks)
    return Recording(
        path=rows.path,
        line=rows.line[good],
        line_noun=rows.line_noun,
        time_s=time_s,
        clock=times.clock,
        time_unit_is_assumed=times.unit_is_assumed,
        point=point,
        in_degrees=roles.position == DEGREES,
        unit_is_assumed=unit_is_assumed,
        as_metres=roles.flag({}, x="x_m", y="y_m"),
        as_degrees=roles.flag({}, x="longitude", y="latitude"),
        person=people.person,
        ids=people.ids if any(people.ids) else (),
        ids_are_local="id" not in columns,
        other_readings=_other_readings(roles) if "id" in columns and len(people.ids) == len(time_s) else "",
        demand_bps=None if demand_bps is None else demand_bps[good],
    )


def _refuse_unknown_times(roles: Roles) -> None:
    """Without a time everybody stands still, so a column that seems to be one must not be passed over."""
    if {"time", "frame", "minute", "second", "millisecond"} & {*roles.columns, *roles.hints.columns}:
        return
    if doubtful := [each for each in roles.spare if may_be_time(each, by_order="id" not in roles.columns)]:
        guess = roles.guess()
        column = next((each for each in doubtful if roles.spelling(each) == guess.get("time")), doubtful[0])
        others = {role: name for role, name in guess.items() if name != roles.spelling(column)}
        raise roles.refusal(
            f"no column is known to be the time, but {column.title} may be",
            others | {"time": roles.spelling(column)},
            otherwise=f"for people who stand still, {roles.flag({'time': ''})}",
        )


def _degrees(roles: Roles) -> Floats:
    longitude, latitude = (roles.columns[role] for role in DEGREES)
    point = np.column_stack([parse_degrees(longitude, "EW"), parse_degrees(latitude, "NS")])
    point *= [longitude.unit or latitude.unit or 1.0, latitude.unit or longitude.unit or 1.0]
    # NMEA writes degrees and minutes as one number: 4807.5 N is 48° 7.5'.
    if (
        "".join(latitude.sample()[:1]).upper().endswith(("N", "S"))
        and (np.abs(point) > [180, 90]).any(axis=1).mean() > 0.5
    ):
        degrees, minutes = np.divmod(np.abs(point), 100)
        point = np.sign(point) * np.where(minutes < 60, degrees + minutes / 60, np.abs(point))
    for axis, column, negative in ((0, longitude, {"w", "west"}), (1, latitude, {"s", "south"})):
        sides = _SIDES & {*words_of(column.name), *words_of(column.unit_name)}
        if sides and sides <= negative:  # as in `lat (S)`, but not `lat N/S`
            point[:, axis] = -np.abs(point[:, axis])
    advice = _SWAPPED
    if (np.abs(point) > 1e7).any(axis=1).mean() > 0.5:
        names = f"latitude_e7={latitude.number},longitude_e7={longitude.number}"
        advice = f"For ten-millionths of a degree, as autopilots log them, use --columns {names}."
    latitude.reject(np.abs(point[:, 1]) > 90, f"is not within -90 to 90 degrees. {advice}")
    longitude.reject(np.abs(point[:, 0] - 90) > 270, f"is not within -180 to 360 degrees. {advice}")
    return point


def _metres(roles: Roles) -> tuple[Floats, bool]:
    """The positions (n, 2), and whether nothing says that they are metres."""
    (x, x_unit), (y, y_unit) = roles.numbers("x"), roles.numbers("y")
    return np.column_stack([x * (x_unit or y_unit or 1.0), y * (y_unit or x_unit or 1.0)]), not (x_unit or y_unit)


def _reject_half_positions(roles: Roles, point: Floats) -> None:
    missing = np.isnan(point)
    for axis, role in enumerate(roles.position):
        roles.columns[role].reject(
            missing[:, axis] & ~missing[:, 1 - axis], "is missing, so the row has half a position."
        )


def _demands(roles: Roles) -> Floats:
    column, allowed = roles.columns["demand"], DECLARATIONS["high_demand_bps"]
    values, unit = roles.numbers("demand")
    demand_bps = values * (unit or 1.0)
    for wrong, cause in (
        (values <= 0, "must be above 0. Leave the cell empty for the usual demand."),
        (
            (values < _LEAST_UNLABELLED_DEMAND_BPS) & (unit is None),
            f"is very low for bit/s. Give its unit, as in --columns demand_mbps={column.number}",
        ),
        (
            (demand_bps < allowed.low) | (demand_bps > allowed.high),
            f"is not within {allowed.low:g} to {allowed.high:g} bit/s. Check its unit.",
        ),
    ):
        if wrong.any():
            raise column.error(wrong.argmax(), cause)
    return demand_bps


def _refuse_moving_without_time(roles: Roles, people: People, good: Bools, point: Floats) -> None:
    column = roles.columns.get("id")
    if column and not roles.is_timed:
        first = np.unique(people.person, return_index=True)[1]
        if (moves := np.abs(point - point[first][people.person]).sum(axis=1) > 0).any():
            row = np.flatnonzero(good)[moves.argmax()]
            raise roles.refusal(
                f"no column is known to be the time, yet {column.about(row, 'is at two places')}",
                {"time": "NAME"} | roles.guess(),
                otherwise=f"to make each row a person who stands still, {roles.flag({'time': '', 'id': ''})}",
            )


def _other_readings(roles: Roles) -> str:
    """What to do if the ids turn out to number the rows."""
    named = [column for column in roles.spare if not means_nothing(column)][:1]
    readings = {f"{column.title} names the person": {"id": roles.spelling(column)} for column in named}
    readings |= {"the rows are one person's": {"id": ""}, "each is a person who stands still": {"time": ""}}
    return " Use " + "; ".join(f"{roles.flag(changes)} if {case}" for case, changes in readings.items()) + "."


def _notes_on_spare(roles: Roles, people: People) -> list[str]:
    """Name every ignored column that could have changed the meaning."""
    ignored = [
        column for column in roles.spare if (column.name or roles.table.header_line) and not means_nothing(column)
    ]
    parts = [roles.columns[role] for role in TIME_ROLES if role in roles.columns.keys() - roles.in_the_time]
    if not (titles := [column.title for column in (*filter(Column.varies, parts), *ignored)]):
        return []
    note = f"ignored {listed(titles, 8)}."
    rates = [column for column in ignored if unit_in(column.name, "demand") or "demand" in column.name.lower()]
    if rates and "demand" not in roles.columns:
        return [
            f"{note} To take {rates[0].title} as the demand, use {roles.flag({'demand': roles.spelling(rates[0])})}"
        ]
    if not any(people.ids) and "id" not in roles.hints.columns and (ids := next(filter(may_be_id, ignored), None)):
        id_flag = roles.flag({"id": roles.spelling(ids)})
        return [f"{note} No column is known to be the id, so the file is one person. If it is several, use {id_flag}"]
    return [note]
