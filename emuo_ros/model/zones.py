"""No-fly zones that are typed as a parameter: circles and polygons."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError

_MAX_ZONES = 64
_MAX_NUMBERS = 64
_MAX_COORDINATE_M = 1e6


@dataclass(frozen=True, eq=False)
class Zone:
    """The points within `radius_m` of a polygon (V, 2). A circle has one corner."""

    corners_m: Floats
    radius_m: float

    @cached_property
    def shape(self) -> BaseGeometry:
        """The polygon, or a circle's centre."""
        return shapely.Polygon(self.corners_m) if len(self.corners_m) > 1 else shapely.Point(self.corners_m[0])


def parse_zones(text: str) -> tuple[Zone, ...]:
    """Zones from the text of the parameter `no_fly_zones`. Each begins after a ';', or with its shape's name."""
    parts = [part.strip() for part in re.split(r";|(?<=\s)(?=circle|polygon)", text) if part.strip()]
    if len(parts) > _MAX_ZONES:
        raise InputError(f"no_fly_zones has {len(parts)} zones; the limit is {_MAX_ZONES}, so give them with --site")
    return tuple(_parse_zone(part) for part in parts)


def _parse_zone(text: str) -> Zone:
    shape, *words = text.replace(",", " ").split() or [""]
    try:
        numbers = np.array(words, dtype=float)
    except ValueError:
        numbers = np.empty(0)
    is_circle = shape == "circle" and len(numbers) == 3 and numbers[2] > 0
    is_polygon = shape == "polygon" and 6 <= len(numbers) <= _MAX_NUMBERS and len(numbers) % 2 == 0
    if not (is_circle or is_polygon) or not np.isfinite(numbers).all():
        raise InputError(
            f"no_fly_zones: {text!r:.80} is neither 'circle X Y RADIUS'"
            f" nor 'polygon X Y X Y X Y ...' with 3 to {_MAX_NUMBERS // 2} corners"
        )
    if np.abs(numbers).max() >= _MAX_COORDINATE_M:
        raise InputError(
            f"no_fly_zones: {text!r:.80} is over {_MAX_COORDINATE_M / 1000:g} km from the map's origin. Give metres"
            " from the area's south-west corner, not projected coordinates such as UTM, or draw it in a file for --site"
        )
    zone = Zone(numbers[None, :2], float(numbers[2])) if is_circle else Zone(numbers.reshape(-1, 2), 0.0)
    if not zone.shape.is_valid:
        raise InputError(f"no_fly_zones: {text!r:.80} crosses itself or has no area")
    return zone
