"""The node that flies PX4 vehicles on the planner's commands, and gives the other nodes their clock."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from emuo_ros.messages.reading import to_ns
from emuo_ros.messages.rosters import SubscriberRoster
from emuo_ros.model.errors import InputError
from emuo_ros.nodes.base import EXIT_FAILED, EmuoNode, run_node
from emuo_ros.nodes.conversion import header, time_message, uav_sorties
from emuo_ros.nodes.intake import Intake
from emuo_ros.nodes.px4_bridge import conversion as px4_conversion
from emuo_ros.nodes.px4_bridge.dds_link import DdsLink
from emuo_ros.nodes.px4_bridge.journal import Journal
from emuo_ros.nodes.px4_bridge.sitl_watch import SitlWatch
from emuo_ros.nodes.topics import advertise, subscribe
from emuo_ros.px4 import dds_topics, mavlink_link
from emuo_ros.px4.fleet import Fleet
from emuo_ros.px4.guidance import TrackingError
from emuo_ros.px4.link import Link
from emuo_ros.px4.preflight import Verdict
from emuo_ros.px4.settings import SETTINGS, Settings
from emuo_ros.px4.sitl import Sitl, with_what_is_known

_LISTS = ("origin", "mavlink_endpoints", "system_ids", "px4_namespaces")  # which ROS may deliver as arrays
_OPTIONS = SETTINGS | {name: replace(SETTINGS[name], default=[]) for name in _LISTS}
_STATES_EVERY_S = 0.1
_DIAGNOSTICS_EVERY_S = 1.0


class Px4Bridge(EmuoNode):
    """One node for the whole fleet, since the vehicles share a clock, a map and an order of take-off."""

    def __init__(self) -> None:
        super().__init__("px4_bridge", _OPTIONS)
        params, self._log = self.params, Journal(self)
        settings = Settings.among(self.options | {"climb_speed_mps": params.climb_speed_mps})
        self._settings = settings = with_what_is_known(params, settings) if settings.px4_dir else settings
        self._fleet = Fleet(self._open_links(), params, settings, self._log)
        self._people = SubscriberRoster(params)
        self._update_due_s = self._diagnostics_due_s = self._states_due_s = 0.0
        self._stamps: dict[str, Any] = {}
        self._announced = False
        self._clock_publisher = self.create_publisher(Clock, "/clock", 1)
        self._states, self._sorties = advertise(self, "uav_states", params.uavs), advertise(self, "uav_sorties")
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 1)
        subscribe(self, "uav_commands", self._on_commands)
        for reliable in (True, False):  # the end of the run is told only once, and by any kind of publisher
            subscribe(self, "slot_ends", self._on_slot_end, reliable=reliable)
        Intake(self).listen("subscriber_states", self._people.add, reliable=False)
        self._offer_services()
        self._sitl = Sitl(params, settings) if settings.px4_dir else None
        self._sitl_watch = self._sitl and SitlWatch(self._sitl, self._fleet, self._log)
        if self._sitl:
            self._log(logging.INFO, f"started PX4 for {params.uavs} UAVs; the logs are in {self._sitl.folder}")
        if not settings.arm:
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
        failed = True
        try:
            self._fleet.close()
            self._report_margins()
            self._fleet.ending.conclude()
            failed = self.exit_status != 0 or bool(self._fleet.ending.failures())
        finally:
            if failed or self._fleet.ending.saw_refusal:
                self._log.keep(self._settings.out, self._sitl)
            elif self._sitl:
                self._sitl.close()
            if failed:
                self.finish(EXIT_FAILED)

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
        fleet.dispatch.veto = self.place.dispute
        fleet.update()
        now_s = fleet.clock.now_s
        if fleet.frame and not self._announced:
            self._announced = True
            self.place.announce(fleet.frame)
        if now_s >= self._states_due_s:
            self._states_due_s = now_s + min(_STATES_EVERY_S, self.params.slot_s / 4) * 0.9
            self._publish_states(now_s)
        if now_s > before_s:
            self._clock_publisher.publish(Clock(clock=time_message(to_ns(now_s))))
        if wall_s >= self._diagnostics_due_s:
            self._diagnostics_due_s = wall_s + _DIAGNOSTICS_EVERY_S
            self._once_a_second(now_s)
        if self._settings.exit_when_landed and fleet.ending.finished:
            self.finish(0 if fleet.ending.succeeded else EXIT_FAILED)

    def _publish_states(self, now_s: float) -> None:
        if states := px4_conversion.uav_states(self._fleet):
            self._sorties.publish(uav_sorties(self._fleet.uavs(), to_ns(now_s)))
        for state in states:
            if state.header.stamp != self._stamps.get(state.id):  # else nothing new was heard of it
                self._stamps[state.id] = state.header.stamp
                self._states.publish(state)

    def _once_a_second(self, now_s: float) -> None:
        statuses = px4_conversion.diagnostics(self._fleet, self.get_fully_qualified_name())
        self._diagnostics.publish(DiagnosticArray(header=header(to_ns(now_s)), status=statuses))
        # Where people were last reported is better than nothing, and the reports end with the run.
        if len(people := self._people.at(to_ns(now_s))):
            self._fleet.tower.people_m = people.position_m
        if self._sitl_watch and self._sitl_watch.is_hopeless():
            self.finish(EXIT_FAILED)

    def _report_margins(self) -> None:
        tracking = TrackingError.of_all(flight.guidance.tracking for flight in self._fleet.flights.values())
        if tracking.samples:
            within = tracking.largest_m <= self.params.tracking_margin_m
            self._log(
                logging.INFO if within else logging.WARNING,
                f"tracking error: mean {tracking.mean_m:.1f} m, largest {tracking.largest_m:.1f} m"
                f" (tracking_margin_m is {self.params.tracking_margin_m:g})",
            )
        if (closest_m := self._fleet.tower.closest_m) < math.inf:
            least_m = self.params.min_separation_m
            text = f"closest approach from pad to pad: {closest_m:.1f} m (min_separation_m is {least_m:g})"
            self._log(logging.INFO if closest_m >= least_m else logging.WARNING, text)

    def _on_commands(self, message: Any) -> None:
        try:
            self._fleet.command(px4_conversion.read_waypoints(message))
        except InputError as error:
            self._log(logging.WARNING, f"refused the commands of slot {message.slot}: {error}")

    def _on_slot_end(self, message: Any) -> None:
        if message.last and message.measured:
            self._fleet.end_run()

    def _offer_services(self) -> None:
        """Each for the whole fleet, and under a vehicle's name for that one."""
        fleet = self._fleet
        requests = {
            "arm": (fleet.arm, "no vehicle is on the ground"),
            "return": (fleet.bring_home, "the bridge steers no vehicle"),
            "land": (fleet.land, "the bridge steers no vehicle"),
            "resume": (fleet.resume, "no released vehicle hovers in Hold"),
        }
        for service, (act, otherwise) in requests.items():
            for name in ("", *fleet.flights):
                serve = partial(_serve, partial(act, name), otherwise)
                self.create_service(Trigger, "/".join(filter(None, ("~", name, service))), serve)
        self.create_service(Trigger, "~/check", self._serve_check)

    def _serve_check(self, _request: Any, response: Any) -> Any:
        lines = self._fleet.dispatch.check()
        response.success = bool(lines) and all(verdict is not Verdict.FAILED for verdict, _ in lines)
        response.message = "\n".join(line for _, line in lines) or "no vehicle is on the ground"
        return response


def _serve(act: Callable[[], list[str]], otherwise: str, _request: Any, response: Any) -> Any:
    """Answers with the names of the vehicles that `act` has set in motion."""
    try:
        names = act()
        response.success, response.message = bool(names), ", ".join(names) or otherwise
    except InputError as error:
        response.success, response.message = False, str(error)
    return response


def main() -> int:
    """The executable `px4_bridge`."""
    return run_node(Px4Bridge)
