"""A town made from a seed: streets cut the ground into ever smaller blocks, and blocks into buildings.

All pieces are quadrilaterals (n, 4, 2), so a whole round of cuts is one operation on arrays.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import cross, heading, length, unit
from emuo_ros.model.site import Buildings, Site

MAX_TOWN_M = 5000.0  # in a wider area, open country lies round the town
_HEIGHT_M = 15.0, 30.0
_STREET_M = 9.0, 18.0  # 8 to 20 m once they are bent
_MAIN_STREET_BETWEEN_M = 400.0  # a piece this long is cut by the widest street
_BLOCK_M = 66.0  # about the longest side of a block
_LOT_M = 34.0  # and of a building
_SQUARES = 0.04  # of the blocks
_YARDS = 0.07  # of the lots
_BEND_M, _BEND_LENGTH_M = 14.0, 130.0  # how far streets stray from straight, and over what distance
_SKEW = 0.04  # how far each end of a street strays from a square cut, as a part of the side
_AVENUES = 3
_PAD_ROOM_M = 15.0
_LARGEST_SQUARE_M2 = 10_000.0  # a drawn crowd that is no larger gets a square, or one building might cover it
_LEAST_FOOTPRINT_M2 = 60.0


@lru_cache(maxsize=4)
def with_town(site: Site, seed: int, area_m: float, base_m: tuple[float, float], pad_pitch_m: float) -> Site:
    """`site` with generated buildings. The base's square holds three rows of three pads, whatever the fleet."""
    rng = np.random.default_rng([seed, 2])
    side_m = min(area_m, MAX_TOWN_M)
    centre_m = np.clip(base_m, side_m / 2, area_m - side_m / 2)
    ground_m = (side_m + 2 * _BLOCK_M) * heading(rng.uniform(0, np.pi) + np.pi / 2 * np.arange(4))
    blocks_m = _divide(ground_m[None], _BLOCK_M, rng, streets=True)
    blocks_m = blocks_m[(np.abs(blocks_m).max(axis=2).min(axis=1) < side_m / 2 + _BLOCK_M)]
    blocks_m = _bent(blocks_m[rng.random(len(blocks_m)) > _SQUARES], rng)
    lots_m = _divide(blocks_m, _LOT_M, rng, streets=False)
    footprints = shapely.polygons(np.round(centre_m + lots_m[rng.random(len(lots_m)) > _YARDS], 2))

    gaps = [_square(base_m, pad_pitch_m + _PAD_ROOM_M), *(_square(pad_m, _PAD_ROOM_M) for pad_m in site.pads_m)]
    crowds = shapely.get_parts(site.crowd)
    gaps += list(shapely.buffer(crowds[shapely.area(crowds) <= _LARGEST_SQUARE_M2], _STREET_M[0]))
    country = _square(centre_m, 2 * MAX_TOWN_M).difference(_square(centre_m, side_m / 2))
    footprints = _without(footprints, shapely.union_all([*gaps, country, *_avenues(base_m, side_m, rng)]))
    count = len(footprints)
    height_m = np.round(rng.uniform(*_HEIGHT_M, count), 1)
    return replace(site, buildings=Buildings(footprints, height_m, np.zeros(count), ("",) * count))


def _divide(quads_m: Floats, longest_m: float, rng: np.random.Generator, streets: bool) -> Floats:
    """Cut each piece across its longer sides, until none is much longer than `longest_m`."""
    done = [quads_m[:0]]
    while len(quads_m):
        sides_m = length(np.roll(quads_m, -1, axis=1) - quads_m)
        spans_m = (sides_m[:, :2] + sides_m[:, 2:]) / 2
        quads_m = np.where(spans_m.argmax(axis=1)[:, None, None], np.roll(quads_m, -1, axis=1), quads_m)
        span_m = spans_m.max(axis=1)
        large = span_m > longest_m * rng.uniform(0.8, 1.4, len(span_m))
        done.append(quads_m[~large])
        rank = np.minimum(span_m[large] / _MAIN_STREET_BETWEEN_M, 1)
        width_m = np.interp(rng.uniform(rank / 2, np.sqrt(rank)), (0, 1), _STREET_M) * streets
        quads_m = _halves(quads_m[large], width_m, _SKEW * streets, rng)
    return np.concatenate(done)


def _halves(quads_m: Floats, width_m: Floats, skew: float, rng: np.random.Generator) -> Floats:
    """The pieces on both sides of a street from each first side to its third."""
    start_m, end_m = quads_m[:, [0, 3]], quads_m[:, [1, 2]]
    part = rng.uniform(0.4, 0.6, (len(quads_m), 1)) + skew * rng.uniform(-1, 1, (len(quads_m), 2))
    cut_m = start_m + part[..., None] * (end_m - start_m)
    along = unit(end_m - start_m)
    kerb_m = along * (width_m[:, None] / 2 / np.abs(cross(along, unit(np.diff(cut_m, axis=1)))))[..., None]
    halves_m = [np.hstack([start_m, cut_m - kerb_m]), np.hstack([cut_m + kerb_m, end_m])]
    return np.concatenate(halves_m)[:, [0, 2, 3, 1]]


def _bent(points_m: Floats, rng: np.random.Generator) -> Floats:
    """Two gentle shears, which keep areas."""
    for across in heading(rng.uniform(0, np.pi) + np.array([0, np.pi / 2])):
        sway_m = _BEND_M * np.sin(points_m @ across / _BEND_LENGTH_M + rng.uniform(0, 2 * np.pi))
        points_m = points_m + sway_m[..., None] * np.array([-across[1], across[0]])
    return points_m


def _avenues(base_m: tuple[float, float], side_m: float, rng: np.random.Generator) -> list[shapely.Polygon]:
    """Straight ones, out of the base's square."""
    angle_rad = rng.uniform(0, 2 * np.pi) + 2 * np.pi / _AVENUES * (np.arange(_AVENUES) + rng.random(_AVENUES) / 2)
    lines = [shapely.LineString([base_m, base_m + 2 * side_m * way]) for way in heading(angle_rad)]
    return [line.buffer(_STREET_M[1] / 2, cap_style="flat") for line in lines]


def _square(centre_m: Any, half_m: float) -> shapely.Polygon:
    return shapely.box(*np.subtract(centre_m, half_m), *np.add(centre_m, half_m))


def _without(footprints: NDArray[Any], gaps: shapely.Geometry) -> NDArray[Any]:
    shapely.prepare(gaps)
    footprints = footprints[shapely.is_valid(footprints) & ~shapely.contains(gaps, footprints)]
    cut = shapely.intersects(gaps, footprints)
    footprints = np.concatenate([footprints[~cut], shapely.get_parts(shapely.difference(footprints[cut], gaps))])
    return footprints[shapely.area(footprints) >= _LEAST_FOOTPRINT_M2]
