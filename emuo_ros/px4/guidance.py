"""Where a steered vehicle is heading, and the setpoints that take it there."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.params import Params
from emuo_ros.px4.settings import Settings
from emuo_ros.px4.smoothing import Smoother
from emuo_ros.px4.vehicle import Vehicle
from emuo_ros.px4.waypoint import COAST_S, Course, Waypoint

ARRIVED_M = 1.5
_AT_REST_MPS = 0.7
_SPARE_S = 30.0
_GAP_S = 1.0
_STILL = np.zeros(3)


@dataclass
class TrackingError:
    """The horizontal distance between a vehicle and the planner's straight line, over all setpoints so far."""

    samples: int = 0
    total_m: float = 0.0
    largest_m: float = 0.0

    @classmethod
    def of_all(cls, parts: Iterable["TrackingError"]) -> "TrackingError":
        """Several vehicles' errors taken together."""
        samples, totals_m, largest_m = zip(*map(astuple, parts), strict=True)
        return cls(sum(samples), sum(totals_m), max(largest_m))

    @property
    def mean_m(self) -> float:
        """The mean; zero without samples."""
        return self.total_m / max(self.samples, 1)

    def add(self, error_m: float) -> None:
        """Count one sample."""
        self.samples += 1
        self.total_m += error_m
        self.largest_m = max(self.largest_m, error_m)


class Guidance:
    """Leads a vehicle through the corners of its way up or down, or along the course of each command."""

    def __init__(self, vehicle: Vehicle, params: Params, settings: Settings) -> None:
        self.tracking = TrackingError()
        self._vehicle, self._params, self._settings = vehicle, params, settings
        # The planner changes its step by up to a·T² from slot to slot. Covering that within one slot takes 2a.
        self._smoother = Smoother(
            params.max_speed_mps, 2 * params.max_accel_mps2, settings.climb_speed_mps, params.descent_speed_mps
        )
        self._corners_m: list[Floats] = []
        self._course: Course | None = None
        self._yield_mps: Floats = np.zeros(2)
        self._due_s, self._streamed_s = math.inf, -math.inf

    @property
    def bound_for_m(self) -> Floats:
        """Where (2,) the vehicle will come to rest if it is told nothing more."""
        return self._course.at(1e12)[0] if self._course else self._corners_m[-1][:2]

    def lead(self, corners_m: Sequence[Floats], now_s: float) -> None:
        """Fly to each of these points (3,) in turn."""
        self._course, self._corners_m = None, list(corners_m)
        self.restart_timer(now_s)

    def restart_timer(self, now_s: float) -> None:
        """Allow three times what the corners should take, from now."""
        legs_m = np.diff([self._vehicle.position_m, *self._corners_m], axis=0)
        vertical_s = np.maximum(
            legs_m[:, 2] / self._settings.climb_speed_mps, -legs_m[:, 2] / self._params.descent_speed_mps
        )
        needed_s = np.abs(legs_m[:, :2]).sum() / self._params.max_speed_mps + vertical_s.sum()
        self._due_s = now_s + 3 * needed_s + _SPARE_S

    def overdue(self, now_s: float) -> bool:
        """Whether the corners are taking far too long."""
        return now_s > self._due_s

    def cut_short(self) -> None:
        """Climb or descend no further. A crossing is finished first, since it may lead over vehicles on the ground."""
        if self._course is None:
            corner_m, here_m = self._corners_m[0], self._vehicle.position_m
            crossing = math.dist(corner_m[:2], here_m[:2]) > 2 * ARRIVED_M
            self._corners_m = [corner_m if crossing else np.append(corner_m[:2], here_m[2])]

    def follow(self, waypoint: Waypoint, now_s: float) -> None:
        """Take the course to `waypoint`."""
        before_m = self._target(now_s)[0][:2]
        self._course = Course(self._params, waypoint)
        # A course begins at the vehicle, which trails its setpoint. To pull the setpoint back there would make the
        # vehicle surge and slow in every slot, so its lead is given up evenly on the way.
        left_s = max(waypoint.arrive_s - now_s, self._params.slot_s / 2)
        self._yield_mps = (before_m - self._course.at(now_s)[0]) / left_s

    def at_rest(self, now_s: float) -> bool:
        """Whether the vehicle hovers at the end of its way."""
        if math.hypot(*self._vehicle.velocity_mps) >= _AT_REST_MPS or not (self._course or len(self._corners_m) == 1):
            return False
        target_m, target_mps = self._target(now_s)
        return math.hypot(*target_mps) < _AT_REST_MPS and math.dist(target_m, self._vehicle.position_m) < ARRIVED_M

    def stream(self, now_s: float, *, moving: bool) -> None:
        """Send the setpoint for `now_s`; unless `moving`, one that keeps the vehicle where it is."""
        vehicle, smoother = self._vehicle, self._smoother
        elapsed_s, self._streamed_s = now_s - self._streamed_s, now_s
        if not moving:
            smoother.restart(vehicle.position_m, _STILL)
        elif elapsed_s > _GAP_S:  # the vehicle has stopped at its last setpoint, far behind where this one would be
            smoother.restart(vehicle.position_m, vehicle.velocity_mps)
        else:
            if vehicle.jump_m is not None:
                # The setpoint jumps with the estimate, so the vehicle feels nothing, and then glides back to the path.
                smoother.shift(vehicle.jump_m)
            if len(self._corners_m) > 1 and math.dist(self._corners_m[0], vehicle.position_m) < ARRIVED_M:
                del self._corners_m[0]
            smoother.advance(*self._target(now_s), elapsed_s)
        vehicle.stream(*smoother.state)
        if self._course and vehicle.located_s == now_s:
            self.tracking.add(math.dist(self._course.at(now_s)[0], vehicle.position_m[:2]))

    def _target(self, now_s: float) -> tuple[Floats, Floats]:
        if self._course is None:
            return self._corners_m[0], _STILL
        position_m, velocity_mps = self._course.at(now_s)
        if (left_s := self._course.waypoint.arrive_s - now_s) > -COAST_S:
            position_m = position_m + self._yield_mps * left_s
            velocity_mps = velocity_mps - self._yield_mps
        return np.array([*position_m, self._params.altitude_m]), np.array([*velocity_mps, 0.0])
