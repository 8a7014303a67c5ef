"""A subscriber's sky as a table: sectors of the compass by rings round the zenith.

A UAV at ground distance d and height h has the slant d / (d + h): 0 overhead, and 1 on the horizon.
"""

from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.skylines import DIRECTIONS

_EDGE_SLANT = 0.16  # over which a roof's edge is blurred: nobody's position is known to the metre
_SECTOR_SPREAD_RAD = 0.2  # how far round the compass a measurement speaks, and further near the zenith
_ZENITH_SPREAD_RAD = 0.06
_RING_SPREAD = 0.1


@dataclass(frozen=True)
class Sky:
    """The layout of tables (..., sectors, rings). With one cell, a table is the same in all directions."""

    sectors: int  # a power of two
    rings: int

    @property
    def slants(self) -> Floats:
        """The middle of each ring."""
        return (np.arange(self.rings, dtype=np.float32) + 0.5) / self.rings

    def cells(self, east_m: Floats, north_m: Floats, slant: Floats) -> Ints:
        """The flat index in one table of the UAVs at these offsets."""
        turn = np.arctan2(north_m, east_m) * (self.sectors / (2 * np.pi)) + self.sectors
        return (turn.astype(np.int32) & (self.sectors - 1)) * self.rings + (slant * self.rings).astype(np.int32)

    def hidden(self, roofs_m: Floats) -> Floats:
        """The part of each cell (M, sectors, rings) that is behind the roofs (M, DIRECTIONS, 2) of a skyline."""
        distance_m, rise_m = roofs_m[..., 0], np.maximum(roofs_m[..., 1], 0)
        edge = distance_m / (distance_m + rise_m + 1e-6)
        behind = np.clip(0.5 + (self.slants[:, None, None] - edge) / _EDGE_SLANT, 0, 1)
        # A direction counts for the sectors within one sector's width of it.
        off = (
            np.arange(DIRECTIONS)[:, None] * self.sectors / DIRECTIONS - np.arange(self.sectors) - 0.5
        ) % self.sectors
        blur = np.maximum(1 - np.minimum(off, self.sectors - off), 0).astype(np.float32)
        return np.asarray(behind @ (blur / blur.sum(axis=0))).transpose(1, 2, 0)

    def spread(self, bearing_rad: Floats, slant: Floats) -> tuple[Floats, Floats]:
        """How much measurements (M, J) say of each sector (M, sectors, J) and of each ring (M, J, rings)."""
        if self.sectors == 1:
            return np.ones_like(slant)[:, None], np.ones_like(slant)[..., None]
        sector_rad = (np.arange(self.sectors, dtype=np.float32) + 0.5) * (2 * np.pi / self.sectors)
        spread_rad = _SECTOR_SPREAD_RAD + _ZENITH_SPREAD_RAD / (slant + 0.01)
        by_sector = np.exp((np.cos(sector_rad[:, None] - bearing_rad[:, None]) - 1) / spread_rad[:, None] ** 2)
        return by_sector, np.exp(-0.5 * ((self.slants - slant[..., None]) / _RING_SPREAD) ** 2)


UNIFORM, DETAILED = Sky(1, 1), Sky(32, 16)
