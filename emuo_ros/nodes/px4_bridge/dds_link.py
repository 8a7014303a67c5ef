"""PX4 over uXRCE-DDS, with the user's own px4_msgs."""

import importlib
import math
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np
from rclpy.node import Node

from emuo_ros.model.errors import MissingPackageError
from emuo_ros.nodes.topics import best_effort
from emuo_ros.px4 import dds_topics
from emuo_ros.px4.link import AUTOPILOT, OWN_COMPONENT, OWN_SYSTEM, Command, FenceItem, Setpoint

_NOT_CONTROLLED = np.full(3, np.nan, np.float32)
_ACK_DEPTH = 4


class DdsLink:
    """The vehicle in `namespace`, through a `node` that nobody spins.

    PX4 publishes its position a hundred times a second, and rclpy's executor would wake for every one. Instead, the
    middleware keeps only the newest message, and `poll` takes that.
    """

    reads_parameters = False

    def __init__(self, node: Node, namespace: str) -> None:
        self._node, self._messages = node, load_px4_msgs()
        self._reader = dds_topics.TelemetryReader()
        self.telemetry = self._reader.telemetry
        types = {name: getattr(self._messages, name) for name in (*dds_topics.OUTPUTS, *dds_topics.INPUTS)}
        self._topics = {name: dds_topics.topic_name(namespace, kind) for name, kind in types.items()}
        self._subscriptions: dict[str, Any] = {}
        self._publishers = {
            name: node.create_publisher(types[name], self._topics[name], best_effort(1)) for name in dds_topics.INPUTS
        }

    def poll(self, wall_s: float) -> None:
        """Take the newest message of each topic."""
        for name in dds_topics.outputs_to_read(self.telemetry):
            depth = _ACK_DEPTH if name == "VehicleCommandAck" else 1
            if name not in self._subscriptions:
                kind, topic = getattr(self._messages, name), self._topics[name]
                self._subscriptions[name] = self._node.create_subscription(
                    kind, topic, lambda _: None, best_effort(depth)
                )
            subscription = self._subscriptions[name]
            for _ in range(depth):
                if (message := _take(subscription)) is None:
                    break
                self._reader.read(name, message)

    def send_setpoint(self, setpoint: Setpoint) -> None:
        """Publish the control mode and the setpoint. PX4 replaces a timestamp of zero with its own time."""
        self._publish("OffboardControlMode", position=setpoint.position_m is not None, velocity=True, acceleration=True)
        self._publish(
            "TrajectorySetpoint",
            position=_NOT_CONTROLLED if setpoint.position_m is None else setpoint.position_m.astype(np.float32),
            velocity=setpoint.velocity_mps.astype(np.float32),
            acceleration=setpoint.accel_mps2.astype(np.float32),
            jerk=_NOT_CONTROLLED,
            yaw=math.nan,
            yawspeed=math.nan,
        )

    def send_command(self, command: Command) -> None:
        """Publish a command, addressed to the system id that the vehicle itself reports."""
        self._publish(
            "VehicleCommand",
            command=command.number,
            target_system=self._reader.system_id,
            target_component=AUTOPILOT,
            source_system=OWN_SYSTEM,
            source_component=OWN_COMPONENT,
            from_external=True,
            **{f"param{k}": value for k, value in enumerate(command.parameters, 1)},
        )

    def send_fence(self, items: Sequence[FenceItem]) -> None:
        """There is no topic for it."""
        self.telemetry.fence_failure = "PX4 takes no geofence over DDS"

    def explain_silence(self) -> str:
        """The likely cause, from the ROS graph."""
        if self.telemetry.mode and self.telemetry.fix:
            return (
                f"{self._topics['VehicleLocalPosition']} has fallen silent: PX4 or its agent has stopped or is paused"
            )
        missing = "VehicleLocalPosition" if self.telemetry.mode else "VehicleStatus"
        published = [topic for topic, _ in self._node.get_topic_names_and_types() if self._node.count_publishers(topic)]
        return dds_topics.explain_silence(self._topics[missing], published)

    def close(self) -> None:
        """Withdraw from the topics."""
        for subscription in self._subscriptions.values():
            self._node.destroy_subscription(subscription)
        for publisher in self._publishers.values():
            self._node.destroy_publisher(publisher)

    def _publish(self, name: str, **values: Any) -> None:
        self._publishers[name].publish(getattr(self._messages, name)(**values))


def load_px4_msgs() -> ModuleType:
    """The user's px4_msgs, which must have every message that the link uses."""
    try:
        messages = importlib.import_module("px4_msgs.msg")
    except ImportError as error:
        raise MissingPackageError(
            f"link:=dds needs the ROS package px4_msgs ({error}). {dds_topics.INSTALL_ADVICE}"
        ) from error
    if absent := [name for name in (*dds_topics.OUTPUTS, *dds_topics.INPUTS) if not hasattr(messages, name)]:
        raise MissingPackageError(f"the installed px4_msgs has no {absent[0]}. {dds_topics.INSTALL_ADVICE}")
    return messages


def _take(subscription: Any) -> Any:
    """What an executor would do for a subscription that is ready; None if no message waits."""
    with subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, False)
    return taken[0] if taken else None
