"""Shortest ways round the no-fly zones, and the steps that follow them."""

import numpy as np
from scipy.sparse.csgraph import shortest_path

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import heading, length, nearest_on_segment, unit
from emuo_ros.model.motion import flyable_step, step_to_stop_within
from emuo_ros.model.params import Params
from emuo_ros.model.placement import is_open
from emuo_ros.model.zones import Zone

_CORNERS_PER_ZONE = 8
_BERTH_M = 10.0  # between a zone and the way round it


class Navigator:
    """A visibility graph on an octagon round each zone."""

    def __init__(self, params: Params) -> None:
        self._params = params
        berth_m = params.tracking_margin_m + _BERTH_M
        corners_m = np.concatenate([np.empty((0, 2)), *(_octagon(zone, berth_m) for zone in params.zones)])
        self._corners_m = corners_m[is_open(params, corners_m)]
        if len(self._corners_m):
            self._between_m = shortest_path(self._open_distance_m(self._corners_m[:, None], self._corners_m))

    def way(self, start_m: Floats, goal_m: Floats) -> tuple[Floats, Floats]:
        """The point (n, 2) to head for first, and the whole way's length (n,). Straight where no way is open."""
        via_m, way_m = goal_m.astype(float), length(goal_m - start_m)
        blocked = np.flatnonzero(np.isinf(self._open_distance_m(start_m, goal_m)))
        if len(blocked) and len(self._corners_m):
            first_m = self._open_distance_m(start_m[blocked, None], self._corners_m)
            last_m = self._open_distance_m(goal_m[blocked, None], self._corners_m)
            total_m = np.where(first_m > 1.0, first_m, np.inf) + (self._between_m + last_m[:, None]).min(axis=2)
            found = np.isfinite(total_m).any(axis=1)
            via_m[blocked[found]] = self._corners_m[total_m[found].argmin(axis=1)]
            way_m[blocked[found]] = total_m[found].min(axis=1)
        return via_m, way_m

    def steps_toward(self, position_m: Floats, last_step_m: Floats, goal_m: Floats) -> Floats:
        """The flyable steps (n, 2) that lead fastest to a stop at `goal_m`."""
        via_m, way_m = self.way(position_m, np.broadcast_to(goal_m, position_m.shape))
        wanted_m = unit(via_m - position_m) * step_to_stop_within(self._params, way_m)[:, None]
        if not self._params.max_accel_mps2:  # a long step must not overshoot the corner
            wanted_m = via_m - position_m
        return flyable_step(self._params, wanted_m, last_step_m)

    def _open_distance_m(self, start_m: Floats, end_m: Floats) -> Floats:
        """Lengths of straight flights; infinite through a zone."""
        start_m, end_m = np.broadcast_arrays(start_m, end_m)
        distance_m, margin_m = length(end_m - start_m), self._params.tracking_margin_m
        for zone in self._params.zones:
            # With many zones, most flights pass far from this one or are already barred by another.
            centre_m, radius_m = zone.bounding_circle
            near = np.isfinite(distance_m)
            near[near] = (
                length(nearest_on_segment(centre_m, start_m[near], end_m[near]) - centre_m) < radius_m + margin_m
            )
            if near.any():
                clearance_m, _ = zone.clearance(start_m[near], end_m[near])
                distance_m[near] = np.where(clearance_m < margin_m, np.inf, distance_m[near])
        return distance_m


def _octagon(zone: Zone, berth_m: float) -> Floats:
    """Where neighbouring tangents of the widened zone meet."""
    normals = heading(np.arange(_CORNERS_PER_ZONE) * 2 * np.pi / _CORNERS_PER_ZONE)
    support_m = (normals @ zone.corners_m.T).max(axis=1) + zone.radius_m + berth_m
    lines = np.stack([normals, np.roll(normals, 1, axis=0)], axis=1)
    return np.asarray(np.linalg.solve(lines, np.stack([support_m, np.roll(support_m, 1)], axis=1)[..., None])[..., 0])
