"""Plane geometry on arrays whose last axis is (x, y), in metres. Leading axes broadcast."""

from typing import Any

import numpy as np

from emuo_ros.model.arrays import Floats, Ints

TINY = 1e-12
_FEW = 100  # points, among which it is quickest to try every pair


def dot(a: Floats, b: Floats) -> Floats:
    """Scalar products."""
    return np.asarray(a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1])


def cross(a: Floats, b: Floats) -> Floats:
    """Positive where `b` points to the left of `a`."""
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])


def length(vector: Floats) -> Floats:
    """Euclidean lengths."""
    return np.sqrt(dot(vector, vector))


def unit(vector: Floats) -> Floats:
    """Unit vectors; zero stays zero."""
    return vector / np.maximum(length(vector), TINY)[..., None]


def heading(angle_rad: Floats) -> Floats:
    """Unit vectors at angles counted from east."""
    return np.stack([np.cos(angle_rad), np.sin(angle_rad)], axis=-1)


def clip_length(vector: Floats, limit: Floats | float) -> Floats:
    """Vectors shortened, where they need to be, to `limit`."""
    return vector * np.minimum(1.0, limit / np.maximum(length(vector), TINY))[..., None]


def squared_distances(a: Floats, b: Floats) -> Floats:
    """From each of `a` (..., n, 2) to each of `b` (..., m, 2): (..., n, m)."""
    east = a[..., :, None, 0] - b[..., None, :, 0]
    north = a[..., :, None, 1] - b[..., None, :, 1]
    east *= east
    north *= north
    east += north
    return east


def nearest_on_segment(point: Floats, start: Floats, end: Floats) -> Floats:
    """The point of each segment that is nearest to `point`."""
    along = end - start
    fraction = dot(point - start, along) / np.maximum(dot(along, along), TINY)
    return start + np.minimum(np.maximum(fraction, 0.0), 1.0)[..., None] * along


def segment_gap(start_a: Floats, end_a: Floats, start_b: Floats, end_b: Floats) -> Floats:
    """The shortest vector (n, 2) from each segment a to its segment b; zero where they cross."""
    points = np.array([start_a, end_a, start_b, end_b])
    starts, ends = points[[2, 2, 0, 0]], points[[3, 3, 1, 1]]
    gaps = nearest_on_segment(points, starts, ends) - points
    gaps[2:] *= -1
    side = cross(ends - starts, points - starts)
    # The tolerance keeps rounding from making collinear segments cross.
    crossing = (side[0] * side[1] < -TINY) & (side[2] * side[3] < -TINY)
    return np.asarray(gaps[dot(gaps, gaps).argmin(axis=0), np.arange(len(start_a))] * ~crossing[:, None])


def occupied_squares(points: Floats, side_m: float) -> int:
    """How many squares of a grid from the origin hold any of `points` (n, 2)."""
    return len(np.unique((points // side_m) @ [1, 1j]))


def close_pairs(points: Floats, radius_m: Floats) -> tuple[Ints, Ints]:
    """Indices (i < j) of the discs round `points` (n, 2) that overlap, in order."""
    if len(points) <= _FEW:
        first, second = np.nonzero(squared_distances(points, points) <= (radius_m[:, None] + radius_m) ** 2)
        once = first < second
        return first[once], second[once]
    first, second = _tree(points).query_pairs(2.001 * radius_m.max(), output_type="ndarray").T
    between = points[first] - points[second]
    overlap = dot(between, between) <= (radius_m[first] + radius_m[second]) ** 2
    first, second = np.divmod(np.sort((first * len(points) + second)[overlap]), len(points))
    return first, second


def closest_approach_m(start: Floats, end: Floats) -> float:
    """Least distance between any two UAVs that fly straight from `start` to `end` (N, 2) in the same time."""
    first: Ints
    second: Ints
    if len(start) <= _FEW or not np.isfinite([start, end]).all():
        first, second = np.triu_indices(len(start), 1)
    else:  # only those can win who start within their steps of the closest start
        closest_m = _tree(start).query(start, k=[2])[0].min()
        first, second = close_pairs(start, length(end - start) + 0.501 * closest_m)
    gaps = nearest_on_segment(np.zeros(2), start[first] - start[second], end[first] - end[second])
    return float(length(gaps).min(initial=np.inf))


def _tree(points: Floats) -> Any:
    from scipy.spatial import KDTree  # slow to import, and small fleets never need it

    return KDTree(points)
