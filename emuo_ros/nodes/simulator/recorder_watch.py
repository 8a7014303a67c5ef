"""Holds the simulator back for the recorder, so that a bag has every slot."""

import time

from emuo_ros import msg
from emuo_ros.nodes.base import EmuoNode
from emuo_ros.nodes.topics import KEPT_SLOTS, TOPICS, subscribe

_MOST_SLOTS_AHEAD = KEPT_SLOTS // 2
_PATIENCE_S = 60.0


class RecorderWatch:
    """A recorder that has failed, or says nothing for a minute, is waited for no more."""

    def __init__(self, node: EmuoNode, *, expected: bool) -> None:
        self._node, self._expected = node, expected
        self._status: msg.RecorderStatus | None = None
        self._held_since_s: float | None = None
        if expected:
            subscribe(node, "recorder_status", self._on_status, reliable=True)

    def holds_start(self) -> bool:
        """Whether it has yet to speak, or to find a publisher: a fast run outlasts the kept slots in no time."""
        return self._holds(self._status is None or not self._hears_everything())

    def holds_slot(self, slot: int) -> bool:
        """Whether the publishers would drop messages that it still needs, if `slot` ended now."""
        return self._holds(self._status is None or slot > self._status.slot + _MOST_SLOTS_AHEAD)

    def holds_end(self) -> bool:
        """Whether it has yet to store the last slot."""
        return self._holds(self._status is None or not self._status.finished)

    def _hears_everything(self) -> bool:
        node = self._node
        recorders = {each.node_name for each in node.get_publishers_info_by_topic("recorder_status")}
        return all(
            any(each.node_name in recorders for each in node.get_subscriptions_info_by_topic(topic))
            for topic in TOPICS
            if topic != "recorder_status" and node.count_publishers(topic)
        )

    def _on_status(self, status: msg.RecorderStatus) -> None:
        self._status, self._held_since_s = status, None
        self._expected &= not status.error

    def _holds(self, behind: bool) -> bool:
        if not (behind and self._expected):
            self._held_since_s = None
            return False
        self._held_since_s = self._held_since_s or time.monotonic()
        if time.monotonic() - self._held_since_s > _PATIENCE_S:
            self._node.get_logger().error("the recorder does not answer: going on without it")
            self._expected = False
        return self._expected
