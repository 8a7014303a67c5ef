"""When vehicles must come down that nobody has told to: a low battery, a dead planner, or a way home that is barred."""

from collections.abc import Sequence
from logging import ERROR, WARNING

import numpy as np

from emuo_ros.model.params import Params
from emuo_ros.model.sortie import Sortie
from emuo_ros.planning.flight.navigation import Navigator
from emuo_ros.px4.flight import Flight
from emuo_ros.px4.guidance import ARRIVED_M
from emuo_ros.px4.phases import GOING_DOWN, GOING_UP, ON_STATION, STEERED, Landing, Phase, Recall
from emuo_ros.px4.settings import Settings
from emuo_ros.px4.tower import TURN_S
from emuo_ros.px4.waypoint import Waypoint

_LOOK_EVERY_S = 1.0
_SIDESTEP_S = 40.0  # to stop, to move to a clear spot, and for PX4's slow last metres
_HEADWAY_M, _STUCK_S = 5.0, 30.0


class Homecoming:
    """Call `update` at the setpoint rate."""

    def __init__(self, flights: Sequence[Flight], params: Params, settings: Settings) -> None:
        self.distrusts_planner = False  # it has left a recalled vehicle where it was
        self._flights, self._params, self._settings = flights, params, settings
        self._navigator, self._sortie = Navigator(params), Sortie(params)
        self._led_until_s: dict[Flight, float] = {}
        self._nearest: dict[Flight, tuple[float, float]] = {}  # the least way home so far, and since when
        self._due_s = 0.0

    def note_led(self, flight: Flight, waypoint: Waypoint) -> None:
        """It has been sent this by the planner."""
        self._led_until_s[flight] = waypoint.void_s(self._params)

    def is_unled(self, flight: Flight, now_s: float) -> bool:
        """Whether the planner's last command to a vehicle on station has expired, or none has come."""
        return now_s > self._led_until_s.get(flight, now_s)

    def deserted(self, flight: Flight, now_s: float) -> bool:
        """Whether it has been so for `land_after_s`."""
        return self.is_unled(flight, now_s - self._settings.land_after_s)

    def update(self, now_s: float, *, serving: bool) -> None:
        """Recall those that must come down."""
        for flight in self._flights:
            if flight.phase not in ON_STATION or not flight.vehicle.located:
                self._led_until_s.pop(flight, None)
                self._nearest.pop(flight, None)
            elif serving:
                self._led_until_s.setdefault(flight, now_s + 2 * self._params.slot_s)
        if now_s < self._due_s:
            return
        self._due_s = now_s + _LOOK_EVERY_S
        for flight in self._flights:
            if flight.phase in STEERED and flight.phase is not Phase.STARTING and flight.vehicle.located:
                way_m = self._way_m(flight)
                self._watch_battery(flight, way_m)
                if flight.recall and flight.phase in ON_STATION:
                    self._watch_headway(flight, way_m, now_s)
        self.distrusts_planner &= bool(self._nearest)

    def _way_m(self, flight: Flight) -> float:
        if flight.home is None or flight.phase not in ON_STATION:
            return 0.0
        return float(self._navigator.way(flight.vehicle.position_m[None, :2], flight.home.station_m[None])[1][0])

    def _watch_battery(self, flight: Flight, way_m: float) -> None:
        params, battery = self._params, flight.battery
        height_m = max(float(flight.vehicle.position_m[2]), 0.0)
        way_s, descent_s = way_m / params.max_speed_mps, height_m / params.descent_speed_mps
        charge = f"{100 * battery.charge:.0f} %"
        if battery.after(descent_s + _SIDESTEP_S) < battery.critical:
            flight.order(
                Recall(f"its battery is at {charge}, with no time left", Landing.AT_ONCE, planned=False), ERROR
            )
        elif way_m and battery.after(way_s + descent_s + _SIDESTEP_S) < battery.critical:
            flight.order(Recall(f"its battery of {charge} would not get it home", Landing.NEARBY, planned=False), ERROR)
        elif flight.recall:
            return
        elif flight.telemetry.battery_low:
            flight.order(Recall("PX4 reports a low battery", swap=True), WARNING)
        elif self._falls_short(flight, self._sortie.return_s(way_m) + self._sortie.descent_s(height_m) + TURN_S):
            flight.order(Recall(f"its battery of {charge} is just enough to get home", swap=True))

    def _falls_short(self, flight: Flight, needed_s: float) -> bool:
        """Whether it would land below its reserve, or one would that must wait behind it: close pads take turns."""
        queue = [flight]
        if _shares_pads(flight):
            airborne = (each for each in self._flights if each.phase in STEERED and _shares_pads(each))
            behind = (each for each in airborne if each is not flight and each.battery.charge >= flight.battery.charge)
            queue += sorted(behind, key=lambda each: each.battery.charge)
        reserve = self._params.battery_reserve_fraction
        return any(each.battery.after(needed_s + turn * TURN_S) < reserve for turn, each in enumerate(queue))

    def _watch_headway(self, flight: Flight, way_m: float, now_s: float) -> None:
        nearest_m, since_s = self._nearest.get(flight, (np.inf, now_s))
        # At its station it may have to wait until another has descended.
        params = self._params
        queues = any(each.phase in (*GOING_UP, *GOING_DOWN) and each.vehicle.located for each in self._flights)
        if way_m < nearest_m - _HEADWAY_M or (queues and way_m < 3 * params.planned_separation_m):
            self._nearest[flight] = min(way_m, nearest_m), now_s
        elif now_s > since_s + _STUCK_S + 5 * params.slot_s:
            if self.distrusts_planner:
                flight.order(Recall("it gets no nearer to its pad", Landing.NEARBY, planned=False), ERROR)
            self.distrusts_planner = True
            self._nearest = dict.fromkeys(self._nearest, (np.inf, now_s))


def _shares_pads(flight: Flight) -> bool:
    return flight.home is not None and flight.home.crossing_m > ARRIVED_M
