"""Who may leave the ground. Nothing else in the bridge arms a vehicle."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from logging import ERROR, INFO, WARNING

from emuo_ros.model.errors import InputError
from emuo_ros.model.params import Params
from emuo_ros.px4 import berths, preflight
from emuo_ros.px4.flight import Flight
from emuo_ros.px4.phases import GROUNDED, Log, Phase, Recall
from emuo_ros.px4.settings import Settings
from emuo_ros.px4.tower import Tower
from emuo_ros.px4.waypoint import Waypoint

_SETTLING_S = 15.0  # the longest that the setting `arm` waits for a check that may yet change
_UNANSWERED_PLANS = 3  # after which the planner is taken not to know of resting
_LEVELS = {preflight.Verdict.OK: INFO, preflight.Verdict.WARNING: WARNING, preflight.Verdict.FAILED: ERROR}


@dataclass
class _Ticket:
    """An operator's request for one take-off."""

    rests: bool  # until the planner wants it
    unanswered: int = 0


class Dispatch:
    """Turns requests to fly into take-offs, each when the tower has cleared its way."""

    def __init__(self, flights: Sequence[Flight], tower: Tower, params: Params, settings: Settings, log: Log) -> None:
        self.has_started = False
        self.veto = ""  # while this gives a reason, no request is taken
        self._flights, self._tower, self._params, self._settings, self._log = flights, tower, params, settings, log
        self._tickets: dict[Flight, _Ticket] = {}
        self._arm_wanted, self._relaunching = settings.arm, settings.relaunch
        self._listed = self._serving = False
        self._located_s, self._now_s = math.inf, 0.0
        self._told: set[Flight] = set()

    @property
    def busy(self) -> bool:
        """Whether a vehicle waits to leave."""
        return bool(self._tickets)

    def rests(self, flight: Flight) -> bool:
        """Whether it has been asked to fly, and waits for the planner to want it."""
        return flight in self._tickets and self._tickets[flight].rests

    def check(self) -> list[tuple[preflight.Verdict, str]]:
        """The check of every vehicle that is not in the air."""
        return self._listing(self._down)

    def arm(self, named: Flight | None = None) -> list[str]:
        """Ask for `named`, or for all that are fit, to fly. The first time it is all or none. Returns their names."""
        if self.veto:
            raise InputError(self.veto)
        if named and named.phase not in (Phase.WAITING, *GROUNDED):
            raise InputError(f"{named.name} is not on the ground: it is {named.summary}")
        first = not (named or self.has_started)
        if first and (missing := [each.name for each in self._flights if each.phase is Phase.WAITING]):
            raise InputError(f"no position yet from {', '.join(missing)}")
        down = [named] if named else self._down
        objections = {each: ("" if named else self._unfit(each)) or self._failure(each) for each in down}
        refusal = "; ".join(f"{each.name}: {text}" for each, text in objections.items() if text)
        fit = [each for each in down if not objections[each]]
        if refusal and (first or not fit):
            raise InputError(refusal)
        if refusal:
            self._log(WARNING, f"these stay down. {refusal}")
        if self.has_started or not self._listed:  # else the check has just been printed
            self._list(fit)
        self._issue(fit, rests=self._serving and not named)
        self._relaunching |= self._settings.relaunch and bool(fit) and not named
        self._arm_wanted = False
        return [each.name for each in fit]

    def cancel(self, reason: str, named: Flight | None = None) -> list[str]:
        """Void the requests to fly, of all vehicles or of one. Returns the names of those that were waiting."""
        waiting = [flight for flight in self._tickets if named in (None, flight)]
        for flight in waiting:
            self._drop(flight, reason)
        self._arm_wanted = False
        if named is None:
            self._relaunching = False
            for flight in self._flights:
                if flight.phase is Phase.STARTING and flight.leaves_ground:
                    flight.order(Recall(reason))
        return [flight.name for flight in waiting]

    def hear_plan(self, waypoints: Mapping[str, Waypoint]) -> None:
        """A row without `land` calls up a vehicle that rests."""
        for flight, ticket in self._tickets.items():
            row = waypoints.get(flight.name)
            ticket.unanswered = 0 if row else ticket.unanswered + 1
            if ticket.rests and not (row.land if row else ticket.unanswered < _UNANSWERED_PLANS):
                ticket.rests = False
                self._log(INFO, f"stand clear: {flight.name} is called up")

    def update(self, now_s: float, *, serving: bool) -> None:
        """Start the vehicles whose turn has come."""
        self._now_s, self._serving = now_s, serving
        if not self._listed:
            self._list_when_settled()
        for flight in self._flights:
            if flight.swapping and flight not in self._tickets:
                self._end_swap(flight)
            else:
                self._told.discard(flight)
        for flight, ticket in list(self._tickets.items()):
            if flight in self._tickets:
                self._send_off(flight, ticket)

    @property
    def _down(self) -> list[Flight]:
        return [flight for flight in self._flights if flight.phase in (Phase.WAITING, *GROUNDED)]

    def _listing(self, flights: list[Flight]) -> list[tuple[preflight.Verdict, str]]:
        return [line for flight in flights for line in preflight.listing(flight.name, self._findings(flight))]

    def _list(self, flights: list[Flight]) -> None:
        for verdict, line in self._listing(flights):
            self._log(_LEVELS[verdict], line)

    def _findings(self, flight: Flight) -> list[preflight.Finding]:
        return preflight.check(flight, self._params, self._settings)

    def _failure(self, flight: Flight) -> str:
        return preflight.failure(self._findings(flight))

    def _unfit(self, flight: Flight) -> str:
        """Why only its own service may arm a vehicle, once the fleet has started."""
        if not (self.has_started or flight.mishap):
            return ""
        if flight.mishap:
            return f"it is not down as planned ({flight.mishap}), so arm it by name"
        if (left_s := flight.landed_s + self._params.swap_s - self._now_s) > 0:
            return f"{math.ceil(left_s)} s of its swap are left"
        if flight.battery.charge < preflight.FRESH_CHARGE:
            return f"its charge is {100 * flight.battery.charge:.0f} %, less than {100 * preflight.FRESH_CHARGE:.0f}"
        return ""

    def _list_when_settled(self) -> None:
        if not all(flight.vehicle.located for flight in self._flights):
            self._located_s = math.inf
            return
        self._located_s = min(self._located_s, self._now_s)
        measured = not any(math.isnan(flight.vehicle.rate_hz) for flight in self._flights)
        settled = measured and all(each.settled for flight in self._flights for each in self._findings(flight))
        if not (settled or self._now_s > self._located_s + _SETTLING_S):
            return
        self._listed = True
        self._list(self._down)
        if self._arm_wanted:
            try:
                self.arm()
            except InputError as error:
                self._arm_wanted = False
                if all(flight.phase in GROUNDED for flight in self._flights):
                    raise InputError(f"nothing was armed. {error}") from None
                self._log(ERROR, f"nothing was armed. {error}")

    def _end_swap(self, flight: Flight) -> None:
        fit = flight.vehicle.located and not self._unfit(flight)
        if self._relaunching and fit and not math.isnan(flight.battery.charge) and not self._failure(flight):
            try:
                self._issue([flight], rests=True)
            except InputError as error:
                self._relaunching = False
                self._log(ERROR, f"{flight.name} cannot leave: {error}")
        elif flight not in self._told:
            self._told.add(flight)
            then = "it then leaves by itself" if self._relaunching else "then call the arm service"
            self._log(INFO, f"{flight.name} needs a fresh battery and {self._params.swap_s:g} s; {then}")

    def _issue(self, flights: list[Flight], *, rests: bool) -> None:
        berths.assign(flights, self._flights, self._params, self._settings, self._failure)
        for flight in flights:
            self._tickets[flight] = _Ticket(rests)
        if flights:
            when = "when the planner calls" if rests else "once the way is clear"
            self._log(INFO, f"stand clear: {', '.join(flight.name for flight in flights)} will take off {when}")

    def _send_off(self, flight: Flight, ticket: _Ticket) -> None:
        berth = flight.berth
        if flight.telemetry.killed:
            self.cancel(f"the kill switch of {flight.name} is on")
        elif flight.phase not in GROUNDED or not flight.vehicle.located or not berth:
            self._drop(flight, "it is no longer heard on the ground")
        elif ticket.rests or not flight.vehicle.in_touch:
            return
        elif self._tower.clears(flight, berth.station_m, give_notice=self._serving):
            moved = "" if berth is berths.under(flight) else "it has been moved"
            if objection := moved or self._failure(flight):
                self._drop(flight, objection)
            else:
                del self._tickets[flight]
                flight.take_off(berth)
                self.has_started = True

    def _drop(self, flight: Flight, reason: str) -> None:
        del self._tickets[flight]
        self._tower.withdraw(flight)
        self._log(WARNING, f"{flight.name} stays down until it is armed again: {reason}")
        self._relaunching &= not flight.swapping
