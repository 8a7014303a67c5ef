"""One slot of a trace as arrays, with what the report derives from it."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from emuo_ros.analysis.summary import DEMAND_MET_RATIO, Summary
from emuo_ros.analysis.trace import Row
from emuo_ros.model.arrays import Floats, Ids, carry_over, find
from emuo_ros.model.observation import UavMode
from emuo_ros.model.params import Params

LOW_BUFFER_FRACTION = 0.2
_SWAP_GAIN_FRACTION = 0.1


class Service(IntEnum):
    """How a subscriber fares: by the player where there is one, and else by the mean rate so far."""

    GOOD = 0  # playing, or demand met
    BEHIND = 1  # playing from a low buffer, or short of demand
    STALLED = 2
    WAITING = 3  # for the first frame, or the first bit


@dataclass(frozen=True, eq=False)
class Table:
    """Columns (n,) for n ids. NaN stands for what the trace does not say."""

    ids: Ids
    columns: dict[str, Floats]

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def first(self, count: int) -> "Table":
        """At most `count` rows."""
        if len(self.ids) <= count:
            return self
        return Table(self.ids[:count], {name: values[:count].copy() for name, values in self.columns.items()})


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The state at the end of `slot`. A subscriber's `server` is a row of `uavs`, or -1."""

    slot: int
    uavs: Table
    subscribers: Table


def start_snapshot(header: Row) -> Snapshot:
    """Slot 0: the UAVs at their start, and nobody else."""
    return Snapshot(0, _table(header["uavs"], x=np.nan, y=np.nan, mode=0, battery_fraction=np.nan), Table((), {}))


def next_snapshot(before: Snapshot, row: Row, summary: Summary) -> Snapshot:
    """The snapshot of `row`, which follows `before` and which `summary` has just taken."""
    # A bag may lack slots. The first row of one that starts late follows the header directly.
    elapsed_s = summary.params.slot_s * (max(row["slot"] - before.slot, 1) if before.slot else 1)
    return Snapshot(row["slot"], _uavs(before.uavs, row["uavs"], elapsed_s), _subscribers(row, summary))


def _table(source: Row, **defaults: float) -> Table:
    count = len(source["id"])
    columns = {
        name: np.array(source[name], float) if name in source else np.full(count, float(default))
        for name, default in defaults.items()
    }
    return Table(tuple(source["id"]), columns)


def _uavs(before: Table, source: Row, elapsed_s: float) -> Table:
    nan = np.nan
    uavs = _table(source, x=nan, y=nan, tx_power_w=nan, channel=0, mode=0, battery_fraction=nan, rotor_power_w=nan)
    index = find(uavs.ids, before.ids)
    was = {name: carry_over(before[name], index, uavs[name]) for name in ("x", "y", "mode", "battery_fraction")}
    # A swap shorter than a slot shows only as a jump in the charge.
    swapping = (uavs["mode"] == UavMode.SWAPPING) | (
        uavs["battery_fraction"] > was["battery_fraction"] + _SWAP_GAIN_FRACTION
    )
    step_m = np.hypot(uavs["x"] - was["x"], uavs["y"] - was["y"])
    uavs.columns.update(
        step_m=step_m,
        speed_mps=step_m / elapsed_s,
        begins_swap=(swapping & (was["mode"] != UavMode.SWAPPING)).astype(float),
        links=np.array([len(served) for served in source["serves"]], float),
    )
    return uavs


def _subscribers(row: Row, summary: Summary) -> Table:
    nan = np.nan
    people = _table(
        row["subscribers"], x=nan, y=nan, demand_bps=nan, buffer_s=nan, bitrate_bps=nan, played_s=nan, stalled_s=nan
    )
    everyone, ratios = summary.demand_ratios()
    people.columns.update(rate_bps=summary.rates_bps(row), demand_ratio=ratios[find(people.ids, everyone)])
    people.columns.update(_links(row["uavs"], people), service=_service(people, summary.params))
    return people


def _links(uavs: Row, people: Table) -> dict[str, Floats]:
    """Each subscriber's server and share of its slot. A link that carried nothing is no link."""
    serves = uavs["serves"]
    sender = np.repeat(np.arange(len(serves)), [len(served) for served in serves])
    listener = find(tuple(name for served in serves for name in served), people.ids)
    shares = np.array(
        [part for own in uavs["shares"] for part in own] if "shares" in uavs else [1] * len(sender), float
    )
    carried = np.flatnonzero(listener >= 0)
    carried = carried[people["rate_bps"][listener[carried]] > 0]
    server, share = np.full(len(people.ids), -1.0), np.zeros(len(people.ids))
    server[listener[carried]], share[listener[carried]] = sender[carried], shares[carried]
    return {"server": server, "share": share}


def _service(people: Table, params: Params) -> Floats:
    service = np.full(len(people.ids), float(Service.GOOD))
    if params.playback_buffer_s:
        service[people["buffer_s"] < LOW_BUFFER_FRACTION * params.playback_buffer_s] = Service.BEHIND
        service[~(people["played_s"] > 0)] = Service.WAITING
        service[people["stalled_s"] > 0] = Service.STALLED
    else:
        service[people["demand_ratio"] < DEMAND_MET_RATIO] = Service.BEHIND
        service[people["demand_ratio"] == 0] = Service.WAITING
    return service
