"""The parameter `no_fly_zones` is in the map's metres. These checks catch numbers that were meant otherwise."""

import re
from collections.abc import Iterator

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame

_NEAR_M = 50_000.0
_MOST_NAMED = 3
_USE_A_SITE = "no_fly_zones is in metres on the map. Draw the zone in GeoJSON, KML or a plan, and give it to --site"


def check_typed_zones(text: str, frame: MapFrame | None, shift_m: tuple[float, float], area_m: float) -> list[str]:
    """Refuse zones in degrees or in the tracks' far coordinates, and return notes on doubtful ones.

    `shift_m` is the map's (0, 0) in the tracks' own metres. Bad syntax is left for the parameter's own check.
    """
    notes = []
    for shape, corners, rest in _zones(text):
        typed = _typed(shape, corners, rest)
        if (np.sort(np.abs(corners), axis=1) <= [90, 180]).all() and (corners != corners.round()).any():
            is_speck = shape == "polygon" and np.ptp(corners, axis=0).max() < 0.5
            if is_speck or (frame and _is_near(corners[0], frame)):
                raise InputError(f"{typed} looks like latitude and longitude, but {_USE_A_SITE}.")
            if not frame and shape == "circle" and (corners != corners.round(2)).all():
                notes.append(f"{typed} may be in degrees, but {_USE_A_SITE}.")
        if any(shift_m):
            as_meant = _typed(shape, corners - shift_m, rest)
            if _off_the_area_m(corners, area_m) > _NEAR_M > _off_the_area_m(corners - shift_m, area_m):
                raise InputError(
                    f"{typed} is in the tracks' own coordinates, but no_fly_zones is on the map, whose (0, 0) is "
                    f"x = {shift_m[0]:.10g} m, y = {shift_m[1]:.10g} m in those files. Write {as_meant}."
                )
            notes.append(
                f"The tracks were shifted and no_fly_zones was not: {typed} on the map is "
                f"{_typed(shape, corners + shift_m, rest)} in the files. For the files' frame, write {as_meant}."
            )
    return notes[:_MOST_NAMED]


def _zones(text: str) -> Iterator[tuple[str, Floats, Floats]]:
    """Each zone's first word, its points (n, 2) and its radius, if it has one."""
    for shape, words in re.findall(r"(circle|polygon)([-+.,\deE\s]*)", text):
        try:
            numbers = np.array(words.replace(",", " ").split(), float)
        except ValueError:
            continue
        if len(numbers) > 2 and np.isfinite(numbers).all():
            paired = len(numbers) // 2 * 2
            yield shape, numbers[:paired].reshape(-1, 2), numbers[paired:]


def _typed(shape: str, corners: Floats, rest: Floats) -> str:
    return f"'{shape} {' '.join(f'{number:.10g}' for number in (*corners.ravel(), *rest))}'"


def _is_near(pair: Floats, frame: MapFrame) -> bool:
    """Whether the numbers, as degrees in either order, are at the map."""
    return bool(frame.distance_m(pair, pair[::-1]).min() < _NEAR_M)


def _off_the_area_m(corners: Floats, area_m: float) -> float:
    return float(np.abs(corners - corners.clip(0, area_m)).max())
