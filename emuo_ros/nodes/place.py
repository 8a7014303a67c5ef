"""Where a node takes the map to be, and whether the others agree."""

from typing import Any

from rclpy.node import Node

from emuo_ros.messages.places import Origins, origin_text, read_origin
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.site import Site
from emuo_ros.nodes import conversion
from emuo_ros.nodes.intake import Intake
from emuo_ros.nodes.topics import advertise


class Place:
    """`frame` is this node's own, or else the first that it heard of. `dispute` says who disagrees, or is ""."""

    def __init__(self, node: Node) -> None:
        self._node, self._name = node, node.get_fully_qualified_name()
        self._origins = Origins()
        self._publisher: Any = None
        self.frame: MapFrame | None = None
        self.dispute = ""
        Intake(node).listen("map_origin", self._hear, reliable=True)

    @property
    def has_unheard(self) -> bool:
        """Whether a node has an origin to tell that has yet to arrive."""
        return bool(self._node.count_publishers("map_origin") > len(self._origins))

    def announce(self, frame: MapFrame) -> None:
        """Say where this node takes the origin to be."""
        self._publisher = self._publisher or advertise(self._node, "map_origin")
        self._publisher.publish(conversion.map_origin(frame, self._name))
        self._note(self._name, frame)

    def publish_site(self, site: Site) -> None:
        """Once, for the bag."""
        if not site.is_bare:
            advertise(self._node, "site").publish(conversion.site(site, self._name))

    def _hear(self, message: Any) -> None:
        self._note(message.source, read_origin(message))

    def _note(self, source: str, frame: MapFrame) -> None:
        self._origins.add(source, frame)
        if self.frame is None:
            whose = "" if source == self._name else f", says {source!r:.80}"
            self._node.get_logger().info(f"the map's origin is at {origin_text(frame)}{whose}")
        if (dispute := self._origins.dispute) and dispute != self.dispute:
            self._node.get_logger().error(f"{dispute}. Give every node the same site, tracks or origin")
        self.frame, self.dispute = self._origins.frame, dispute
