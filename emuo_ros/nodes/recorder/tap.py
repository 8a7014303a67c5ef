"""Hears all that is published on a topic, whatever each publisher's quality of service."""

from collections import OrderedDict
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from emuo_ros.model.params import MAX_UAVS
from emuo_ros.nodes.topics import take_queued

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks  # type: ignore[no-redef,unused-ignore]

_DEPTH = 16 * MAX_UAVS


class _Never(ReentrantCallbackGroup):
    """Keeps the executor from taking a message: Humble's would not say when it was sent, which tells copies apart."""

    def can_execute(self, _entity: Any) -> bool:
        return False


class Tap:
    """No one subscription hears every publisher without loss, so this opens one for each kind that it finds.

    `callback` gets each message once, serialised.
    """

    def __init__(self, node: Node, message_type: Any, topic: str, callback: Callable[[bytes], object]) -> None:
        self._node, self._type, self._topic, self._callback = node, message_type, topic, callback
        self.name: str = node.resolve_topic_name(topic)
        self._kinds: set[tuple[ReliabilityPolicy, DurabilityPolicy]] = set()
        self._group = _Never()
        self._subscriptions: list[Any] = []
        self._heard: OrderedDict[tuple[int, int], None] = OrderedDict()

    @property
    def is_open(self) -> bool:
        """Whether a publisher has been found."""
        return bool(self._kinds)

    def look_for_publishers(self) -> None:
        """Call this often."""
        for publisher in self._node.get_publishers_info_by_topic(self._topic):
            kind = publisher.qos_profile.reliability, publisher.qos_profile.durability
            if kind not in self._kinds:
                self._kinds.add(kind)
                qos = QoSProfile(depth=_DEPTH, reliability=kind[0], durability=kind[1])
                quiet = SubscriptionEventCallbacks(use_default_callbacks=False)  # about publishers of the other kinds
                self._subscriptions.append(
                    self._node.create_subscription(
                        self._type,
                        self._topic,
                        lambda _data: None,
                        qos,
                        event_callbacks=quiet,
                        raw=True,
                        callback_group=self._group,
                    )
                )

    def drain(self) -> None:
        """Take all that has arrived. Call this often too."""
        for subscription in self._subscriptions:
            for data, info in take_queued(subscription):
                self._hear(data, info)

    def _hear(self, data: bytes, info: Any) -> None:
        identity = info["source_timestamp"], hash(data)
        if identity not in self._heard:
            self._heard[identity] = None
            if len(self._heard) > _DEPTH:
                self._heard.popitem(last=False)
            self._callback(data)
