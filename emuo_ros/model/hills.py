"""Ground that is too high to fly over. Its height is known at the buildings, and interpolated between them."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from emuo_ros.model.site import Site

_KNOWN_M = 1000.0  # beyond the outermost building
_CELL_M = 10.0
_MOST_CELLS = 400  # along a side


def hills(site: Site, lowest_m: float, within: BaseGeometry) -> NDArray[Any]:
    """Polygons that hold the ground which is `lowest_m` or more above the base, as far as it lies `within`."""
    buildings = site.buildings
    if buildings.ground_m.max(initial=0) < lowest_m or not buildings.ground_m.any():
        return np.empty(0, object)
    known_m = shapely.total_bounds(buildings.footprints).reshape(2, 2) + _KNOWN_M * np.array([[-1], [1]])
    low_m, high_m = np.clip(np.reshape(within.bounds, (2, 2)), *known_m)
    cell_m = max(_CELL_M, (high_m - low_m).max() / _MOST_CELLS)
    x_m, y_m = (np.arange(low, high + cell_m, cell_m) for low, high in zip(low_m, high_m, strict=True))
    is_high = site.ground_m(np.stack(np.meshgrid(x_m, y_m), axis=-1)) >= lowest_m
    edges = np.diff(is_high.astype(int), axis=1, prepend=0, append=0)
    (row, first), (_, beyond) = np.nonzero(edges > 0), np.nonzero(edges < 0)
    # Each run of high points reaches to the low ones round it, as the slope between them is not known.
    strips = shapely.box(x_m[first] - cell_m, y_m[row] - cell_m, x_m[beyond - 1] + cell_m, y_m[row] + cell_m)
    parts: NDArray[Any] = shapely.get_parts(shapely.union_all(strips).buffer(cell_m, 1).simplify(0.7 * cell_m))
    return parts[~shapely.is_empty(parts)]
