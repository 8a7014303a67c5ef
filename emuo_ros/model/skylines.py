"""What stands between people and the sky: for each person, the roof that is most in the way in each direction.

UAVs serve from one altitude. A roof at distance d that rises h above a phone, where UAVs fly H above it, hides those
beyond d · max(1, H / h). So the roof with the greatest min(h, H) / d decides, even if some are higher than the UAVs.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.site import Site
from emuo_ros.model.streets import streets_of
from emuo_ros.model.walls import Walls

DIRECTIONS = 128
PHONE_HEIGHT_M = 1.5
_PER_RAD = DIRECTIONS / (2 * np.pi)
_TWICE = 2 * DIRECTIONS  # directions are counted twice round, so that each wall covers one run of them
_EAST, _NORTH = (wave(np.arange(DIRECTIONS) / _PER_RAD).astype(np.float32) for wave in (np.cos, np.sin))
_OPEN_M = 1e7  # the distance of the roof where there is none
_WALLS_AT_ONCE = 8000  # larger arrays are fetched from the system anew each time, which doubles the cost


class Skylines:
    """The walls of a site, as seen from the ground by those who look for UAVs at `altitude_m`."""

    def __init__(self, site: Site, altitude_m: float) -> None:
        self._site, self._altitude_m = site, altitude_m
        self._streets, self._walls = streets_of(site.buildings), Walls(site, altitude_m)

    def seen_from(self, points_m: Floats, only: Ints | None = None) -> tuple[Floats, Floats]:
        """The ground's height (M,) at points (M, 2), and the roofs (M, DIRECTIONS, 2) round them.

        A roof is its distance and its rise above the phone. From a point indoors, the nearest street's are seen.
        `only` (M, n) saves time by leaving all other directions open.
        """
        points_m = self._streets.nearest(points_m)
        ground_m = self._site.ground_m(points_m)
        phones_m = np.column_stack([points_m, ground_m + PHONE_HEIGHT_M]).astype(np.float32)
        roofs_m = np.zeros((len(points_m), DIRECTIONS, 2), np.float32)
        roofs_m[..., 0] = _OPEN_M
        in_sight = self._walls.in_sight(points_m)
        at_once = _WALLS_AT_ONCE * (1 if only is None else 2)
        batch = np.cumsum([len(walls) + DIRECTIONS // 4 for walls in in_sight]) // at_once
        for first, end in pairwise([*np.flatnonzero(np.diff(batch, prepend=-1)), len(batch)]):
            some = slice(first, end)
            self._cast(phones_m[some], in_sight[some], None if only is None else only[some], roofs_m[some])
        return ground_m, roofs_m

    def _cast(self, phones_m: Floats, in_sight: list[Ints], only: Ints | None, roofs_m: Floats) -> None:
        """Fill in `roofs_m` from a ray for each wall and each direction in which it lies."""
        counts = [len(walls) for walls in in_sight]
        phone = np.repeat(np.arange(len(phones_m)), counts)
        x0, y0, x1, y1, rise_m = table_m = self._walls.table_m.take(np.concatenate(in_sight), axis=1)
        table_m -= np.repeat(phones_m.T[[0, 1, 0, 1, 2]], counts, axis=1)
        facing_m2 = x0 * y1 - y0 * x1
        first, end = (np.ceil(np.arctan2(y, x) * _PER_RAD).astype(np.intp) for x, y in ((x0, y0), (x1, y1)))
        rays = (end - first) & (DIRECTIONS - 1)
        rays *= (facing_m2 > 0) & (rise_m > 0) & (rays < DIRECTIONS - 1)  # rounding can turn a wall seen end-on
        first = _TWICE * phone + (first & (DIRECTIONS - 1))
        if only is not None:
            wanted = np.sort(_TWICE * np.arange(len(only))[:, None] + np.hstack([only, only + DIRECTIONS]), axis=None)
            before = np.cumsum(np.bincount(wanted + 1, minlength=_TWICE * len(only) + 1))
            first, rays = before[first], before[first + rays] - before[first]
        seen = np.flatnonzero(rays)
        (x0, y0, x1, y1, rise_m), rays = table_m.take(seen, axis=1), rays[seen]
        counted_m = np.minimum(rise_m, np.maximum(self._altitude_m - phones_m[:, 2], 1)[phone[seen]])
        scale = counted_m / facing_m2[seen]

        wall = np.repeat(np.arange(len(seen)), rays)
        ray = np.arange(len(wall)) + (first[seen] + rays - np.cumsum(rays))[wall]
        ray = ray if only is None else wanted[ray]
        direction = ray & (DIRECTIONS - 1)
        slope = ((y1 - y0) * scale)[wall] * _EAST[direction] - ((x1 - x0) * scale)[wall] * _NORTH[direction]
        place = (DIRECTIONS * phone[seen])[wall] + direction
        steepest = np.full(len(phones_m) * DIRECTIONS, 1e-6, np.float32)
        np.maximum.at(steepest, place, slope)
        top = np.flatnonzero(slope == steepest[place])
        distance_m, top_m = roofs_m.reshape(-1, 2).T
        distance_m[place[top]], top_m[place[top]] = counted_m[wall[top]] / slope[top], rise_m[wall[top]]


@lru_cache(maxsize=4)
def skylines_of(site: Site, altitude_m: float) -> Skylines:
    """One for all who look at this site, so that they share its cells."""
    return Skylines(site, altitude_m)


def direction_of(east_m: Floats, north_m: Floats) -> Ints:
    """The index of the skyline's direction that is nearest to each offset."""
    return np.rint(np.arctan2(north_m, east_m) * _PER_RAD).astype(np.int32) & (DIRECTIONS - 1)
