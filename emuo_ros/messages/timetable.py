"""When the planner plans: at a simulator's slot marks if there are any, and else every slot of the ROS clock."""

from typing import Any, NamedTuple

from emuo_ros.messages.inbox import Inbox
from emuo_ros.messages.reading import BadMessageError, stamp_ns, to_ns
from emuo_ros.model.arrays import Ids

PACES = ("clock", "simulator", "lockstep")


class Boundary(NamedTuple):
    """The instant at which `slot` slots are over."""

    slot: int
    time_ns: int


class Timetable:
    """`due` names each boundary once, as soon as its inputs are in or a quarter of a slot has passed.

    At pace `clock` the slots start by themselves unless a mark comes; the other paces wait for one. In `lockstep`
    the clock does not count, and no input is given up on.
    """

    def __init__(self, slot_s: float, pace: str) -> None:
        self._slot_ns, self._pace = to_ns(slot_s), pace
        self._first_heard_ns: int | None = None
        self._anchor: Boundary | None = None
        self._done = -1
        self.mark: Any = None  # the newest SlotEnd
        self.waiting_for = ""
        self.skipped = 0

    def add_mark(self, end: Any) -> bool:
        """Take a SlotEnd. True if it counts the slots anew, after some were planned."""
        here = Boundary(int(end.slot), stamp_ns(end))
        fits = self._anchor is not None and here == self._boundary(here.slot)
        if fits and self.mark is not None and here.slot <= self.mark.slot:
            cause = "repeated" if here.slot == self.mark.slot else "out_of_order"
            raise BadMessageError(cause, f"slot {self.mark.slot} has ended already")
        anew = not fits and self._done >= 0
        self.mark, self._anchor = end, here
        if anew:
            self._done = -1
        return anew

    def due(self, now_ns: int, inbox: Inbox, commanded: Ids) -> Boundary | None:
        """The boundary to plan from now, if any. `commanded` are the UAVs of the last plan."""
        self.waiting_for = self._lacks_to_begin(now_ns, inbox) if self._done < 0 else ""
        if self.waiting_for:
            return None
        boundary = self._newest(now_ns)
        if boundary.slot <= self._done:
            return None
        marked = self.mark is not None and self.mark.slot == boundary.slot
        if self._pace == "lockstep":
            self.waiting_for = inbox.lacks_for(self.mark)
            return None if self.waiting_for else self._take(boundary)
        delay_ns = now_ns - boundary.time_ns
        if delay_ns > self._slot_ns // 2:  # by now the UAVs are no longer where the plan would start
            return None
        if self.mark is None:
            incomplete = inbox.awaits_reports(boundary.slot, commanded)
        else:
            incomplete = not marked or bool(inbox.lacks_for(self.mark))
        return None if incomplete and delay_ns < self._slot_ns // 4 else self._take(boundary)

    def _take(self, boundary: Boundary) -> Boundary:
        if self._done >= 0:
            self.skipped += boundary.slot - self._done - 1
        self._done = boundary.slot
        return boundary

    def _lacks_to_begin(self, now_ns: int, inbox: Inbox) -> str:
        """A UAV that has not been heard yet is no obstacle, so the first plan waits until all can have spoken."""
        if not len(inbox.uavs):
            return "a UAV on uav_states"
        if self._first_heard_ns is None:
            self._first_heard_ns = now_ns
        # Not a whole number of slots: that would put every boundary where a once-a-slot state may just be late.
        listened = now_ns - self._first_heard_ns >= self._slot_ns * 5 // 4
        if self.mark is not None:
            unheard = inbox.uavs.unheard(self.mark.uavs.id)
            return (
                f"the state of {unheard[0]} on uav_states" if unheard and not (self.mark.measured and listened) else ""
            )
        if self._pace != "clock":
            return "the simulator on slot_ends"
        return "" if listened else "every UAV to have had its say"

    def _newest(self, now_ns: int) -> Boundary:
        anchor = self._anchor = self._anchor or Boundary(0, now_ns)
        passed = 0 if self._pace == "lockstep" else max(now_ns - anchor.time_ns, 0) // self._slot_ns
        return self._boundary(anchor.slot + passed)

    def _boundary(self, slot: int) -> Boundary:
        assert self._anchor is not None
        return Boundary(slot, self._anchor.time_ns + (slot - self._anchor.slot) * self._slot_ns)
