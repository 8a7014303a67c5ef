"""The pads on which UAVs land."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
import shapely

from emuo_ros.model import prepared
from emuo_ros.model.airspace import Airspace, straight_paths
from emuo_ros.model.arrays import Bools, Floats, read_only
from emuo_ros.model.geometry import length
from emuo_ros.model.site import Site
from emuo_ros.model.values import ParamValues

PAD_CLEARANCE_M = 4.0  # from a wall, for a pad that the operator did not draw
_FINE_STEPS = 12  # to a pitch
_POINTS_AT_ONCE = 4096
_MOST_RINGS = 600
# In sight of the base, and pitches from barriers: a pad behind one may be a long flight away, and one beside it may
# block the way along it.
_WISHES = (True, 1 / 3), (False, 1 / 3), (False, 0.0)


def landing_pads(params: ParamValues, fleet: int = 0) -> Floats:
    """A pad (at most N, 2) for each of `uavs` or a larger `fleet`, so that none waits on a low battery.

    The site's own come first, and then open ground near the base.
    """
    # Without heights a UAV on its pad is an obstacle, which would bar a pad beside it.
    drawn_apart_m = 0.0 if params.vertical_flight else 1.1 * params.planned_separation_m
    base_m, count = tuple(params.base_m.tolist()), max(params.uavs, fleet)
    return _pads(params.airspace, params.site, base_m, params.pad_pitch_m, drawn_apart_m, count)


def leads_home(params: ParamValues, points_m: Floats) -> Bools:
    """From which points (n, 2) a way leads to the first pad."""
    airspace = params.airspace
    if airspace.is_plain or not len(pads_m := landing_pads(params)):
        return np.ones(len(points_m), bool)
    return np.asarray(airspace.part_of(points_m) == airspace.part_of(pads_m[:1]))


def off_the_buildings(site: Site, points_m: Floats) -> Bools:
    """At which points (n, 2) no building is too near for a landing."""
    clear = np.ones(len(points_m), bool)
    clear[site.buildings.tree.query(shapely.points(points_m), "dwithin", PAD_CLEARANCE_M)[0]] = False
    return clear


@lru_cache(maxsize=16)
def _pads(
    airspace: Airspace, site: Site, base: tuple[float, ...], pitch_m: float, drawn_apart_m: float, count: int
) -> Floats:
    base_m = np.array(base)
    drawn_m = site.pads_m[airspace.is_open(site.pads_m)]
    home = airspace.part_of(np.vstack([drawn_m, base_m])[:1])
    own_m = _with_more(np.empty((0, 2)), drawn_m[airspace.part_of(drawn_m) == home], drawn_apart_m, count)
    for wishes in (_WISHES, _WISHES[-1:]):  # in a tight place, the best ground may leave no room for the last pad
        pads_m, grounds_m = own_m, _open_ground(airspace, site, base_m, pitch_m, count, wishes)
        while len(pads_m) < count and (ground_m := next(grounds_m, None)) is not None:
            pads_m = _with_more(pads_m, ground_m[airspace.part_of(ground_m) == home], 0.999 * pitch_m, count)
        if len(pads_m) == count:
            break
    if len(pads_m) < count:  # as a last resort, those that only some of the fleet can reach
        grid_m = _grid_m(base_m, pitch_m, math.isqrt(count) + 1)
        pads_m = _with_more(pads_m, _on_open_ground(airspace, site, grid_m), 0.999 * pitch_m, count)
    return read_only(pads_m)


def _open_ground(
    airspace: Airspace, site: Site, base_m: Floats, pitch_m: float, count: int, wishes: Sequence[tuple[bool, float]]
) -> Iterator[Floats]:
    """Points (n, 2), nearest the base first: a grid on a bare map, and in a real place wherever there is room."""
    rings = math.isqrt(count) + 1
    if site.is_bare:
        ground_m = _on_open_ground(airspace, site, _grid_m(base_m, pitch_m, rings))
        yield ground_m if airspace.is_plain else ground_m[~_bars_a_gate(airspace, ground_m, pitch_m / 3)]
        return
    rings *= 4
    steps = max(min(_FINE_STEPS, _MOST_RINGS // rings), 1)
    grid_m = _grid_m(base_m, pitch_m / steps, rings * steps)
    for in_sight, room_pitches in wishes:
        for first in range(0, len(grid_m), _POINTS_AT_ONCE):
            ground_m = _on_open_ground(airspace, site, grid_m[first : first + _POINTS_AT_ONCE])
            if in_sight:
                paths = straight_paths(np.broadcast_to(base_m, ground_m.shape), ground_m)
                ground_m = ground_m[prepared.covers(airspace.region, paths)]
            yield ground_m[airspace.room_m(ground_m, ground_m, pitch_m) >= room_pitches * pitch_m]


def _bars_a_gate(airspace: Airspace, points_m: Floats, radius_m: float) -> Bools:
    """At which points (n, 2) a UAV that others keep this far from would cut the airspace in two."""
    bars = airspace.room_m(points_m, points_m, 2 * radius_m) < radius_m
    rest = shapely.difference(airspace.region, shapely.buffer(shapely.points(points_m[bars]), radius_m))
    bars[bars] = shapely.get_num_geometries(rest) > len(airspace.parts)
    return np.asarray(bars)


def _grid_m(centre_m: Floats, step_m: float, rings: int) -> Floats:
    grid = np.mgrid[-rings : rings + 1, -rings : rings + 1].reshape(2, -1).T
    return np.asarray(centre_m + step_m * grid[np.argsort((grid**2).sum(axis=1), kind="stable")])


def _on_open_ground(airspace: Airspace, site: Site, points_m: Floats) -> Floats:
    points_m = points_m[airspace.is_open(points_m)]
    return points_m[off_the_buildings(site, points_m)]


def _with_more(pads_m: Floats, options_m: Floats, apart_m: float, count: int) -> Floats:
    """Takes the options in their order, where they keep apart, until there are `count`."""
    pads = list(pads_m)
    for pad_m in pads:
        options_m = options_m[length(options_m - pad_m) > apart_m]
    while len(options_m) and len(pads) < count:
        pads.append(options_m[0])
        options_m = options_m[length(options_m - pads[-1]) > apart_m]
    return np.reshape(pads, (-1, 2))
