"""For each UAV, the half-planes in which its next step, and the braking after it, must stay.

A line is drawn between every two braking paths. Braking never crosses it, so a safe step always
exists, and whoever follows its new path stays clear of whoever follows an old or a new one.
"""

from functools import cached_property

import numpy as np

from emuo_ros.model.arrays import Floats, rank_within, read_only
from emuo_ros.model.geometry import clip_length, dot, heading, length, unit
from emuo_ros.model.motion import braking_step, flyable_step, step_to_stop_within, stopping_offset
from emuo_ros.model.params import Params
from emuo_ros.planning.safety.traffic import Paths, paths_to_stop
from emuo_ros.planning.safety.walls import BARRIER, NEIGHBOUR, walls_round

_CUSHION_M = 0.01  # so that rounding never eats into a limit
_ROUNDING_M = 1e-9
_BREACH_M = 1e-4
_FAR_M = 1e9
_URGENCY = 100.0  # a metre of breach against a metre of detour
_TURNS_RAD = np.radians(np.arange(0, 360, 15))  # clockwise
_STUCK = 0.45  # of the headway that is wanted; a goal beside a neighbour always leaves half
_DISC = np.concatenate(  # points spread over the unit disc
    [np.zeros((1, 2))]
    + [
        radius * heading((np.arange(count) + radius) * 2 * np.pi / count)
        for radius, count in ((0.35, 6), (0.7, 12), (1, 20))
    ]
)


class Corridors:
    """The safe steps of N UAVs."""

    def __init__(self, params: Params, position_m: Floats, last_step_m: Floats, obstacles: Paths) -> None:
        self._params, self._position_m, self._last_step_m = params, position_m, last_step_m
        self.brake_m = read_only(braking_step(params, last_step_m))
        self._longest_m = np.maximum(params.max_step_m, length(self.brake_m))[:, None]
        self._too_fast = bool((length(last_step_m) > params.max_step_m + _ROUNDING_M).any())
        own = paths_to_stop(params, position_m, self.brake_m)
        owner, normal, gap_m, kind = walls_round(params, own, obstacles)

        # A path that has crossed a wall may at least go no further.
        braking_m = np.maximum(dot(normal, (own.stop_m - position_m)[owner]), 0)
        self.recovering = bool((gap_m < -_BREACH_M).any())
        self._pressed = np.bincount(owner, gap_m < -_BREACH_M, len(position_m)) > 0
        cell = owner, rank_within(owner)
        shape = len(position_m), cell[1].max(initial=0) + 1
        self._normal = np.zeros((shape[0], 2, shape[1]))
        self._normal[cell[0], :, cell[1]] = normal
        self._kind = np.full(shape, BARRIER)
        self._kind[cell] = kind
        self._limit_m, self._wish_m = np.full(shape, _FAR_M), np.full(shape, _FAR_M)
        self._limit_m[cell] = braking_m + np.maximum(gap_m - _CUSHION_M, 0) + _ROUNDING_M
        self._wish_m[cell] = braking_m + gap_m - _CUSHION_M

    def fit(self, wanted_m: Floats) -> Floats:
        """Safe steps for the wanted (N, C, 2): shortened to stop at the walls, or else braking."""
        params, last_m = self._params, self._last_step_m[:, None]
        step_m = flyable_step(params, wanted_m, last_m)
        stop_m = stopping_offset(params, step_m)
        overshoot = ((stop_m @ self._normal) / self._limit_m[:, None]).max(axis=2)
        if not (self._too_fast or (overshoot > 1).any()):
            return step_m
        shortened_m = unit(step_m) * step_to_stop_within(params, length(stop_m) / np.maximum(overshoot, 1))[..., None]
        step_m = np.where(overshoot[..., None] > 1, shortened_m, step_m)
        if not params.max_accel_mps2:
            return step_m
        flyable = length(step_m - last_m) <= params.max_step_change_m + _ROUNDING_M
        flyable &= length(step_m) <= self._longest_m + _ROUNDING_M
        return np.where(flyable[..., None], step_m, self.brake_m[:, None])

    @cached_property
    def samples_m(self) -> Floats:
        """Safe steps (N, C, 2) spread over all that each UAV can fly."""
        params = self._params
        if params.max_step_change_m < 2 * params.max_step_m:
            return read_only(self.fit(self._last_step_m[:, None] + params.max_step_change_m * _DISC))
        return read_only(self.fit(np.broadcast_to(params.max_step_m * _DISC, (len(self.brake_m), *_DISC.shape))))

    def nearest_safe(self, wanted_m: Floats, *, right_of_way: bool = False) -> Floats:
        """The safe steps (N, 2) nearest the wanted. A UAV in breach backs out, and a stuck one turns right.

        With `right_of_way`, it waits for commanded neighbours to step aside.
        """
        fitted_m = self.fit(wanted_m[:, None])
        missed_m = length(fitted_m[:, 0] - flyable_step(self._params, wanted_m, self._last_step_m))
        hindered = self._pressed | (missed_m > _CUSHION_M)
        if not hindered.any():
            return fitted_m[:, 0]
        aim_m = self._way_round(clip_length(wanted_m, self._params.max_step_m), right_of_way)
        aim_m = flyable_step(self._params, aim_m, self._last_step_m)
        options_m = np.concatenate([fitted_m, self.fit(aim_m[:, None]), self.brake_m[:, None], self.samples_m], axis=1)
        beyond_m = stopping_offset(self._params, options_m) @ self._normal - self._wish_m[:, None]
        cost_m = length(options_m - aim_m[:, None]) + _URGENCY * np.maximum(beyond_m, 0).sum(axis=2)
        return np.asarray(options_m[np.arange(len(options_m)), cost_m.argmin(axis=1) * hindered])

    def _way_round(self, wanted_m: Floats, right_of_way: bool) -> Floats:
        """Where no direction makes headway, the first open one to the right: a jam then turns like a roundabout."""
        size_m = length(wanted_m)[:, None]
        probe_m = np.minimum(size_m, self._params.planned_separation_m)
        directions = heading(np.arctan2(wanted_m[:, 1:], wanted_m[:, :1]) - _TURNS_RAD)
        overshoot = probe_m[..., None] * directions @ self._normal / self._limit_m[:, None]
        open_part = 1 / np.maximum(overshoot.max(axis=2), 1)
        stuck = (open_part * np.cos(_TURNS_RAD)).max(axis=1) < _STUCK
        # In a narrow gap the walls allow little headway, although the way ahead is open.
        firm = (self._kind != BARRIER) & ((self._kind != NEIGHBOUR) | (not right_of_way))
        if len(rows := np.flatnonzero(stuck & ~(firm & (overshoot[:, 0] > 1)).any(axis=1))):
            start_m = self._position_m[rows]
            stuck[rows] = self._params.airspace.room_m(start_m, start_m + probe_m[rows] * directions[rows, 0]) < 0
        right = directions[np.arange(len(wanted_m)), open_part.argmax(axis=1)]
        return np.where(stuck[:, None], size_m * right, wanted_m)
