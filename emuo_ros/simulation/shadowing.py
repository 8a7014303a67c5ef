"""Shadowing that belongs to places: the same two ends always meet the same value."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import heading

_WAVES = 128


class ShadowingField:
    """A sum of random waves over the positions of both ends of a path.

    It is nearly Gaussian, with the correlation exp(-(one end's move + the other's) / `distance_m`).
    """

    def __init__(self, deviation_db: float, distance_m: float, rng: np.random.Generator) -> None:
        # In the plane, that correlation has 1 - 1 / √(1 + (k · distance)²) of its power below the wave number k.
        rad_per_m = np.sqrt(1 / (1 - rng.random((2, _WAVES))) ** 2 - 1) / distance_m
        waves = rad_per_m[..., None] * heading(rng.uniform(0, 2 * np.pi, (2, _WAVES)))
        self._uav_waves, self._listener_waves = waves.transpose(0, 2, 1)
        self._phase_rad = rng.uniform(0, 2 * np.pi, _WAVES)
        self._amplitude_db = deviation_db * np.sqrt(2 / _WAVES)

    def gain_db(self, listener_m: Floats, uav_m: Floats) -> Floats:
        """From each UAV (N, 2) to each listener (M, 2): (M, N)."""
        ours = (listener_m @ self._listener_waves).astype(np.float32)  # whose sine is ten times as fast
        theirs = uav_m @ self._uav_waves + self._phase_rad
        return np.asarray(self._amplitude_db * (np.cos(ours) @ np.cos(theirs).T - np.sin(ours) @ np.sin(theirs).T))
