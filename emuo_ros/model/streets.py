"""The open ground between buildings."""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from emuo_ros.model.airspace import straight_paths
from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.site import Buildings

WALL_GAP_M = 0.5  # nobody stands nearer a wall, which also closes the cracks between neighbours
_LIGHT_WELL_M2 = 100.0  # an enclosed yard that is smaller is part of its building
_TILE_M = 256.0
_OVERLAP = 1 / 8  # of a tile, on each side
_INWARD_M = 0.01
_FARTHEST_M = 1e8  # beyond any building, and where tiles would be lost in rounding


class Streets:
    """The open ground is worked out a tile at a time, where people are, so the size of the city costs nothing."""

    def __init__(self, buildings: Buildings) -> None:
        self._buildings = buildings
        self._tile = lru_cache(maxsize=4096)(self._open_ground)

    def is_open(self, points_m: Floats) -> Bools:
        """Which points (n, 2) are out of doors."""
        return np.asarray(shapely.intersects_xy(self._tiles(points_m, _TILE_M), *points_m.T))

    def is_walkable(self, start_m: Floats, end_m: Floats, region: shapely.Geometry) -> Bools:
        """Which straight walks (n, 2) stay out of doors and inside `region`."""
        tile_m = _TILE_M
        while np.abs(end_m - start_m).max(initial=0) > _OVERLAP * tile_m:
            tile_m *= 4
        walks = straight_paths(start_m, end_m)
        outdoors = shapely.contains_properly(self._tiles(start_m, tile_m), walks)
        return np.asarray(outdoors & shapely.contains_properly(region, walks))

    def nearest(self, points_m: Floats) -> Floats:
        """The points (n, 2), with each that is indoors moved to the nearest open ground."""
        points_m = np.array(points_m, float)
        indoors, tile_m = np.flatnonzero(np.abs(points_m).max(axis=1) < _FARTHEST_M), _TILE_M
        indoors = indoors[~self.is_open(points_m[indoors])]
        while len(indoors):
            ways = shapely.shortest_line(shapely.points(points_m[indoors]), self._tiles(points_m[indoors], tile_m))
            found = shapely.length(ways) <= _OVERLAP * tile_m  # or a nearer street may lie beyond the tile
            way_m = np.diff(shapely.get_coordinates(ways[found]).reshape(-1, 2, 2), axis=1)[:, 0]
            points_m[indoors[found]] += way_m * (1 + _INWARD_M / np.maximum(shapely.length(ways[found]), 1e-9))[:, None]
            indoors, tile_m = indoors[~found], 4 * tile_m
        return points_m

    def _tiles(self, points_m: Floats, tile_m: float) -> NDArray[Any]:
        tiles = np.empty(len(points_m), object)
        tiles[:] = [self._tile(x_m, y_m, tile_m) for x_m, y_m in (np.floor(points_m / tile_m) * tile_m).tolist()]
        return tiles

    def _open_ground(self, x_m: float, y_m: float, tile_m: float) -> shapely.Geometry:
        rim_m = _OVERLAP * tile_m
        tile = shapely.box(x_m - rim_m, y_m - rim_m, x_m + tile_m + rim_m, y_m + tile_m + rim_m)
        near = self._buildings.tree.query(tile, "dwithin", WALL_GAP_M)
        built = shapely.union_all(self._buildings.footprints[near]).buffer(WALL_GAP_M, join_style="bevel")
        parts = shapely.get_parts(tile.difference(built))
        ground = shapely.multipolygons(parts[shapely.area(parts) >= _LIGHT_WELL_M2]) or shapely.MultiPolygon()
        shapely.prepare(ground)
        return ground


@lru_cache(maxsize=4)
def streets_of(buildings: Buildings) -> Streets:
    """One for all who use these buildings, so that they share its tiles."""
    return Streets(buildings)
