"""The node that flies PX4 vehicles on the planner's commands, and gives the other nodes their clock."""

import contextlib
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from emuo_ros.messages.reading import to_ns
from emuo_ros.model.errors import InputError
from emuo_ros.nodes.base import EXIT_FAILED, EmuoNode, run_node
from emuo_ros.nodes.conversion import header, time_message
from emuo_ros.nodes.px4_bridge import conversion as px4_conversion
from emuo_ros.nodes.px4_bridge.dds_link import DdsLink
from emuo_ros.nodes.topics import advertise, subscribe
from emuo_ros.px4 import dds_topics, mavlink_link
from emuo_ros.px4.fleet import Fleet
from emuo_ros.px4.guidance import TrackingError
from emuo_ros.px4.link import Link
from emuo_ros.px4.settings import SETTINGS, Settings
from emuo_ros.px4.sitl import Sitl

_LISTS = ("origin", "mavlink_endpoints", "system_ids", "px4_namespaces")  # which ROS may deliver as arrays
_OPTIONS = SETTINGS | {name: replace(SETTINGS[name], default=[]) for name in _LISTS}
_STATES_EVERY_S = 0.1
_DIAGNOSTICS_EVERY_S = 1.0


class Px4Bridge(EmuoNode):
    """One node for the whole fleet, since the vehicles share a clock, a map and an order of take-off."""

    def __init__(self) -> None:
        super().__init__("px4_bridge", _OPTIONS)
        self._settings = Settings.among(self.options)
        self._fleet = Fleet(self._open_links(), self.params, self._settings, self._log)
        self._update_due_s = self._diagnostics_due_s = self._states_due_s = 0.0
        self._stamps: dict[str, Any] = {}
        self._landing_was_asked = False
        self._clock_publisher = self.create_publisher(Clock, "/clock", 1)
        self._states = advertise(self, "uav_states", self.params.uavs)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 1)
        subscribe(self, "uav_commands", self._on_commands)
        subscribe(self, "slot_ends", self._on_slot_end)
        self._offer("arm", self._fleet.arm, "no vehicle is on the ground")
        self._offer("land", lambda: self._land("the land service was called"), "the bridge steers no vehicle")
        self._offer("resume", self._fleet.resume, "no released vehicle hovers in Hold")
        self._sitl = Sitl(self._settings, self.params.uavs) if self._settings.px4_dir else None
        if self._sitl:
            self._log(logging.INFO, f"started PX4 for {self.params.uavs} UAVs; the logs are in {self._sitl.folder}")
        if not self._settings.arm:
            self._log(logging.INFO, f"nothing arms until the service {self.get_fully_qualified_name()}/arm is called")

    def tick(self) -> None:
        """Runs on the wall clock: the vehicles' clock stands still until they are heard."""
        wall_s = time.monotonic()
        if wall_s >= self._update_due_s:
            self._update_due_s = max(self._update_due_s + 1 / self._settings.setpoint_rate_hz, wall_s)
            self._update(wall_s)
        self.tick_s = max(self._update_due_s - time.monotonic(), 0.0)

    def close(self) -> None:
        """Leave the vehicles holding or landing, and only then end the PX4 that was started here."""
        with contextlib.closing(self._sitl) if self._sitl else contextlib.nullcontext():
            self._fleet.close()
        tracking = TrackingError.of_all(flight.guidance.tracking for flight in self._fleet.flights.values())
        if tracking.samples:
            within = tracking.largest_m <= self.params.tracking_margin_m
            self._log(
                logging.INFO if within else logging.WARNING,
                f"tracking error: mean {tracking.mean_m:.1f} m, largest {tracking.largest_m:.1f} m"
                f" (tracking_margin_m is {self.params.tracking_margin_m:g})",
            )

    def _open_links(self) -> Sequence[Link]:
        if self._settings.link == "mavlink":
            return mavlink_link.open_links(self._settings, self.params.uavs)
        unspun = Node(
            f"{self.get_name()}_dds",
            namespace=self.get_namespace(),
            use_global_arguments=False,
            start_parameter_services=False,
            enable_rosout=False,
        )
        return [DdsLink(unspun, namespace) for namespace in dds_topics.namespaces(self._settings, self.params.uavs)]

    def _update(self, wall_s: float) -> None:
        fleet, before_s = self._fleet, self._fleet.clock.now_s
        fleet.update(wall_s)
        now_s = fleet.clock.now_s
        if now_s >= self._states_due_s:
            self._states_due_s = now_s + min(_STATES_EVERY_S, self.params.slot_s / 4) * 0.9
            for state in px4_conversion.uav_states(fleet, self.params):
                if state.header.stamp != self._stamps.get(state.id):  # else nothing new was heard of it
                    self._stamps[state.id] = state.header.stamp
                    self._states.publish(state)
        if now_s > before_s:
            self._clock_publisher.publish(Clock(clock=time_message(to_ns(now_s))))
        if wall_s >= self._diagnostics_due_s:
            self._diagnostics_due_s = wall_s + _DIAGNOSTICS_EVERY_S
            statuses = px4_conversion.diagnostics(fleet, self.get_fully_qualified_name())
            self._diagnostics.publish(DiagnosticArray(header=header(to_ns(now_s)), status=statuses))
            self._watch_sitl()
        if self._settings.exit_when_landed and fleet.finished:
            if not self._landing_was_asked:
                self._log(logging.ERROR, "no vehicle is left to fly, and the run is not over")
            self.finish(0 if self._landing_was_asked else EXIT_FAILED)

    def _watch_sitl(self) -> None:
        if self._sitl:
            running = self._sitl.running
            for sentence in self._sitl.news():
                self._log(logging.ERROR, sentence)
            if not running:
                self.finish(EXIT_FAILED)

    def _on_commands(self, message: Any) -> None:
        try:
            self._fleet.command(px4_conversion.read_waypoints(message))
        except InputError as error:
            self._log(logging.WARNING, f"refused the commands of slot {message.slot}: {error}")

    def _on_slot_end(self, message: Any) -> None:
        if message.last and message.measured:
            self._land("the run is over")

    def _land(self, reason: str) -> list[str]:
        self._landing_was_asked = True
        return self._fleet.land(reason)

    def _offer(self, name: str, act: Callable[[], list[str]], otherwise: str) -> None:
        """A service that answers with the names of the vehicles that `act` has set in motion."""

        def serve(_request: Any, response: Any) -> Any:
            try:
                names = act()
                response.success, response.message = bool(names), ", ".join(names) or otherwise
            except InputError as error:
                response.success, response.message = False, str(error)
            return response

        self.create_service(Trigger, f"~/{name}", serve)

    def _log(self, level: int, text: str) -> None:
        # rclpy insists that one line of code always logs at one level.
        if level >= logging.ERROR:
            self.get_logger().error(text)
        elif level >= logging.WARNING:
            self.get_logger().warning(text)
        else:
            self.get_logger().info(text)


def main() -> int:
    """The executable `px4_bridge`."""
    return run_node(Px4Bridge)
