"""Tells a swarm that is too large for its slot from a plan that was late once."""

from collections import deque

from emuo_ros.model.params import Params
from emuo_ros.model.plan import Fallback

_WINDOW_PLANS = 5
_MOST_MISSES = 2
_GRACE = 1.2  # of the deadline: a thread that has been given up on still takes its turns


class Punctuality:
    """`note` says that the swarm cannot be planned in a slot, while most plans fail to be. Else it is ""."""

    def __init__(self, params: Params) -> None:
        self._deadline_s = min(params.plan_deadline_s, params.slot_s / 2)
        self._missed: deque[bool] = deque(maxlen=_WINDOW_PLANS)
        self._skipped = 0
        self.note = ""

    def add(self, fallback: Fallback, took_s: float, skipped: int, size: tuple[int, int]) -> bool:
        """Take a plan for `size` UAVs and subscribers, and the count of skipped slots. True if `note` is new."""
        unanswered = fallback in (Fallback.OVERRUN, Fallback.BUSY)
        overdue, newly_skipped, self._skipped = took_s > _GRACE * self._deadline_s, skipped > self._skipped, skipped
        self._missed.append(unanswered or overdue or newly_skipped)
        if not any(self._missed):
            self.note = ""
        if self.note or sum(self._missed) <= _MOST_MISSES:
            return False
        if unanswered:
            cause = f"the policy has no answer within the deadline of {self._deadline_s:g} s, so the UAVs brake"
        elif overdue:
            cause = f"a plan takes {took_s:.2g} s, and the deadline is {self._deadline_s:g} s"
        else:
            cause = "slots go by without a plan"
        self.note = (
            f"{size[0]} UAVs and {size[1]} subscribers cannot be planned in a slot on this machine: {cause}."
            " Raise slot_s and plan_deadline_s, or split the swarm; in simulation, lower speed or use max"
        )
        return True
