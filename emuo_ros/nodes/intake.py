"""A node's input topics: every message is either handled, or dropped and counted."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node

from emuo_ros.messages.reading import BadMessageError
from emuo_ros.nodes.topics import subscribe, take_queued


class Intake:
    """Handlers refuse a message by raising BadMessageError. `dropped` counts by cause."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._subscriptions: list[Any] = []
        self._told: set[tuple[str, str, str]] = set()
        self.dropped: Counter[str] = Counter()
        self.last_drop = ""

    def listen(self, topic: str, handler: Callable[[Any], object], *, reliable: bool) -> None:
        """Subscribe to one of our topics."""
        callback = partial(self._handle, topic, handler)
        self._subscriptions.append(subscribe(self._node, topic, callback, reliable=reliable))

    def drain(self) -> None:
        """Handle all that has arrived, so that no decision is made over the head of a queued message."""
        for subscription in self._subscriptions:
            for message, _ in take_queued(subscription):
                subscription.callback(message)

    def _handle(self, topic: str, handler: Callable[[Any], object], message: Any) -> None:
        try:
            handler(message)
        except BadMessageError as error:
            self.dropped[error.cause] += 1
            self.last_drop = f"{topic}: {error}"
            if (key := (topic, error.cause, error.culprit)) not in self._told:
                self._told.add(key)
                self._node.get_logger().warning(f"dropped a message on {self.last_drop}; any more are only counted")
