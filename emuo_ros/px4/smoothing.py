"""Turns a path with corners into setpoints that a multicopter can follow."""

import math
from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats

_POSITION_GAIN_PER_S = 1.2
_VELOCITY_LAG_S = 0.2
_LONGEST_STEP_S = 0.1
_VERTICAL_ACCEL_MPS2 = 2.0


@dataclass
class _Chaser:
    """Motion in a plane or along a line. Complex numbers are ten times faster than arrays of two."""

    position_m: complex
    velocity_mps: complex
    accel_mps2: complex = 0j

    def advance(self, target_m: complex, target_mps: complex, elapsed_s: float, speed: float, accel: float) -> None:
        steps = math.ceil(elapsed_s / _LONGEST_STEP_S)
        for left in range(steps, 0, -1):
            step_s = elapsed_s / steps
            error_m = target_m - target_mps * step_s * left - self.position_m
            # No faster than half of `accel` can stop within the error, so that nothing overshoots.
            closing_mps = _limit(error_m * _POSITION_GAIN_PER_S, math.sqrt(accel * abs(error_m)))
            wanted_mps = _limit(target_mps + closing_mps, speed)
            self.accel_mps2 = _limit((wanted_mps - self.velocity_mps) / _VELOCITY_LAG_S, accel)
            self.position_m += (self.velocity_mps + self.accel_mps2 * step_s / 2) * step_s
            self.velocity_mps += self.accel_mps2 * step_s


class Smoother:
    """A point that chases a moving target within limits of speed and acceleration. Vectors are (3,), in the map."""

    def __init__(self, speed_mps: float, accel_mps2: float, climb_speed_mps: float, descent_speed_mps: float) -> None:
        self._level_limits = speed_mps, accel_mps2
        self._climb_mps, self._descent_mps = climb_speed_mps, descent_speed_mps
        self.restart(np.zeros(3), np.zeros(3))

    @property
    def state(self) -> Floats:
        """Rows: its position, velocity and acceleration."""
        pairs = zip(vars(self._level).values(), vars(self._upright).values(), strict=True)
        return np.array([(level.real, level.imag, upright.real) for level, upright in pairs])

    def restart(self, position_m: Floats, velocity_mps: Floats) -> None:
        """Begin again from this state."""
        (level_m, up_m), (level_mps, up_mps) = _split(position_m), _split(velocity_mps)
        self._level, self._upright = _Chaser(level_m, level_mps), _Chaser(up_m, up_mps)

    def shift(self, offset_m: Floats) -> None:
        """Jump, at the same velocity."""
        level_m, up_m = _split(offset_m)
        self._level.position_m += level_m
        self._upright.position_m += up_m

    def advance(self, target_m: Floats, target_mps: Floats, elapsed_s: float) -> None:
        """Move on by `elapsed_s`, to the time at which the target is at `target_m`."""
        (level_m, up_m), (level_mps, up_mps) = _split(target_m), _split(target_mps)
        self._level.advance(level_m, level_mps, elapsed_s, *self._level_limits)
        speed_mps = self._climb_mps if up_m > self._upright.position_m.real else self._descent_mps
        self._upright.advance(up_m, up_mps, elapsed_s, speed_mps, _VERTICAL_ACCEL_MPS2)


def _split(vector: Floats) -> tuple[complex, float]:
    east, north, up = vector.tolist()
    return complex(east, north), up


def _limit(vector: complex, most: float) -> complex:
    size = abs(vector)
    return vector if size <= most else vector * (most / size)
