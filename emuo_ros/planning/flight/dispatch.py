"""Decides for every policy who goes home, who rests, who takes off and who gives way."""

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.geometry import clip_length, length, squared_distances
from emuo_ros.model.motion import braking_step
from emuo_ros.model.observation import Observation, Phase, UavMode, Uavs
from emuo_ros.model.params import Params
from emuo_ros.model.sortie import Sortie
from emuo_ros.planning.flight.dead_ends import DeadEnds
from emuo_ros.planning.flight.endurance import Endurance
from emuo_ros.planning.flight.giving_way import NO_UAV, Claim, GivingWay
from emuo_ros.planning.flight.homing import Errand, Homing
from emuo_ros.planning.flight.navigation import Navigator
from emuo_ros.planning.flight.orders import Orders, Shifts
from emuo_ros.planning.flight.staffing import Staffing, is_ready
from emuo_ros.planning.flight.swaps import Swaps
from emuo_ros.planning.safety.traffic import Paths, paths_to_stop


class Dispatch:
    """Call `orders` once in every slot. Arrays have a row for each of the observation's UAVs."""

    def __init__(self, params: Params, navigator: Navigator) -> None:
        self._params, self._navigator, self._sortie = params, navigator, Sortie(params)
        self._endurance, self._swaps, self._staffing = Endurance(params), Swaps(params), Staffing(params)
        self._homing = Homing(params, navigator, self._swaps.narrows_m)
        self._dead_ends = DeadEnds(params)
        self._down_since_s: dict[str, float] = {}
        self.giving_way = GivingWay(params, navigator)

    def orders(self, observation: Observation, obstacles: Paths) -> Orders:
        """For the slot that follows `observation`."""
        params, uavs, time_s = self._params, observation.uavs, observation.time_s
        ours = np.flatnonzero(uavs.mode == UavMode.COMMANDABLE)
        claims = self.giving_way.held_up(tuple(uavs.ids[k] for k in ours.tolist()), uavs.position_m[ours])
        if not (len(uavs) and (params.battery_j or self._homing.bookings or uavs.phase.any() or uavs.recalled.any())):
            pad_m, shifts = np.full((len(ours), 2), np.nan), Shifts(np.full(len(ours), np.inf))
            queues = np.zeros(len(ours), bool)
            return Orders(pad_m, self._steps_m(uavs, ours, pad_m, queues, claims, obstacles), queues, shifts, obstacles)

        self._endurance.update(uavs, time_s)
        self._homing.update(uavs)
        ends_s, way_s = self._send_home(uavs, ours, time_s)
        shortfall = self._rest_the_spare(observation, ends_s, way_s)
        pad_m = self._homing.goals_m(uavs)
        ends_s[np.isfinite(pad_m[:, 0])] = 0
        starters = self._staffing.next_up(uavs, time_s, shortfall)
        claims += self._clear_for_take_off(uavs, ours, starters, pad_m, obstacles, time_s)
        obstacles += self._taking_off(uavs, time_s)
        spare_s = self._endurance.left_s - self._sortie.return_s(way_s * params.max_speed_mps) - self._descent_s(uavs)
        self._homing.note_spare(uavs, spare_s)
        queues = self._queues(uavs, ours, pad_m, spare_s)

        # Without heights, a UAV is up when its swap ends unless it is told to stay.
        swapping = np.flatnonzero((uavs.phase == Phase.GROUNDED) & (uavs.mode == UavMode.SWAPPING) & ~uavs.is_down)
        told = np.union1d(np.flatnonzero(is_ready(uavs)), swapping[max(shortfall - len(starters), 0) :])
        takes_off = self._staffing.may_take_off(uavs, time_s)
        resting = np.isin(np.arange(len(uavs)), np.setdiff1d(told, starters)) & ~takes_off
        return Orders(
            pad_m[ours],
            self._steps_m(uavs, ours, pad_m[ours], queues, claims, obstacles),
            queues,
            Shifts(ends_s[ours], *self._returns(uavs, pad_m, way_s, resting, time_s)),
            obstacles,
            tuple(uavs.ids[k] for k in told.tolist()),
            uavs.position_m[told],
            ~takes_off[told],
        )

    def _send_home(self, uavs: Uavs, ours: Ints, time_s: float) -> tuple[Floats, Floats]:
        """Book those who are due. Gives the time until each is, and how long its way home would take."""
        params, homing, swaps, left_s = self._params, self._homing, self._swaps, self._endurance.left_s
        ends_s, way_m = np.full(len(uavs), np.inf), np.zeros(len(uavs))
        pad_m, further_m = homing.likely_pads_m(uavs)
        way_m[ours] = self._navigator.way(uavs.position_m[ours], pad_m[ours])[1]
        if params.battery_j and len(ours):
            # The narrow place may lie between the pad that is reckoned with and the one that it gets.
            squeezed = swaps.passes_narrows(uavs.position_m[ours], pad_m[ours], (way_m + 2 * further_m)[ours])
            arrival_s = swaps.latest_arrival_s(
                left_s[ours], self._descent_s(uavs)[ours], homing.queueing_pads_m(uavs)[ours], squeezed
            )
            return_s = self._sortie.return_s((way_m + further_m)[ours])
            ends_s[ours] = arrival_s - return_s
            for k in np.flatnonzero(ends_s <= 0).tolist():
                homing.book(uavs, k, Errand.SWAP, time_s + left_s[k])
            free = np.array([uavs.ids[k] not in homing.bookings for k in ours.tolist()])
            self._stagger(uavs, ours[free], arrival_s[free], return_s[free], ends_s, time_s)
        for k in ours[uavs.recalled[ours]].tolist():
            if uavs.ids[k] not in homing.bookings:
                homing.book(uavs, k, Errand.RECALL, time_s + left_s[k])
        for k in ours.tolist():
            if uavs.ids[k] in self._dead_ends.cornered and uavs.ids[k] not in homing.bookings:
                homing.book(uavs, k, Errand.SWAP, time_s + left_s[k])
        return np.maximum(ends_s, 0), way_m / params.max_speed_mps

    def _stagger(
        self, uavs: Uavs, rows: Ints, arrival_s: Floats, return_s: Floats, ends_s: Floats, time_s: float
    ) -> None:
        """Bring swaps forward where that keeps them apart, but never that of a fresh UAV."""
        early_s, lanes = self._swaps.staggered_s(arrival_s + self._endurance.bonus_s[rows], len(uavs))
        early_s = np.maximum(early_s - return_s, self._endurance.fresh_s[rows])
        ends_s[rows] = np.minimum(ends_s[rows], np.maximum(early_s, self._params.slot_s))
        away = np.array([name in self._homing.bookings for name in uavs.ids]) | (uavs.phase == Phase.CLIMBING)
        away |= (uavs.mode == UavMode.SWAPPING) & ~is_ready(uavs)
        due = np.flatnonzero(early_s <= 0)
        for k in rows[due[arrival_s[due].argsort(kind="stable")]][: max(lanes - away.sum(), 0)].tolist():
            self._homing.book(uavs, k, Errand.SWAP, time_s + self._endurance.left_s[k])

    def _rest_the_spare(self, observation: Observation, ends_s: Floats, way_s: Floats) -> int:
        """Gives how many more UAVs should fly. One that leaves before a relief could reach it does not count."""
        uavs, time_s, bookings = observation.uavs, observation.time_s, self._homing.bookings
        needed = self._staffing.needed(observation.subscribers.position_m, len(uavs), time_s)
        errands = [bookings[name].errand if name in bookings else None for name in uavs.ids]
        fit = (uavs.mode == UavMode.COMMANDABLE) & (ends_s > self._sortie.climb_s + way_s) & ~uavs.recalled
        staying = np.flatnonzero(fit & [errand is None for errand in errands])
        coming = (uavs.phase == Phase.CLIMBING) | self._staffing.reserved(uavs, time_s)
        shortfall = needed - len(staying) - int(coming.sum())
        for k in np.flatnonzero(fit & [errand == Errand.REST for errand in errands])[: max(shortfall, 0)].tolist():
            del bookings[uavs.ids[k]]
            shortfall -= 1
        can_rest = staying[uavs.phase[staying] == Phase.CRUISING]
        order = np.lexsort((way_s[can_rest], ~self._is_idle(observation)[can_rest]))
        for k in can_rest[order][: self._staffing.lasting(len(staying) - needed, time_s)].tolist():
            self._homing.book(uavs, k, Errand.REST, time_s + self._endurance.left_s[k])
        return shortfall

    @staticmethod
    def _is_idle(observation: Observation) -> Bools:
        """Which UAVs are nobody's nearest."""
        uavs, people_m = observation.uavs, observation.subscribers.position_m
        if len(people_m) > 10 * len(uavs):
            return np.zeros(len(uavs), bool)
        distance_m2 = np.where(uavs.mode == UavMode.COMMANDABLE, squared_distances(people_m, uavs.position_m), np.inf)
        return np.bincount(distance_m2.argmin(axis=1), minlength=len(uavs)) == 0

    def _clear_for_take_off(
        self, uavs: Uavs, ours: Ints, starters: list[int], pad_m: Floats, obstacles: Paths, time_s: float
    ) -> list[Claim]:
        """Landings go first. Gives the claims of the starters who wait for others to move off."""
        if not starters:
            return []
        params = self._params
        landing_m2 = squared_distances(uavs.position_m, pad_m[ours])
        rows = [k for k in starters if not (landing_m2[k] < (1.1 * params.planned_separation_m) ** 2).any()]
        brake_m = braking_step(params, uavs.velocity_mps[ours] * params.slot_s)
        traffic = paths_to_stop(params, uavs.position_m[ours], brake_m) + obstacles + self._taking_off(uavs, time_s)
        return [Claim(NO_UAV, uavs.position_m[[k, k]]) for k in self._staffing.clear(uavs, rows, traffic, time_s)]

    def _taking_off(self, uavs: Uavs, time_s: float) -> Paths:
        pads_m = uavs.position_m[self._staffing.reserved(uavs, time_s) & uavs.is_down]
        return Paths(pads_m, pads_m, np.zeros(len(pads_m)))

    def _queues(self, uavs: Uavs, ours: Ints, pad_m: Floats, spare_s: Floats) -> Bools:
        """Who (N,) must wait: its pad is barred, or one beside it is for a UAV with less charge and no time to lose."""
        queues, bound = np.zeros(len(ours), bool), np.isfinite(pad_m[ours, 0])
        if len(rows := ours[bound]):
            beside = squared_distances(pad_m[rows], pad_m[rows]) < (1.1 * self._params.planned_separation_m) ** 2
            pressed = spare_s[rows] < beside.sum(axis=1) * self._swaps.queue_s(self._descent_s(uavs)[rows])
            deadline_s = np.array([self._homing.bookings[uavs.ids[k]].deadline_s for k in rows.tolist()])
            barred = self._homing.barred(uavs, pad_m[rows])
            queues[bound] = barred | (beside & (pressed & ~barred) & (deadline_s < deadline_s[:, None])).any(axis=1)
        return queues

    def _steps_m(
        self, uavs: Uavs, ours: Ints, pad_m: Floats, queues: Bools, claims: list[Claim], obstacles: Paths
    ) -> Floats:
        """The steps (N, 2) home and aside. Of those bound for a pad, the late lead, and then the nearest to it."""
        params, navigator, step_m = self._params, self._navigator, pad_m.copy()
        position_m, last_step_m = uavs.position_m[ours], uavs.velocity_mps[ours] * params.slot_s
        ids, leading_m = tuple(uavs.ids[k] for k in ours.tolist()), np.full(len(ours), np.nan)
        if len(bound := np.flatnonzero(np.isfinite(pad_m[:, 0]))):
            via_m, way_m = navigator.way(position_m[bound], pad_m[bound])
            step_m[bound] = navigator.steps_via(position_m[bound], last_step_m[bound], via_m, way_m)
            first_m = clip_length(via_m - position_m[bound], self.giving_way.stretch_m)
            onward_m = navigator.way(via_m, pad_m[bound])[0] - via_m
            second_m = clip_length(onward_m, self.giving_way.stretch_m - length(first_m))
            points_m = np.stack([position_m[bound], first_m, second_m], axis=1).cumsum(axis=1)
            on_time = np.array([not self._homing.bookings[ids[k]].is_late for k in bound.tolist()])
            order = np.lexsort((way_m, on_time, queues[bound], np.take(self._dead_ends.precedence(ids), bound)))
            claims = [Claim(bound[i], points_m[i]) for i in order] + claims
            leading_m[bound] = way_m
        aside = np.zeros(len(ours), bool)
        if claims:
            intended_m = np.where(np.isnan(step_m), braking_step(params, last_step_m), step_m)
            refuge_m = self.giving_way.refuges_m(claims, paths_to_stop(params, position_m, intended_m), obstacles)
            aside = np.isfinite(refuge_m[:, 0])
            way_m = length(refuge_m - position_m)[aside]
            step_m[aside] = navigator.steps_via(position_m[aside], last_step_m[aside], refuge_m[aside], way_m)
        self._dead_ends.note(ids, position_m, np.where(aside | queues, np.nan, leading_m), aside)
        return step_m

    def _returns(
        self, uavs: Uavs, pad_m: Floats, way_s: Floats, resting: Bools, time_s: float
    ) -> tuple[Floats, Floats]:
        """Where (K, 2) and in how long (K,) those who are away for a swap will serve again."""
        params, sortie, down = self._params, self._sortie, uavs.mode == UavMode.SWAPPING
        self._down_since_s = {uavs.ids[k]: self._down_since_s.get(uavs.ids[k], time_s) for k in np.flatnonzero(down)}
        swap_s = params.swap_s + np.array([self._down_since_s.get(name, time_s) for name in uavs.ids]) - time_s
        height_m, bookings = np.nan_to_num(uavs.height_m) * params.vertical_flight, self._homing.bookings
        swaps = np.array([name in bookings and bookings[name].errand == Errand.SWAP for name in uavs.ids])
        return_s = np.select(
            [uavs.phase == Phase.CLIMBING, is_ready(uavs), down, swaps],
            [-height_m / params.climb_speed_mps, 0, swap_s, way_s + height_m / params.descent_speed_mps + swap_s],
            np.nan,
        )
        returns = np.isfinite(return_s) & ~resting & ~uavs.recalled
        place_m = np.where(np.isnan(pad_m), uavs.position_m, pad_m)
        return place_m[returns], np.maximum(return_s + sortie.climb_s, params.slot_s)[returns]

    def _descent_s(self, uavs: Uavs) -> Floats:
        return self._sortie.descent_s(np.maximum(np.nan_to_num(uavs.height_m, nan=self._sortie.height_m), 0))
