"""What unknown columns might be. A guess is only ever shown to the user, in a flag to confirm or correct."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from emuo_ros.tracks.tables.column import Column
from emuo_ros.tracks.tables.header import DEGREES, METRES, TIME_ROLES, is_beside_the_point, position_roles, words_of
from emuo_ros.tracks.tables.numbers import is_number, plain_numbers
from emuo_ros.tracks.tables.times import holds_stamps

_STARTS_OF_WORDS = {
    "time": ("time", "date", "stamp", "frame", "step", "tick", "slot", "epoch", "when"),
    "id": ("id", "name", "who", "user", "person", "ped", "agent", "node"),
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
    for role in (*position, "time", "id"):
        take(role, lambda column, role=role: _is_named_like(column, role))  # type: ignore[misc]
    take("time", holds_stamps)
    take("id", lambda column: not _is_numeric(column))
    for role, fits in (("time", _keeps_rising), ("id", _is_whole)):
        if sum(map(_is_numeric, left)) > len(roles & set(position) - guessed.keys()):
            take(role, fits)
    for role in METRES if position == METRES else DEGREES[::-1]:
        take(role, _is_numeric)
    for role in position:
        take(role, lambda _: True)
    return guessed


def may_be_time(column: Column, *, by_order: bool) -> bool:
    """By its name or its cells or, `by_order`, since its numbers rise from row to row."""
    if _is_named_like(column, "time") or holds_stamps(column):
        return column.varies()
    return (
        by_order and not is_beside_the_point(column.name) and not _is_named_like(column, "id") and _keeps_rising(column)
    )


def _is_named_like(column: Column, role: str) -> bool:
    starts = _STARTS_OF_WORDS[role]
    return any(
        word in starts or word.startswith(tuple(s for s in starts if len(s) > 2)) for word in words_of(column.name)
    )


def _is_numeric(column: Column) -> bool:
    return any(map(is_number, column.sample()))


def _keeps_rising(column: Column) -> bool:
    values = plain_numbers(column)
    return values is not None and bool(values[-1] > values[0] and np.mean(np.diff(values) >= 0) >= 0.75)


def _is_whole(column: Column) -> bool:
    values = plain_numbers(column)
    return values is not None and bool((values == values.round()).all())
