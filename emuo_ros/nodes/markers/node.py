"""The markers node: the swarm as the planner sees it, for RViz and Foxglove."""

import time
from collections import deque
from typing import Any

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from emuo_ros.messages.reading import stamp_ns
from emuo_ros.messages.screening import screened_inputs, screened_plan
from emuo_ros.model.declaration import Declaration
from emuo_ros.nodes.base import EmuoNode, run_node
from emuo_ros.nodes.conversion import header
from emuo_ros.nodes.intake import Intake
from emuo_ros.nodes.markers.drawing import Kind, Shape
from emuo_ros.nodes.markers.place import building_shapes
from emuo_ros.nodes.markers.shapes import Scene
from emuo_ros.nodes.topics import lossless

OPTIONS = {"max_rate_hz": Declaration(5.0, "Hz", "Most pictures in a second of wall time", 0.01, 100)}
_BUSY_PART = 0.1  # of a core at most: the planner needs the rest
_KEPT_EXTRAS = 64  # a busy node takes many slots of one topic at once


def marker_array(shapes: list[Shape], time_ns: int) -> MarkerArray:
    """A whole picture. It first deletes the one before, so that it stands alone."""
    stamped = header(time_ns)
    markers = [Marker(header=stamped, action=Marker.DELETEALL)]
    for number, shape in enumerate(shapes):
        marker = Marker(header=stamped, ns=shape.layer, id=number, type=int(shape.kind), text=shape.text)
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = *shape.colour, shape.alpha
        points = [Point(x=x, y=y, z=z) for x, y, z in shape.points_m.tolist()]
        # RViz warns of a scale that a kind does not use.
        if shape.kind == Kind.TEXT:
            marker.pose.position, marker.scale.z = points[0], shape.size_m
        elif shape.kind == Kind.LINES:
            marker.points, marker.scale.x = points, shape.size_m
        else:
            marker.points = points
            marker.scale.x = marker.scale.y = marker.scale.z = shape.size_m
        markers.append(marker)
    return MarkerArray(markers=markers)


class MarkersNode(EmuoNode):
    """Follows every slot, and draws the newest as often as it can afford."""

    def __init__(self) -> None:
        super().__init__("markers", OPTIONS)
        self._scene = Scene(self.params)
        self._caption = "waiting for the planner"
        self._stamp_ns = 0
        self._changed = True
        self._next_s = 0.0
        self._publisher = self.create_publisher(MarkerArray, "markers", lossless(1))
        # Buildings are many and never move, so they go out once, on a topic of their own.
        self._buildings = self.create_publisher(MarkerArray, "building_markers", lossless(1))
        self._buildings_are_due = bool(self.params.site.buildings)
        self._extras: deque[Any] = deque(maxlen=_KEPT_EXTRAS)
        self._intake = Intake(self)
        # Commands first: where no radio reports, a slot's links are those that were commanded for it.
        self._intake.listen("uav_commands", lambda message: self._scene.command(screened_plan(message)), reliable=True)
        self._intake.listen("extra_inputs", self._extras.append, reliable=True)  # the sorties of the inputs that follow
        self._intake.listen("planner_inputs", self._on_inputs, reliable=True)
        self._intake.listen("planner_status", self._on_status, reliable=True)

    def tick(self) -> None:
        """Draw, if there is news and someone to see it."""
        self._intake.drain()
        if self._buildings_are_due and self._buildings.get_subscription_count():
            self._buildings.publish(marker_array(building_shapes(self.params), 0))
            self._buildings_are_due = False
        started_s, used_s = time.monotonic(), time.thread_time()
        if not self._changed or started_s < self._next_s or not self._publisher.get_subscription_count():
            return
        if time_ns := self._stamp_ns or self.now_ns():
            self._publisher.publish(marker_array(self._scene.shapes(self._caption), time_ns))
            self._changed = False
            spent_s = time.thread_time() - used_s  # waiting for a busy core costs the planner nothing
            self._next_s = started_s + max(1 / self.options["max_rate_hz"], spent_s / _BUSY_PART)

    def _on_inputs(self, message: Any) -> None:
        step = message.planner_id, message.step
        extra = next((extra for extra in reversed(self._extras) if (extra.planner_id, extra.step) == step), None)
        self._scene.observe(screened_inputs(self.params, message, extra))
        self._stamp_ns, self._changed = stamp_ns(message), True

    def _on_status(self, status: Any) -> None:
        caption = ", ".join(filter(None, (status.policy, f"slot {status.slot}", status.text)))
        self._changed |= caption != self._caption
        self._caption = caption


def main() -> int:
    """Run the node."""
    return run_node(MarkersNode)
