"""No-fly zones: circles and convex polygons."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.geometry import cross, dot, length, nearest_on_segment, unit

_MAX_ZONES = 64
_MAX_NUMBERS = 64
_MAX_COORDINATE_M = 1e6
_SEGMENTS_AT_ONCE = 1024  # each takes 2 V² numbers


@dataclass(frozen=True, eq=False)
class Zone:
    """The points within `radius_m` of a convex polygon (V, 2), anticlockwise. A circle has one corner."""

    corners_m: Floats
    radius_m: float

    @cached_property
    def outward(self) -> Floats:
        """The normal (V, 2) of the edge that follows each corner; for a circle, any direction."""
        edges = np.roll(self.corners_m, -1, axis=0) - self.corners_m
        return unit(edges[:, ::-1] * [1, -1]) if len(edges) > 1 else np.array([[1.0, 0.0]])

    @cached_property
    def bounding_circle(self) -> tuple[Floats, float]:
        """The centre (2,) and the radius of a circle round the whole zone."""
        centre_m = self.corners_m.mean(axis=0)
        return centre_m, float(length(self.corners_m - centre_m).max()) + self.radius_m

    def contains(self, points_m: Floats, margin_m: float) -> Bools:
        """A quick test of points (..., 2) against the zone widened by `margin_m`, with its corners left sharp."""
        if len(self.corners_m) == 1:
            return length(points_m - self.corners_m[0]) < self.radius_m + margin_m
        return np.asarray((points_m @ self.outward.T < dot(self.outward, self.corners_m) + margin_m).all(axis=-1))

    def clearance(self, start_m: Floats, end_m: Floats) -> tuple[Floats, Floats]:
        """The distance (n,) of each segment from the zone, and the direction (n, 2) that leads away from it.

        A negative distance is how far the segment must shift that way to get out.
        """
        if len(start_m) > _SEGMENTS_AT_ONCE:
            blocks = [slice(first, first + _SEGMENTS_AT_ONCE) for first in range(0, len(start_m), _SEGMENTS_AT_ONCE)]
            distances_m, ways_out = zip(*(self.clearance(start_m[rows], end_m[rows]) for rows in blocks), strict=True)
            return np.concatenate(distances_m), np.concatenate(ways_out)
        start, end, outward = start_m[:, None], end_m[:, None], self.outward
        # Two convex shapes are furthest apart across an edge, or along the line from a corner to the other shape.
        from_corners = unit(nearest_on_segment(self.corners_m, start, end) - self.corners_m)
        from_corners = np.where(length(from_corners)[..., None] > 0.5, from_corners, outward)
        directions = np.concatenate([np.broadcast_to(outward, from_corners.shape), from_corners], axis=1)
        gaps_m = np.minimum(dot(directions, start), dot(directions, end)) - (directions @ self.corners_m.T).max(axis=2)
        best = np.arange(len(start_m)), gaps_m.argmax(axis=1)
        return gaps_m[best] - self.radius_m, directions[best]


def parse_zones(text: str) -> tuple[Zone, ...]:
    """Zones from the text of the parameter `no_fly_zones`."""
    parts = [part.strip() for part in text.split(";") if part.strip()]
    if len(parts) > _MAX_ZONES:
        raise InputError(f"no_fly_zones has {len(parts)} zones; the limit is {_MAX_ZONES}")
    return tuple(_parse_zone(part) for part in parts)


def _parse_zone(text: str) -> Zone:
    shape, *words = text.replace(",", " ").split() or [""]
    try:
        numbers = np.array(words, dtype=float)
    except ValueError:
        numbers = np.empty(0)
    if len(numbers) <= _MAX_NUMBERS and (np.abs(numbers) < _MAX_COORDINATE_M).all():
        if shape == "circle" and len(numbers) == 3 and numbers[2] > 0:
            return Zone(numbers[None, :2], float(numbers[2]))
        if shape == "polygon" and len(numbers) >= 6 and len(numbers) % 2 == 0:
            return Zone(_anticlockwise(numbers.reshape(-1, 2), text), 0.0)
    raise InputError(
        f"no_fly_zones: {text!r:.80} is neither 'circle X Y RADIUS'"
        f" nor 'polygon X Y X Y X Y ...' with 3 to {_MAX_NUMBERS // 2} corners"
    )


def _anticlockwise(corners_m: Floats, text: str) -> Floats:
    corners_m = corners_m[length(corners_m - np.roll(corners_m, 1, axis=0)) > 0]  # a ring may repeat its first corner
    edges = np.roll(corners_m, -1, axis=0) - corners_m
    following = np.roll(edges, -1, axis=0)
    turns_rad = np.arctan2(cross(edges, following), dot(edges, following))
    one_way_round = math.isclose(abs(turns_rad.sum()), 2 * math.pi) and (turns_rad * turns_rad.sum() > -1e-9).all()
    if not one_way_round or np.abs(turns_rad).max() > math.pi - 1e-9:
        raise InputError(f"no_fly_zones: {text!r:.80} is not convex; split it into convex parts")
    return corners_m if turns_rad.sum() > 0 else corners_m[::-1]
