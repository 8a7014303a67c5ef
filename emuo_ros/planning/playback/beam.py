"""Finds one UAV's route by a beam search: from each of the best few places at one step, a fan of moves to the next."""

from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.rotor import HOVER_POWER_W, rotor_power_w
from emuo_ros.planning.playback.outlook import Outlook
from emuo_ros.planning.playback.timeline import Flyer, Points, Route
from emuo_ros.planning.playback.ways import Ways
from emuo_ros.planning.slot import Slot

_WIDTH = 28, 14  # with ample and scarce air time
# The moves, as ranges: of the turn to the left, in degrees, and of the speed. On a guide, the first follows it.
_TURNS = np.radians([(0, 0), (10, 35), (-10, -35), (35, 90), (-35, -90), (90, 270), (-30, 30), (0, 0)])
_SPEEDS = np.array([*[(1, 1)] * 6, (0.3, 0.7), (1e-4, 1e-4)])
_FIRST_CELL, _CELL_GROWTH = 0.3, 0.04  # in steps' lengths: the beam keeps one route to a cell
_HOPE, _HOPE_STEPS = 1.3, 4
_TINY = 1e-9
_TURN_COST = 5.0  # of a change of velocity by the top speed, and by its square
_WEAR_PER_S = 0.02  # at top speed: a UAV with nothing to gain stays where it is
_IMPATIENCE = 0.02  # of the promise, earned at each step: or setting off could be put off for ever
_CROWDING_COST = 10.0
_PROHIBITIVE = 1e6
_HOME_DETOUR = 1.2
_FADING_S = 30.0  # before it turns home, a UAV's promise fades


@dataclass(frozen=True)
class Discs:
    """Where other UAVs are in the way at each step."""

    centre_m: Points  # (T, D)
    radius_m: Floats  # (D,)
    steps: int  # for which they count


class Beam:
    """Guides are routes that always stay in the beam, and from which others branch off: the old one, and errands."""

    def __init__(self, slot: Slot, ways: Ways, times_s: Floats, scarcity: float) -> None:
        params, self._width = slot.params, round(float(np.interp(scarcity, (0, 1), _WIDTH)))
        self._slot, self._ways, self._speed_mps = slot, ways, params.max_speed_mps
        self._times_s, self._lasts_s = times_s.tolist(), np.diff(times_s, prepend=0).tolist()
        self._accel_mps2 = params.max_accel_mps2 or 1e9
        # What cruising saves against hovering is no reason to fly.
        extra_w = max(float(rotor_power_w(np.array(params.max_speed_mps))) - HOVER_POWER_W, 0)
        self._flight_per_s = _WEAR_PER_S + params.flight_weight_per_w * extra_w / params.slot_s

    def search(self, flyer: Flyer, outlook: Outlook, guides_m: Points, discs: Discs) -> Route:
        """The best route found. Of the guides (G, T), a UAV that is on its way home can only follow the first."""
        guides, speed_mps, fans, steps = len(guides_m), self._speed_mps, self._fans(outlook), []
        moves = fans.shape[1]
        from_m: Points = np.full((guides, 1), flyer.point_m, np.complex64)
        was_mps: Points = np.full((guides, 1), flyer.velocity_mps or 1e-3, np.complex64)
        score, level_s = np.zeros((guides, 1), np.float32), np.tile(outlook.level_s, (guides, 1))
        homing = np.full((guides, 1), flyer.ends_s <= 0)
        home_by_s = flyer.ends_s + _HOME_DETOUR * abs(flyer.home_m - flyer.point_m) / speed_mps
        leaves = flyer.ends_s < (1 + _HOME_DETOUR) * self._times_s[-1] + _FADING_S
        for t, (time_s, lasts_s) in enumerate(zip(self._times_s, self._lasts_s, strict=True)):
            wanted_mps = was_mps / (np.abs(was_mps) + _TINY) * fans[t]
            wanted_mps[:guides, :1] = self._toward(guides_m[:, t, None] - from_m[:guides], was_mps[:guides], lasts_s)
            serves, keen = np.full(from_m.shape, time_s > flyer.begins_s), np.ones(from_m.shape, np.float32)
            if leaves:
                home_m = flyer.home_m - from_m
                left_s = home_by_s - time_s + lasts_s / 2 - _HOME_DETOUR / speed_mps * np.abs(home_m)
                homing = homing | (left_s <= 0)
                home_mps = wanted_mps[0, 0] if flyer.ends_s <= 0 else self._toward(home_m, was_mps, lasts_s)
                wanted_mps = np.where(homing, home_mps, wanted_mps)
                serves &= ~homing | (np.abs(home_m) > speed_mps * lasts_s / 2)
                keen = np.minimum(left_s / _FADING_S, 1) * ~homing
            if time_s <= flyer.begins_s:
                wanted_mps[:] = 1e-3

            velocity_mps, point_m, cost = self._flown(from_m, was_mps, wanted_mps, lasts_s)
            barred, cells = self._ways.follow(from_m, point_m, speed_mps * lasts_s)
            barred[:2, 0] = False
            cost += _PROHIBITIVE * (barred & ~homing)
            if t < discs.steps:
                cost += _CROWDING_COST * (np.abs(point_m[..., None] - discs.centre_m[t]) < discs.radius_m).any(axis=2)
            visits = outlook.visit(t, level_s, point_m, cells)
            promise = keen * visits.promise.reshape(cost.shape)
            score = score + (visits.gain.reshape(cost.shape) + _IMPATIENCE * promise) * serves - cost
            rank = (score + promise * (1 + _HOPE * min((len(fans) - 1 - t) / _HOPE_STEPS, 1))).ravel()

            cell_m = speed_mps * self._lasts_s[-1] * (_FIRST_CELL + _CELL_GROWTH * t)
            kept = np.concatenate([np.arange(guides) * moves, _best_apart(point_m.ravel(), rank, cell_m, self._width)])
            parent = kept // moves
            serves, homing = serves[parent], homing[parent]
            served_s = visits.level_s[kept]
            level_s = served_s if serves.all() else np.where(serves, served_s, outlook.before(t, level_s[parent]))
            from_m, was_mps = point_m.take(kept)[:, None], velocity_mps.take(kept)[:, None]
            score = score.take(kept)[:, None]
            steps.append((kept, point_m, serves, visits))

        best, route = int(rank[kept].argmax()), []
        for kept, point_m, serves, visits in reversed(steps):
            move = kept[best]
            route.append((point_m.flat[move], serves[best, 0], visits.plenty[move], visits.stake[move]))
            best = move // moves
        return Route(*map(np.array, zip(*reversed(route), strict=True)))

    def _fans(self, outlook: Outlook) -> Points:
        """The wanted velocities (T, A) of a UAV that heads east. If a step leaps over its reach, they are slower."""
        chance = self._slot.rng.random((3, len(self._times_s), len(_TURNS)))
        turn_rad = _TURNS[:, 0] + chance[0] * (_TURNS[:, 1] - _TURNS[:, 0])
        speed = _SPEEDS[:, 0] + chance[1] * (_SPEEDS[:, 1] - _SPEEDS[:, 0])
        least = min(float(outlook.reach_m.max()) / (self._speed_mps * self._lasts_s[-1]) / 2, 1)
        speed[:, 1:] *= least + (1 - least) * chance[2, :, 1:]
        return np.asarray(self._speed_mps * speed * np.exp(1j * turn_rad), np.complex64)

    def _lag_s(self, change_mps: Floats) -> Floats:
        """For how long, in effect, a UAV keeps its old velocity when that changes by so much."""
        return np.maximum(change_mps * (0.5 / self._accel_mps2) - self._slot.params.slot_s / 2, 0)

    def _toward(self, offset_m: Points, was_mps: Points, lasts_s: float) -> Points:
        wanted_mps = offset_m / lasts_s
        change_mps = wanted_mps - was_mps
        wanted_mps += change_mps * np.minimum(self._lag_s(np.abs(change_mps)) / lasts_s, 0.5)
        return wanted_mps / np.maximum(np.abs(wanted_mps) / self._speed_mps, 1)

    def _flown(self, from_m: Points, was_mps: Points, to_mps: Points, lasts_s: float) -> tuple[Points, Points, Floats]:
        """The velocities and the points that the acceleration allows, and what those flights cost."""
        change_mps = to_mps - was_mps
        size_mps = np.abs(change_mps) + _TINY
        allowed_mps = np.minimum(size_mps, self._accel_mps2 * lasts_s)
        change_mps *= allowed_mps / size_mps
        velocity_mps = was_mps + change_mps
        cost = _TURN_COST / self._speed_mps**2 * allowed_mps**2
        cost += self._flight_per_s * lasts_s / self._speed_mps * np.abs(velocity_mps)
        return velocity_mps, from_m + velocity_mps * lasts_s - change_mps * self._lag_s(allowed_mps), cost


def _best_apart(point_m: Points, rank: Floats, cell_m: float, count: int) -> Ints:
    """The best point in each of the best `count` cells of the ground."""
    order = rank.argsort(kind="stable")
    whole = np.floor((point_m[order] / cell_m).view(np.float32)).astype(np.intp) & 31
    cell, best = whole[::2] * 32 + whole[1::2], np.empty(32 * 32, np.intp)
    best[cell] = order
    return order[best[cell] == order][: -count - 1 : -1]
