"""The people on the ground: random walkers, or recorded tracks."""

from typing import Protocol

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, Ints
from emuo_ros.model.geometry import heading
from emuo_ros.model.params import Params
from emuo_ros.tracks import Tracks


class Crowd(Protocol):
    """Everyone who is ever present, with their demands (M,)."""

    ids: Ids
    demand_bps: Floats

    def next_positions(self) -> tuple[Ints, Floats]:
        """Who is present (n,), and where (n, 2): at time 0 on the first call, then a slot later each time."""


def _random_demands_bps(params: Params, count: int, rng: np.random.Generator) -> Floats:
    return np.where(rng.random(count) < 0.5, params.high_demand_bps, params.low_demand_bps)


class RandomWalkers:
    """Walkers whose heading drifts, reflected at the area's edges."""

    def __init__(self, params: Params, rng: np.random.Generator) -> None:
        count = params.subscribers
        self.ids = tuple(f"s{i + 1}" for i in range(count))
        self.demand_bps = _random_demands_bps(params, count, rng)
        self._params, self._rng = params, rng
        self._unfolded_m = rng.uniform(0, params.area_m, (count, 2))
        self._heading_rad = rng.uniform(0, 2 * np.pi, count)

    def next_positions(self) -> tuple[Ints, Floats]:
        """Everyone. Folding a walk on the open plane into the area is the same as reflecting it."""
        params = self._params
        position_m = params.area_m - np.abs(self._unfolded_m % (2 * params.area_m) - params.area_m)
        self._heading_rad += self._rng.normal(0, params.walk_turn_rad, len(self.ids))
        self._unfolded_m += params.walk_speed_mps * params.slot_s * heading(self._heading_rad)
        return np.arange(len(self.ids)), position_m


class TrackFollowers:
    """The first `subscribers` people of recorded tracks."""

    def __init__(self, params: Params, tracks: Tracks, rng: np.random.Generator) -> None:
        self.ids = tracks.ids[: params.subscribers]
        recorded_bps = tracks.demand_bps[: len(self.ids)]
        drawn_bps = _random_demands_bps(params, len(self.ids), rng)
        self.demand_bps: Floats = np.where(np.isnan(recorded_bps), drawn_bps, recorded_bps)
        self._tracks, self._slot_s, self._slot = tracks, params.slot_s, 0

    def next_positions(self) -> tuple[Ints, Floats]:
        """Those between their first and last fix."""
        present, position_m = self._tracks.at(self._slot * self._slot_s)
        self._slot += 1
        wanted = present < len(self.ids)
        return present[wanted], position_m[wanted]
