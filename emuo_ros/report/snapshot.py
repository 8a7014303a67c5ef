"""One slot of a trace as arrays, with what the report derives from it."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from emuo_ros.analysis.summary import DEMAND_MET_RATIO, Summary
from emuo_ros.analysis.trace import Row
from emuo_ros.model.arrays import Bools, Floats, Ids, carry_over, find
from emuo_ros.model.observation import Phase, UavMode
from emuo_ros.model.params import Params
from emuo_ros.model.radio import Radio

LOW_BUFFER_FRACTION = 0.2
_SWAP_GAIN_FRACTION = 0.1


class Service(IntEnum):
    """How a subscriber fares: by the player where there is one, and else by the mean rate so far."""

    GOOD = 0  # playing, or demand met
    BEHIND = 1  # playing from a low buffer, or short of demand
    STALLED = 2
    WAITING = 3  # for the first frame, or the first bit


class Activity(IntEnum):
    """What a UAV is doing, by its mode and its phase."""

    FLYING = 0
    CLIMBING = 1
    DESCENDING = 2
    SWAPPING = 3
    RESTING = 4
    UNCOMMANDABLE = 5
    SILENT = 6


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


def start_snapshot(header: Row, params: Params) -> Snapshot:
    """Slot 0: the UAVs at their start, and nobody else."""
    uavs = _table(header["uavs"], x=np.nan, y=np.nan, z=np.nan, mode=0, phase=0, battery_fraction=np.nan)
    _add_activity(uavs, params)
    return Snapshot(0, uavs, Table((), {}))


def next_snapshot(before: Snapshot, row: Row, summary: Summary) -> Snapshot:
    """The snapshot of `row`, which follows `before` and which `summary` has just taken."""
    # A bag may lack slots. The first row of one that starts late follows the header directly.
    elapsed_s = summary.params.slot_s * (max(row["slot"] - before.slot, 1) if before.slot else 1)
    uavs, people = _uavs(before.uavs, row["uavs"], elapsed_s, summary.params), _subscribers(row, summary)
    linked = people["server"] >= 0
    air_time = np.bincount(people["server"][linked].astype(int), people["share"][linked], len(uavs.ids))
    uavs.columns["air_time"] = air_time.clip(0, 1)
    return Snapshot(row["slot"], uavs, people)


def mark_blocked(snapshot: Snapshot, radio: Radio) -> None:
    """Add the subscribers' column `blocked`: 1 where a roof stands between them and their server."""
    uavs, people = snapshot.uavs, snapshot.subscribers
    people.columns["blocked"] = blocked = np.zeros(len(people.ids))
    if people.ids and len(linked := np.flatnonzero(people["server"] >= 0)):
        view = radio.view(np.column_stack([people["x"], people["y"]])[linked])
        clear = view.is_clear(np.column_stack([uavs["x"], uavs["y"]]))
        blocked[linked] = ~clear[people["server"][linked].astype(int), np.arange(len(linked))]


def _table(source: Row, **defaults: float) -> Table:
    count = len(source["id"])
    columns = {
        name: np.array(source[name], float) if name in source else np.full(count, float(default))
        for name, default in defaults.items()
    }
    return Table(tuple(source["id"]), columns)


def _add_activity(uavs: Table, params: Params) -> None:
    """And `height_m`, which a trace without heights implies."""
    mode, phase = uavs["mode"], uavs["phase"]
    cases = {
        Activity.SILENT: mode == UavMode.SILENT,
        Activity.CLIMBING: phase == Phase.CLIMBING,
        Activity.DESCENDING: phase == Phase.DESCENDING,
        Activity.UNCOMMANDABLE: mode == UavMode.UNCOMMANDABLE,
        Activity.RESTING: (phase == Phase.READY) | ((phase == Phase.GROUNDED) & (not params.battery_j)),
        Activity.SWAPPING: (mode == UavMode.SWAPPING) | (phase == Phase.GROUNDED),
    }
    activity = np.select(list(cases.values()), list(map(float, cases)), float(Activity.FLYING))
    implied_m = np.where(_on_a_pad(activity), 0.0, params.altitude_m)
    uavs.columns.update(activity=activity, height_m=np.where(np.isnan(uavs["z"]), implied_m, uavs["z"]))


def _on_a_pad(activity: Floats) -> Bools:
    return np.asarray((activity == Activity.SWAPPING) | (activity == Activity.RESTING))


def _uavs(before: Table, source: Row, elapsed_s: float, params: Params) -> Table:
    unknown = dict.fromkeys(("x", "y", "z", "tx_power_w", "battery_fraction", "rotor_power_w"), np.nan)
    uavs = _table(source, channel=0, mode=0, phase=0, **unknown)
    _add_activity(uavs, params)
    index = find(uavs.ids, before.ids)
    was = {name: carry_over(before[name], index, uavs[name]) for name in ("x", "y", "activity", "battery_fraction")}
    # A swap shorter than a slot shows only as a jump in the charge.
    swapping = (uavs["activity"] == Activity.SWAPPING) | (
        uavs["battery_fraction"] > was["battery_fraction"] + _SWAP_GAIN_FRACTION
    )
    step_m = np.hypot(uavs["x"] - was["x"], uavs["y"] - was["y"])
    uavs.columns.update(
        step_m=step_m,
        speed_mps=step_m / elapsed_s,
        begins_swap=(swapping & ~_on_a_pad(was["activity"])).astype(float),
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
