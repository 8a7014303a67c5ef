"""Who may leave the ground. Nothing else in the bridge arms a vehicle."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from logging import ERROR, INFO, WARNING

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.params import Params
from emuo_ros.px4 import preflight
from emuo_ros.px4.departure import Berth, choose_berths
from emuo_ros.px4.flight import Flight
from emuo_ros.px4.phases import GROUNDED, Log, Phase, Recall
from emuo_ros.px4.settings import Settings
from emuo_ros.px4.tower import Tower
from emuo_ros.px4.waypoint import Waypoint

_SAME_PAD_M = 3.0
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
        down = [flight for flight in self._flights if flight.phase in (Phase.WAITING, *GROUNDED)]
        return [line for flight in down for line in preflight.listing(flight.name, self._findings(flight))]

    def arm(self, named: Flight | None = None) -> list[str]:
        """Ask for `named`, or for all that are fit, to fly. The first time it is all or none. Returns their names."""
        if self.veto:
            raise InputError(self.veto)
        if named and named.phase not in (Phase.WAITING, *GROUNDED):
            raise InputError(f"{named.name} is not on the ground: it is {named.summary}")
        first = not (named or self.has_started)
        if first and (missing := [each.name for each in self._flights if each.phase is Phase.WAITING]):
            raise InputError(f"no position yet from {', '.join(missing)}")
        down = [named] if named else [each for each in self._flights if each.phase in (Phase.WAITING, *GROUNDED)]
        objections = {each: ("" if named else self._unfit(each)) or self._failure(each) for each in down}
        refusal = "; ".join(f"{each.name}: {text}" for each, text in objections.items() if text)
        fit = [each for each in down if not objections[each]]
        if refusal and (first or not fit):
            raise InputError(refusal)
        if refusal:
            self._log(WARNING, f"these stay down. {refusal}")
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
            ticket.rests &= row.land if row else ticket.unanswered < _UNANSWERED_PLANS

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

    def _findings(self, flight: Flight) -> list[preflight.Finding]:
        return preflight.check(flight, self._params, self._settings)

    def _failure(self, flight: Flight) -> str:
        return preflight.failure(self._findings(flight))

    def _unfit(self, flight: Flight) -> str:
        """Why only its own service may arm a vehicle that has flown."""
        if flight.phase is not Phase.LANDED:
            return ""
        if flight.mishap:
            return f"it is not down as planned ({flight.mishap}), so arm it by name"
        if (left_s := flight.since_s + self._params.swap_s - self._now_s) > 0:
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
        for verdict, line in self.check():
            self._log(_LEVELS[verdict], line)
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
        self._assign_berths(flights)
        for flight in flights:
            self._tickets[flight] = _Ticket(rests)
        if flights:
            when = "when the planner calls" if rests else "once the way is clear"
            self._log(INFO, f"stand clear: {', '.join(flight.name for flight in flights)} will take off {when}")

    def _assign_berths(self, leaving: list[Flight]) -> None:
        """Those that stand on a new pad get a berth, and so do the others that have none, to keep room for them."""
        params, height_m = self._params, self._settings.transit_height_m
        parked = [each for each in self._flights if each.phase in GROUNDED and each.vehicle.located]
        new = [each for each in leaving if not self._berth_under(each)]
        new += [each for each in parked if each not in leaving and not each.berth and not self._failure(each)] * bool(
            new
        )
        taken = [each.berth for each in self._flights if each.berth and each not in new and not self._at_base]
        berths = (
            choose_berths(params, np.array([each.vehicle.position_m for each in new]), height_m, taken) if new else []
        )
        homes = self._base_berths() if self._at_base else {}
        for flight in leaving:
            flight.berth = self._berth_under(flight)
        for flight, berth in zip(new, berths, strict=True):
            flight.berth, flight.home = berth, homes.get(flight, berth)

    def _berth_under(self, flight: Flight) -> Berth | None:
        here_m = flight.vehicle.position_m[:2]
        return next((b for b in (flight.home, flight.berth) if b and math.dist(b.pad_m, here_m) <= _SAME_PAD_M), None)

    @property
    def _at_base(self) -> bool:
        params, choice = self._params, self._settings.home
        named = bool(params.base_east_m or params.base_north_m) and params.given_site.is_bare  # a site moves it too
        return choice == "base" or (choice == "auto" and named)

    def _base_berths(self) -> dict[Flight, Berth]:
        pads_m = landing_pads(self._params)
        if len(pads_m) < len(self._flights):
            raise InputError(f"the base has room for only {len(pads_m)} pads: move it, or set home to pad")
        pads_m = np.column_stack([pads_m, self._params.site.ground_m(pads_m)])
        berths = choose_berths(self._params, pads_m, self._settings.transit_height_m)
        return dict(zip(self._flights, berths, strict=False))

    def _send_off(self, flight: Flight, ticket: _Ticket) -> None:
        berth = flight.berth
        if flight.telemetry.killed:
            self.cancel(f"the kill switch of {flight.name} is on")
        elif flight.phase not in GROUNDED or not flight.vehicle.located or not berth:
            self._drop(flight, "it is no longer heard on the ground")
        elif ticket.rests or not flight.vehicle.in_touch:
            return
        elif self._tower.clears(flight, berth.station_m, give_notice=self._serving):
            moved = "it has been moved" * (berth is not self._berth_under(flight))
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
