"""Who must fly to the base for a fresh battery, and to which pad."""

import math

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.geometry import length, squared_distances
from emuo_ros.model.observation import UavMode, Uavs
from emuo_ros.model.params import Params
from emuo_ros.model.placement import landing_pads, pad_pitch_m
from emuo_ros.model.rotor import HOVER_POWER_W, rotor_power_w
from emuo_ros.planning.navigation import Navigator

_DETOUR = 1.2  # for traffic on the way
_APPROACH_SLOTS = 10  # to turn, to stop, and for others to clear the pad
_HANDOVER_S = 30.0  # for a fresh UAV to fly out before the next one lands
_SETTLED_MPS = 0.4


class Homing:
    """Sends each UAV home in time to land with its reserve, and earlier if that keeps the swaps apart."""

    def __init__(self, params: Params, navigator: Navigator) -> None:
        self._params, self._navigator = params, navigator
        self._pads_m = landing_pads(params)
        self._pad_of: dict[str, int] = {}
        rotor_w = float(rotor_power_w(np.array(params.max_speed_mps)))
        self._worst_power_w = max(HOVER_POWER_W, rotor_w) + params.max_total_power_w

    def goals_m(self, uavs: Uavs) -> Floats:
        """The pad (N, 2) of each UAV that is on its way home; NaN for the others."""
        goal_m = np.full((len(uavs), 2), np.nan)
        if not self._params.battery_j:
            return goal_m
        self._pad_of = {
            name: self._pad_of[name]
            for name, mode, charge in zip(uavs.ids, uavs.mode, uavs.battery_fraction, strict=True)
            if name in self._pad_of and (mode == UavMode.SWAPPING or charge < self._full_fraction)
        }
        for k in self._due(uavs):
            self._pad_of[uavs.ids[k]] = self._nearest_free_pad(uavs, k)
        for k, name in enumerate(uavs.ids):
            if name in self._pad_of:
                goal_m[k] = self._pads_m[self._pad_of[name]]
        return goal_m

    def may_land(self, goal_m: Floats, waypoint_m: Floats, step_m: Floats) -> Bools:
        """Which UAVs come to rest over their pad with this step."""
        params = self._params
        settled = length(step_m) <= _SETTLED_MPS * params.slot_s
        return np.asarray(settled & (length(goal_m - waypoint_m) <= pad_pitch_m(params) / 8))

    @property
    def _full_fraction(self) -> float:
        """Nobody is sent home above this charge, so a UAV that shows more has had its swap."""
        return (3 + self._params.battery_reserve_fraction) / 4

    def _due(self, uavs: Uavs) -> list[int]:
        """Books the swaps backward from the last deadline, into as few parallel lanes as the fleet needs."""
        params = self._params
        flying = np.flatnonzero((uavs.mode == UavMode.COMMANDABLE) & np.isfinite(uavs.battery_fraction))
        flying = flying[[uavs.ids[k] not in self._pad_of for k in flying]] if len(flying) else flying
        _, way_m = self._navigator.way(uavs.position_m[flying], np.tile(params.base_m, (len(flying), 1)))
        way_s = (_DETOUR * way_m + length(self._pads_m - params.base_m).max()) / params.max_speed_mps
        way_s += _APPROACH_SLOTS * params.slot_s
        usable_j = (uavs.battery_fraction[flying] - params.battery_reserve_fraction) * params.battery_j
        latest_s = usable_j / self._worst_power_w

        turn_s = params.swap_s + _HANDOVER_S
        sortie_s = (1 - params.battery_reserve_fraction) * params.battery_j / self._worst_power_w
        lanes = math.ceil(len(uavs) * turn_s / (sortie_s + params.swap_s))
        order = np.argsort(latest_s, kind="stable")
        booked_s = latest_s[order]
        for place in reversed(range(len(order) - lanes)):
            booked_s[place] = min(booked_s[place], booked_s[place + lanes] - turn_s)
        early = order[booked_s <= way_s[order]][: max(lanes - len(self._pad_of), 0)]
        due = flying[np.union1d(early, np.flatnonzero(latest_s <= way_s))]
        return [k for k in due.tolist() if uavs.battery_fraction[k] < self._full_fraction]

    def _nearest_free_pad(self, uavs: Uavs, k: int) -> int:
        blockers_m = uavs.position_m[uavs.mode != UavMode.COMMANDABLE]
        blocked = (
            squared_distances(self._pads_m, blockers_m).min(axis=1, initial=np.inf) < pad_pitch_m(self._params) ** 2 / 4
        )
        blocked |= np.isin(np.arange(len(self._pads_m)), list(self._pad_of.values()))
        return int(np.lexsort((length(self._pads_m - uavs.position_m[k]), blocked))[0])
