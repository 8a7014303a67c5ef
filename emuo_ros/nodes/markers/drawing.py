"""What markers are made of: shapes, colours, and points in the order that RViz takes them."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from emuo_ros.model.arrays import Floats

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
SKY, YELLOW, VERMILION = (0.34, 0.71, 0.91), (0.94, 0.89, 0.26), (0.84, 0.37, 0.0)
GREEN, PURPLE, ORANGE, BLUE = (0.0, 0.62, 0.45), (0.8, 0.47, 0.65), (0.9, 0.62, 0.0), (0.0, 0.45, 0.7)
WHITE, GREY = (1.0, 1.0, 1.0), (0.55, 0.55, 0.55)


class Kind(IntEnum):
    """As in visualization_msgs/Marker."""

    LINES = 5
    CUBES = 6
    SPHERES = 7
    TEXT = 9
    TRIANGLES = 11


@dataclass(frozen=True, eq=False)
class Shape:
    """One marker in the namespace `layer`.

    `points_m` is (n, 3). Lines take them in pairs and triangles in threes, and a text has one.
    """

    layer: str
    kind: Kind
    points_m: Floats
    colour: tuple[float, ...]
    size_m: float
    alpha: float = 1.0
    text: str = ""


def at(points_m: Floats, height_m: Floats | float) -> Floats:
    """Points (..., 2) as (n, 3)."""
    flat_m = points_m.reshape(-1, 2)
    return np.column_stack([flat_m, np.broadcast_to(np.ravel(height_m), len(flat_m))])


def pairs(start_m: Floats, end_m: Floats) -> Floats:
    """Lines between points (n, 3)."""
    return np.stack([start_m, end_m], axis=1).reshape(-1, 3)


def outline(corners_m: Floats, height_m: float = 0.0) -> Floats:
    """The edges of closed polygons (..., V, 2)."""
    return pairs(at(corners_m, height_m), at(np.roll(corners_m, -1, axis=-2), height_m))


def circle(corners: int) -> Floats:
    """Points (corners, 2) at distance 1."""
    angle_rad = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    return np.column_stack([np.cos(angle_rad), np.sin(angle_rad)])
