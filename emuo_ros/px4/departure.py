"""The ways up from pads that may be close together, and down again. Points are (2,), in the map.

A vehicle rises a little, crosses to a station of its own and climbs there, and it comes back the same way. It crosses
only when its whole way is clear of what is left of every other's. Vehicles in the air are thus apart horizontally at
all times, and any of them can land straight down.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.geometry import heading, length, nearest_on_segment, segment_gap
from emuo_ros.model.pads import off_the_buildings
from emuo_ros.model.params import Params

WANDER_M = 2.0  # of a hovering vehicle, with room to spare
_RINGS = 40
_BEARINGS = heading(np.linspace(0, 2 * np.pi, 96, endpoint=False))
_ROOF_BERTH_M = 10.0


@dataclass(frozen=True, eq=False)
class Berth:
    """A pad, the station over which its vehicle climbs and descends, and the height at which it crosses between."""

    pad_m: Floats
    station_m: Floats
    transit_m: float

    @property
    def crossing_m(self) -> float:
        """From the pad to the station."""
        return math.dist(self.pad_m, self.station_m)

    def off_way_m(self, point_m: Floats) -> float:
        """How far a point is from the crossing."""
        return math.dist(nearest_on_segment(point_m, self.pad_m, self.station_m), point_m)


def choose_berths(params: Params, pads_m: Floats, transit_height_m: float, taken: Sequence[Berth] = ()) -> list[Berth]:
    """A berth for each pad (n, 3). No station is near another's way, so they can come and go in any order."""
    spacing_m = max(params.planned_separation_m, params.min_separation_m + WANDER_M) + 2 * WANDER_M
    fixed_m = np.array([[berth.pad_m, berth.station_m] for berth in taken]).reshape(-1, 2, 2)
    # The stations of a cluster stand in one ring: an inner one would bar the way to an outer.
    for radius_m in (spacing_m + WANDER_M) * (1 + np.arange(_RINGS) / 4):
        ways_m = np.concatenate([np.stack([pads_m[:, :2]] * 2, axis=1), fixed_m])
        for k, pad_m in enumerate(pads_m[:, :2]):
            options_m = np.vstack([pad_m, pad_m + radius_m * _BEARINGS])
            others_m = np.delete(ways_m, k, axis=0)
            # A pad may since have been put beside a station that is taken, so the way cannot always avoid those.
            free = _free(params, pad_m, options_m, others_m, ways_m[:k, 1], spacing_m)
            if not free.any():
                break
            ways_m[k, 1] = _off_the_roofs_m(params, options_m[free])
        else:
            return [
                Berth(
                    way_m[0],
                    way_m[1],
                    crossing_height_m(params, shapely.linestrings(way_m), pad_m[2], transit_height_m),
                )
                for pad_m, way_m in zip(pads_m, ways_m, strict=False)
            ]
    raise InputError(
        f"the vehicle at ({pad_m[0]:.0f}, {pad_m[1]:.0f}) m has no way to a place that is inside the fence, outside"
        f" the no-fly zones and {spacing_m:g} m from the others: set the pads further apart"
    )


def crossing_height_m(params: Params, over: shapely.Geometry, ground_m: float, clearance_m: float) -> float:
    """The height that clears the ground and the known roofs near `over`, but at most the altitude."""
    buildings = params.site.buildings
    if len(buildings) and over.length:
        along_m = shapely.get_coordinates(over.segmentize(_ROOF_BERTH_M))
        ground_m = params.site.ground_m(along_m).max(initial=ground_m)
        near = buildings.tree.query(over, "dwithin", _ROOF_BERTH_M)
        ground_m = buildings.roof_m[near].max(initial=ground_m)
    return float(min(ground_m + clearance_m, params.altitude_m))


def in_airspace(params: Params, start_m: Floats, ends_m: Floats) -> Bools:
    """Which straight ways to `ends_m` (n, 2) keep the margin from the fence and zones, or what `start_m` has of it."""
    starts_m = np.broadcast_to(start_m, ends_m.shape)
    least_m = max(min(params.airspace.room_m(starts_m[:1], starts_m[:1])[0], 0.0), -params.tracking_margin_m - WANDER_M)
    return np.asarray(params.airspace.room_m(starts_m, ends_m) >= least_m - 1e-6)


def ways_are_clear(params: Params, start_m: Floats, ends_m: Floats, others_m: Floats, radius_m: Floats) -> Bools:
    """Which ways to `ends_m` (n, 2) keep the separation from others (m, 2, 2) that are known within `radius_m` (m,)."""
    clear = np.ones(len(ends_m), bool)
    starts_m = np.broadcast_to(start_m, ends_m.shape)
    for other_m, within_m in zip(others_m, radius_m, strict=True):
        gaps_m = segment_gap(starts_m, ends_m, *np.broadcast_to(other_m[:, None], (2, *ends_m.shape)))
        clear &= length(gaps_m) >= params.min_separation_m + WANDER_M + within_m
    return clear


def _off_the_roofs_m(params: Params, options_m: Floats) -> Floats:
    """The first of the options (n, 2) with open ground under it, for a failsafe that lands; or else the first."""
    return np.asarray(options_m[off_the_buildings(params.site, options_m).argmax()])


def _free(
    params: Params, pad_m: Floats, options_m: Floats, others_m: Floats, stations_m: Floats, spacing_m: float
) -> Bools:
    to_ways_m = nearest_on_segment(options_m[:, None], others_m[:, 0], others_m[:, 1]) - options_m[:, None]
    to_stations_m = nearest_on_segment(stations_m, pad_m, options_m[:, None]) - stations_m
    free = np.asarray((length(np.concatenate([to_ways_m, to_stations_m], axis=1)) >= spacing_m).all(axis=1))
    if free.any():
        free[free] = params.airspace.is_open(options_m[free]) & in_airspace(params, pad_m, options_m[free])
    return free
