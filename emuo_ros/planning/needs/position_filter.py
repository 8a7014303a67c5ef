"""A Kalman filter for subscribers' noisy positions."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints, carry_over
from emuo_ros.model.geometry import dot
from emuo_ros.model.params import Params

_WANDER_M2_PER_S3 = 0.05  # of a walker's velocity on each axis: about half a radian of turn in two seconds
_FIRST_SPEED_MPS = 1.0
_SURPRISE = 14.0  # a squared error, in variances, that noise gives once in a thousand times


class PositionFilter:
    """Constant velocity. A fix that noise cannot explain is followed at once, so riders and jumps are not lost."""

    def __init__(self, params: Params) -> None:
        self._noise_m2, self._slot_s = params.position_noise_m**2, params.slot_s
        self._position_m, self._velocity_mps = np.empty((0, 2)), np.empty((0, 2))
        self._covariance = np.empty((0, 3))  # on each axis: of the position, between the two, of the velocity

    def update(self, index: Ints, fix_m: Floats, elapsed_s: float) -> tuple[Floats, Floats, Floats]:
        """Take fixes (M, 2) of those who had the rows `index`, or -1.

        Gives their positions and velocities (M, 2), and the standard error (M,) of a forecast for a slot later.
        """
        velocity_mps = carry_over(self._velocity_mps, index, 0.0)
        position_m = carry_over(self._position_m, index, fix_m) + velocity_mps * elapsed_s
        covariance = carry_over(
            _later(self._covariance, elapsed_s), index, [1e6 * self._noise_m2, 0, _FIRST_SPEED_MPS**2]
        )
        error_m = fix_m - position_m
        unexplained_m2 = np.maximum(dot(error_m, error_m) - _SURPRISE * (covariance[:, 0] + self._noise_m2), 0)
        position, between, velocity = (covariance + unexplained_m2[:, None] * [1, 0.5 / elapsed_s, elapsed_s**-2]).T

        to_position, to_velocity = np.array([position, between]) / (position + self._noise_m2)
        self._position_m = position_m + to_position[:, None] * error_m
        self._velocity_mps = velocity_mps + to_velocity[:, None] * error_m
        self._covariance = np.column_stack(
            [position * (1 - to_position), between * (1 - to_position), velocity - to_velocity * between]
        )
        return self._position_m, self._velocity_mps, np.sqrt(_later(self._covariance, self._slot_s)[:, 0])


def _later(covariance: Floats, time_s: float) -> Floats:
    moved = covariance @ np.array([[1, 0, 0], [2 * time_s, 1, 0], [time_s**2, time_s, 1]])
    return np.asarray(moved + _WANDER_M2_PER_S3 * np.array([time_s**3 / 3, time_s**2 / 2, time_s]))
