"""Gives neighbours different channels."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import squared_distances
from emuo_ros.model.radio import Radio

_WORTH_SWITCHING = 0.8


def assign_channels(radio: Radio, position_m: Floats, channel: Ints) -> Ints:
    """Each UAV (N,) in turn leaves its `channel` for one that is clearly quieter where it is."""
    channel = channel.copy()
    if radio.params.channels > 1:
        coupling = radio.gain_per_w(squared_distances(position_m, position_m))
        np.fill_diagonal(coupling, 0)
        for k, heard in enumerate(coupling):
            loudness = np.bincount(channel, heard, radio.params.channels)
            if loudness.min() < _WORTH_SWITCHING * loudness[channel[k]]:
                channel[k] = loudness.argmin()
    return channel
