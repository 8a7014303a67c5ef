"""All the flights: one clock, one map, and the order of take-off."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from logging import ERROR, INFO, WARNING

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.observation import UavMode
from emuo_ros.model.params import Params
from emuo_ros.px4.clock import FleetClock
from emuo_ros.px4.departure import check_pad, choose_stations, way_is_clear
from emuo_ros.px4.flight import GROUNDED, ON_STATION, STEERED, Flight, Log, Phase
from emuo_ros.px4.frames import GeoPoint
from emuo_ros.px4.link import Command, Link
from emuo_ros.px4.request import Request
from emuo_ros.px4.settings import Settings, check_flyable
from emuo_ros.px4.vehicle import Vehicle
from emuo_ros.px4.waypoint import Waypoint

_FIRST_COMPLAINT_S, _COMPLAIN_EVERY_S = 8.0, 30.0
_FRESH_BATTERY = 0.9
_PARTING_TRIES, _PARTING_RETRY_S = 8, 0.25


class Fleet:
    """Vehicles uav1, uav2, ... on `links`. Call `update` at the setpoint rate, and `close` at the end."""

    def __init__(self, links: Sequence[Link], params: Params, settings: Settings, log: Log) -> None:
        check_flyable(params)
        vehicles = [Vehicle(f"uav{k + 1}", link, settings.link_timeout_s) for k, link in enumerate(links)]
        self.flights = {vehicle.name: Flight(vehicle, params, settings, log) for vehicle in vehicles}
        self.clock = FleetClock()
        self.origin = GeoPoint.parse(settings.origin) if settings.origin else None
        self.serving = False  # from when the whole fleet is at altitude
        self._params, self._settings, self._log = params, settings, log
        self._arm_wanted = settings.arm
        self._has_started = False
        self._stations_m: dict[str, Floats] = {}  # of those that wait for their turn to leave, in order
        self._complain_at_s: dict[str, float] = {}

    @property
    def finished(self) -> bool:
        """Whether the bridge has tried to fly, and now has no vehicle to steer, see down or send up again."""
        flights = self.flights.values()
        heard = [flight for flight in flights if flight.vehicle.heard]  # none: the simulation may only be paused
        busy = any(flight.phase in (*STEERED, Phase.LANDING) for flight in heard)
        return self._has_started and bool(heard) and not busy and not any(flight.swapping for flight in flights)

    def mode(self, flight: Flight) -> UavMode:
        """What the planner is told of a vehicle."""
        if flight.swapping:
            return UavMode.SWAPPING
        if not flight.vehicle.located:
            return UavMode.SILENT
        return UavMode.COMMANDABLE if self.serving and flight.phase in ON_STATION else UavMode.UNCOMMANDABLE

    def update(self, wall_s: float) -> None:
        """Read every link, advance every flight and send the setpoints."""
        flights = self.flights.values()
        fixes = {flight.vehicle.name: flight.vehicle.poll(wall_s) for flight in flights}
        now_s = self.clock.update({name: fix.time_s for name, fix in fixes.items() if fix}, wall_s)
        if self.origin is None and (first := fixes["uav1"]) and first.valid and first.origin:
            self.origin = first.origin
            self._log(INFO, f"the map's origin is that of uav1: {self.origin}")
        for flight in flights:
            if self.origin:
                flight.vehicle.locate(self.origin, now_s)
            flight.update(now_s)
            self._report_absence(flight, wall_s)
        self._send_off()
        phases = {flight.phase for flight in flights if flight.vehicle.located}
        if not self.serving and Phase.HOLDING in phases and not phases & {Phase.STARTING, Phase.CLIMBING}:
            self.serving = True
            self._log(INFO, "the fleet is at altitude and takes commands")
        if self.serving:
            for flight in flights:
                flight.expect_commands()

    def command(self, waypoints: Mapping[str, Waypoint]) -> None:
        """Pass each vehicle its waypoint."""
        for name, waypoint in waypoints.items():
            if self.serving and name in self.flights:
                self.flights[name].follow(waypoint)

    def arm(self) -> list[str]:
        """Send up the vehicles that are on the ground, and return their names."""
        if missing := [name for name, flight in self.flights.items() if flight.phase is Phase.WAITING]:
            raise InputError(f"no position yet from {', '.join(missing)}")
        return self._queue([flight for flight in self.flights.values() if flight.phase in GROUNDED])

    def resume(self) -> list[str]:
        """Take back the released vehicles that hover in Hold, and return their names."""
        names = [name for name, flight in self.flights.items() if flight.can_resume]
        for name in names:
            self.flights[name].start()
            self._has_started = True
        return names

    def land(self, reason: str) -> list[str]:
        """Land the vehicles that the bridge steers, return their names, and call off every take-off."""
        self._arm_wanted = False
        self._stations_m.clear()
        names = [name for name, flight in self.flights.items() if flight.phase in STEERED]
        for flight in self.flights.values():
            flight.land(reason)
        return names

    def close(self, wall: Callable[[], float] = time.monotonic, sleep: Callable[[float], None] = time.sleep) -> None:
        """Leave every steered vehicle in PX4's own Hold, or landing if it was about to. Takes two seconds at most."""
        parting = {}
        for flight in self.flights.values():
            flight.vehicle.poll(wall())
            if flight.phase in STEERED and flight.vehicle.heard and not flight.loss_of_control():
                command = Command.LAND if flight.phase is Phase.STOPPING else Command.HOLD
                parting[flight] = Request(flight.vehicle.link, command, _PARTING_TRIES, _PARTING_RETRY_S)
        while waiting := {flight: ask for flight, ask in parting.items() if not (ask.accepted or ask.failure)}:
            for request in waiting.values():
                request.update(wall())
            sleep(1 / self._settings.setpoint_rate_hz)
            for flight in waiting:
                flight.vehicle.poll(wall())
        for flight, request in parting.items():
            if request.accepted:
                self._log(INFO, f"{flight.vehicle.name} is left in {request.command.name.title()}")
            else:
                self._log(ERROR, f"{flight.vehicle.name} is left to PX4's Offboard-loss failsafe: {request.failure}")
        for flight in self.flights.values():
            flight.vehicle.link.close()

    def _queue(self, flights: list[Flight]) -> list[str]:
        flights = [flight for flight in flights if flight.vehicle.located]
        pads_m = np.array([flight.vehicle.position_m[:2] for flight in flights])
        for pad_m in pads_m:
            check_pad(self._params, pad_m)
        names = [flight.vehicle.name for flight in flights]
        self._stations_m.update(zip(names, choose_stations(self._params, pads_m), strict=True))
        if len(names) > 1:
            self._log(INFO, f"{', '.join(names)} leave in this order, each once its way is clear")
        return names

    def _send_off(self) -> None:
        """Start the vehicles whose turn has come."""
        flights = self.flights.values()
        if self._arm_wanted and all(flight.vehicle.located for flight in flights):
            self._arm_wanted = False
            self.arm()
        for name, flight in self.flights.items():
            if self._swap_is_over(flight) and name not in self._stations_m:
                self._stations_m[name] = flight.vehicle.position_m[:2]
        earlier_m: list[list[Floats]] = []
        for name, station_m in list(self._stations_m.items()):
            flight = self.flights[name]
            pad_m = flight.vehicle.position_m[:2]
            if flight.phase not in GROUNDED or not flight.vehicle.located:
                del self._stations_m[name]
            elif way_is_clear(self._params, pad_m, station_m, np.array(self._ways_m() + earlier_m)):
                flight.start(self._stations_m.pop(name))
                self._has_started = True
            else:
                earlier_m.append([pad_m, station_m])

    def _ways_m(self) -> list[list[Floats]]:
        """For each vehicle that is or may be in the air: where it is, and where it is bound."""
        return [
            [
                here_m := flight.vehicle.position_m[:2],
                flight.guidance.bound_for_m if flight.phase in STEERED else here_m,
            ]
            for flight in self.flights.values()
            if flight.phase not in (Phase.WAITING, *GROUNDED)
        ]

    def _swap_is_over(self, flight: Flight) -> bool:
        return (
            self._settings.relaunch
            and flight.swapping
            and flight.phase is Phase.LANDED
            and self.clock.now_s >= flight.since_s + self._params.swap_s
            and flight.vehicle.link.telemetry.battery_fraction >= _FRESH_BATTERY
        )

    def _report_absence(self, flight: Flight, wall_s: float) -> None:
        vehicle = flight.vehicle
        due_s = self._complain_at_s.setdefault(vehicle.name, wall_s + _FIRST_COMPLAINT_S)
        if vehicle.located:
            self._complain_at_s[vehicle.name] = -math.inf
        elif wall_s >= due_s:
            self._complain_at_s[vehicle.name] = wall_s + _COMPLAIN_EVERY_S
            if flight.phase is Phase.WAITING:
                self._log(WARNING, f"waiting for {vehicle.name}: {vehicle.explain_absence()}")
            else:
                self._log(ERROR, f"{vehicle.name} is lost: {vehicle.explain_absence()}")
