"""Our topics, and the quality of service at each end of them."""

from collections.abc import Callable, Iterator
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from emuo_ros import msg
from emuo_ros.model.params import MAX_UAVS

TOPICS = {
    "uav_states": msg.UavState,
    "subscriber_states": msg.SubscriberStates,
    "link_reports": msg.LinkReports,
    "slot_ends": msg.SlotEnd,
    "uav_commands": msg.UavCommands,
    "planner_status": msg.PlannerStatus,
    "planner_inputs": msg.PlannerInputs,
    "recorder_status": msg.RecorderStatus,
    "uav_sorties": msg.UavSorties,
    "path_gains": msg.PathGains,
    "extra_inputs": msg.ExtraInputs,
    "slot_truth": msg.SlotTruth,
    "site": msg.Site,
    "map_origin": msg.MapOrigin,
}
# Publishers keep this many slots, and in lockstep the simulator is never further ahead of the recorder.
KEPT_SLOTS = 8
_INBOX_DEPTH = 4 * MAX_UAVS


def lossless(depth: int) -> QoSProfile:
    """Reliable and transient-local: nothing is lost to discovery, and any kind of subscription is compatible."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def best_effort(depth: int) -> QoSProfile:
    """Best-effort and volatile: a subscription that hears any kind of publisher."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def advertise(node: Node, topic: str, per_slot: int = 1) -> Any:
    """A publisher of one of `TOPICS`, for about `per_slot` messages a slot."""
    return node.create_publisher(TOPICS[topic], topic, lossless(KEPT_SLOTS * per_slot))


def subscribe(node: Node, topic: str, callback: Callable[[Any], object], *, reliable: bool = False) -> Any:
    """A subscription to one of `TOPICS`. A `reliable` one hears only publishers like those of `advertise`."""
    qos = lossless(_INBOX_DEPTH) if reliable else best_effort(_INBOX_DEPTH)
    return node.create_subscription(TOPICS[topic], topic, callback, qos)


def take_queued(subscription: Any) -> Iterator[tuple[Any, Any]]:
    """Each message that has arrived, with its info, and at most a queue's worth so that a flood cannot hold the node.

    rclpy has no public way to do this. These are the calls of its executor, which is several times slower as it
    makes a whole round for each message.
    """
    for _ in range(subscription.qos_profile.depth):
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        yield taken
