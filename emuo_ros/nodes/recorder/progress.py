"""Which slots the recorder has stored whole. The simulator waits on this, so that nothing is lost."""

from collections import defaultdict, deque
from typing import Any

from emuo_ros.messages.reading import read_remarks, stamp_ns

PATIENCE_S = 3.0  # after which a message is taken as lost, as with a planner that was killed between two


class Progress:
    """Topics arrive in order each, but not in step: a slot is whole when each has got as far as its SlotEnd."""

    def __init__(self) -> None:
        self.slot = 0
        self.finished = False
        self._newest_ns: dict[str, int] = defaultdict(lambda: -1)
        self._ends: deque[tuple[Any, float]] = deque()
        self._start_ns = 0
        self._followed: tuple[str, ...] = ()  # what came with the mark that the next plan is made from

    def note(self, topic: str, time_ns: int) -> None:
        """A message with this stamp is stored."""
        self._newest_ns[topic] = time_ns

    def note_end(self, end: Any, now_s: float) -> None:
        """A SlotEnd is stored."""
        self._ends.append((end, now_s))

    def advance(self, now_s: float, *, with_markers: bool) -> bool:
        """Whether `slot` or `finished` has changed. `now_s` is wall time."""
        before = self.slot, self.finished
        while self._ends:
            end, since_s = self._ends[0]
            needs = self._needs(end, with_markers)
            if now_s < since_s + PATIENCE_S and any(self._newest_ns[topic] < at_ns for topic, at_ns in needs.items()):
                break
            self._ends.popleft()
            self.slot, self.finished, self._start_ns = end.slot, end.last, stamp_ns(end)
            self._followed = read_remarks(end).follows
        return (self.slot, self.finished) != before

    def _needs(self, end: Any, with_markers: bool) -> dict[str, int]:
        """For each topic, the stamp that it must have reached. A plan is stamped with its slot's start."""
        remarks = read_remarks(end)
        needs = dict.fromkeys(("subscriber_states", *remarks.follows), stamp_ns(end))
        if remarks.site_digest:
            needs["site"] = 0
        if not end.measured:
            needs["uav_states"] = stamp_ns(end)
        if end.slot:
            needs["link_reports"] = stamp_ns(end)
        if end.commanded:
            plan_topics = [
                "uav_commands",
                "planner_inputs",
                "planner_status",
                *["extra_inputs"] * bool({"uav_sorties", "path_gains"}.intersection(self._followed)),
                *["markers"] * (end.last and with_markers),
            ]
            needs |= dict.fromkeys(plan_topics, self._start_ns)
        if end.last:  # a short run in lockstep can be over before the first report
            needs["/diagnostics"] = 0
        return needs
