"""All that a report needs of a run, gathered in one pass over its trace."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from emuo_ros.analysis.limits import AIRSPACE_LIMITS, ENERGY_LIMITS, LIMITS
from emuo_ros.analysis.summary import Summary
from emuo_ros.analysis.trace import Row
from emuo_ros.model.arrays import Floats, Ids
from emuo_ros.model.errors import InputError
from emuo_ros.model.params import Params
from emuo_ros.model.radio import Radio
from emuo_ros.report.flown_paths import FlownPaths
from emuo_ros.report.frames import Frames
from emuo_ros.report.series import Series
from emuo_ros.report.snapshot import Activity, Service, Snapshot, mark_blocked, next_snapshot, start_snapshot
from emuo_ros.report.tallies import ServiceByPlace, TimeByPerson, TimeByUav

_BACKLOGS = ("rate_backlog", "utility_backlog", "power_backlog_mw")


class History:
    """`figures` is the run's summary; `series` has every slot, and `frames` as many as the map can play."""

    def __init__(self, header: Row, rows: Iterable[Row]) -> None:
        self.header = header
        self.summary = Summary(header)
        self.params = self.summary.params
        self.latest = start_snapshot(header, self.params)
        self.radio = Radio(self.params, self.params.site)
        self.series = Series()
        self.frames = Frames(self.latest)
        self.paths = FlownPaths(self.params, self.latest)
        self.service_by_place, self.time_by_uav = ServiceByPlace(self.params), TimeByUav()
        self.time_by_person = TimeByPerson(self.params)
        self.first_breach_slot: dict[str, int] = {}
        self.fallbacks: Counter[str] = Counter()
        self.first_fallback: dict[str, tuple[int, str]] = {}  # its slot and its reason
        self.demand_bps: dict[str, float] = {}  # each subscriber's last
        self._crowd: tuple[Ids, bytes] = ((), b"")
        for row in rows:
            self._add_checked(row)
        self.figures = self.summary.figures()
        for snapshot in self.frames.snapshots if self.shows_blockage else ():
            mark_blocked(snapshot, self.radio)

    @property
    def shows_blockage(self) -> bool:
        """Whether buildings decided the radio, so that the frames say which links they blocked."""
        return self.radio.has_map and bool(len(self.series))

    @property
    def duration_s(self) -> float:
        """The time that the slots cover."""
        return len(self.series) * self.params.slot_s

    @property
    def broken(self) -> dict[str, int]:
        """How often each limit was broken."""
        return self.summary.limits.broken(LIMITS + AIRSPACE_LIMITS + ENERGY_LIMITS)

    def _add_checked(self, row: Row) -> None:
        try:
            self._add(row)
        except (TypeError, ValueError, LookupError, AttributeError, OverflowError) as error:
            raise InputError(f"slot {row['slot']} of the trace has a value of the wrong kind: {error}") from error

    def _add(self, row: Row) -> None:
        self.summary.add(row)
        self.latest = now = next_snapshot(self.latest, row, self.summary)
        for gatherer in (self.frames, self.paths, self.service_by_place, self.time_by_person, self.time_by_uav):
            gatherer.add(now)
        self._note_demands(now)
        for name, count in self.broken.items():
            if count:
                self.first_breach_slot.setdefault(name, now.slot)
        planner, approach_m = row.get("planner", {}), self.summary.limits.latest_approach_m
        self.series.add(
            {
                "time_s": now.slot * self.params.slot_s,
                "approach_m": approach_m if math.isfinite(approach_m) else math.nan,
                "plan_s": row["plan_s"] or math.nan,
                "fallback": self._note_fallback(row),
                **{name: planner.get(name, math.nan) for name in _BACKLOGS},
                **_fleet_values(now, self.params),
                **_crowd_values(now),
            }
        )

    def _note_demands(self, now: Snapshot) -> None:
        people = now.subscribers
        crowd = people.ids, people["demand_bps"].tobytes()
        if crowd != self._crowd:
            self.demand_bps.update(zip(people.ids, people["demand_bps"].tolist(), strict=True))
            self._crowd = crowd

    def _note_fallback(self, row: Row) -> bool:
        # A minimal trace has no `planner`, yet a planning time shows that there was a plan.
        planner = row.get("planner") or {"fallback": "none" if row["plan_s"] else "no_plan"}
        name = planner.get("fallback", "none")
        if name != "none":
            self.fallbacks[name] += 1
            self.first_fallback.setdefault(name, (row["slot"], planner.get("reason", "")))
        return bool(name != "none")


def _fleet_values(now: Snapshot, params: Params) -> dict[str, float]:
    uavs = now.uavs
    return {
        "flown_m": uavs["step_m"].sum(),
        "swaps": uavs["begins_swap"].sum(),
        **_spread("radio_w", uavs["tx_power_w"] + params.circuit_power_w),
        **_spread("air_time", uavs["air_time"][uavs["activity"] == Activity.FLYING]),
        **{
            key: value
            for name in ("z", "speed_mps", "rotor_power_w", "battery_fraction", "links")
            for key, value in _spread(name, uavs[name]).items()
        },
    }


def _crowd_values(now: Snapshot) -> dict[str, float]:
    people = now.subscribers
    counts = np.bincount(people["service"].astype(int), minlength=len(Service))
    return {
        "rate_bps": people["rate_bps"].sum(),
        "demand_bps": people["demand_bps"].sum(),
        **{service.name: counts[service] for service in Service},
        **_spread("buffer_s", people["buffer_s"]),
        **_spread("bitrate_bps", people["bitrate_bps"][people["played_s"] > 0]),
    }


def _spread(name: str, values: Floats) -> dict[str, float]:
    known = values[np.isfinite(values)]
    low, mean, high = (known.min(), known.sum() / len(known), known.max()) if len(known) else (math.nan,) * 3
    return {f"{name}.min": low, f"{name}.mean": mean, f"{name}.max": high}
