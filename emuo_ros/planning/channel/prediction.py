"""The path gains that the planner expects in one slot."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.radio import Radio
from emuo_ros.planning.channel.sky import UNIFORM, Sky

_SLANTS = 4096
_FLATTEST = 1 - 1 / _SLANTS


@dataclass(frozen=True, eq=False)
class Prediction:
    """The radio model's mean gain, times a factor for each of M subscribers and each cell of their sky."""

    radio: Radio
    sky: Sky
    factor: Floats  # (M, sectors, rings)
    height_m: Floats  # (M,) of the UAVs above each
    doubt_db: float  # the root mean square of the recent errors

    def gain_per_w(self, east_m: Floats, north_m: Floats, who: Ints) -> Floats:
        """The gains over the noise of UAVs at these offsets (..., K) from the subscribers `who` (K,)."""
        return self.gain_at(east_m, north_m, np.sqrt(east_m * east_m + north_m * north_m), who)

    def gain_at(self, east_m: Floats, north_m: Floats, ground_m: Floats, who: Ints) -> Floats:
        """The same, for a caller that has the offsets' lengths."""
        slant = slant_of(ground_m, self.height_m[who])
        gain = mean_gain_per_w(self.radio, slant)
        if self.sky == UNIFORM:
            return np.asarray(gain * self.factor[who, 0, 0])
        first = who * (self.sky.sectors * self.sky.rings)
        cells = self.sky.cells(east_m, north_m, slant) + first
        return np.asarray(gain * self.factor.take(cells, mode="clip"))  # an offset that overflows has no cell

    def likely_rate(self, sinr: Floats) -> Floats:
        """The mean rate where `sinr` may be off by the doubt: a link that just reaches the cap often will not."""
        error = 10 ** (self.doubt_db / 10)
        return (self.radio.rate(sinr * error) + self.radio.rate(sinr / error)) / 2


def slant_of(ground_m: Floats, height_m: Floats) -> Floats:
    """0 overhead, and just under 1 on the horizon."""
    return np.asarray(ground_m * _FLATTEST / (ground_m + height_m))


def mean_gain_per_w(radio: Radio, slant: Floats) -> Floats:
    """`radio.gain_per_w` for level ground, from a table."""
    return _mean_gains(radio).take((slant * _SLANTS).astype(np.intp), mode="clip")


@lru_cache(maxsize=4)
def _mean_gains(radio: Radio) -> Floats:
    slant = (np.arange(_SLANTS) + 0.5) / _SLANTS
    return radio.gain_per_w((radio.params.altitude_m * slant / (1 - slant)) ** 2).astype(np.float32)
