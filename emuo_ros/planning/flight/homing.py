"""Who must fly to the base for a fresh battery, and to which pad."""

import math
from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.geometry import length, squared_distances
from emuo_ros.model.observation import UavMode, Uavs
from emuo_ros.model.params import Params
from emuo_ros.model.placement import landing_pads, pad_pitch_m
from emuo_ros.model.rotor import HOVER_POWER_W, rotor_power_w
from emuo_ros.planning.flight.navigation import Navigator

_DETOUR = 1.2  # for traffic on the way
_APPROACH_SLOTS = 10  # to turn, to stop, and for others to clear the pad
_HANDOVER_S = 30.0  # for a fresh UAV to fly out before the next one lands
_BRAKING_TIMES = 3  # to stop, to turn back and to stop again, for a vehicle that needs longer than those slots
_SETTLED_MPS = 0.4
_RECHARGED = 0.05  # a rise in charge that is a swap, and no noise


@dataclass
class _Booking:
    pad_m: Floats  # (2,)
    least_charge: float


class Homing:
    """Sends each UAV home in time to land with its reserve, and earlier if that keeps the swaps apart."""

    def __init__(self, params: Params, navigator: Navigator) -> None:
        self._params, self._navigator = params, navigator
        self._pads_m = landing_pads(params)
        self._pads_for = params.uavs
        self._bookings: dict[str, _Booking] = {}
        braking_s = params.max_speed_mps / (params.max_accel_mps2 or math.inf)
        self._approach_s = max(_APPROACH_SLOTS * params.slot_s, _BRAKING_TIMES * braking_s)
        rotor_w = float(rotor_power_w(np.array(params.max_speed_mps)))
        self._worst_power_w = max(HOVER_POWER_W, rotor_w) + params.max_total_power_w

    def goals_m(self, uavs: Uavs) -> Floats:
        """The pad (N, 2) of each UAV that is on its way home; NaN for the others."""
        goal_m = np.full((len(uavs), 2), np.nan)
        if not self._params.battery_j:
            return goal_m
        if len(uavs) > self._pads_for:
            self._pads_m, self._pads_for = landing_pads(self._params, len(uavs)), len(uavs)
        self._release(uavs)
        for k in self._due(uavs):
            self._bookings[uavs.ids[k]] = _Booking(self._best_pad_m(uavs, k)[0], float(uavs.battery_fraction[k]))
        for k, name in enumerate(uavs.ids):
            if booking := self._bookings.get(name):
                if uavs.mode[k] == UavMode.COMMANDABLE and self._blocked(uavs, booking.pad_m[None])[0]:
                    pad_m, free = self._best_pad_m(uavs, k)
                    booking.pad_m = pad_m if free else booking.pad_m
                goal_m[k] = booking.pad_m
        return goal_m

    def may_land(self, goal_m: Floats, waypoint_m: Floats, step_m: Floats) -> Bools:
        """Which UAVs come to rest over their pad with this step."""
        params = self._params
        settled = length(step_m) <= _SETTLED_MPS * params.slot_s
        return np.asarray(settled & (length(goal_m - waypoint_m) <= pad_pitch_m(params) / 8))

    @property
    def _full_fraction(self) -> float:
        """A fresh battery shows at least this charge. Above it, only those who must are sent home."""
        return (3 + self._params.battery_reserve_fraction) / 4

    def _release(self, uavs: Uavs) -> None:
        """Forgets those who have left or have had their swap. One whose charge is unknown goes on home."""
        kept = {}
        for name, mode, charge in zip(uavs.ids, uavs.mode, uavs.battery_fraction.tolist(), strict=True):
            if booking := self._bookings.get(name):
                fresh = charge >= max(self._full_fraction, min(booking.least_charge + _RECHARGED, 1))
                if charge < booking.least_charge:
                    booking.least_charge = charge
                if mode == UavMode.SWAPPING or not fresh:
                    kept[name] = booking
        self._bookings = kept

    def _due(self, uavs: Uavs) -> list[int]:
        """Books the swaps backward from the last deadline, into as few parallel lanes as the fleet needs."""
        params = self._params
        flying = np.flatnonzero((uavs.mode == UavMode.COMMANDABLE) & np.isfinite(uavs.battery_fraction))
        flying = flying[[uavs.ids[k] not in self._bookings for k in flying]] if len(flying) else flying
        _, way_m = self._navigator.way(uavs.position_m[flying], np.tile(params.base_m, (len(flying), 1)))
        way_s = (_DETOUR * way_m + length(self._pads_m - params.base_m).max()) / params.max_speed_mps
        way_s += self._approach_s
        usable_j = (uavs.battery_fraction[flying] - params.battery_reserve_fraction) * params.battery_j
        latest_s = usable_j / self._worst_power_w

        turn_s = params.swap_s + _HANDOVER_S
        sortie_s = (1 - params.battery_reserve_fraction) * params.battery_j / self._worst_power_w
        lanes = math.ceil(len(uavs) * turn_s / (sortie_s + params.swap_s))
        order = np.argsort(latest_s, kind="stable")
        booked_s = latest_s[order]
        for place in reversed(range(len(order) - lanes)):
            booked_s[place] = min(booked_s[place], booked_s[place + lanes] - turn_s)
        early = order[booked_s <= way_s[order]][: max(lanes - len(self._bookings), 0)]
        early = early[uavs.battery_fraction[flying[early]] < self._full_fraction]
        return list(flying[np.union1d(early, np.flatnonzero(latest_s <= way_s))].tolist())

    def _best_pad_m(self, uavs: Uavs, k: int) -> tuple[Floats, bool]:
        """The free pad (2,) nearest UAV `k`, or failing that the nearest; and whether it is free."""
        taken = self._blocked(uavs, self._pads_m)
        for booking in self._bookings.values():
            taken |= (self._pads_m == booking.pad_m).all(axis=1)
        best = np.lexsort((length(self._pads_m - uavs.position_m[k]), taken))[0]
        return self._pads_m[best], not taken[best]

    def _blocked(self, uavs: Uavs, pads_m: Floats) -> Bools:
        """Which of these pads (n, 2) are barred by a UAV that cannot be asked to give way."""
        params, others = self._params, uavs.mode != UavMode.COMMANDABLE
        barred_m = np.maximum(pad_pitch_m(params) / 2, uavs.uncertainty_m[others] + params.planned_separation_m)
        return np.asarray((squared_distances(pads_m, uavs.position_m[others]) < barred_m**2).any(axis=1))
