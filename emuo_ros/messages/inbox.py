"""The planner's input messages, gathered into each slot's observation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from emuo_ros.messages.gains import GainLog
from emuo_ros.messages.reading import NS_PER_S, SIMULATOR_SOURCE, BadMessageError, read_remarks, stamp_ns
from emuo_ros.messages.rosters import SubscriberRoster, UavRoster
from emuo_ros.messages.screening import screened_links
from emuo_ros.model.arrays import Ids
from emuo_ros.model.links import Links
from emuo_ros.model.observation import Observation
from emuo_ros.model.params import MAX_UAVS, Params

_REPORTED_SLOTS = 16  # more than a publisher keeps for a planner that starts late


class Inbox:
    """Feed the `handlers`, and `observe` once a slot. A refused message changes nothing."""

    def __init__(self, params: Params, *, lockstep: bool = False) -> None:
        self.uavs = UavRoster(params, credulous=lockstep)  # there, a state that is dropped is waited for in vain
        self.subscribers = SubscriberRoster(params)
        self.gains = GainLog(params)
        self._reports: dict[int, list[Links]] = {}
        self._observed_slot = -1
        self._reports_expected = False

    @property
    def handlers(self) -> dict[str, Callable[[Any], None]]:
        """What takes the messages of each topic."""
        return {
            "uav_sorties": self.uavs.sorties.add,
            "uav_states": self.uavs.add,
            "subscriber_states": self.subscribers.add,
            "path_gains": self.gains.add,
            "link_reports": self.add_links,
        }

    def add_links(self, message: Any) -> None:
        """Take a LinkReports."""
        links, slot = screened_links(message), int(message.slot)
        if slot <= self._observed_slot:
            self._reports_expected = True
            raise BadMessageError("late", f"slot {slot + 1} has been planned without this report of slot {slot}")
        reported = self._reported(slot)
        if not links.uav_ids or reported.intersection(links.uav_ids):
            raise BadMessageError("repeated", f"it reports no UAV, or one whose slot {slot} was reported before")
        if len(reported) + len(links.uav_ids) > MAX_UAVS:
            raise BadMessageError("too_many", f"more than {MAX_UAVS} UAVs report on slot {slot}")
        self._reports.setdefault(slot, []).append(links)
        if len(self._reports) > _REPORTED_SLOTS:
            del self._reports[max(self._reports)]  # a slot number out of the blue must not displace the true one

    def lacks_for(self, end: Any) -> str:
        """What has yet to come of the messages that a SlotEnd follows, or ""."""
        if not end.measured and (unheard := self.uavs.unheard(end.uavs.id, stamp_ns(end))):
            return f"the state of {unheard[0]} on uav_states"
        if not self.subscribers.heard_all(SIMULATOR_SOURCE, stamp_ns(end)):
            return "the simulator's subscriber_states"
        follows = read_remarks(end).follows
        if "uav_sorties" in follows and self.uavs.sorties.unheard(end.uavs.id, stamp_ns(end)):
            return "the simulator's uav_sorties"
        if "path_gains" in follows and not self.gains.has(stamp_ns(end)):
            return "the simulator's path_gains"
        return "the simulator's link_reports" if end.slot and end.slot not in self._reports else ""

    def awaits_reports(self, slot: int, commanded: Ids) -> bool:
        """Whether radios reported on the slot before, and have yet to on this one."""
        return self._reports_expected and not self._reported(slot).issuperset(commanded)

    def observe(self, slot: int, time_ns: int, commanded: Ids = ()) -> Observation:
        """The state after `slot`. It has links only if every UAV that was `commanded` in that slot reported."""
        reports = self._reports.get(slot)
        links = _joined(reports) if reports and self._reported(slot).issuperset(commanded) else None
        self._reports = {later: parts for later, parts in self._reports.items() if later > slot}
        self._observed_slot, self._reports_expected = slot, bool(reports)
        uavs, people = self.uavs.at(time_ns), self.subscribers.at(time_ns)
        gains = self.gains.take(time_ns, uavs.ids, people.ids)
        return Observation(slot, time_ns / NS_PER_S, uavs, people, links, gains)

    def forget(self, time_ns: int) -> None:
        """Drop what has timed out, for while no plan does."""
        self.subscribers.forget(time_ns)
        self.gains.forget(time_ns)

    def clear(self) -> None:
        """Forget everything, for when time starts again."""
        self.uavs.clear()
        self.subscribers.clear()
        self.gains.clear()
        self._reports, self._reports_expected = {}, False
        self.renumber()

    def renumber(self) -> None:
        """The slots are counted anew, so no slot has been planned yet."""
        self._observed_slot = -1

    def _reported(self, slot: int) -> set[str]:
        return {name for links in self._reports.get(slot, ()) for name in links.uav_ids}


def _joined(reports: list[Links]) -> Links:
    first_uav = np.cumsum([0, *(len(links.uav_ids) for links in reports)])
    return Links(
        uav_ids=tuple(name for links in reports for name in links.uav_ids),
        tx_power_w=np.concatenate([links.tx_power_w for links in reports]),
        channel=np.concatenate([links.channel for links in reports]),
        uav=np.concatenate([links.uav + first for links, first in zip(reports, first_uav, strict=False)]),
        subscriber_ids=tuple(name for links in reports for name in links.subscriber_ids),
        share=np.concatenate([links.share for links in reports]),
        rate_bps=np.concatenate([links.rate_bps for links in reports]),
    )
