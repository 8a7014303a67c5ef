"""Which pad each UAV is bound for, and why."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.geometry import squared_distances
from emuo_ros.model.observation import Phase, UavMode, Uavs
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.params import Params
from emuo_ros.planning.flight.endurance import RECHARGED
from emuo_ros.planning.flight.navigation import Navigator


class Errand(Enum):
    """Why a UAV goes home."""

    SWAP = auto()
    REST = auto()
    RECALL = auto()


@dataclass
class Booking:
    """A UAV's pad. `deadline_s` is when it would reach its reserve, as of the booking."""

    errand: Errand
    pad_m: Floats  # (2,)
    deadline_s: float
    least_charge: float
    most_spare_s: float = 0.0
    is_late: bool = False  # traffic has used up half of that


class Homing:
    """Holds the `bookings`, by UAV, from the turn home until the UAV is down or has a fresh battery."""

    def __init__(self, params: Params, navigator: Navigator, narrows_m: Floats) -> None:
        self._params, self._navigator, self._narrows_m = params, navigator, narrows_m
        self._pads_for = 0
        self.bookings: dict[str, Booking] = {}

    def update(self, uavs: Uavs) -> None:
        """Release those who are done, and move the others off pads that have become barred."""
        if len(uavs) > self._pads_for:
            self._lay_out(len(uavs))
        row_of, earlier, self.bookings = {name: k for k, name in enumerate(uavs.ids)}, self.bookings, {}
        for name, booking in earlier.items():
            if name in row_of and not self._is_over(booking, uavs, row_of[name]):
                self.bookings[name] = booking
        for name, booking in self.bookings.items():
            k = row_of[name]
            has_own = np.isfinite(uavs.home_m[k]).all()
            if uavs.mode[k] == UavMode.COMMANDABLE and (has_own or self._taken(uavs, booking.pad_m[None])[0]):
                pad_m, free = self._best_pad_m(uavs, k)
                booking.pad_m = pad_m if free else booking.pad_m

    def book(self, uavs: Uavs, k: int, errand: Errand, deadline_s: float) -> None:
        """Send UAV `k` home, or change its errand."""
        if booking := self.bookings.get(uavs.ids[k]):
            booking.errand = errand
        else:
            pad_m, _ = self._best_pad_m(uavs, k)
            self.bookings[uavs.ids[k]] = Booking(errand, pad_m, deadline_s, float(uavs.battery_fraction[k]))

    def goals_m(self, uavs: Uavs) -> Floats:
        """The pad (N, 2) of each UAV that is on its way home; NaN for the others."""
        goal_m = np.full((len(uavs), 2), np.nan)
        for k, name in enumerate(uavs.ids):
            if booking := self.bookings.get(name):
                goal_m[k] = booking.pad_m
        return goal_m

    def note_spare(self, uavs: Uavs, spare_s: Floats) -> None:
        """Take the time (N,) that each can still lose. The late stay so, or two would overtake each other in turn."""
        for name, left_s in zip(uavs.ids, spare_s.tolist(), strict=True):
            if booking := self.bookings.get(name):
                booking.most_spare_s = max(booking.most_spare_s, left_s)
                booking.is_late |= left_s < booking.most_spare_s / 2

    def likely_pads_m(self, uavs: Uavs) -> tuple[Floats, Floats]:
        """For each UAV a pad (N, 2) to reckon with, and how much further (N,) the one that it gets may be."""
        pad_m = self.goals_m(uavs)
        pad_m = np.where(np.isnan(pad_m), uavs.home_m, pad_m)
        unknown = np.isnan(pad_m).any(axis=1)
        pad_m[unknown] = self._pads_m[0]
        return pad_m, np.where(unknown, self._spread_m, 0.0)

    def queueing_pads_m(self, uavs: Uavs) -> Floats:
        """A pad (N, 2) for each UAV, to tell who may have to queue: its own, or else one of the base's."""
        return np.where(np.isnan(uavs.home_m), np.resize(self._pads_m, uavs.home_m.shape), uavs.home_m)

    def barred(self, uavs: Uavs, pads_m: Floats) -> Bools:
        """Which of these pads (n, 2) are too near a UAV in the air that cannot be asked to give way."""
        others = uavs.is_obstacle
        barred_m = uavs.uncertainty_m[others] + self._params.planned_separation_m
        return np.asarray((squared_distances(pads_m, uavs.position_m[others]) < barred_m**2).any(axis=1))

    def _lay_out(self, fleet: int) -> None:
        params, pads_m = self._params, landing_pads(self._params, fleet)
        self._pads_for, self._pads_m = fleet, pads_m if len(pads_m) else params.base_m[None]
        first_m = np.broadcast_to(self._pads_m[0], self._pads_m.shape)
        self._spread_m = float(self._navigator.way(first_m, self._pads_m)[1].max())
        self._part = params.airspace.part_of(self._pads_m)
        self._in_the_way = (squared_distances(self._pads_m, self._narrows_m) < params.pad_pitch_m**2).any(axis=1)

    def _is_over(self, booking: Booking, uavs: Uavs, k: int) -> bool:
        """One whose charge is unknown goes on home."""
        charge, reserve = float(uavs.battery_fraction[k]), self._params.battery_reserve_fraction
        fresh = charge >= max((3 + reserve) / 4, min(booking.least_charge + RECHARGED, 1))
        booking.least_charge = float(np.fmin(booking.least_charge, charge))
        if uavs.mode[k] == UavMode.SWAPPING or uavs.phase[k] == Phase.CLIMBING:
            return True
        return {Errand.SWAP: fresh, Errand.REST: False, Errand.RECALL: not uavs.recalled[k]}[booking.errand]

    def _best_pad_m(self, uavs: Uavs, k: int) -> tuple[Floats, bool]:
        """UAV `k`'s own pad (2,), or else the nearest that is free, or else the nearest; and whether it is free."""
        if np.isfinite(home_m := uavs.home_m[k : k + 1]).all():
            return self._navigator.reachable_m(home_m, home_m)[0], True  # a pad may lie within the tracking margin
        taken = self._taken(uavs, self._pads_m)
        for booking in self.bookings.values():
            taken |= (self._pads_m == booking.pad_m).all(axis=1)
        cut_off = self._part != self._params.airspace.part_of(uavs.position_m[k : k + 1])
        way_m = self._navigator.way(np.broadcast_to(uavs.position_m[k], self._pads_m.shape), self._pads_m)[1]
        best = np.lexsort((way_m, self._in_the_way, taken, cut_off))[0]
        return self._pads_m[best], not (taken[best] or cut_off[best])

    def _taken(self, uavs: Uavs, pads_m: Floats) -> Bools:
        """Which of these pads (n, 2) are barred, or have a UAV standing on them."""
        taken = self.barred(uavs, pads_m)
        if (down := uavs.is_down).any():
            nearest = squared_distances(uavs.position_m[down], self._pads_m).argmin(axis=1)
            taken |= (squared_distances(pads_m, self._pads_m[nearest]) == 0).any(axis=1)
        return taken
