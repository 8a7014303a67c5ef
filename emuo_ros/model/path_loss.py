"""The gain of a path from its length alone: free space, the antenna, and an environment's statistics."""

import math

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.environments import BUILDINGS, ENVIRONMENTS, built_up
from emuo_ros.model.params import Params
from emuo_ros.model.propagation import LIGHT_MPS, MAX_ANTENNA_LOSS_DB, antenna_loss_db

NEPERS_PER_DB = math.log(10) / 10


class PathLoss:
    """Gains are divided by `noise_w`, the noise of one channel. `ground_m2` is a squared horizontal distance."""

    def __init__(self, params: Params) -> None:
        self.params = params
        self.environment = ENVIRONMENTS.get(params.environment)
        if params.environment == BUILDINGS and params.site.buildings:
            self.environment = built_up(params.max_blockage_db)
        noise_dbm_per_hz = params.noise_dbm_per_hz + params.noise_figure_db
        self.noise_w = 10 ** (noise_dbm_per_hz / 10 - 3) * params.bandwidth_hz / params.channels
        on_axis = 10 ** (params.antenna_gain_dbi / 10)
        self.gain_at_1m_per_w = on_axis * (LIGHT_MPS / (4 * math.pi * params.carrier_hz)) ** 2 / self.noise_w

    @property
    def reach_m(self) -> float:
        """The ground radius that a UAV serves well: its cone, or where its antenna is 6 dB down if that is nearer."""
        off_axis_deg = min(self.params.antenna_beamwidth_deg / math.sqrt(2) or 90, 90)
        return min(self.params.cone_m, self.params.altitude_m * math.tan(math.radians(off_axis_deg)))

    def elevation_deg(self, ground_m2: Floats) -> Floats:
        """The angle at which a subscriber sees the UAV."""
        return np.degrees(np.arctan2(self.params.altitude_m, np.sqrt(ground_m2)))

    def free_space_gain_per_w(self, ground_m2: Floats, height_m: Floats | None = None) -> Floats:
        """The paper's h, with the antenna. `height_m` is the UAV's above the subscriber, if not `altitude_m`."""
        above_m = self.params.altitude_m if height_m is None else height_m
        gain = self.gain_at_1m_per_w / (above_m**2 + ground_m2)
        if beamwidth_deg := self.params.antenna_beamwidth_deg:
            off_axis_deg = np.arctan2(np.sqrt(ground_m2), above_m) * (180 / math.pi)
            gain = gain * np.exp(-NEPERS_PER_DB * antenna_loss_db(off_axis_deg, beamwidth_deg))
        return gain

    def gain_per_w(self, ground_m2: Floats) -> Floats:
        """The gain with the environment's mean loss. It is smooth, and knows no map."""
        gain = self.free_space_gain_per_w(ground_m2)
        if self.environment:
            gain = gain * np.exp(-NEPERS_PER_DB * self.environment.mean_loss_db(self.elevation_deg(ground_m2)))
        return gain

    def log_gain_slope_per_m2(self, ground_m2: Floats) -> Floats:
        """The derivative of ln(`gain_per_w`)."""
        height_m, beamwidth_deg = self.params.altitude_m, self.params.antenna_beamwidth_deg
        slope = -1 / (height_m**2 + ground_m2)
        if not (self.environment or beamwidth_deg):
            return slope
        ground_m = np.sqrt(np.maximum(ground_m2, 1e-6))
        elevation_slope = np.degrees(slope * height_m / (2 * ground_m))
        if self.environment:
            loss_slope = self.environment.mean_loss_slope_db_per_deg(self.elevation_deg(ground_m2))
            slope = slope - NEPERS_PER_DB * loss_slope * elevation_slope
        if beamwidth_deg:
            off_axis_deg = np.degrees(np.arctan2(ground_m, height_m))
            loss_db = antenna_loss_db(off_axis_deg, beamwidth_deg)
            loss_slope = 2 * loss_db / off_axis_deg * (loss_db < MAX_ANTENNA_LOSS_DB)
            slope = slope + NEPERS_PER_DB * loss_slope * elevation_slope
        return slope
