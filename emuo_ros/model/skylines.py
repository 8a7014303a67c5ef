"""What stands between people and the sky: for each person, the roof that is most in the way in each direction.

UAVs serve from one altitude. A roof at distance d that rises h above a phone, where UAVs fly H above it, hides those
beyond d · max(1, H / h). So the roof with the greatest min(h, H) / d decides, even if some are higher than the UAVs.
"""

from functools import lru_cache

import numpy as np
import shapely

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.site import Site
from emuo_ros.model.streets import streets_of

DIRECTIONS = 128
PHONE_HEIGHT_M = 1.5
_PER_RAD = DIRECTIONS / (2 * np.pi)
_EAST, _NORTH = (wave(np.arange(2 * DIRECTIONS) / _PER_RAD).astype(np.float32) for wave in (np.cos, np.sin))
_OPEN_M = 1e7  # the distance of the roof where there is none
_LEAST_SLOPE = 0.1  # roofs under 6° above the horizon are left out
_SIGHT_M = 1500.0
_CELL_M = 24.0
_SECTORS, _WALLS_PER_SECTOR = 16, 48
_BATCH = 64  # people at a time: the arrays then stay in the processor's cache


class Skylines:
    """The walls of a site, as seen from the ground by those who look for UAVs at `altitude_m`."""

    def __init__(self, site: Site, altitude_m: float) -> None:
        self._site, self._altitude_m = site, altitude_m
        self._streets = streets_of(site.buildings)
        self._walls_m, building = _walls_m(site)
        self._first_wall = np.searchsorted(building, np.arange(len(site.buildings) + 1))
        self._bounds_m = shapely.bounds(site.buildings.footprints)
        self._roof_m = np.minimum(site.buildings.roof_m, altitude_m)
        self._highest_m = self._roof_m.max()
        self._in_sight = lru_cache(maxsize=16_384)(self._walls_in_sight)

    def seen_from(self, points_m: Floats) -> tuple[Floats, Floats]:
        """The ground's height (M,) at points (M, 2), and the roofs (M, DIRECTIONS, 2) round them.

        A roof is its distance and its rise above the phone. From a point indoors, the nearest street's are seen.
        """
        points_m = self._streets.nearest(points_m)
        ground_m = self._site.ground_m(points_m)
        phones_m = np.column_stack([points_m, ground_m + PHONE_HEIGHT_M]).astype(np.float32)
        roofs_m = np.empty((len(points_m), DIRECTIONS, 2), np.float32)
        for first in range(0, len(points_m), _BATCH):
            roofs_m[first : first + _BATCH] = self._roofs_m(phones_m[first : first + _BATCH])
        return ground_m, roofs_m

    def _roofs_m(self, phones_m: Floats) -> Floats:
        in_sight = [self._in_sight(*cell) for cell in np.floor(phones_m[:, :2] / _CELL_M).tolist()]
        counts = [len(walls) for walls in in_sight]
        x0, y0, x1, y1, rise_m = self._walls_m.take(np.concatenate(in_sight), axis=1)
        x_m, y_m, z_m = np.repeat(phones_m.T, counts, axis=1)
        x0, y0, x1, y1, rise_m = x0 - x_m, y0 - y_m, x1 - x_m, y1 - y_m, rise_m - z_m
        facing_m2 = x0 * y1 - y0 * x1
        first = np.ceil(np.arctan2(y0, x0) * np.float32(_PER_RAD)).astype(np.int32)
        spans = (np.ceil(np.arctan2(y1, x1) * np.float32(_PER_RAD)).astype(np.int32) - first) & (DIRECTIONS - 1)
        seen = np.flatnonzero((facing_m2 > 0) & (spans > 0) & (spans <= DIRECTIONS // 2) & (rise_m > 0))
        first, spans, rise_m = first[seen] & (DIRECTIONS - 1), spans[seen], rise_m[seen]
        counted_m = np.minimum(rise_m, np.maximum(self._altitude_m - z_m[seen], 1))
        scale = counted_m / facing_m2[seen]

        # A ray for each wall and each direction in which it lies. The slope up to the roof is linear in the direction.
        wall = np.repeat(np.arange(len(seen)), spans)
        direction = np.arange(len(wall)) + (first + spans - np.cumsum(spans))[wall]
        slope = ((y1 - y0)[seen] * scale)[wall] * _EAST[direction] - ((x1 - x0)[seen] * scale)[wall] * _NORTH[direction]
        place = np.repeat(DIRECTIONS * np.arange(len(phones_m)), counts)[seen][wall] + (direction & (DIRECTIONS - 1))
        steepest = np.full(len(phones_m) * DIRECTIONS, 1e-6, np.float32)
        np.maximum.at(steepest, place, slope)
        top = np.flatnonzero(slope == steepest[place])
        distance_m, top_m = np.full_like(steepest, _OPEN_M), np.zeros_like(steepest)
        place, wall = place[top], wall[top]
        distance_m[place], top_m[place] = counted_m[wall] / slope[top], rise_m[wall]
        return np.stack([distance_m, top_m], axis=-1).reshape(-1, DIRECTIONS, 2)

    def _walls_in_sight(self, column: float, row: float) -> Ints:
        """Those that can matter anywhere in a cell: in each sector round it, the ones that can loom highest."""
        centre_m, radius_m = (np.array([column, row]) + 0.5) * _CELL_M, _CELL_M / np.sqrt(2)
        ground_m = float(self._site.ground_m(centre_m))
        sight_m = np.clip((self._highest_m - ground_m) / _LEAST_SLOPE, 0, _SIGHT_M) + radius_m
        near = np.sort(self._site.buildings.tree.query(shapely.box(*centre_m - sight_m, *centre_m + sight_m)))
        away_m = np.maximum(self._bounds_m[near, :2] - centre_m, centre_m - self._bounds_m[near, 2:]).max(axis=1)
        near = near[away_m - radius_m <= np.maximum(self._roof_m[near] - ground_m, 0) / _LEAST_SLOPE]
        first, counts = self._first_wall[near], self._first_wall[near + 1] - self._first_wall[near]
        walls = np.arange(counts.sum()) + np.repeat(first + counts - np.cumsum(counts), counts)

        x0, y0, x1, y1, roof_m = self._walls_m[:, walls]
        x_m, y_m, east_m, north_m = x0 - centre_m[0], y0 - centre_m[1], x1 - x0, y1 - y0
        length_m2 = east_m**2 + north_m**2
        along = np.clip(-(x_m * east_m + y_m * north_m) / length_m2, 0, 1)
        faces = x_m * north_m - y_m * east_m > -radius_m * np.sqrt(length_m2)
        x_m, y_m = x_m + along * east_m, y_m + along * north_m
        away_m = np.hypot(x_m, y_m) - radius_m
        slope = (np.minimum(roof_m, self._altitude_m) - ground_m) / np.maximum(away_m, 1e-3)
        far = np.flatnonzero(faces & (away_m > 0) & (slope >= _LEAST_SLOPE))
        sector = np.floor(np.arctan2(y_m[far], x_m[far]) * (_SECTORS / (2 * np.pi)))
        order = np.lexsort((-slope[far], sector))
        rank = np.arange(len(far)) - np.searchsorted(sector[order], sector[order])
        return np.concatenate([walls[faces & (away_m <= 0)], walls[far[order[rank < _WALLS_PER_SECTOR]]]])


@lru_cache(maxsize=4)
def skylines_of(site: Site, altitude_m: float) -> Skylines:
    """One for all who look at this site, so that they share its cells."""
    return Skylines(site, altitude_m)


def direction_of(east_m: Floats, north_m: Floats) -> Ints:
    """The index of the skyline's direction that is nearest to each offset."""
    return np.rint(np.arctan2(north_m, east_m) * _PER_RAD).astype(np.int32) & (DIRECTIONS - 1)


def _walls_m(site: Site) -> tuple[Floats, Ints]:
    """x and y of the right end, then of the left, as seen from outside, and the roof (5, W); and whose each is."""
    parts, building = shapely.get_parts(site.buildings.footprints, return_index=True)
    rings, part = shapely.get_rings(shapely.normalize(parts), return_index=True)  # shells clockwise, holes against
    corners_m, ring = shapely.get_coordinates(rings, return_index=True)
    corners_m = corners_m.astype(np.float32)
    start = np.flatnonzero((ring[:-1] == ring[1:]) & (corners_m[:-1] != corners_m[1:]).any(axis=1))
    building = building[part[ring[start]]]
    return np.array([*corners_m[start].T, *corners_m[start + 1].T, site.buildings.roof_m[building]], "f4"), building
