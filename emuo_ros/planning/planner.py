"""The planner: an observation in, a checked plan out."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.geometry import length
from emuo_ros.model.observation import Observation
from emuo_ros.model.params import DECLARATIONS, Params
from emuo_ros.model.plan import Fallback, Plan, PlanStatus
from emuo_ros.planning.deadline import Deadline
from emuo_ros.planning.policy import Policy
from emuo_ros.planning.radio.association import best_matching
from emuo_ros.planning.radio.scheduler import schedule
from emuo_ros.planning.registry import load_policy
from emuo_ros.planning.safety.checker import flight_fault, power_fault
from emuo_ros.planning.situation import Situation
from emuo_ros.planning.slot import NOBODY, Decision, Slot
from emuo_ros.planning.supervisor import NoDecisionError, Supervisor

# Parts of the deadline after which the policy is asked to stop, and is given up on.
_SEARCH_PART = 0.7
_WAIT_PART = 0.9
_MOVED_M = 1e-6


class Planner:
    """Runs `policy`, or the one that `params` names, for whichever UAVs and subscribers it is shown.

    Only with `real_time` does the wall clock matter; without it, the same observations give the same plans.
    """

    def __init__(self, params: Params, policy: Policy | None = None, *, real_time: bool = False) -> None:
        policy = policy or load_policy(params.policy)(params)
        self.params = params
        self._real_time = real_time
        self._protected = params.safety_filter or policy.always_protected
        self._situation = Situation(params, policy.queues, self._protected)
        self._supervisor = Supervisor(policy)

    def set_weights(self, **weights: Any) -> None:
        """Change weights from the next slot on. Other parameters are fixed."""
        params = self.params.replace(**weights)
        for name in weights:
            if not DECLARATIONS[name].live:
                raise InputError(f"{name} cannot change while the planner runs")
        self.params = self._supervisor.policy.params = params

    def step(self, observation: Observation, *, replaying: PlanStatus | None = None, spent_s: float = 0.0) -> Plan:
        """The plan for the next slot. `replaying` a recorded status repeats what the deadline did to that plan.

        `spent_s` of the deadline, though at most half, have gone on gathering the observation.
        """
        started_s, recorded = time.perf_counter(), replaying or PlanStatus()
        budget_s = min(self.params.plan_deadline_s, self.params.slot_s / 2) if self._real_time else math.inf
        budget_s -= min(spent_s, budget_s / 2)
        deadline = Deadline(started_s + _SEARCH_PART * budget_s, recorded.cut_at)
        give_up_s = started_s + _WAIT_PART * budget_s if self._real_time else None
        slot = self._pose(observation, deadline)
        return self._solve(slot, observation.time_s, started_s, give_up_s, recorded.fallback)

    def _pose(self, observation: Observation, deadline: Deadline) -> Slot:
        """The first half of `step`, for a learner who must see the slot before it acts."""
        observation.check()
        return self._situation.next_slot(self.params, observation.in_id_order(), deadline)

    def _solve(
        self,
        slot: Slot,
        time_s: float,
        started_s: float,
        give_up_s: float | None = None,
        replayed: Fallback = Fallback.NONE,
    ) -> Plan:
        """The second half: the policy's decision, made safe and scheduled."""
        deadline = slot.deadline
        try:
            decision = self._checked(slot, self._amended(slot, self._proposal(slot, give_up_s, replayed)))
            fallback, reason = self._shortcoming(slot)
        except NoDecisionError as failure:
            decision, fallback, reason = self._braking(slot), failure.fallback, str(failure)

        step_m, links = decision.waypoint_m - slot.position_m, schedule(slot, decision)
        land = slot.orders.lands(decision.waypoint_m, step_m / self.params.slot_s)
        wanted_m = step_m if decision.wanted_m is None else decision.wanted_m - slot.position_m
        self._situation.note_sent(slot, wanted_m, step_m, links)
        status = PlanStatus(
            iterations=decision.iterations,
            objective=slot.cost(decision) if slot.subscriber_ids else 0.0,
            rate_backlog=float(slot.queues.rate_backlog.max(initial=0)),
            utility_backlog=float(slot.queues.utility_backlog.max(initial=0)),
            power_backlog_mw=float(slot.queues.power_backlog_mw.max(initial=0)),
            unmet_subscribers=slot.queues.unmet_subscribers(),
            fallback=fallback,
            reason=reason,
            # A policy that was given up on is told at its next look.
            cut_at=deadline.cut_at or (deadline.looks + 1) * (fallback == Fallback.OVERRUN),
            plan_s=time.perf_counter() - started_s,
        )
        plan = Plan(slot.number, time_s, decision.waypoint_m, land, links, status)
        return slot.orders.completed(plan, self.params.min_tx_power_w)

    def _proposal(self, slot: Slot, give_up_s: float | None, replayed: Fallback) -> Decision:
        if slot.uav_ids and slot.subscriber_ids:
            return self._supervisor.decide(slot, give_up_s, replayed)
        return _holding(slot)

    def _amended(self, slot: Slot, decision: Decision) -> Decision:
        """With the way home and the safety filter applied."""
        wanted_m = decision.waypoint_m - slot.position_m
        step_m: Floats = wanted_m
        tx_power_w = decision.tx_power_w
        if self._protected:
            step_m = slot.corridors.nearest_safe(step_m)
            tx_power_w = np.clip(tx_power_w, self.params.min_tx_power_w, slot.max_tx_power_w)
        step_m = np.where(np.isnan(slot.homing_step_m), step_m, slot.homing_step_m)
        amended = replace(decision, waypoint_m=slot.position_m + step_m, tx_power_w=tx_power_w)
        moved = length(step_m - wanted_m) > _MOVED_M
        return _rematched(slot, amended, moved & (slot.served_rates(amended) == 0)) if moved.any() else amended

    def _checked(self, slot: Slot, decision: Decision) -> Decision:
        if self._protected:
            step_m = decision.waypoint_m - slot.position_m
            fault = flight_fault(self.params, slot.position_m, slot.last_step_m, step_m, slot.obstacles)
            if fault := fault or power_fault(self.params, decision.tx_power_w, slot.max_tx_power_w):
                raise NoDecisionError(Fallback.UNSAFE, fault)
        return decision

    def _braking(self, slot: Slot) -> Decision:
        """Braking, except to get home or back within a limit: a broken policy must not strand a UAV."""
        try:
            return self._checked(slot, self._amended(slot, _holding(slot)))
        except NoDecisionError:
            return _holding(slot)

    def _shortcoming(self, slot: Slot) -> tuple[Fallback, str]:
        if slot.deadline.cut_at:
            return Fallback.DEADLINE, "the search was cut short at plan_deadline_s"
        if self._protected and slot.corridors.recovering:
            return Fallback.RECOVERING, "a UAV is too near another, the geofence or a no-fly zone, and backs away"
        return Fallback.NONE, ""


def _holding(slot: Slot) -> Decision:
    count = len(slot.uav_ids)
    tx_power_w = np.full(count, slot.params.min_tx_power_w)
    return Decision(slot.position_m + slot.corridors.brake_m, tx_power_w, np.full(count, NOBODY))


def _rematched(slot: Slot, decision: Decision, idle: Bools) -> Decision:
    """UAVs that were moved off their subscriber serve whoever is free under them."""
    value = slot.link_value(slot.rates(decision.waypoint_m, decision.tx_power_w)[idle], slot.rate_weight)
    serves = np.where(idle, NOBODY, decision.serves)
    value[:, serves[serves >= 0]] = 0
    serves[idle] = best_matching(value)
    return replace(decision, serves=serves)
