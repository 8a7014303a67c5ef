"""Take-off from pads that may be close together. Points are (2,), in the map.

A vehicle rises a little, crosses to a station of its own and climbs there. It leaves the ground only when its whole
way is clear of what is left of every other's. Vehicles in the air are thus apart horizontally at all times, and any
of them can land straight down.
"""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.geometry import heading, length, nearest_on_segment, segment_gap
from emuo_ros.model.params import Params
from emuo_ros.model.placement import is_open

_WANDER_M = 2.0  # of a hovering vehicle, with room to spare
_RINGS = 40
_BEARINGS = 48


def choose_stations(params: Params, pads_m: Floats) -> Floats:
    """A station (n, 2) for each pad (n, 2), as near as may be, such that the vehicles can leave in this order."""
    spacing_m = max(params.planned_separation_m, params.min_separation_m + _WANDER_M) + _WANDER_M
    radii_m = np.arange(_RINGS) * (spacing_m + _WANDER_M) / 2
    offsets_m = (radii_m[:, None, None] * heading(np.linspace(0, 2 * np.pi, _BEARINGS, endpoint=False))).reshape(-1, 2)
    stations_m = np.array(pads_m, float)
    # The last to leave chooses first: the earlier ones must keep out of its way, and it need not mind theirs.
    for k in reversed(range(len(pads_m))):
        options_m = pads_m[k] + offsets_m
        nearest_m = nearest_on_segment(options_m[:, None], pads_m[k + 1 :], stations_m[k + 1 :])
        free = (length(nearest_m - options_m[:, None]) >= spacing_m).all(axis=1) & is_open(params, options_m)
        for zone in params.zones:
            free &= zone.clearance(np.broadcast_to(pads_m[k], options_m.shape), options_m)[0] >= 0
        if not free.any():
            raise InputError(_explain_no_station(params, pads_m[k]))
        stations_m[k] = options_m[free.argmax()]
    return stations_m


def way_is_clear(params: Params, pad_m: Floats, station_m: Floats, others_m: Floats) -> bool:
    """Whether the way keeps the separation from `others_m` (n, 2, 2): where each other is, and where it is bound."""
    if not len(others_m):
        return True
    ways_m = np.broadcast_to([pad_m, station_m], others_m.shape)
    gaps_m = segment_gap(ways_m[:, 0], ways_m[:, 1], others_m[:, 0], others_m[:, 1])
    return bool(length(gaps_m).min() >= params.min_separation_m + _WANDER_M)


def check_pad(params: Params, pad_m: Floats) -> None:
    """Refuse a vehicle that stands outside the fence, which usually means a wrong origin."""
    low_m, high_m = params.fence_m
    if not ((pad_m >= low_m) & (pad_m <= high_m)).all():
        raise InputError(
            f"a vehicle stands at ({pad_m[0]:.0f}, {pad_m[1]:.0f}) m, outside the fence of {low_m:.0f} to"
            f" {high_m:.0f} m: is origin the south-west corner of the area?"
        )


def _explain_no_station(params: Params, pad_m: Floats) -> str:
    return (
        f"the vehicle at ({pad_m[0]:.0f}, {pad_m[1]:.0f}) m has no way to a place that is inside the fence, outside"
        f" the no-fly zones and {params.planned_separation_m:g} m from the others"
    )
