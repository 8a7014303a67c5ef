"""A visibility graph on the corners of the airspace."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from emuo_ros.model import prepared
from emuo_ros.model.airspace import Airspace, outside_of, rings_m, straight_paths
from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.geometry import length, nearest_on_segment, squared_distances
from emuo_ros.planning.flight.corners import corners_of

_INSET_M = 0.02  # of a point that is moved into the open
_REACHED_M = 1.0
_FIRST_CANDIDATES = 12
_DETOUR = 1.1  # a way that is this near the shortest possible ends the search
_CELLS_AT_ONCE = 1_000_000


class Roadmap:
    """Knows the distance between every two corners, so that a way needs only its first and its last."""

    def __init__(self, airspace: Airspace) -> None:
        self._parts = airspace.parts
        self._barred = outside_of(airspace.region)
        shapely.prepare(self._barred)
        self._rims: dict[int, tuple[Floats, Floats, shapely.STRtree]] = {}
        self._corners = corners_of(airspace.region)
        corner_m = self._corners.position_m
        grazed = self._corners.grazed_from(corner_m)
        a, b = np.nonzero(np.triu(grazed & grazed.T, 1))
        seen = self.is_clear(corner_m[a], corner_m[b])
        a, b = a[seen].astype(np.int32), b[seen].astype(np.int32)
        legs_m = coo_array((length(corner_m[a] - corner_m[b]) + 1e-9, (a, b)), grazed.shape)
        self._between_m = shortest_path(legs_m.tocsr(), "D", directed=False) if len(corner_m) else np.empty((0, 0))

    def is_clear(self, start_m: Floats, end_m: Floats) -> Bools:
        """Which straight flights (n, 2) stay in the open."""
        return ~prepared.intersects(self._barred, straight_paths(start_m, end_m))

    def nearest_in(self, part: Ints, points_m: Floats) -> Floats:
        """Each point (n, 2), or the nearest to it, in its part (n,) of the airspace."""
        nearest_m = points_m.astype(float)
        outside = ~prepared.contains_xy(self._parts[part], *nearest_m.T)
        for index in set(part[outside].tolist()):
            rows = outside & (part == index)
            start_m, end_m, tree = self._rim(index)
            side = tree.nearest(shapely.points(nearest_m[rows]))
            nearest_m[rows] = nearest_on_segment(nearest_m[rows], start_m[side], end_m[side])
        return nearest_m

    def way(self, start_m: Floats, goal_m: Floats) -> tuple[Floats, Floats]:
        """The first corner (n, 2) and the length (n,) of ways between open points. Straight if none is found."""
        via_m, way_m = goal_m.copy(), length(goal_m - start_m)
        rows = np.flatnonzero(~self.is_clear(start_m, goal_m))
        count, corners = _FIRST_CANDIDATES, len(self._between_m)
        while len(rows) and corners:
            count, unsure = min(count, corners), []
            for some in np.array_split(rows, 1 + len(rows) * max(count**2, corners) // _CELLS_AT_ONCE):
                first, found_m, bound_m = self._search(start_m[some], goal_m[some], count)
                found = np.isfinite(found_m)
                via_m[some[found]], way_m[some[found]] = self._corners.position_m[first[found]], found_m[found]
                # A detour that outweighed the first leg could lead back here, for ever.
                first_leg_m = length(via_m[some] - start_m[some])
                unsure.append(some[found_m > np.minimum(_DETOUR * bound_m, bound_m + first_leg_m / 2)])
            rows, count = np.concatenate(unsure), 4 * count
        return via_m, way_m

    def _search(self, start_m: Floats, goal_m: Floats, count: int) -> tuple[Ints, Floats, Floats]:
        """Tries the corners nearest the straight line. Gives the first, the length, and the least by any others."""
        corners, row = self._corners, np.arange(len(start_m))[:, None]
        from_m = [np.sqrt(squared_distances(end_m, corners.position_m)) for end_m in (start_m, goal_m)]
        tried, legs_m, bound_m = [], [], np.full(len(start_m), np.inf)
        for end_m, distance_m in zip((start_m, goal_m), from_m, strict=True):
            through_m = np.where(corners.grazed_from(end_m), from_m[0] + from_m[1], np.inf)
            if count < through_m.shape[1]:
                order = np.argpartition(through_m, count, axis=1)
                bound_m = np.minimum(bound_m, through_m[row, order][:, count])
                tried.append(order[:, :count])
            else:
                tried.append(np.broadcast_to(np.arange(count), through_m.shape))
            seen = np.isfinite(through_m[row, tried[-1]])
            seen[seen] = self.is_clear(end_m[np.nonzero(seen)[0]], corners.position_m[tried[-1][seen]])
            legs_m.append(np.where(seen, distance_m[row, tried[-1]], np.inf))
        onward_m = (self._between_m[tried[0][:, :, None], tried[1][:, None]] + legs_m[1][:, None]).min(axis=2)
        total_m = legs_m[0] + onward_m
        best = (total_m + 1e6 * (legs_m[0] < _REACHED_M)).argmin(axis=1)[:, None]
        return tried[0][row, best][:, 0], total_m[row, best][:, 0], bound_m

    def _rim(self, part: int) -> tuple[Floats, Floats, shapely.STRtree]:
        """The sides of a part, just inside it."""
        if part not in self._rims:
            rings = rings_m(self._parts[part].buffer(-_INSET_M, 1)) or rings_m(self._parts[part])
            start_m, end_m = np.concatenate(rings), np.concatenate([np.roll(ring, 1, axis=0) for ring in rings])
            self._rims[part] = start_m, end_m, shapely.STRtree(straight_paths(start_m, end_m))
        return self._rims[part]
