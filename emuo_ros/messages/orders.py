"""The commands that the simulator's vehicles will obey: those for the slot at hand, made for where they truly are."""

from typing import Any

from emuo_ros.messages.reading import BadMessageError, read_starts_m, stamp_ns, to_ns
from emuo_ros.messages.screening import screened_plan
from emuo_ros.model.arrays import find
from emuo_ros.model.geometry import length
from emuo_ros.model.observation import Uavs
from emuo_ros.model.params import Params
from emuo_ros.model.plan import Plan

_SAME_PLACE_M = 1e-6


class Orders:
    """Say with `expect` which slot has begun, `add` messages as they come, and `take` the plan when it ends."""

    def __init__(self, params: Params) -> None:
        self._params = params
        self._slot = self._start_ns = 0
        self._uavs: Uavs | None = None
        self._plans: dict[int, Plan] = {}

    def expect(self, slot: int, start_ns: int, uavs: Uavs | None) -> None:
        """`uavs` is None for real vehicles, which judge a command's start for themselves."""
        self._slot, self._start_ns, self._uavs = slot, start_ns, uavs

    def add(self, message: Any) -> None:
        """Take a UavCommands."""
        plan = screened_plan(message)
        ahead = plan.slot - self._slot
        if ahead < 0:
            raise BadMessageError("late", f"slot {plan.slot} is over")
        # On real vehicles' clock, the planner may see a slot begin before the simulator does.
        if not self._slot or ahead > (self._uavs is None):
            raise BadMessageError("early", f"slot {plan.slot} has not begun")
        if stamp_ns(message) != self._start_ns + ahead * to_ns(self._params.slot_s):
            raise BadMessageError("mismatched", f"its stamp is not the start of slot {plan.slot}")
        if self.has(plan.slot):
            raise BadMessageError("repeated", f"slot {plan.slot} has its commands (are there two planners?)")
        if self._uavs is not None:
            self._check_starts(message, plan, self._uavs)
        self._plans[plan.slot] = plan

    def has(self, slot: int) -> bool:
        """Whether the commands of `slot` are here."""
        return slot in self._plans

    def take(self) -> Plan | None:
        """The plan of the expected slot, if it came."""
        return self._plans.pop(self._slot, None)

    def _check_starts(self, message: Any, plan: Plan, uavs: Uavs) -> None:
        row = find(plan.uav_ids, uavs.ids)
        off_m = length(read_starts_m(message)[row >= 0] - uavs.position_m[row[row >= 0]])
        if not (off_m <= self._params.tracking_margin_m + _SAME_PLACE_M).all():
            raise BadMessageError("mismatched", "it starts a UAV from where it is not")
