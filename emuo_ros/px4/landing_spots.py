"""Where a vehicle that cannot go home comes down. Points are (2,), in the map."""

import numpy as np
import shapely

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import heading, squared_distances
from emuo_ros.model.pads import off_the_buildings
from emuo_ros.model.params import Params
from emuo_ros.px4.departure import crossing_height_m, in_airspace

REACH_M = 80.0
_LEAST_HEIGHT_M = 30.0  # away from the pads, trees and wires are not known
_VEHICLE_BERTH_M = 2.4
_RADII_M = np.arange(4.0, REACH_M + 1, 4.0)
_BEARINGS = heading(np.linspace(0, 2 * np.pi, 24, endpoint=False))
_OFFSETS_M = np.vstack([np.zeros(2), (_RADII_M[:, None, None] * _BEARINGS).reshape(-1, 2)])


def search_height_m(params: Params, point_m: Floats) -> float:
    """The height at which to pick the spot and cross to it. People walk far during a descent, so it is low."""
    ground_m = float(params.site.ground_m(point_m))
    return crossing_height_m(params, shapely.Point(point_m).buffer(REACH_M, 4), ground_m, _LEAST_HEIGHT_M)


def beside(pad_m: Floats, taken_m: Floats) -> Floats:
    """The nearest spot to a pad that leaves room to the vehicles and pads at `taken_m` (n, 2)."""
    spots_m = pad_m + _OFFSETS_M * (1.05 * _VEHICLE_BERTH_M / _RADII_M[0])
    return np.asarray(spots_m[squared_distances(spots_m, taken_m).min(axis=1).clip(max=_VEHICLE_BERTH_M**2).argmax()])


def ranked_spots(params: Params, point_m: Floats, people_m: Floats, clearance_m: float) -> Floats:
    """The spots (n, 2) within reach and off the buildings: those clear of `people_m` by distance, then the roomiest."""
    spots_m = point_m + _OFFSETS_M
    spots_m = spots_m[off_the_buildings(params.site, spots_m)]
    near_m = people_m[squared_distances(people_m, point_m[None])[:, 0] < (REACH_M + clearance_m) ** 2]
    room_m2 = squared_distances(spots_m, near_m).min(axis=1, initial=clearance_m**2)
    spots_m = spots_m[np.argsort(-room_m2, kind="stable")]
    if len(spots_m) and (spots_m[0] == point_m).all():
        return np.asarray(spots_m[:1])
    return np.asarray(spots_m[in_airspace(params, point_m, spots_m)] if len(spots_m) else spots_m)
