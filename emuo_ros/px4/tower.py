"""Who may cross low down, between a pad or a landing spot and the place where it climbs or descends."""

import itertools
import math
from collections.abc import Collection
from dataclasses import dataclass
from logging import ERROR, INFO, WARNING

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.params import Params
from emuo_ros.px4.departure import WANDER_M, ways_are_clear
from emuo_ros.px4.flight import Flight
from emuo_ros.px4.guidance import ARRIVED_M
from emuo_ros.px4.landing_spots import beside, ranked_spots
from emuo_ros.px4.phases import GROUNDED, ON_STATION, STEERED, Landing, Log, Phase, Recall
from emuo_ros.px4.settings import Settings

TURN_S = 45.0  # for which one vehicle takes the pads: to cross, land and disarm
_NOTICE_SLOTS = 1.5  # after which every plan knows of a claim
_PATIENCE_S = 20.0
_OCCUPIED_M = 1.0


@dataclass
class _Claim:
    end_m: Floats
    since_s: float
    asked_s: float


class Tower:
    """A vehicle claims its way, the planner is told so that it keeps the others out, and then the way is checked."""

    def __init__(self, flights: Collection[Flight], params: Params, settings: Settings, log: Log) -> None:
        self.people_m: Floats = np.empty((0, 2))
        self.closest_m = math.inf  # that two armed vehicles have been, horizontally, with their ways up and home
        self._flights, self._params, self._settings, self._log = flights, params, settings, log
        self._claims: dict[Flight, _Claim] = {}
        self._now_s = 0.0

    @property
    def has_claims(self) -> bool:
        """Whether a vehicle waits for its way."""
        return bool(self._claims)

    def has_claim(self, flight: Flight) -> bool:
        """Whether this one does."""
        return flight in self._claims

    def uncertainty_m(self, flight: Flight) -> float:
        """How far from its position a vehicle may be, or may soon go, without a plan that says so."""
        vehicle, params = flight.vehicle, self._params
        if not vehicle.located:
            flies = flight.phase not in (Phase.WAITING, *GROUNDED)  # else it has only been switched off
            return flies * min(params.max_speed_mps * (self._now_s - vehicle.located_s), params.max_silent_radius_m)
        if claim := self._claims.get(flight):
            end_m = claim.end_m
        elif flight.phase in STEERED and flight.phase not in ON_STATION:
            end_m = flight.guidance.bound_for_m
        else:
            return 0.0
        return max(math.dist(vehicle.position_m[:2], end_m) - ARRIVED_M, 0.0)

    def update(self, now_s: float) -> None:
        """Send on the vehicles that wait to land, the emptiest first. They go before those that wait to leave."""
        self._claims = {flight: claim for flight, claim in self._claims.items() if claim.asked_s == self._now_s}
        self._now_s = now_s
        armed_m = [
            each.vehicle.position_m[:2] for each in self._flights if each.vehicle.located and each.telemetry.armed
        ]
        self.closest_m = min((self.closest_m, *itertools.starmap(math.dist, itertools.combinations(armed_m, 2))))
        waiting = [flight for flight in self._flights if flight.awaits_crossing]
        for flight in sorted(waiting, key=lambda each: np.nan_to_num(each.battery.charge, nan=1.0)):
            self._bring_in(flight)

    def withdraw(self, flight: Flight) -> None:
        """Drop its claim, if it has one."""
        self._claims.pop(flight, None)

    def clears(self, flight: Flight, end_m: Floats, *, give_notice: bool = True) -> bool:
        """Whether it may now fly straight to `end_m` (2,). Ask in every update, or the claim lapses."""
        claim = self._claims.setdefault(flight, _Claim(end_m, self._now_s, self._now_s))
        claim.end_m, claim.asked_s = end_m, self._now_s
        early = self._now_s < claim.since_s + _NOTICE_SLOTS * self._params.slot_s
        if give_notice and early and any(other.phase in ON_STATION for other in self._flights):
            return False
        if clear := bool(self._clear(flight, end_m[None])[0]):
            del self._claims[flight]
        return clear

    def neighbour(self, flight: Flight) -> Flight | None:
        """Another vehicle in the air that is within the separation of this one, horizontally."""
        here_m, apart_m = flight.vehicle.position_m[:2], self._params.min_separation_m
        near = (each for each in self._airborne(flight) if math.dist(each.vehicle.position_m[:2], here_m) < apart_m)
        return next(near, None)

    def _bring_in(self, flight: Flight) -> None:
        claim, berth = self._claims.get(flight), flight.down_by
        end_m = self._free_pad_m(berth.pad_m) if berth else claim.end_m if claim else self._spot_m(flight)
        if math.dist(end_m, flight.vehicle.position_m[:2]) <= WANDER_M or self.clears(flight, end_m):
            if berth and (off_m := math.dist(end_m, berth.pad_m)):
                self._log(WARNING, f"another vehicle stands on the pad of {flight.name}, which lands {off_m:.0f} m off")
            flight.cross(end_m)
        elif claim and self._now_s > claim.since_s + _PATIENCE_S + bool(berth) * TURN_S * len(self._flights):
            reason = f"the way to {'its pad' if berth else 'a clear spot'} stays blocked by another vehicle"
            flight.order(Recall(reason, Landing.NEARBY if berth else Landing.AT_ONCE, planned=False), ERROR)
            self.withdraw(flight)

    def _parked_m(self) -> Floats:
        return np.reshape([each.vehicle.position_m[:2] for each in self._flights if each.phase in GROUNDED], (-1, 2))

    def _free_pad_m(self, pad_m: Floats) -> Floats:
        parked_m = self._parked_m()
        if all(math.dist(each_m, pad_m) > _OCCUPIED_M for each_m in parked_m):
            return pad_m
        return beside(pad_m, np.vstack([parked_m, *(each.home.pad_m for each in self._flights if each.home)]))

    def _spot_m(self, flight: Flight) -> Floats:
        here_m, clearance_m = flight.vehicle.position_m[:2], self._settings.landing_clearance_m
        avoided_m = np.vstack([self.people_m, self._parked_m()])
        spots_m = ranked_spots(self._params, here_m, avoided_m, clearance_m)
        spots_m = spots_m[self._clear(flight, spots_m) | (spots_m == here_m).all(axis=1)]
        if not len(spots_m):
            self._log(WARNING, f"{flight.name} can reach no open ground, and lands where it is")
            return here_m
        if (room_m := np.hypot(*(avoided_m - spots_m[0]).T).min(initial=np.inf)) < clearance_m:
            self._log(WARNING, f"{flight.name} finds no clear spot, and lands {room_m:.0f} m from the nearest person")
        elif moved_m := math.dist(spots_m[0], here_m):
            self._log(INFO, f"{flight.name} moves {moved_m:.0f} m, clear of people and buildings")
        return np.asarray(spots_m[0])

    def _airborne(self, flight: Flight) -> list[Flight]:
        """The others that are or may be in the air, and have been on the map."""
        others = (each for each in self._flights if each is not flight and each.phase not in GROUNDED)
        return [each for each in others if each.vehicle.located_s > -math.inf]

    def _clear(self, flight: Flight, ends_m: Floats) -> Bools:
        ways_m, radius_m = [], []
        for other in self._airborne(flight):
            here_m = other.vehicle.position_m[:2]
            coasted_m = here_m + other.vehicle.velocity_mps[:2] * self._params.slot_s
            ways_m.append([here_m, other.guidance.bound_for_m if other.phase in STEERED else coasted_m])
            radius_m.append(0.0 if other.vehicle.located else self.uncertainty_m(other))
        if flight.phase in GROUNDED:  # and it waits for those that have asked before it
            for other, claim in self._claims.items():
                if other is not flight and (
                    other.phase not in GROUNDED or claim.since_s < self._claims[flight].since_s
                ):
                    ways_m.append([other.vehicle.position_m[:2], claim.end_m])
                    radius_m.append(0.0)
        return ways_are_clear(self._params, flight.vehicle.position_m[:2], ends_m, np.array(ways_m), np.array(radius_m))
