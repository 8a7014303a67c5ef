"""Improves the fleet's routes a little in every slot, one UAV at a time."""

import math

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ids, Ints, carry_over, find
from emuo_ros.model.geometry import length, squared_distances
from emuo_ros.model.params import Params
from emuo_ros.model.rotor import HOVER_POWER_W, rotor_power_w
from emuo_ros.planning.lookahead.outlook import Outlook
from emuo_ros.planning.lookahead.routes import GOALS, Variations, points_along, without_reached
from emuo_ros.planning.slot import Slot

_NEIGHBOURS = 12
_GONE_M = 1e7  # where a UAV is for the others once it has landed
_FIRST_SEARCHES = 3  # for a UAV that has no route yet
_REACHED_STEPS = 0.8  # a goal is behind once it is this near
_PROHIBITIVE = 1e12


class RouteSearch:
    """Each UAV keeps its route until a variation of it is worth more, so targets do not flip."""

    def __init__(self, params: Params, outlook: Outlook) -> None:
        self.outlook = outlook
        self._variations = Variations(outlook.routes_per_search, params.planned_cone_m)
        self._ids: Ids = ()
        self._goals_m: Floats = np.empty((0, GOALS, 2))
        self._turn = 0
        # A turn costs time: the route starts where the UAV's momentum takes it.
        self._lag_slots = min(params.max_step_m / (2 * params.max_step_change_m), outlook.stride_slots)
        self._distance_m = np.append(0, outlook.times_slots - self._lag_slots) * params.max_step_m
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

        self.outlook.begin(slot, tx_power_w)
        for k in self._due(index < 0):
            if slot.deadline.passed():
                break
            if not homing[k]:
                self._improve(slot, k)
        aim_slots = 1 + self._lag_slots / 2
        aim_m = points_along(slot.position_m, self._goals_m, np.array([aim_slots * params.max_step_m]))[:, 0]
        return (aim_m - slot.position_m) / aim_slots

    def _due(self, newcomer: Bools) -> list[int]:
        """Newcomers, who have no route yet, and then the next few in turn."""
        count = math.ceil(self.outlook.searches_per_slot * len(newcomer))
        turns = [(self._turn + i) % len(newcomer) for i in range(count)]
        self._turn = turns[-1] + 1
        return np.flatnonzero(newcomer).tolist() * _FIRST_SEARCHES + turns

    def _improve(self, slot: Slot, k: int) -> None:
        params, outlook, position_m = slot.params, self.outlook, slot.position_m[k]
        claim = outlook.need(k) / (length(outlook.subscriber_m - position_m) + params.cone_m)
        near = _smallest(-claim, outlook.subscribers_per_search)
        others = _smallest(length(slot.position_m - position_m), _NEIGHBOURS + 1)
        others = others[others != k]
        routes_m = self._variations.draw(
            self._goals_m[[k]], position_m[None], outlook.subscriber_m[near][None], slot.rng
        )[0]
        routes_m = np.clip(routes_m, *params.fence_m)
        path_m = points_along(self._start_m[k], routes_m, self._distance_m, self._reversal_m)
        points_m = path_m[:, 1:]
        value = outlook.values(k, points_m, near, others, self._points_m[others])
        best = int((value - self._flight_cost(slot, routes_m, path_m)).argmax())
        self._goals_m[k], self._points_m[k] = routes_m[best], points_m[best]
        outlook.commit(k, near, best)

    def _flight_cost(self, slot: Slot, routes_m: Floats, path_m: Floats) -> Floats:
        """The rotors' energy beyond hovering on paths (C, T + 1, 2), and a prohibitive price where they are barred.

        Another UAV bars only the goals beside it: the corridors lead round it to those beyond.
        """
        params, obstacles, cost = slot.params, slot.obstacles, np.zeros(len(path_m))
        if params.flight_weight_per_w:
            cruising_slots = length(np.diff(path_m, axis=1)) @ self.outlook.discount / params.max_step_m
            cost += params.lyapunov_v * params.flight_weight_per_w * self._cruise_extra_w * cruising_slots
        if len(obstacles.radius_m):
            barred_m2 = (obstacles.radius_m + params.planned_separation_m) ** 2
            cost += _PROHIBITIVE * (squared_distances(routes_m, obstacles.stop_m) < barred_m2).any(axis=(1, 2))
        for zone in params.zones:
            probes_m = np.concatenate([path_m[:, 1:], (path_m[:, 1:] + path_m[:, :-1]) / 2], axis=1)
            cost += _PROHIBITIVE * zone.contains(probes_m, params.tracking_margin_m).sum(axis=1)
        return cost


def _smallest(values: Floats, count: int) -> Ints:
    """The indices of the `count` smallest values, in order."""
    if len(values) <= 4 * count:
        return values.argsort(kind="stable")[:count]
    chosen = np.argpartition(values, count)[:count]
    return chosen[np.lexsort((chosen, values[chosen]))]
