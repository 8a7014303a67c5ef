"""What unknown columns might be. A guess is only ever shown to the user, in a flag to confirm or correct."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import compress

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.tracks.limits import MAX_NUMBER
from emuo_ros.tracks.tables.column import CELL_END, Column
from emuo_ros.tracks.tables.header import (
    DEGREES,
    METRES,
    TIME_ROLES,
    may_name_people,
    may_number_rows,
    position_roles,
    tells_of_a_measure,
    words_of,
)
from emuo_ros.tracks.tables.numbers import is_number
from emuo_ros.tracks.tables.times import holds_dates, holds_stamps

_STARTS_OF_WORDS = {
    "time": ("time", "date", "stamp", "frame", "step", "tick", "slot", "epoch", "when"),
    "id": ("id", "name", "who", "user", "person", "ped", "agent", "node", "ue", "subscriber"),
    "latitude": ("lat",),
    "longitude": ("lon", "lng"),
    "x": ("x", "east"),
    "y": ("y", "north"),
}


def guess_roles(spare: Sequence[Column], filled: Collection[str]) -> dict[str, Column]:
    """A column for each main role that is not `filled`, as far as they go."""
    left = list(spare)
    guessed: dict[str, Column] = {}

    def take(role: str, fits: Callable[[Column], bool]) -> None:
        if role in roles and role not in guessed and (column := next(filter(fits, left), None)):
            guessed[role] = column
            left.remove(column)

    suggested = [role for role in DEGREES if any(_is_named_like(column, role) for column in spare)]
    position = position_roles([*filled, *suggested])
    roles = {*position, "id", "time"} - set(filled) - ({"time"} if set(filled) & set(TIME_ROLES) else set())
    take("time", lambda column: holds_stamps(column) and not holds_dates(column))
    for role in (*position, "time", "id"):
        take(role, partial(_is_named_like, role=role))
    take("time", lambda column: holds_stamps(column) or _is_unix_time(column))
    take("id", lambda column: not (_is_numeric(column) or holds_stamps(column)) and may_name_people(column.name))
    for role, fits in (("time", _keeps_rising), ("id", _numbers_people)):
        if sum(map(_is_numeric, left)) > len(roles & set(position) - guessed.keys()):
            take(role, fits)
    for fits in (lambda column: _is_numeric(column) and column.varies(), _is_numeric, lambda _: True):
        for role in METRES if position == METRES else DEGREES[::-1]:
            take(role, fits)
    return _with_smoother_tracks(guessed)


def may_be_id(column: Column) -> bool:
    """By its name, or since a few words or whole numbers keep coming back."""
    is_label = not (_is_numeric(column) or holds_stamps(column)) or _numbers_people(column)
    return may_name_people(column.name) and column.varies() and (_is_named_like(column, "id") or is_label)


def may_be_time(column: Column, *, by_order: bool) -> bool:
    """By its name or its cells or, `by_order`, since its numbers rise from row to row."""
    if _is_named_like(column, "time") or holds_stamps(column):
        return column.varies()
    is_another = tells_of_a_measure(column.name) or may_number_rows(column.name) or _is_named_like(column, "id")
    return by_order and not is_another and _keeps_rising(column)


def _is_named_like(column: Column, role: str) -> bool:
    starts = _STARTS_OF_WORDS[role]
    return any(
        word in starts or word.startswith(tuple(s for s in starts if len(s) > 2)) for word in words_of(column.name)
    )


def _is_numeric(column: Column) -> bool:
    return any(map(is_number, column.sample()))


def _values(column: Column) -> Floats:
    """The numbers in the rows that are not known to be bad. Empty if some are no numbers."""
    try:
        return np.array(list(compress(column.text.replace(",", ".").split(CELL_END), ~column.rows.bad)), float)
    except ValueError:
        return np.empty(0)


def _keeps_rising(column: Column) -> bool:
    values = _values(column)
    return bool(len(values) and values[-1] > values[0] and np.mean(values[1:] >= values[:-1]) >= 0.75)


def _is_unix_time(column: Column) -> bool:
    return any(re.fullmatch(r"1\d{9}(\d{3})*(\.\d*)?", cell) for cell in column.sample())


def _numbers_people(column: Column) -> bool:
    values = _values(column)
    return bool((values == values.round()).all()) and 1 < len(set(values)) <= len(values) / 2


def _with_smoother_tracks(guessed: dict[str, Column]) -> dict[str, Column]:
    """`frame id x y` and `id frame x y` look alike, but only the right reading has short steps."""
    values = [_values(guessed[role]) for role in ("time", "id", *METRES) if role in guessed and not guessed[role].name]
    if len(values) < 4 or not all(len(each) and np.abs(each).max() <= MAX_NUMBER for each in values):
        return guessed
    first, second, x, y = values

    def way(order: Ints) -> float:
        return float(np.hypot(np.diff(x[order]), np.diff(y[order])).sum())

    are_swapped = way(np.lexsort((second, first))) < way(np.lexsort((first, second)))
    return guessed | {"time": guessed["id"], "id": guessed["time"]} if are_swapped else guessed
