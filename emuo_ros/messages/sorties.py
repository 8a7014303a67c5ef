"""The newest word on each UAV's sortie, which comes apart from its state."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from emuo_ros.messages.reading import BadMessageError, check_newer, stamp_ns, to_ns
from emuo_ros.messages.screening import screened_sorties
from emuo_ros.model.observation import Phase, Uavs
from emuo_ros.model.params import MAX_UAVS, Params

_BELIEVED_SLOTS = 2


class _Sortie(NamedTuple):
    time_ns: int = -1
    phase: int = Phase.UNKNOWN
    height_m: float = np.nan
    home_m: Sequence[float] = (np.nan, np.nan)
    recalled: bool = False


class SortieRoster:
    """A home and a recall hold until they are replaced. A phase and a height lapse if the states go on without them:
    a UAV that once was on the ground must not be taken to be there for good."""

    def __init__(self, params: Params) -> None:
        self._params = params
        self._newest: dict[str, _Sortie] = {}

    def add(self, message: Any) -> None:
        """Take a UavSorties. Of its rows, those that are no news are skipped."""
        rows, time_ns, known = screened_sorties(self._params, message), stamp_ns(message), self._newest
        columns = (column.tolist() for column in (rows.phase, rows.height_m, rows.home_m, rows.recalled))
        news = {
            name: _Sortie(time_ns, *values)
            for name, *values in zip(rows.ids, *columns, strict=True)
            if name not in known or known[name].time_ns < time_ns
        }
        if rows.ids and not news:
            check_newer(time_ns, known[rows.ids[0]].time_ns, repr(rows.ids[0]))
        if len(known.keys() | news.keys()) > 2 * MAX_UAVS:
            raise BadMessageError("too_many", f"the sorties of more than {MAX_UAVS} UAVs are known already")
        known.update(news)

    def clear(self) -> None:
        """Forget them all."""
        self._newest = {}

    def unheard(self, ids: Iterable[str], since_ns: int) -> list[str]:
        """Those of `ids` that have no row from `since_ns` on."""
        return [name for name in ids if self._newest.get(name, _Sortie()).time_ns < since_ns]

    def added_to(self, uavs: Uavs, heard_ns: Sequence[int]) -> Uavs:
        """`uavs`, whose states have the stamps `heard_ns`, with their sorties."""
        if not (self._newest and uavs.ids):
            return uavs
        rows = (self._newest.get(name, _Sortie()) for name in uavs.ids)
        time_ns, phase, height_m, home_m, recalled = map(np.array, zip(*rows, strict=True))
        current = np.array(heard_ns) - time_ns < _BELIEVED_SLOTS * to_ns(self._params.slot_s)
        height_m = np.where(current, height_m, np.nan)
        return replace(uavs, phase=phase * current, height_m=height_m, home_m=home_m, recalled=recalled)

    def forget(self, since_ns: int, present: Container[str]) -> None:
        """Drop the rows from before `since_ns` of UAVs that are not `present`."""
        self._newest = {name: row for name, row in self._newest.items() if row.time_ns >= since_ns or name in present}
