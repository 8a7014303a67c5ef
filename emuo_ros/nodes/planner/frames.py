"""The UAVs on /tf, so that a viewer knows the frame `map` and can follow any of them."""

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from rclpy.node import Node

from emuo_ros.messages.rosters import UavRoster
from emuo_ros.nodes.conversion import header

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # no reason not to fly
    TFMessage = None

_DEPTH = 100  # as tf2's own broadcaster has


class Frames:
    """Each UAV is `NAMESPACE/emuo/ID`: a frame has one parent, and a user's robot may be called `ID` already."""

    def __init__(self, node: Node, roster: UavRoster) -> None:
        self._roster, self._prefix = roster, f"{node.get_namespace()}/emuo/".lstrip("/")
        self._publisher = TFMessage and node.create_publisher(TFMessage, "/tf", _DEPTH)
        self._published_ns = 0
        if not self._publisher:
            node.get_logger().warning("nothing is published on /tf, as the ROS package tf2_msgs is missing")

    def publish(self, time_ns: int) -> None:
        """Their axes stay east, north and up, so that a camera which follows one does not swing round."""
        wanted = self._publisher and self._publisher.get_subscription_count()
        if not (wanted and len(self._roster) and time_ns != self._published_ns):  # tf2 warns of a repeated stamp
            return
        self._published_ns, stamped, uavs = time_ns, header(time_ns), self._roster.at(time_ns)
        transforms = [
            TransformStamped(
                header=stamped,
                child_frame_id=self._prefix + name,
                transform=Transform(translation=Vector3(x=x, y=y, z=self._roster.up_m(name))),
            )
            for name, (x, y) in zip(uavs.ids, uavs.position_m.tolist(), strict=True)
        ]
        self._publisher.publish(TFMessage(transforms=transforms))
