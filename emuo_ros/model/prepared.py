"""Questions to prepared shapes that threads share, such as a late policy and the planner that has given up on it.

Shapely releases the interpreter's lock, and a prepared shape has working state: two questions at once crash GEOS.
"""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

_ONE_AT_A_TIME = threading.Lock()


def _guarded(question: Callable[..., Any]) -> Callable[..., NDArray[Any]]:
    def ask(*arguments: Any) -> NDArray[Any]:
        with _ONE_AT_A_TIME:
            return np.asarray(question(*arguments))

    return ask


contains_xy = _guarded(shapely.contains_xy)
covers = _guarded(shapely.covers)
intersects = _guarded(shapely.intersects)
intersects_xy = _guarded(shapely.intersects_xy)
shortest_line = _guarded(shapely.shortest_line)
