"""What the planner is told at the start of a slot. Positions are in the ENU `map` frame."""

from collections import Counter
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from typing import Any, TypeVar

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ids, Ints, column, id_order
from emuo_ros.model.errors import InputError
from emuo_ros.model.links import Links, PathGains

_T = TypeVar("_T", bound="_Table")
_LARGEST = 1e30  # so that powers of it stay finite
_LEAST_DEMAND_BPS = 1e-9


class UavMode(IntEnum):
    """Only a commandable UAV is planned for. The others are obstacles."""

    COMMANDABLE = 0
    UNCOMMANDABLE = 1  # taking off, taken over by a pilot or a failsafe, or out of charge
    SWAPPING = 2  # on its pad for a fresh battery
    SILENT = 3  # not heard lately: the state is its last known one


class Phase(IntEnum):
    """Where a UAV is in its sortie. One that does not say is never asked to rest, and takes off when it will."""

    UNKNOWN = 0
    CRUISING = 1
    DESCENDING = 2
    GROUNDED = 3  # and not fit to fly: it is being swapped, or nobody has asked for it
    READY = 4  # on its pad, charged: it takes off when a plan has a row for it without `land`
    CLIMBING = 5


def _optional(fill: Any, *shape: int) -> Any:
    return field(default=None, metadata={"fill": fill, "shape": shape})


@dataclass(frozen=True, eq=False)
class _Table:
    """Columns with one row for each id, copied from lists or arrays. Those that are left out get their fill value."""

    ids: Ids
    position_m: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "ids", tuple(map(str, self.ids)))
        object.__setattr__(self, "position_m", column("position_m", self.position_m, float, len(self), 2))
        for each in fields(self)[2:]:
            values, fill = getattr(self, each.name), each.metadata.get("fill", np.nan)
            shape = len(self), *each.metadata.get("shape", ())
            array = column(each.name, fill if values is None else values, type(fill), *shape)
            object.__setattr__(self, each.name, array)

    def __len__(self) -> int:
        return len(self.ids)

    def take(self: _T, rows: Ints) -> _T:
        """The table with these rows, in this order."""
        columns = {each.name: getattr(self, each.name)[rows] for each in fields(self)[1:]}
        return type(self)(ids=tuple(self.ids[row] for row in np.asarray(rows).tolist()), **columns)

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
    height_m: Floats = _optional(np.nan)  # above the base's ground; NaN: unknown
    phase: Ints = _optional(int(Phase.UNKNOWN))
    home_m: Floats = _optional(np.nan, 2)  # (N, 2) its own pad; NaN: any of the base's
    recalled: Bools = _optional(False)  # it must fly home and stay there, whatever its charge

    @property
    def is_down(self) -> Bools:
        """Which are known to be on the ground, and so in nobody's way."""
        return np.asarray(((self.phase == Phase.GROUNDED) | (self.phase == Phase.READY)) & np.isfinite(self.height_m))

    @property
    def is_obstacle(self) -> Bools:
        """Which cannot be commanded, and may be in the air: a silent one may have taken off since."""
        return np.asarray((self.mode == UavMode.SILENT) | ((self.mode != UavMode.COMMANDABLE) & ~self.is_down))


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
    gains: PathGains | None = None  # measured at `time_s`

    def check(self) -> None:
        """Raise an InputError for what no plan can rest on. One NaN would stay in the queues for good."""
        uavs, people, links = self.uavs, self.subscribers, self.links
        for ids in (uavs.ids, people.ids):
            if len(set(ids)) < len(ids):
                raise InputError(f"the id {Counter(ids).most_common(1)[0][0]!r} is there twice")
        _check_range("position_m", uavs.ids, uavs.position_m, -_LARGEST)
        _check_range("velocity_mps", uavs.ids, uavs.velocity_mps, -_LARGEST)
        _check_range("uncertainty_m", uavs.ids, uavs.uncertainty_m, 0)
        _check_range("position_m", people.ids, people.position_m, -_LARGEST)
        _check_range("demand_bps", people.ids, people.demand_bps, _LEAST_DEMAND_BPS)
        if links:
            _check_range("tx_power_w", links.uav_ids, links.tx_power_w, 0)
            _check_range("rate_bps", links.subscriber_ids, links.rate_bps, 0)

    def in_id_order(self) -> "Observation":
        """Sorted by id, so that the order in which messages arrive cannot change a plan."""
        return replace(self, uavs=self.uavs.in_id_order(), subscribers=self.subscribers.in_id_order())


def _check_range(name: str, ids: Ids, values: Floats, least: float) -> None:
    within = (values >= least) & (values <= _LARGEST)
    if not within.all():
        row = np.nonzero(~within)[0][0]
        raise InputError(f"{name} of {ids[row]!r} is {values[row]}, which is not finite or out of range")
