"""A site's walls, and which of them can matter to someone on the ground."""

from functools import lru_cache

import numpy as np
import shapely

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.site import Site

_CELL_M = 24.0
_SIGHT_M = 1500.0
# A roof is left out if it can hide only UAVs that are both this far away and this low in the sky.
_FAR_PATH_M, _LOW_SLOPE = 800.0, 0.15
_SECTORS, _WALLS_PER_SECTOR = 16, 48  # bound the work in any city


class Walls:
    """`table_m` (5, W) has x and y of each wall's right end and of its left, as seen from outside, and its roof."""

    def __init__(self, site: Site, altitude_m: float) -> None:
        self._site, self._altitude_m, buildings = site, altitude_m, site.buildings
        parts, building = shapely.get_parts(buildings.footprints, return_index=True)
        rings, part = shapely.get_rings(shapely.normalize(parts), return_index=True)  # shells clockwise, holes against
        corners_m, ring = shapely.get_coordinates(rings, return_index=True)
        corners_m = corners_m.astype(np.float32)
        start = np.flatnonzero((ring[:-1] == ring[1:]) & (corners_m[:-1] != corners_m[1:]).any(axis=1))
        building = building[part[ring[start]]]
        self.table_m = np.array([*corners_m[start].T, *corners_m[start + 1].T, buildings.roof_m[building]], np.float32)
        self._first_wall = np.searchsorted(building, np.arange(len(buildings) + 1))
        self._bounds_m = shapely.bounds(buildings.footprints)
        self._roof_m = np.minimum(buildings.roof_m, altitude_m)
        self._highest_m = self._roof_m.max()
        self._least_slope = min(altitude_m / _FAR_PATH_M, _LOW_SLOPE)
        self._of_cell = lru_cache(maxsize=16_384)(self._choose)

    def in_sight(self, points_m: Floats) -> list[Ints]:
        """The indices of the walls for each point (M, 2). They are chosen once for each cell that is entered."""
        return [self._of_cell(*cell) for cell in np.floor(points_m / _CELL_M).tolist()]

    def _choose(self, column: float, row: float) -> Ints:
        """Those that touch the cell, and in each sector round it the ones that can loom highest."""
        centre_m, radius_m = (np.array([column, row]) + 0.5) * _CELL_M, _CELL_M / np.sqrt(2)
        ground_m = float(self._site.ground_m(centre_m))
        walls = self._of_near_buildings(centre_m, radius_m, ground_m)
        x0, y0, x1, y1, roof_m = self.table_m[:, walls]
        x_m, y_m, east_m, north_m = x0 - centre_m[0], y0 - centre_m[1], x1 - x0, y1 - y0
        length_m2 = east_m**2 + north_m**2
        faces = x_m * north_m - y_m * east_m > -radius_m * np.sqrt(length_m2)
        along = np.clip(-(x_m * east_m + y_m * north_m) / length_m2, 0, 1)
        x_m, y_m = x_m + along * east_m, y_m + along * north_m
        away_m = np.hypot(x_m, y_m) - radius_m
        slope = (np.minimum(roof_m, self._altitude_m) - ground_m) / np.maximum(away_m, 1e-3)
        far = np.flatnonzero(faces & (away_m > 0) & (slope >= self._least_slope))
        sector = np.floor(np.arctan2(y_m[far], x_m[far]) * (_SECTORS / (2 * np.pi)))
        order = np.lexsort((-slope[far], sector))
        rank = np.arange(len(far)) - np.searchsorted(sector[order], sector[order])
        return np.concatenate([walls[faces & (away_m <= 0)], walls[far[order[rank < _WALLS_PER_SECTOR]]]])

    def _of_near_buildings(self, centre_m: Floats, radius_m: float, ground_m: float) -> Ints:
        sight_m = np.clip((self._highest_m - ground_m) / self._least_slope, 0, _SIGHT_M) + radius_m
        near = np.sort(self._site.buildings.tree.query(shapely.box(*centre_m - sight_m, *centre_m + sight_m)))
        outside_m = np.maximum(self._bounds_m[near, :2] - centre_m, centre_m - self._bounds_m[near, 2:])
        away_m = np.hypot(*np.maximum(outside_m, 0).T) - radius_m
        near = near[away_m <= np.maximum(self._roof_m[near] - ground_m, 0) / self._least_slope]
        first, counts = self._first_wall[near], self._first_wall[near + 1] - self._first_wall[near]
        return np.arange(counts.sum()) + np.repeat(first + counts - np.cumsum(counts), counts)
