"""Line of sight between a UAV and the ground (Al-Hourani, Kandeepan and Lardner, 2014)."""

from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats

BUILDINGS = "buildings"  # the environment in which geometry takes the place of statistics


@dataclass(frozen=True)
class Environment:
    """The S-curve (a, b) of the chance of line of sight, and the losses beyond free space with and without it."""

    a: float
    b: float
    clear_loss_db: float
    blocked_loss_db: float

    def line_of_sight(self, elevation_deg: Floats) -> Floats:
        """The chance that nothing is in the way."""
        return 1 / (1 + self.a * np.exp(-self.b * (elevation_deg - self.a)))

    def mean_loss_db(self, elevation_deg: Floats) -> Floats:
        """The expected loss beyond free space."""
        return self.blocked_loss_db - (self.blocked_loss_db - self.clear_loss_db) * self.line_of_sight(elevation_deg)

    def mean_loss_slope_db_per_deg(self, elevation_deg: Floats) -> Floats:
        """The derivative of `mean_loss_db`."""
        chance = self.line_of_sight(elevation_deg)
        return (self.clear_loss_db - self.blocked_loss_db) * self.b * chance * (1 - chance)


ENVIRONMENTS = {
    "suburban": Environment(4.88, 0.43, 0.1, 21.0),
    "urban": Environment(9.61, 0.16, 1.0, 20.0),
    "dense_urban": Environment(12.08, 0.11, 1.6, 23.0),
    "high_rise": Environment(27.23, 0.08, 2.3, 34.0),
}


def built_up(max_blockage_db: float) -> Environment:
    """What to expect among buildings without a map of them. The curve is fitted to generated towns."""
    return Environment(7.7, 0.055, 0.0, max_blockage_db)
