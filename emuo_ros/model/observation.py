"""What the planner is told at the start of a slot. Positions are in the ENU `map` frame."""

from dataclasses import MISSING, dataclass, field, fields, replace
from enum import IntEnum
from typing import Any, TypeVar

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, Ints, id_order
from emuo_ros.model.links import Links

_T = TypeVar("_T", bound="_Table")


class UavMode(IntEnum):
    """Only a commandable UAV is planned for. The others are obstacles."""

    COMMANDABLE = 0
    UNCOMMANDABLE = 1  # taking off, taken over by a pilot or a failsafe, or out of charge
    SWAPPING = 2  # on its pad for a fresh battery
    SILENT = 3  # not heard lately: the state is its last known one


def _optional(fill: Any, *shape: int) -> Any:
    return field(default=None, metadata={"fill": fill, "shape": shape})


@dataclass(frozen=True, eq=False)
class _Table:
    """Columns with one row for each id. Columns that are left out get their fill value."""

    ids: Ids
    position_m: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "ids", tuple(self.ids))
        object.__setattr__(self, "position_m", np.asarray(self.position_m, float).reshape(len(self.ids), 2))
        for column in fields(self)[2:]:
            values = getattr(self, column.name)
            if values is None and column.default is not MISSING:
                values = np.full((len(self.ids), *column.metadata["shape"]), column.metadata["fill"])
            object.__setattr__(self, column.name, np.asarray(values))

    def __len__(self) -> int:
        return len(self.ids)

    def take(self: _T, rows: Ints) -> _T:
        """The table with these rows, in this order."""
        columns = {column.name: getattr(self, column.name)[rows] for column in fields(self)[1:]}
        return type(self)(ids=tuple(self.ids[row] for row in rows.tolist()), **columns)

    def in_id_order(self: _T) -> _T:
        """The table sorted by id."""
        order = id_order(self.ids)
        return self if (order[1:] > order[:-1]).all() else self.take(order)


@dataclass(frozen=True, eq=False)
class Uavs(_Table):
    """N UAVs: `ids`, `position_m` (N, 2), and these columns."""

    velocity_mps: Floats = _optional(0.0, 2)  # (N, 2); times slot_s, it is the last step
    mode: Ints = _optional(int(UavMode.COMMANDABLE))
    battery_fraction: Floats = _optional(np.nan)  # NaN: unknown, or no battery
    rotor_power_w: Floats = _optional(np.nan)  # mean over the last slot; NaN: unknown
    uncertainty_m: Floats = _optional(0.0)  # how far from `position_m` a silent UAV may be


@dataclass(frozen=True, eq=False)
class Subscribers(_Table):
    """M subscribers: `ids`, `position_m` (M, 2), their demand, and what their players did in the last slot."""

    demand_bps: Floats
    buffer_s: Floats = _optional(np.nan)  # video ready to play; NaN: no player
    bitrate_bps: Floats = _optional(0.0)  # mean over `played_s`
    played_s: Floats = _optional(0.0)
    stalled_s: Floats = _optional(0.0)  # not counting the wait for the first frame
    switches: Ints = _optional(0)  # changes of bitrate
    switched_bps: Floats = _optional(0.0)  # the sum of their sizes


@dataclass(frozen=True, eq=False)
class Observation:
    """The state after `slot` slots, at `time_s`. `links` reports the last slot's radio, if anyone measured it."""

    slot: int
    time_s: float
    uavs: Uavs
    subscribers: Subscribers
    links: Links | None = None

    def in_id_order(self) -> "Observation":
        """Sorted by id, so that the order in which messages arrive cannot change a plan."""
        return replace(self, uavs=self.uavs.in_id_order(), subscribers=self.subscribers.in_id_order())
