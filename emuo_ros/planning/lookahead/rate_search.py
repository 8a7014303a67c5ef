"""Improves the UAVs' routes, a wave of them at a time, by keeping the best of many random variations."""

import math
import time
from collections.abc import Iterator

import numpy as np

from emuo_ros.model import prepared
from emuo_ros.model.arrays import Bools, Floats, Ids, Ints, carry_over, find
from emuo_ros.model.geometry import length, squared_distances
from emuo_ros.model.params import Params
from emuo_ros.model.rotor import HOVER_POWER_W, rotor_power_w
from emuo_ros.planning.lookahead.rate_outlook import RateOutlook
from emuo_ros.planning.lookahead.routes import GOALS, Variations, points_along, without_reached
from emuo_ros.planning.slot import Slot
from emuo_ros.planning.waves import smallest, waves

_ROUTES = 32
_SEARCHES_PER_SLOT = 0.5  # for each UAV
_FIRST_SEARCHES = 3  # for a UAV that has no route yet
_NEIGHBOURS = 12
_GONE_M = 1e7  # where a UAV is for the others once it has landed
_REACHED_STEPS = 0.8  # a goal is behind once it is this near
_PROHIBITIVE = 1e12
_LATER_SEARCHES = 0.6  # what the rest of a plan takes at the least, in searches for each UAV


class RateSearch:
    """Each UAV keeps its route until a variation of it is worth more, so targets do not flip."""

    def __init__(self, params: Params) -> None:
        self.outlook = RateOutlook(params)
        self._variations = Variations(_ROUTES, params.planned_cone_m)
        self._ids: Ids = ()
        self._goals_m: Floats = np.empty((0, GOALS, 2))
        self._last_turn: Ints = np.empty(0, int)  # (N,) a slot's number
        # A turn costs time: the route starts where the UAV's momentum takes it.
        self._lag_slots = min(params.max_step_m / (2 * params.max_step_change_m), self.outlook.stride_slots)
        self._distance_m = np.append(0, self.outlook.times_slots - self._lag_slots) * params.max_step_m
        self._reversal_m = 2 * self._lag_slots * params.max_step_m
        self._cruise_extra_w = float(rotor_power_w(np.array(params.max_speed_mps))) - HOVER_POWER_W

    def steps_m(self, slot: Slot, tx_power_w: float) -> Floats:
        """The first step (N, 2) of each UAV's best route."""
        params, index = slot.params, find(slot.uav_ids, self._ids)
        goals_m = carry_over(self._goals_m, index, slot.position_m[:, None])
        homing = np.isfinite(slot.pad_m[:, 0])
        goals_m[homing] = slot.pad_m[homing, None]
        within_m = min(_REACHED_STEPS * params.max_step_m, params.cone_m / 4)
        self._ids, self._goals_m = slot.uav_ids, without_reached(goals_m, slot.position_m, within_m)
        self._start_m = slot.position_m + self._lag_slots * slot.last_step_m
        self._points_m = points_along(self._start_m, self._goals_m, self._distance_m[1:], self._reversal_m)
        self._points_m[length(self._points_m - slot.pad_m[:, None]) < 1] = _GONE_M

        self._last_turn = carry_over(self._last_turn, index, 0)
        self.outlook.begin(slot, tx_power_w)
        started_s, searches = time.perf_counter(), 0
        for wave in self._due(slot, index < 0, homing):
            each_s = (time.perf_counter() - started_s) / max(searches, _NEIGHBOURS)
            if slot.deadline.passed(_LATER_SEARCHES * len(index) * each_s * bool(searches)):
                break
            self._improve(slot, wave)
            searches += len(wave)
        aim_slots = 1 + self._lag_slots / 2
        aim_m = points_along(slot.position_m, self._goals_m, np.array([aim_slots * params.max_step_m]))[:, 0]
        return (aim_m - slot.position_m) / aim_slots

    def _due(self, slot: Slot, newcomer: Bools, homing: Bools) -> Iterator[Ints]:
        """Waves of newcomers, who have no route yet, and then of those that have waited longest.

        Whoever loses their turn to the deadline is first in the next slot.
        """

        def in_waves(uavs: Ints) -> list[Ints]:
            uavs = uavs[~homing[uavs]]
            return [uavs[wave] for wave in waves(slot.position_m[uavs], self._distance_m[-1])] if len(uavs) else []

        yield from in_waves(np.flatnonzero(newcomer)) * _FIRST_SEARCHES
        turns = self._last_turn.argsort(kind="stable")[: math.ceil(_SEARCHES_PER_SLOT * len(newcomer))]
        self._last_turn[homing] = slot.number
        for wave in in_waves(turns):
            yield wave
            self._last_turn[wave] = slot.number

    def _improve(self, slot: Slot, wave: Ints) -> None:
        position_m, rows = slot.position_m[wave], np.arange(len(wave))
        apart_m2 = squared_distances(position_m, slot.position_m)
        apart_m2[slot.channel[wave, None] != slot.channel] = apart_m2[rows, wave] = np.inf
        others = smallest(apart_m2, min(len(slot.uav_ids) - 1, _NEIGHBOURS))
        others_m = np.where(np.isinf(apart_m2[rows[:, None], others])[..., None, None], _GONE_M, self._points_m[others])
        targets_m = self.outlook.targets_m(wave)
        routes_m = self._variations.draw(self._goals_m[wave], position_m, targets_m, slot.rng)
        routes_m = np.clip(routes_m, *slot.params.fence_m)
        path_m = points_along(self._start_m[wave, None], routes_m, self._distance_m, self._reversal_m)
        value = self.outlook.values(path_m[:, :, 1:], others_m) - self._flight_cost(slot, routes_m, path_m)
        best = value.argmax(axis=1)
        self._goals_m[wave], self._points_m[wave] = routes_m[rows, best], path_m[rows, best, 1:]
        self.outlook.commit(best)

    def _flight_cost(self, slot: Slot, routes_m: Floats, path_m: Floats) -> Floats:
        """The rotors' energy beyond hovering on paths (n, C, T + 1, 2), and a prohibitive price where they are barred.

        Another UAV bars only the goals beside it: the corridors lead round it to those beyond.
        """
        params, obstacles, cost = slot.params, slot.obstacles, np.zeros(path_m.shape[:2])
        if params.flight_weight_per_w:
            cruising_slots = length(np.diff(path_m, axis=2)) @ self.outlook.discount / params.max_step_m
            cost += params.lyapunov_v * params.flight_weight_per_w * self._cruise_extra_w * cruising_slots
        if len(obstacles.radius_m):
            barred_m2 = (obstacles.radius_m + params.planned_separation_m) ** 2
            cost += _PROHIBITIVE * (squared_distances(routes_m, obstacles.stop_m) < barred_m2).any(axis=(2, 3))
        if not params.airspace.is_plain:
            probes_m = np.concatenate([path_m[:, :, 1:], (path_m[:, :, 1:] + path_m[:, :, :-1]) / 2], axis=2)
            is_open = prepared.intersects_xy(params.airspace.region, probes_m[..., 0], probes_m[..., 1])
            cost += _PROHIBITIVE * (~is_open).sum(axis=2)
        return cost
