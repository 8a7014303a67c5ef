"""The channel as it truly is in one slot: line of sight, shadowing and fading, drawn anew for every path."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.radio import Radio


def draw_gains_per_w(radio: Radio, ground_m2: Floats, rng: np.random.Generator) -> Floats:
    """Gains over the noise, for paths of these squared ground lengths."""
    params, environment = radio.params, radio.environment
    gain = radio.free_space_gain_per_w(ground_m2)
    if environment:
        clear = rng.random(gain.shape) < environment.line_of_sight(radio.elevation_deg(ground_m2))
        gain *= np.where(clear, 10 ** (-environment.clear_loss_db / 10), 10 ** (-environment.blocked_loss_db / 10))
    if params.shadowing_db:
        gain *= 10 ** (rng.normal(0, params.shadowing_db, gain.shape) / 10)
    if params.fading_shape:
        gain *= rng.gamma(params.fading_shape, 1 / params.fading_shape, gain.shape)
    return gain
