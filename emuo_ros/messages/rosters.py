"""The newest word on each UAV and each subscriber, merged by id."""

import contextlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from emuo_ros.messages.jumps import JumpWatch
from emuo_ros.messages.reading import (
    NS_PER_S,
    PLAYBACK_TYPES,
    BadMessageError,
    check_newer,
    read_uav_states,
    stamp_ns,
    to_ns,
)
from emuo_ros.messages.screening import FAR_M, MODE_LEFT, screen_uav, screened_subscribers
from emuo_ros.messages.sorties import SortieRoster
from emuo_ros.model.observation import Subscribers, UavMode, Uavs
from emuo_ros.model.params import MAX_SUBSCRIBERS, MAX_UAVS, Params

_COLUMNS = {"demand_bps": float, **PLAYBACK_TYPES}


class UavRoster:
    """A UAV stays until it says that it has left: one that falls silent is still in the sky.

    One that has jumped cannot be commanded, unless the roster is `credulous`.
    """

    def __init__(self, params: Params, *, credulous: bool = False) -> None:
        self._params, self._credulous = params, credulous
        self._watches: dict[str, JumpWatch] = {}
        self._newest: dict[str, tuple[int, Any]] = {}  # also of those who left, so that no straggler revives them
        self.sorties = SortieRoster(params)

    def __len__(self) -> int:
        return sum(state.mode != MODE_LEFT for _, state in self._newest.values())

    def add(self, state: Any) -> None:
        """Take a UavState."""
        screen_uav(self._params, state)
        if state.id in self._newest:
            if stamp_ns(state) <= (newest_ns := self._newest[state.id][0]):
                with contextlib.suppress(BadMessageError):  # two vehicles on one clock have the same stamps
                    self._watch(state, self._params.slot_s / 2)
            check_newer(stamp_ns(state), newest_ns, repr(state.id))
        elif len(self._newest) >= 2 * MAX_UAVS or len(self._newest) >= MAX_UAVS <= len(self):
            raise BadMessageError("too_many", f"{MAX_UAVS} UAVs are known already")
        self._watch(state)
        self._newest[state.id] = stamp_ns(state), state

    @property
    def jumped(self) -> list[str]:
        """The UAVs whose positions are not believed."""
        return [name for name, watch in self._watches.items() if watch.doubt_m]

    def forgive(self) -> list[str]:
        """Believe the UAVs that have jumped, once they are steady, and name them."""
        names = self.jumped
        for name in names:
            self._watches[name].forgive()
        return names

    def clear(self) -> None:
        """Forget them all."""
        self._newest, self._watches = {}, {}
        self.sorties.clear()

    def unheard(self, ids: Iterable[str], since_ns: int = -1) -> list[str]:
        """Those of `ids` that have no state from `since_ns` on."""
        return [name for name in ids if name not in self._newest or self._newest[name][0] < since_ns]

    def up_m(self, name: str) -> float:
        """The height in a UAV's newest state. No plan rests on it, so it may be anything: then it is the altitude."""
        up_m: float = self._newest[name][1].position.z
        return up_m if abs(up_m) < FAR_M else self._params.altitude_m

    def at(self, time_ns: int) -> Uavs:
        """The fleet in id order. A current state is moved to `time_ns`; any other makes its UAV silent.

        A state a whole slot old is not current: since then the UAV has flown a command, or has missed one.
        """
        params = self._params
        self.forget(time_ns, only_left=True)
        entries = [entry for entry in self._newest.values() if entry[1].mode != MODE_LEFT]
        uavs = self.sorties.added_to(read_uav_states([state for _, state in entries]), [at for at, _ in entries])
        age_ns = np.array([time_ns - heard_ns for heard_ns, _ in entries], np.int64)
        stale = np.abs(age_ns) >= to_ns(min(params.slot_s, params.state_timeout_s))
        doubt_m = np.array([self._watches[name].doubt_m if name in self._watches else 0.0 for name in uavs.ids])
        mode = np.where(stale, int(UavMode.SILENT), np.where(doubt_m > 0, int(UavMode.UNCOMMANDABLE), uavs.mode))
        age_s, silent = age_ns / NS_PER_S, mode == UavMode.SILENT
        grown_m = np.minimum(uavs.uncertainty_m + params.max_speed_mps * np.abs(age_s), params.max_silent_radius_m)
        return replace(
            uavs,
            position_m=uavs.position_m + uavs.velocity_mps * np.where(silent, 0.0, age_s)[:, None],
            mode=mode,
            uncertainty_m=np.maximum(np.maximum(uavs.uncertainty_m, doubt_m), grown_m * silent),
        ).in_id_order()

    def forget(self, time_ns: int, *, only_left: bool = False) -> list[str]:
        """Drop the UAVs that were last heard before any message could still be on its way, and name them."""
        since_ns = time_ns - to_ns(max(self._params.state_timeout_s, 2 * self._params.slot_s))
        gone = [
            name
            for name, (heard_ns, state) in self._newest.items()
            if heard_ns < since_ns and (state.mode == MODE_LEFT or not only_left)
        ]
        for name in gone:
            del self._newest[name]
            self._watches.pop(name, None)
        self.sorties.forget(since_ns, self._newest)
        return gone

    def _watch(self, state: Any, least_s: float = 0.0) -> None:
        if state.mode == MODE_LEFT:
            if not least_s:
                self._watches.pop(state.id, None)
        elif not self._credulous:
            self._watches.setdefault(state.id, JumpWatch(self._params)).see(state, least_s=least_s)


class _Sighting(NamedTuple):
    time_ns: int
    source: str
    row: list[float]  # x, y and _COLUMNS


class SubscriberRoster:
    """A subscriber stays until a message says that they have left, or `subscriber_timeout_s` has passed."""

    def __init__(self, params: Params) -> None:
        self._params = params
        self._newest: dict[str, _Sighting] = {}
        self._complete_ns: dict[str, int] = {}  # by source

    def __len__(self) -> int:
        return len(self._newest)

    def add(self, message: Any) -> None:
        """Take a SubscriberStates. Of its rows, those that are no news are skipped."""
        people, time_ns, source = screened_subscribers(self._params, message), stamp_ns(message), message.source
        whole_ns = self._complete_ns.get(source)
        if whole_ns is not None and (message.complete or time_ns < whole_ns):
            check_newer(time_ns, whole_ns, f"source {source!r:.80}")
        known = self._newest
        rows = np.column_stack([people.position_m, *(getattr(people, name) for name in _COLUMNS)]).tolist()
        news = {
            name: _Sighting(time_ns, source, row)
            for name, row in zip(people.ids, rows, strict=True)
            if name not in known or known[name].time_ns < time_ns
        }
        if people.ids and not (news or message.complete or len(message.departed_id)):
            check_newer(time_ns, known[people.ids[0]].time_ns, repr(people.ids[0]))
        gone = {name for name in message.departed_id if name in known and known[name].time_ns <= time_ns}
        if message.complete:
            missing = known.keys() - news.keys()
            gone |= {name for name in missing if known[name].source == source and known[name].time_ns < time_ns}
        if len(known) + sum(name not in known for name in news) - len(gone) > MAX_SUBSCRIBERS:
            raise BadMessageError("too_many", f"there would be more than {MAX_SUBSCRIBERS} subscribers")
        known.update(news)
        for name in gone:
            del known[name]
        if message.complete:
            self._complete_ns[source] = time_ns

    def clear(self) -> None:
        """Forget them all."""
        self._newest, self._complete_ns = {}, {}

    def heard_all(self, source: str, since_ns: int) -> bool:
        """Whether `source` has listed all its people from `since_ns` on."""
        return source in self._complete_ns and self._complete_ns[source] >= since_ns

    def at(self, time_ns: int) -> Subscribers:
        """Those who are present, in id order."""
        self.forget(time_ns)
        table = np.array([seen.row for seen in self._newest.values()], float).reshape(-1, 2 + len(_COLUMNS))
        columns: dict[str, Any] = {
            name: table[:, 2 + k].astype(kind) for k, (name, kind) in enumerate(_COLUMNS.items())
        }
        return Subscribers(tuple(self._newest), table[:, :2].copy(), **columns).in_id_order()

    def forget(self, time_ns: int) -> None:
        """Drop whoever has timed out."""
        since_ns = time_ns - to_ns(self._params.subscriber_timeout_s)
        self._newest = {name: seen for name, seen in self._newest.items() if seen.time_ns > since_ns}
        self._complete_ns = {source: heard_ns for source, heard_ns in self._complete_ns.items() if heard_ns > since_ns}
