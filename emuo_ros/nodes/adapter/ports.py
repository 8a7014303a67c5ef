"""The adapter's side of a user's topics: it hears any publisher, and counts and names what it refuses."""

import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from emuo_ros.messages.reading import BadMessageError, stamp_ns, to_ns
from emuo_ros.messages.screening import screen_stamp
from emuo_ros.nodes.adapter.settings import Settings
from emuo_ros.nodes.base import EmuoNode
from emuo_ros.nodes.conversion import header
from emuo_ros.nodes.topics import best_effort

_REPORT_S = 1.0
_REMINDER_S = 15.0
_NAMES_SHOWN = 3


class Ports:
    """Handlers refuse a message by raising BadMessageError."""

    def __init__(self, node: EmuoNode, settings: Settings) -> None:
        self.node, self._settings = node, settings
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._dropped: Counter[str] = Counter()
        self._told_s: dict[tuple[str, str], float] = {}
        self._recent_drop = ""
        self._unheard: dict[str, None] = {}
        self._report_at_s = 0.0

    def listen(
        self, option: str, name: str, kind: Any, handler: Callable[[Any], None], *, needed: bool = False, depth: int = 1
    ) -> None:
        """Subscribe to a topic of one id. The node says so while a `needed` one stays silent."""
        topic = self._settings.topic(option, name)
        full_name = self.node.resolve_topic_name(topic)
        self.node.create_subscription(kind, topic, partial(self._handle, full_name, handler), best_effort(depth))
        if needed:
            self._unheard[full_name] = None

    def advertise(self, option: str, name: str, kind: Any) -> Any:
        """A publisher for one id. It is volatile: a vehicle that starts late must not fly an old command."""
        return self.node.create_publisher(kind, self._settings.topic(option, name), 10)

    def measured_ns(self, message: Any) -> int:
        """When a message was measured: its stamp, or now if it has none. 0 while there is no clock."""
        now_ns = self.node.now_ns()
        if not (now_ns and stamp_ns(message)):
            return now_ns
        screen_stamp(self.node.params, message, now_ns)
        return stamp_ns(message)

    def is_due(self, time_ns: int, passed_ns: int) -> bool:
        """Whether to pass a measurement on after the one at `passed_ns`. The planner has no use for 100 a second."""
        if passed_ns - to_ns(self.node.params.slot_s) // 2 < time_ns < passed_ns:
            raise BadMessageError("out_of_order", "a later one has come before it")
        return time_ns > 0 and abs(time_ns - passed_ns) >= to_ns(min(self.node.params.slot_s / 10, 0.1))

    def refuse(self, where: str, error: BadMessageError) -> None:
        """Count a refusal, and say it now and again."""
        self._dropped[error.cause] += 1
        self._recent_drop = f"refused {where}: {error}"
        now_s, key = time.monotonic(), (where, error.cause)
        if key not in self._told_s or now_s >= self._told_s[key] + _REMINDER_S:
            self._told_s[key] = now_s
            self.node.get_logger().warning(self._recent_drop)

    def report(self) -> None:
        """Once a second, the state of the inputs on /diagnostics."""
        if time.monotonic() < self._report_at_s:
            return
        self._report_at_s, node = time.monotonic() + _REPORT_S, self.node
        lacking = listed(list(self._unheard)) if node.now_ns() else "/clock, because use_sim_time is set"
        node.waiting_for(lacking)
        level, text = DiagnosticStatus.OK, "every UAV and person has been heard"
        if self._recent_drop or lacking:
            level = DiagnosticStatus.WARN if self._recent_drop else DiagnosticStatus.STALE
            text, self._recent_drop = self._recent_drop or f"waiting for {lacking}", ""
        name = node.get_fully_qualified_name()
        values = [KeyValue(key=f"dropped_{cause}", value=str(count)) for cause, count in self._dropped.items()]
        status = DiagnosticStatus(level=level, name=f"{name}: inputs", message=text, hardware_id=name, values=values)
        self._diagnostics.publish(DiagnosticArray(header=header(node.now_ns()), status=[status]))

    def _handle(self, topic: str, handler: Callable[[Any], None], message: Any) -> None:
        self._unheard.pop(topic, None)
        try:
            handler(message)
        except BadMessageError as error:
            self.refuse(f"a message on {topic}", error)


def listed(names: list[str]) -> str:
    """The first few."""
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more
