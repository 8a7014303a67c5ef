"""Turns a path with corners into setpoints that a multicopter can follow."""

import math

import numpy as np

from emuo_ros.model.arrays import Floats

_POSITION_GAIN_PER_S = 1.2
_VELOCITY_LAG_S = 0.2
_LONGEST_STEP_S = 0.1
_VERTICAL_ACCEL_MPS2 = 2.0


class Smoother:
    """A point that chases a moving target within limits of speed and acceleration. Vectors are (3,), in the map."""

    def __init__(self, speed_mps: float, accel_mps2: float, climb_speed_mps: float) -> None:
        self._limits = ((slice(0, 2), speed_mps, accel_mps2), (slice(2, 3), climb_speed_mps, _VERTICAL_ACCEL_MPS2))
        self.restart(np.zeros(3), np.zeros(3))

    def restart(self, position_m: Floats, velocity_mps: Floats) -> None:
        """Begin again from this state."""
        self.position_m = np.array(position_m, float)
        self.velocity_mps = np.array(velocity_mps, float)
        self.accel_mps2 = np.zeros(3)

    def advance(self, target_m: Floats, target_mps: Floats, elapsed_s: float) -> None:
        """Move on by `elapsed_s`, to the time at which the target is at `target_m`."""
        steps = math.ceil(elapsed_s / _LONGEST_STEP_S)
        for left in range(steps, 0, -1):
            step_s = elapsed_s / steps
            error_m = target_m - target_mps * step_s * left - self.position_m
            for axes, speed_mps, accel_mps2 in self._limits:
                wanted_mps = _limit(target_mps[axes] + _closing_mps(error_m[axes], accel_mps2), speed_mps)
                self.accel_mps2[axes] = _limit((wanted_mps - self.velocity_mps[axes]) / _VELOCITY_LAG_S, accel_mps2)
            self.position_m += (self.velocity_mps + self.accel_mps2 * step_s / 2) * step_s
            self.velocity_mps += self.accel_mps2 * step_s


def _closing_mps(error_m: Floats, accel_mps2: float) -> Floats:
    """No faster than half of `accel_mps2` can stop within the error, so that nothing overshoots."""
    return _limit(error_m * _POSITION_GAIN_PER_S, math.sqrt(accel_mps2 * math.hypot(*error_m)))


def _limit(vector: Floats, most: float) -> Floats:
    size = math.hypot(*vector)
    return vector if size <= most else vector * (most / size)
