"""The channel as it truly is in one slot: line of sight, shadowing and fading."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import squared_distances
from emuo_ros.model.radio import Radio
from emuo_ros.simulation.shadowing import ShadowingField


class DrawnChannel:
    """Line of sight comes from the radio's map if it has one, and is else drawn anew for every path and slot."""

    def __init__(self, radio: Radio, rng: np.random.Generator) -> None:
        self._radio, self._rng, params = radio, rng, radio.params
        is_correlated = params.shadowing_db and params.shadowing_distance_m
        self._field = ShadowingField(params.shadowing_db, params.shadowing_distance_m, rng) if is_correlated else None

    def gains_per_w(self, listener_m: Floats, uav_m: Floats) -> Floats:
        """Gains over the noise (M, N), from each UAV (N, 2) to each listener (M, 2)."""
        params, rng = self._radio.params, self._rng
        gain = self._unshadowed_per_w(listener_m, uav_m)
        if self._field:
            gain *= 10 ** (self._field.gain_db(listener_m, uav_m) / 10)
        elif params.shadowing_db:
            gain *= 10 ** (rng.normal(0, params.shadowing_db, gain.shape) / 10)
        if params.fading_shape:
            gain *= rng.gamma(params.fading_shape, 1 / params.fading_shape, gain.shape)
        return gain

    def _unshadowed_per_w(self, listener_m: Floats, uav_m: Floats) -> Floats:
        radio, environment = self._radio, self._radio.environment
        if radio.has_map and len(uav_m):
            return radio.glance(listener_m, uav_m).gain_per_w(uav_m).T
        ground_m2 = squared_distances(listener_m, uav_m)
        gain = radio.free_space_gain_per_w(ground_m2)
        if environment:
            clear = self._rng.random(gain.shape) < environment.line_of_sight(radio.elevation_deg(ground_m2))
            gain *= np.where(clear, 10 ** (-environment.clear_loss_db / 10), 10 ** (-environment.blocked_loss_db / 10))
        return gain
