"""The people on the ground: random walkers, or recorded tracks."""

from typing import Protocol

import numpy as np
import shapely

from emuo_ros.model.arrays import Floats, Ids, Ints
from emuo_ros.model.errors import InputError
from emuo_ros.model.geometry import heading
from emuo_ros.model.params import Params
from emuo_ros.model.streets import streets_of
from emuo_ros.tracks import Tracks

_SCATTER_ROUNDS = 1000
_SPARE_DRAWS = 100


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


def _walking_ground(params: Params) -> shapely.Geometry:
    """The site's `crowd`, or else the area, as far as it is inside the fence. One beside the fence is kept whole."""
    site = params.site
    ground = shapely.box(0, 0, params.area_m, params.area_m) if site.crowd is None else site.crowd
    parts = shapely.get_parts(ground if site.fence is None else ground.intersection(site.fence))
    parts = parts[shapely.area(parts) > 0]
    return shapely.multipolygons(parts) if len(parts) else ground


class SiteWalkers:
    """Walkers on a site's open ground.

    One whose step is barred stands for a slot and turns round. That keeps them evenly spread over the open ground,
    where sliding along walls would gather them there.
    """

    def __init__(self, params: Params, rng: np.random.Generator) -> None:
        count = params.subscribers
        self.ids = tuple(f"s{i + 1}" for i in range(count))
        self.demand_bps = _random_demands_bps(params, count, rng)
        self._params, self._rng = params, rng
        self._region = _walking_ground(params)
        shapely.prepare(self._region)
        self._position_m = self._scatter(count)
        self._heading_rad = rng.uniform(0, 2 * np.pi, count)

    def next_positions(self) -> tuple[Ints, Floats]:
        """Everyone."""
        params, position_m = self._params, self._position_m
        self._heading_rad += self._rng.normal(0, params.walk_turn_rad, len(self.ids))
        ahead_m = position_m + params.walk_speed_mps * params.slot_s * heading(self._heading_rad)
        free = streets_of(params.site.buildings).is_walkable(position_m, ahead_m, self._region)
        self._heading_rad[~free] += np.pi
        self._position_m = np.where(free[:, None], ahead_m, position_m)
        return np.arange(len(self.ids)), position_m

    def _scatter(self, count: int) -> Floats:
        """Drawn part by part, as parts may be small and far apart."""
        parts = shapely.get_parts(self._region)
        bounds_m, box_m2 = shapely.bounds(parts), shapely.area(shapely.envelope(parts))
        placed_m, streets = np.empty((0, 2)), streets_of(self._params.site.buildings)
        for _ in range(_SCATTER_ROUNDS):
            if len(placed_m) >= count:
                break
            part = self._rng.choice(len(parts), count + _SPARE_DRAWS, p=box_m2 / box_m2.sum())
            drawn_m = self._rng.uniform(bounds_m[part, :2], bounds_m[part, 2:])
            drawn_m = drawn_m[shapely.contains_xy(parts[part], *drawn_m.T)]
            placed_m = np.vstack([placed_m, drawn_m[streets.is_open(drawn_m)]])
        if len(placed_m) < count:
            raise InputError("simulated people have no room to walk: the site's crowd, or its fence, is all indoors")
        return placed_m[:count]


class TrackFollowers:
    """The first `subscribers` people of recorded tracks."""

    def __init__(self, params: Params, tracks: Tracks, rng: np.random.Generator) -> None:
        self.ids = tracks.ids[: params.subscribers]
        recorded_bps = tracks.demand_bps[: len(self.ids)]
        drawn_bps = _random_demands_bps(params, len(self.ids), rng)
        self.demand_bps: Floats = np.where(np.isnan(recorded_bps), drawn_bps, recorded_bps)
        self._tracks, self._slot_s, self._slot = tracks, params.slot_s, 0
        self._buildings = params.site.buildings

    def next_positions(self) -> tuple[Ints, Floats]:
        """Those between their first and last fix. One who seems to be indoors is in the nearest street."""
        present, position_m = self._tracks.at(self._slot * self._slot_s)
        self._slot += 1
        wanted = present < len(self.ids)
        position_m = position_m[wanted]
        return present[wanted], streets_of(self._buildings).nearest(position_m) if self._buildings else position_m


def crowd_of(params: Params, tracks: Tracks | None, rng: np.random.Generator) -> Crowd:
    """The people of a run."""
    if tracks:
        return TrackFollowers(params, tracks, rng)
    site = params.site
    is_open_square = site.crowd is None and site.fence is None and not site.buildings
    return RandomWalkers(params, rng) if is_open_square else SiteWalkers(params, rng)
