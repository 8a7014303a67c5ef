"""Checks the slot lines of a stored trace, so that whatever passes can be scored."""

from typing import Any

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.model.observation import Phase

PLAYBACK_COLUMNS = ("buffer_s", "bitrate_bps", "played_s", "stalled_s", "switches", "switched_bps")
_MAY_BE_NULL = ("battery_fraction", "rotor_power_w", "buffer_s", "z")
_LARGEST = 1e100  # so that squares stay finite


def check_places(table: dict[str, Any]) -> None:
    """Ids and positions."""
    if not _is_list_of(table["id"], str) or len(set(table["id"])) < len(table["id"]):
        raise InputError("'id' must be a list of different texts")
    _check_numbers(table, ("x", "y"), (), least=-_LARGEST)


def check_sorties(uavs: dict[str, Any]) -> None:
    """Heights and phases, if there are any. A UAV may be below the base's ground."""
    _check_numbers(uavs, (), ("z",), least=-_LARGEST)
    if "phase" in uavs and not (_is_list_of(_column(uavs, "phase"), int) and set(uavs["phase"]) <= set(Phase)):
        raise InputError(f"'phase' must hold whole numbers from 0 to {max(Phase):d}")


def check_slot(row: dict[str, Any]) -> None:
    """Raise InputError or KeyError for what is wrong or missing. Keys that are not known are let through."""
    uavs, subscribers = row["uavs"], row["subscribers"]
    check_places(uavs)
    check_sorties(uavs)
    check_places(subscribers)
    _check_numbers({"id": [0], "slot": [row["slot"]], "plan_s": [row["plan_s"]]}, ("slot", "plan_s"), ())
    _check_numbers(uavs, ("tx_power_w",), ("channel", "mode", "battery_fraction", "rotor_power_w"))
    _check_numbers(subscribers, ("demand_bps",), (), least=1e-9)
    has_players = not subscribers.keys().isdisjoint(PLAYBACK_COLUMNS)
    _check_numbers(subscribers, PLAYBACK_COLUMNS if has_players else (), ("rate_bps",))
    serves = _column(uavs, "serves")
    if not all(_is_list_of(served, str) for served in serves):
        raise InputError("'serves' must hold a list of ids for each UAV")
    for served, shares in zip(serves, _column(uavs, "shares") if "shares" in uavs else (), strict=False):
        _check_numbers({"id": served, "shares": shares}, ("shares",), ())
    if "planner" in row and not (isinstance(row["planner"], dict) and isinstance(row["planner"]["fallback"], str)):
        raise InputError("'planner' must be an object with the text 'fallback'")


def _is_list_of(values: Any, *kinds: type) -> bool:
    return isinstance(values, list) and set(map(type, values)) <= set(kinds)


def _column(table: dict[str, Any], name: str) -> list[Any]:
    if not isinstance(table[name], list) or len(table[name]) != len(table["id"]):
        raise InputError(f"{name!r} must be a list with one entry for each id")
    return list(table[name])


def _check_numbers(
    table: dict[str, Any], required: tuple[str, ...], optional: tuple[str, ...], least: float = 0
) -> None:
    for name in (*required, *(name for name in optional if name in table)):
        values = _column(table, name)
        if name in _MAY_BE_NULL:
            values = [value for value in values if value is not None]
        if not _is_list_of(values, int, float):
            raise InputError(f"{name!r} holds something that is not a number")
        numbers = np.array(values, float)
        if not ((numbers >= least) & (numbers <= _LARGEST)).all():
            raise InputError(f"{name!r} holds a number that is not finite, or out of range")
