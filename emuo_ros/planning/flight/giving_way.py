"""Right of way. A leader claims its next stretch, those in it step aside, and they claim their own way out in turn."""

import math
from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats, Ids
from emuo_ros.model.geometry import dot, heading, length, nearest_on_segment, segment_gap, squared_distances, unit
from emuo_ros.model.motion import stopping_offset
from emuo_ros.model.params import Params
from emuo_ros.planning.flight.navigation import Navigator
from emuo_ros.planning.safety.traffic import Paths

NO_UAV = -1
_BERTH = 1.5  # separations between a claim and those who keep out of it
_RINGS = np.array([0.15, 0.3, 0.6, 1.0, 1.6])  # of places to step aside to, in berths
_DIRECTIONS = heading(np.arange(16) * np.pi / 8)
_INTRUSION = 10.0  # a metre inside a claim against a metre of detour
_PUSH = 3.0  # a metre nearer the leader, for one that cannot get out of its claim
_HELD_UP_SLOTS = 2
_FORGETTING = 0.25  # slots, for each in which it is not held up
_HEADWAY = 0.25  # of the wanted step, below which a UAV is held up
_TURN_S = 60.0  # for which it then has the right of way, at most


@dataclass(frozen=True)
class Claim:
    """A line through points (n, 2) that UAV `row` is about to fly, or a pad from which one is to take off."""

    row: int
    points_m: Floats


class GivingWay:
    """Rows are those of the N commandable UAVs."""

    def __init__(self, params: Params, navigator: Navigator) -> None:
        self._params, self._navigator = params, navigator
        self._berth_m = _BERTH * params.planned_separation_m
        stopping_m = float(length(stopping_offset(params, np.array([params.max_step_m, 0.0]))))
        self.stretch_m = stopping_m + 2 * params.planned_separation_m
        radii_m = np.append(_RINGS * self._berth_m, np.array([0.7, 1]) * (self.stretch_m + self._berth_m))
        self._offsets_m = np.vstack([np.zeros(2), *(radius_m * _DIRECTIONS for radius_m in radii_m)])
        self._held_up: dict[str, tuple[float, Floats]] = {}  # for how many slots, and in which direction

    def note_headway(self, ids: Ids, position_m: Floats, wanted_m: Floats, step_m: Floats) -> None:
        """Find those whom others hold up beside a barrier, where there may be no room to turn aside."""
        params, earlier, self._held_up = self._params, self._held_up, {}
        if params.airspace.is_plain:
            return
        size_m = np.minimum(length(wanted_m), min(params.max_step_m, params.max_step_change_m))
        slots = np.array([earlier.get(name, (0.0,))[0] for name in ids])
        hindered = (dot(step_m, unit(wanted_m)) < _HEADWAY * size_m) | (slots >= _HELD_UP_SLOTS)
        rows = np.flatnonzero(hindered & (size_m > _HEADWAY * min(params.max_step_m, self._berth_m) / 2))
        rows = rows[(squared_distances(position_m[rows], position_m) < (2 * self._berth_m) ** 2).sum(axis=1) > 1]
        if len(rows):
            rows = rows[params.airspace.room_m(position_m[rows], position_m[rows], 2 * self._berth_m) < self._berth_m]
        # Two that jostle each gain a little every other slot, so the count must outlast that.
        counted = np.minimum(slots, _HELD_UP_SLOTS) - _FORGETTING
        counted[rows] = slots[rows] + 1
        for k in np.flatnonzero((counted > 0) & (counted <= _HELD_UP_SLOTS + _TURN_S / params.slot_s)).tolist():
            self._held_up[ids[k]] = float(counted[k]), unit(wanted_m[k])

    def held_up(self, ids: Ids, position_m: Floats) -> list[Claim]:
        """Their claims, the longest-standing first."""
        found = [(k, *self._held_up[name]) for k, name in enumerate(ids) if name in self._held_up]
        return [
            Claim(k, np.array([position_m[k], position_m[k] + self.stretch_m * direction]))
            for k, slots, direction in sorted(found, key=lambda each: -each[1])
            if slots >= _HELD_UP_SLOTS
        ]

    def refuges_m(self, leaders: list[Claim], intended: Paths, obstacles: Paths) -> Floats:
        """Where (N, 2) each UAV must go in place of its `intended` path; NaN if it may go on. Earlier leaders win."""
        refuge_m = np.full(intended.start_m.shape, np.nan)
        undecided = np.ones(len(refuge_m), bool)
        reach_m = length(intended.stop_m - intended.start_m) + self.stretch_m + 2 * self._berth_m
        granted: list[Claim] = []
        for leader in leaders:
            if leader.row != NO_UAV:
                if not undecided[leader.row]:
                    continue
                undecided[leader.row] = False
            pending = [leader]
            while pending:
                granted.append(claim := pending.pop(0))
                near = np.flatnonzero(undecided & (length(intended.start_m - claim.points_m[0]) < reach_m))
                for k in near[self._gap_m(claim, intended.start_m[near], intended.stop_m[near]) < self._berth_m]:
                    undecided[k] = False
                    refuge_m[k] = self._refuge_m(intended.start_m[k], intended.stop_m[k], granted, obstacles)
                    pending.append(Claim(k, np.array([intended.start_m[k], refuge_m[k]])))
        return refuge_m

    def _gap_m(self, claim: Claim, start_m: Floats, end_m: Floats) -> Floats:
        gap_m, points_m = np.full(len(start_m), np.inf), claim.points_m
        for leg in range(len(points_m) - 1 if len(start_m) else 0):
            ends_m = (np.broadcast_to(point_m, start_m.shape) for point_m in points_m[leg : leg + 2])
            gap_m = np.minimum(gap_m, length(segment_gap(start_m, end_m, *ends_m)))
        return gap_m

    def _refuge_m(self, here_m: Floats, intended_m: Floats, claims: list[Claim], obstacles: Paths) -> Floats:
        """The place nearest its intention that is out of the claims, and to which it can fly straight."""
        apart_m, options_m = self._params.planned_separation_m, here_m + self._offsets_m
        cost_m = length(options_m - intended_m) + length(self._offsets_m) / 2
        in_the_way_m = [obstacles.start_m]
        for claim in claims:
            points_m = claim.points_m
            if math.dist(points_m[0], here_m) < 2 * (self.stretch_m + self._berth_m):
                nearest_m = nearest_on_segment(options_m[:, None], points_m[:-1], points_m[1:])
                intrusion_m = np.maximum(self._berth_m - length(nearest_m - options_m[:, None]).min(axis=1), 0)
                closeness_m = np.maximum(self.stretch_m + self._berth_m - length(options_m - points_m[0]), 0)
                cost_m += intrusion_m * (_INTRUSION + _PUSH * closeness_m / self._berth_m)
                in_the_way_m.append(points_m[: int(claim.row != NO_UAV)])
        others_m = np.concatenate(in_the_way_m)
        passing_m = length(nearest_on_segment(others_m, here_m, options_m[:, None]) - others_m)
        allowed = np.asarray((passing_m >= 0.99 * np.minimum(length(others_m - here_m), apart_m)).all(axis=1))
        start_m = np.broadcast_to(self._navigator.reachable_m(here_m[None], here_m[None]), options_m.shape)
        allowed[allowed] = self._navigator.is_clear(start_m[allowed], options_m[allowed])
        return np.asarray(options_m[np.where(allowed, cost_m, np.inf).argmin()])
