"""All the flights: one clock, one map, and the operator's requests."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from logging import ERROR, INFO, WARNING

import numpy as np

from emuo_ros.model import observation
from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.observation import UavMode, Uavs
from emuo_ros.model.params import Params
from emuo_ros.px4 import survey
from emuo_ros.px4.clock import FleetClock
from emuo_ros.px4.dispatch import Dispatch
from emuo_ros.px4.ending import Ending
from emuo_ros.px4.escort import Escort
from emuo_ros.px4.flight import Flight
from emuo_ros.px4.geofence import fence_items
from emuo_ros.px4.homecoming import Homecoming
from emuo_ros.px4.link import Command, Link
from emuo_ros.px4.phases import GOING_DOWN, GOING_UP, GROUNDED, ON_STATION, STEERED, Landing, Log, Phase, Recall
from emuo_ros.px4.request import Request
from emuo_ros.px4.settings import Settings, check_flyable
from emuo_ros.px4.tower import Tower
from emuo_ros.px4.vehicle import Vehicle
from emuo_ros.px4.waypoint import Waypoint

_PARTING_TRIES, _PARTING_RETRY_S = 8, 0.25
_SORTIE_PHASES = {
    **dict.fromkeys(GROUNDED, observation.Phase.GROUNDED),
    **dict.fromkeys(GOING_UP, observation.Phase.CLIMBING),
    **dict.fromkeys(ON_STATION, observation.Phase.CRUISING),
    **dict.fromkeys(GOING_DOWN, observation.Phase.DESCENDING),
}


class Fleet:
    """Vehicles uav1, uav2, ... on `links`. Call `update` at the setpoint rate, and `close` at the end.

    The requests take a vehicle's name, or none for all, and return the names of those that they set in motion.
    """

    def __init__(
        self,
        links: Sequence[Link],
        params: Params,
        settings: Settings,
        log: Log,
        wall: Callable[[], float] = time.monotonic,
    ) -> None:
        check_flyable(params)
        vehicles = [Vehicle(f"uav{k + 1}", link, settings, wall) for k, link in enumerate(links)]
        self._all = flights = [Flight(vehicle, params, settings, log) for vehicle in vehicles]
        self.flights = {flight.name: flight for flight in flights}
        self.clock = FleetClock()
        self.tower = Tower(flights, params, settings, log)
        self.dispatch = Dispatch(flights, self.tower, params, settings, log)
        self.ending = Ending(flights, settings, log)
        self.frame: MapFrame | None = None
        self.serving = False  # from when the whole fleet is at altitude
        self._homecoming, self._escort = Homecoming(flights, params, settings), Escort(params)
        self._params, self._settings, self._log, self._wall = params, settings, log, wall
        self._given_frame = survey.given_frame(params, settings)
        self._escorting = self._run_is_over = False
        self._fenced: set[Flight] = set()
        self._states: dict[Flight, tuple[str, bool, bool]] = {}
        if warning := survey.overruled_origin(params, settings):
            log(WARNING, warning)

    def uavs(self) -> Uavs:
        """What a planner is told, of each vehicle that has ever been on the map."""
        flights = [flight for flight in self._all if flight.vehicle.located_s > -math.inf]
        position_m = np.array([flight.vehicle.position_m for flight in flights]).reshape(-1, 3)
        velocity_mps = np.array([each.vehicle.velocity_mps * each.vehicle.located for each in flights]).reshape(-1, 3)
        return Uavs(
            tuple(flight.name for flight in flights),
            position_m[:, :2],
            velocity_mps[:, :2],
            mode=np.array([self.mode(flight) for flight in flights], int),
            uncertainty_m=np.array([self.tower.uncertainty_m(flight) for flight in flights]),
            height_m=position_m[:, 2],
            phase=np.array([self._sortie_phase(flight) for flight in flights], int),
            home_m=np.array([each.home.station_m if each.home else [np.nan] * 2 for each in flights]).reshape(-1, 2),
            recalled=np.array([flight.recall is not None for flight in flights], bool),
        )

    def mode(self, flight: Flight) -> UavMode:
        """What a planner may do with a vehicle."""
        if flight.phase in GROUNDED:
            return UavMode.UNCOMMANDABLE if flight.mishap or self.tower.has_claim(flight) else UavMode.SWAPPING
        if not flight.vehicle.located:
            return UavMode.SILENT
        commanded = (self.serving or self._escorting) and flight.phase in ON_STATION
        return UavMode.COMMANDABLE if commanded else UavMode.UNCOMMANDABLE

    def update(self) -> None:
        """Read every link, advance every flight and send the setpoints."""
        fixes = {flight.name: flight.vehicle.poll() for flight in self._all}
        now_s = self.clock.update({name: fix.time_s for name, fix in fixes.items() if fix}, self._wall())
        if self.frame is None:
            self.frame = survey.complete_frame(self._given_frame, self._params, fixes["uav1"])
            if self.frame:
                self._log(INFO, survey.announcement(self.frame, self._params, self._settings))
        for flight in self._all:
            self._look_at(flight, now_s)
        for flight in self._all:  # only now, since what one has said may call off another's take-off
            flight.act()
        self._homecoming.update(now_s, serving=self.serving)
        if any(self._homecoming.deserted(flight, now_s) and not flight.recall for flight in self._all):
            self._end_flight(
                f"no command for {self._settings.land_after_s:g} s: is the planner running?", planned=False
            )
        self.tower.update(now_s)
        self.dispatch.update(now_s, serving=self.serving)
        if not self.serving:
            phases = {flight.phase for flight in self._all if flight.vehicle.located}
            if not phases.isdisjoint(ON_STATION) and phases.isdisjoint(GOING_UP):
                self.serving = True
                self._log(INFO, "the fleet is at altitude and takes commands")
        self._run_escort(now_s)
        self.ending.update(self._wall(), started=self.dispatch.has_started, leaving=self.dispatch.busy)

    def command(self, waypoints: Mapping[str, Waypoint]) -> None:
        """Pass each vehicle the planner's waypoint."""
        if not self.serving:
            return
        self.dispatch.hear_plan(waypoints)
        for flight in self._all:
            # Two planners at once would not keep the separation.
            if (waypoint := waypoints.get(flight.name)) and (self._escorting or flight.follow(waypoint)):
                self._homecoming.note_led(flight, waypoint)

    def arm(self, name: str = "") -> list[str]:
        """Send up vehicles that are on the ground and fit to fly."""
        if self._run_is_over:
            raise InputError("the run is over")
        names = self.dispatch.arm(self.flights[name] if name else None)
        self.ending.asked &= not names
        return names

    def resume(self, name: str = "") -> list[str]:
        """Take back released vehicles that hover in Hold."""
        hovering = [flight for flight in self._chosen(name) if flight.can_resume]
        too_near = {flight: other for flight in hovering if (other := self.tower.neighbour(flight))}
        refusal = "; ".join(f"{each.name} is too near {other.name}: fly them apart" for each, other in too_near.items())
        if refusal and len(too_near) == len(hovering):
            raise InputError(refusal)
        if refusal:
            self._log(WARNING, refusal)
        for flight in (resumed := [flight for flight in hovering if flight not in too_near]):
            flight.resume()
            self.dispatch.has_started = True
        return [flight.name for flight in resumed]

    def bring_home(self, name: str = "") -> list[str]:
        """Fly vehicles to their pads and land them there, and call off their take-offs."""
        return self._recall(Recall("the return service was called"), name)

    def land(self, name: str = "") -> list[str]:
        """Land vehicles at the nearest clear spot, and call off their take-offs."""
        return self._recall(Recall("the land service was called", Landing.NEARBY), name)

    def end_run(self) -> None:
        """The last slot has been flown."""
        self._run_is_over = True
        self._end_flight("the run is over", planned=True)

    def close(self, sleep: Callable[[float], None] = time.sleep) -> None:
        """Leave every steered vehicle in PX4's own Hold, or landing if it was about to. Takes two seconds at most."""
        parting = {}
        for flight in self._all:
            flight.vehicle.poll()
            if flight.phase in STEERED and flight.vehicle.heard and not flight.loss_of_control():
                command = Command.LAND if flight.about_to_land else Command.HOLD
                parting[flight] = Request(flight.vehicle.link, command, _PARTING_TRIES, _PARTING_RETRY_S)
        while waiting := {flight: ask for flight, ask in parting.items() if not (ask.accepted or ask.failure)}:
            for request in waiting.values():
                request.update(self._wall())
            sleep(1 / self._settings.setpoint_rate_hz)
            for flight in waiting:
                flight.vehicle.poll()
        for flight, request in parting.items():
            if request.accepted:
                self._log(INFO, f"{flight.name} is left in {request.command.name.title()}")
            else:
                self._log(ERROR, f"{flight.name} is left to PX4's Offboard-loss failsafe: {request.failure}")
        for flight in self._all:
            flight.vehicle.link.close()

    def _chosen(self, name: str) -> list[Flight]:
        return [self.flights[name]] if name else self._all

    def _sortie_phase(self, flight: Flight) -> observation.Phase:
        if self.dispatch.rests(flight):
            return observation.Phase.READY
        if flight.phase in GROUNDED and self.tower.has_claim(flight):
            return observation.Phase.CLIMBING
        return _SORTIE_PHASES.get(flight.phase, observation.Phase.UNKNOWN)

    def _look_at(self, flight: Flight, now_s: float) -> None:
        vehicle, before = flight.vehicle, flight.phase
        for level, text in flight.telemetry.texts:
            self._log(level, f"{flight.name} PX4: {text}")
        flight.telemetry.texts.clear()
        if self.frame:
            vehicle.locate(self.frame, now_s)
            if self._settings.upload_fence and flight.phase in GROUNDED and flight not in self._fenced:
                self._fenced.add(flight)
                vehicle.link.send_fence(fence_items(self._params, self.frame, vehicle.position_m[:2]))
        flight.look(now_s)
        state = flight.telemetry.mode, flight.telemetry.armed, flight.telemetry.killed
        if flight.phase is Phase.RELEASED and before is not Phase.WAITING:
            # Whoever stops one vehicle does not expect the next to start, and may be walking up to the pads.
            if before is not Phase.RELEASED:
                self.dispatch.cancel(f"{flight.name} was released")
            elif state != self._states[flight]:
                self.dispatch.cancel(f"a pilot or a failsafe has acted on {flight.name}")
        self._states[flight] = state

    def _end_flight(self, reason: str, *, planned: bool) -> None:
        landing = Landing.NEARBY if self._settings.land_in_place else Landing.AT_HOME
        self._recall(Recall(reason, landing, planned), "")

    def _recall(self, recall: Recall, name: str) -> list[str]:
        names = self.dispatch.cancel(recall.reason, self.flights[name] if name else None)
        for flight in self._chosen(name):
            if flight.phase in STEERED:
                names.append(flight.name)
            flight.order(recall, INFO if recall.planned else ERROR)
        staying = [each for each in self._all if each.phase not in GROUNDED and not each.recall]
        self.ending.asked |= recall.planned and not (name and (staying or self.dispatch.busy))
        return names

    def _run_escort(self, now_s: float) -> None:
        """From when a vehicle needs a planner and has none, until none needs one."""
        cruising = [flight for flight in self._all if flight.phase in ON_STATION]
        needed = any(flight.recall for flight in cruising) or (
            bool(cruising) and self.tower.has_claims and self.serving
        )
        if not needed:
            self._escorting = False
        elif not self._escorting:
            unled = any(self._homecoming.is_unled(flight, now_s) for flight in cruising)
            self._escorting = unled or self._run_is_over or self._homecoming.distrusts_planner or not self.serving
            if self._escorting and not self._run_is_over:
                self._log(WARNING, "the planner does not bring the vehicles in, so the bridge plans their ways itself")
        if self._escorting and now_s >= self._escort.due_s:
            for name, waypoint in self._escort.plan(self.uavs(), now_s).items():
                self.flights[name].follow(waypoint)
