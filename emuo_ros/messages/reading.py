"""Messages as the model's types. Only their shape is checked here; `screening` judges their values."""

import json
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emuo_ros.model.arrays import Floats, carry_over, find
from emuo_ros.model.errors import InputError
from emuo_ros.model.links import Links, PathGains
from emuo_ros.model.observation import Observation, Subscribers, Uavs
from emuo_ros.model.params import DECLARATIONS, Params
from emuo_ros.model.plan import Fallback, Plan, PlanStatus
from emuo_ros.model.site import NO_SITE, Site

FRAME = "map"
SIMULATOR_SOURCE = "simulator"
NS_PER_S = 1_000_000_000
PLAYBACK_TYPES = {
    "buffer_s": float,
    "bitrate_bps": float,
    "played_s": float,
    "stalled_s": float,
    "switches": int,
    "switched_bps": float,
}
SORTIE_BLANKS = {"phase": 0, "height_m": np.nan, "home_m": np.nan, "recalled": False}


class Remarks(NamedTuple):
    """What a SlotEnd's or a PlannerInputs' parameters say beside the parameters. Released messages gain no fields."""

    follows: tuple[str, ...] = ()  # the further topics that have a message for this one
    site_digest: str = ""


class BadMessageError(InputError):
    """A message cannot be used. `cause` is the word under which it is counted. Each `culprit` is named in the log."""

    def __init__(self, cause: str, detail: str, culprit: str = "") -> None:
        super().__init__(detail)
        self.cause, self.culprit = cause, culprit


def to_ns(seconds: float) -> int:
    """Times on the ROS clock are whole nanoseconds, so that slots add up exactly."""
    return round(seconds * NS_PER_S)


def time_ns(time: Any) -> int:
    """A builtin_interfaces/Time."""
    return int(time.sec) * NS_PER_S + int(time.nanosec)


def stamp_ns(message: Any) -> int:
    """The stamp of a message's header."""
    return time_ns(message.header.stamp)


def check_newer(time_ns: int, known_ns: int, who: str) -> None:
    """Refuse a message about `who` that is no news."""
    if time_ns == known_ns:
        raise BadMessageError("repeated", f"{who} was already heard with this stamp")
    if time_ns < known_ns:
        raise BadMessageError("out_of_order", f"{who} was already heard with a later stamp")


def read_uav_states(messages: Sequence[Any]) -> Uavs:
    """UavState messages as one table, in their order."""
    return Uavs(
        tuple(state.id for state in messages),
        np.array([(state.position.x, state.position.y) for state in messages], float),
        np.array([(state.velocity.x, state.velocity.y) for state in messages], float).reshape(-1, 2),
        np.array([state.mode for state in messages], int),
        _known([state.battery_fraction for state in messages]),
        _known([state.rotor_power_w for state in messages]),
        np.array([state.uncertainty_m for state in messages], float),
    )


def read_fleet(message: Any) -> Uavs:
    """A Fleet."""
    count = len(message.id)
    return Uavs(
        message.id,
        _points(message, "x_m", "y_m", count),
        _points(message, "velocity_x_mps", "velocity_y_mps", count),
        _column(message, "mode", count, int),
        *(_column(message, name, count) for name in ("battery_fraction", "rotor_power_w", "uncertainty_m")),
    )


def read_sorties(message: Any) -> Uavs:
    """A UavSorties, as UAVs of which only the columns of `SORTIE_BLANKS` mean anything."""
    count = len(message.id)
    return Uavs(
        message.id,
        np.zeros((count, 2)),
        phase=_column(message, "phase", count, int),
        height_m=_column(message, "height_m", count),
        home_m=_points(message, "home_x_m", "home_y_m", count),
        recalled=_column(message, "recalled", count, bool),
    )


def with_sorties(uavs: Uavs, sorties: Uavs) -> Uavs:
    """`uavs`, each with its row of `sorties` if it has one."""
    row = find(uavs.ids, sorties.ids)
    columns: dict[str, Any] = {
        name: carry_over(getattr(sorties, name), row, blank) for name, blank in SORTIE_BLANKS.items()
    }
    return replace(uavs, **columns)


def read_gains(message: Any) -> PathGains:
    """A PathGains."""
    count, rows = len(message.gain_db), []
    for name in ("uav", "subscriber"):
        rows.append(_column(message, name, count, int))
        if (rows[-1] >= (ids := len(getattr(message, f"{name}_id")))).any():
            raise BadMessageError("mismatched", f"{name} holds {rows[-1].max()}, but {name}_id has {ids} ids")
    return PathGains(message.uav_id, message.subscriber_id, rows[0], rows[1], _column(message, "gain_db", count))


def read_subscribers(message: Any) -> Subscribers:
    """A SubscriberStates."""
    count = len(message.id)
    playback = {
        name: _column(message, name, count, kind)
        for name, kind in PLAYBACK_TYPES.items()
        if len(getattr(message, name))
    }
    position_m = _points(message, "x_m", "y_m", count)
    return Subscribers(message.id, position_m, _column(message, "demand_bps", count), **playback)


def read_links(message: Any) -> Links:
    """The radio side of a LinkReports or a UavCommands."""
    uavs, links = len(message.uav_id), len(message.link_subscriber_id)
    uav = _column(message, "link_uav", links, int)
    if (uav >= uavs).any():
        raise BadMessageError("mismatched", f"link_uav holds {uav.max()}, but there are {uavs} UAVs")
    order = np.argsort(uav, kind="stable")
    names = message.link_subscriber_id
    return Links(
        uav_ids=tuple(message.uav_id),
        tx_power_w=_column(message, "tx_power_w", uavs),
        channel=_column(message, "channel", uavs, int),
        uav=uav[order],
        subscriber_ids=tuple(names[link] for link in order.tolist()),
        share=_column(message, "link_share", links)[order],
        rate_bps=_column(message, "link_rate_bps", links)[order],
    )


def read_status(message: Any) -> PlanStatus:
    """A PlanStatus."""
    values: dict[str, Any] = {field.name: getattr(message, field.name) for field in fields(PlanStatus)}
    if message.fallback not in list(Fallback):
        raise BadMessageError("out_of_range", f"there is no fallback {message.fallback}")
    values["fallback"] = Fallback(message.fallback)
    return PlanStatus(**values)


def read_plan(message: Any) -> Plan:
    """A UavCommands."""
    count = len(message.uav_id)
    return Plan(
        int(message.slot),
        stamp_ns(message) / NS_PER_S,
        _points(message, "waypoint_x_m", "waypoint_y_m", count),
        _column(message, "land", count, bool),
        read_links(message),
        read_status(message.status),
    )


def read_starts_m(message: Any) -> Floats:
    """Where a UavCommands takes its UAVs to be at the slot's start, (N, 2)."""
    return _points(message, "start_x_m", "start_y_m", len(message.uav_id))


def read_inputs(message: Any) -> Observation:
    """The observation in a PlannerInputs."""
    return Observation(
        int(message.slot) - 1,
        stamp_ns(message) / NS_PER_S,
        read_fleet(message.uavs),
        read_subscribers(message.subscribers),
        read_links(message.links) if message.has_links else None,
    )


def read_slot_end(end: Any, subscribers: Any, links: Any | None) -> tuple[Observation, PlanStatus | None]:
    """What `slot_row` takes, from a SlotEnd and the SubscriberStates and LinkReports with its stamp."""
    after = Observation(
        int(end.slot),
        stamp_ns(end) / NS_PER_S,
        read_fleet(end.uavs),
        read_subscribers(subscribers),
        None if links is None else read_links(links),
    )
    return after, read_status(end.status) if end.commanded else None


def read_params(message: Any, site: Site = NO_SITE) -> Params:
    """The parameters in a PlannerInputs or a SlotEnd."""
    return params_from_json(message.parameters, site)


def params_from_json(text: str, site: Site = NO_SITE) -> Params:
    """Parameters as messages and bags hold them."""
    return Params.from_dict(values_from_json(text), site)


def values_from_json(text: str) -> dict[str, Any]:
    """The same, unchecked. Names that this program does not know are left out."""
    return {name: value for name, value in _json_object(text).items() if name in DECLARATIONS}


def read_remarks(message: Any) -> Remarks:
    """Those of a PlannerInputs or a SlotEnd. Parameters that cannot be read have none."""
    return _remarks(message.parameters)


@lru_cache(maxsize=4)
def _remarks(text: str) -> Remarks:
    try:
        values = _json_object(text)
        return Remarks(tuple(map(str, values.get("follows", ()))), str(values.get("site", "")))
    except (BadMessageError, TypeError):
        return Remarks()


def _json_object(text: str) -> dict[str, Any]:
    try:
        return dict(json.loads(text))
    except (ValueError, TypeError, RecursionError):
        raise BadMessageError("out_of_range", "parameters is not a JSON object") from None


def _column(message: Any, name: str, count: int, kind: type = float) -> NDArray[Any]:
    values: NDArray[Any] = np.array(getattr(message, name), kind)
    if len(values) != count:
        raise BadMessageError("mismatched", f"{name} has {len(values)} values for {count} ids")
    return values


def _points(message: Any, x_name: str, y_name: str, count: int) -> Floats:
    return np.stack([_column(message, x_name, count), _column(message, y_name, count)], axis=1)


def _known(values: list[float]) -> Floats:
    column = np.array(values, float)
    return np.where(column < 0, np.nan, column)
