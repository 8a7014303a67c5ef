"""The planner's health on /diagnostics: deadlines, inputs and demand."""

from collections import Counter
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from emuo_ros import msg
from emuo_ros.model.plan import Fallback, PlanStatus

_Verdict = tuple[Any, str, dict[str, object]]
_BRAKING = (Fallback.OVERRUN, Fallback.BUSY, Fallback.POLICY_FAILED, Fallback.UNSAFE)


class Diagnostics:
    """Each report covers the latest plan and all that happened since the report before."""

    def __init__(self, node: Node) -> None:
        self._name = node.get_fully_qualified_name()
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._fallbacks: Counter[str] = Counter()
        self._recent: list[PlanStatus] = []
        self._longest_plan_s = 0.0
        self._skipped = self._dropped = 0

    def note_plan(self, status: PlanStatus) -> None:
        """Take the status of every plan."""
        self._recent.append(status)
        self._longest_plan_s = max(self._longest_plan_s, status.plan_s)
        if status.fallback:
            self._fallbacks[status.fallback.name.lower()] += 1

    def publish(self, status: msg.PlannerStatus, skipped_slots: int, last_drop: str, fault: str = "") -> None:
        """Report now. A `fault` of the inputs outweighs all else about them."""
        verdicts = {
            "deadlines": self._deadlines(skipped_slots),
            "inputs": self._inputs(status, last_drop, fault),
            "demand": _demand(status),
        }
        entries = [
            DiagnosticStatus(
                level=level,
                name=f"{self._name}: {topic}",
                message=text,
                hardware_id=self._name,
                values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
            )
            for topic, (level, text, values) in verdicts.items()
        ]
        self._publisher.publish(DiagnosticArray(header=status.header, status=entries))

    def _deadlines(self, skipped: int) -> _Verdict:
        recent, newly_skipped = self._recent, skipped > self._skipped
        self._recent, self._skipped = recent[-1:], skipped
        values: dict[str, object] = {
            "plan_s": recent[-1].plan_s if recent else 0.0,
            "longest_plan_s": self._longest_plan_s,
            "skipped_slots": skipped,
            **self._fallbacks,
        }
        worst = max(recent, key=lambda plan: (plan.fallback in _BRAKING, plan.fallback), default=PlanStatus())
        if worst.fallback:
            return DiagnosticStatus.ERROR if worst.fallback in _BRAKING else DiagnosticStatus.WARN, worst.reason, values
        if newly_skipped:
            return DiagnosticStatus.WARN, "a slot went by without a plan", values
        return DiagnosticStatus.OK, "plans are in time", values

    def _inputs(self, status: msg.PlannerStatus, last_drop: str, fault: str) -> _Verdict:
        dropped = dict(zip(status.dropped_cause, status.dropped_count, strict=True))
        newly_dropped, self._dropped = sum(dropped.values()) > self._dropped, sum(dropped.values())
        values: dict[str, object] = {"uavs": status.uavs, "silent_uavs": len(status.silent_uav_id)}
        values |= {f"dropped_{cause}": count for cause, count in dropped.items()}
        if fault:
            return DiagnosticStatus.ERROR, fault, values
        if status.state == status.WAITING:
            return DiagnosticStatus.STALE, status.text, values
        if status.silent_uav_id:
            level = DiagnosticStatus.WARN if status.commanded_uavs else DiagnosticStatus.ERROR
            return level, f"silent: {', '.join(status.silent_uav_id)}", values
        if newly_dropped:
            return DiagnosticStatus.WARN, f"dropped a message on {last_drop}", values
        return DiagnosticStatus.OK, "inputs are current", values


def _demand(status: msg.PlannerStatus) -> _Verdict:
    unmet = status.plan.unmet_subscribers
    values = {"subscribers": status.subscribers, "unmet_subscribers": unmet, "rate_backlog": status.plan.rate_backlog}
    if status.state in (status.PAUSED, status.DISABLED):
        return DiagnosticStatus.WARN, status.text, values
    if unmet:
        return DiagnosticStatus.WARN, f"{unmet} of {status.subscribers} subscribers are short of their demand", values
    return DiagnosticStatus.OK, "no subscriber is short of their demand", values
