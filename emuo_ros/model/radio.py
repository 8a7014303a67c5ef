"""The radio model: gains, interference and rates.

Gains are divided by the noise of one channel, so power times gain is a signal-to-noise ratio.
Rates (the paper's r) are in bit/s per Hz of the whole band.
"""

import math

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.environments import ENVIRONMENTS
from emuo_ros.model.geometry import squared_distances
from emuo_ros.model.params import Params

LIGHT_MPS = 3.0e8
CONE_SLACK_M = 1e-3
_NEPERS_PER_DB = math.log(10) / 10


class Radio:
    """What is known of the channel before it is drawn. `ground_m2` is a squared horizontal distance."""

    def __init__(self, params: Params) -> None:
        self.params = params
        self.environment = ENVIRONMENTS.get(params.environment)
        noise_w = 10 ** (params.noise_dbm_per_hz / 10 - 3) * params.bandwidth_hz / params.channels
        self.gain_at_1m_per_w = (LIGHT_MPS / (4 * math.pi * params.carrier_hz)) ** 2 / noise_w
        self.rate_per_neper = 1 / (math.log(2) * params.channels)
        self.max_rate = float(self.rate(params.max_tx_power_w * self.gain_per_w(np.zeros(1)))[0])

    def elevation_deg(self, ground_m2: Floats) -> Floats:
        """The angle at which a subscriber sees the UAV."""
        return np.degrees(np.arctan2(self.params.altitude_m, np.sqrt(ground_m2)))

    def free_space_gain_per_w(self, ground_m2: Floats) -> Floats:
        """The paper's h, over the noise."""
        return self.gain_at_1m_per_w / (self.params.altitude_m**2 + ground_m2)

    def gain_per_w(self, ground_m2: Floats) -> Floats:
        """The gain with the environment's mean loss."""
        gain = self.free_space_gain_per_w(ground_m2)
        if self.environment:
            gain = gain * np.exp(-_NEPERS_PER_DB * self.environment.mean_loss_db(self.elevation_deg(ground_m2)))
        return gain

    def log_gain_slope_per_m2(self, ground_m2: Floats) -> Floats:
        """The derivative of ln(`gain_per_w`)."""
        height_m = self.params.altitude_m
        slope = -1 / (height_m**2 + ground_m2)
        if self.environment:
            elevation_slope = np.degrees(slope * height_m / (2 * np.sqrt(np.maximum(ground_m2, 1e-6))))
            loss_slope = self.environment.mean_loss_slope_db_per_deg(self.elevation_deg(ground_m2))
            slope = slope - _NEPERS_PER_DB * loss_slope * elevation_slope
        return slope

    def rate(self, sinr: Floats) -> Floats:
        """Shannon's rate on one channel."""
        return self.rate_per_neper * np.log1p(sinr)

    def link_rates(
        self,
        uav_m: Floats,
        tx_power_w: Floats,
        channel: Ints,
        link_uav: Ints,
        link_m: Floats,
        gain_per_w: Floats | None = None,
        noise: Floats | float = 1.0,
    ) -> Floats:
        """Rates (L,) of links from UAVs `link_uav` to the points `link_m` (L, 2), for a whole slot each.

        Every other UAV on the same channel interferes, and a link outside its cone carries nothing.
        `gain_per_w` (L, N) replaces the mean gains with drawn ones.
        """
        ground_m2 = squared_distances(link_m, uav_m)
        received = tx_power_w * (self.gain_per_w(ground_m2) if gain_per_w is None else gain_per_w)
        own = np.arange(len(link_uav)), link_uav
        signal = received[own]
        received[own] = 0
        interference = (received * (channel == channel[link_uav, None])).sum(axis=1)
        in_cone = ground_m2[own] <= (self.params.cone_m + CONE_SLACK_M) ** 2
        return self.rate(signal / (noise + interference)) * in_cone

    def pair_rates(
        self, uav_m: Floats, tx_power_w: Floats, channel: Ints, listener_m: Floats, cone_m: Floats, noise: Floats
    ) -> Floats:
        """The rate (N, M) from each UAV to each listener within its `cone_m` (M,), given `noise` (M, channels)."""
        ground_m2 = squared_distances(uav_m, listener_m)
        received = tx_power_w[:, None] * self.gain_per_w(ground_m2)
        heard = noise.T + (np.arange(self.params.channels)[:, None] == channel) @ received
        sender, listener = np.nonzero(ground_m2 <= (cone_m + CONE_SLACK_M) ** 2)
        signal = received[sender, listener]
        rates = np.zeros_like(received)
        rates[sender, listener] = self.rate(signal / np.maximum(heard[channel[sender], listener] - signal, 1.0))
        return rates
