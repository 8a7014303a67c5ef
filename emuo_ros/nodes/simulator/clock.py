"""The simulator's own clock, published on /clock."""

import time

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from emuo_ros.messages.reading import to_ns
from emuo_ros.nodes.conversion import time_message
from emuo_ros.nodes.topics import KEPT_SLOTS, lossless

PERIOD_S = 0.02
_CATCH_UP_PART = 0.1


class SimClock:
    """Runs at `speed` times real time, but never past the end of the slot: a slow simulator costs nobody their turn.

    It starts at one slot, because ROS takes time 0 for no time at all.
    """

    def __init__(self, node: Node, slot_s: float, speed: float) -> None:
        self._publisher = node.create_publisher(Clock, "/clock", lossless(KEPT_SLOTS))
        self._slot_ns, self._slot_wall_s = to_ns(slot_s), slot_s / speed
        self._slot_start_ns, self._part = self._slot_ns, 0.0
        self._seen_s, self._published_s = time.monotonic(), 0.0

    @property
    def now_ns(self) -> int:
        """The simulated time."""
        return self._slot_start_ns + int(min(self._part, 1.0) * self._slot_ns)

    def advance(self, *, running: bool) -> bool:
        """Let the wall time since the last call pass, if `running`. True once the slot is over."""
        seen_s, self._seen_s = self._seen_s, time.monotonic()
        if running:
            self._part += (self._seen_s - seen_s) / self._slot_wall_s if self._slot_wall_s else 1.0
        over = running and self._part >= 1
        if not over and self._seen_s - self._published_s >= PERIOD_S * (1 if running else 5):
            self._publish(self.now_ns)
        return over

    def next_slot(self) -> None:
        """Begin the next slot. Only a little lost time is made up for."""
        seen_s, self._seen_s = self._seen_s, time.monotonic()
        lost = self._part - 1 + (self._seen_s - seen_s) / self._slot_wall_s if self._slot_wall_s else 0.0
        self._slot_start_ns, self._part = self._slot_start_ns + self._slot_ns, min(lost, _CATCH_UP_PART)
        self._publish(self._slot_start_ns)

    def wall_s_left(self) -> float:
        """Until the slot is over, if the clock runs."""
        return max(1 - self._part, 0) * self._slot_wall_s

    def _publish(self, time_ns: int) -> None:
        self._publisher.publish(Clock(clock=time_message(time_ns)))
        self._published_s = time.monotonic()
