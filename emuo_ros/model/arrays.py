"""Array types, and the bookkeeping that keeps per-id arrays in step as UAVs and subscribers come and go."""

import re
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emuo_ros.model.errors import InputError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Ids = tuple[str, ...]


def column(name: str, values: Any, kind: type, *shape: int) -> NDArray[Any]:
    """A caller's list or array as a new array of this type and shape. A single number fills it."""
    try:
        array: NDArray[Any] = np.array(values, kind)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be numbers of the shape {shape}") from None
    if array.shape == shape:
        return array
    if array.ndim == 0:
        return np.full(shape, array)
    if array.size == 0 == shape[0] or (1, *array.shape) == shape:
        return array.reshape(shape)
    raise InputError(f"{name} must have the shape {shape}, not {array.shape}")


def lock_arrays(holder: Any) -> None:
    """Replace the arrays among an object's attributes with views that cannot be written to."""
    for name, value in vars(holder).items():
        if isinstance(value, np.ndarray):
            vars(holder)[name] = read_only(value)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view of `array` that cannot be written to."""
    view = array.view()
    view.flags.writeable = False
    return view


def find(wanted: Ids, among: Ids) -> Ints:
    """The index of each wanted id in `among`, or -1."""
    if wanted == among:
        return np.arange(len(wanted))
    index = {name: i for i, name in enumerate(among)}
    return np.array([index.get(name, -1) for name in wanted], dtype=int)


def carry_over(values: NDArray[Any], index: Ints, fresh: Any) -> NDArray[Any]:
    """Rows of `values` at `index` (from `find`), and `fresh` where there is none."""
    result = np.empty((len(index), *values.shape[1:]), values.dtype)
    result[:] = fresh
    known = index >= 0
    result[known] = values[index[known]]
    return result


@lru_cache(maxsize=8)
def id_order(ids: Ids) -> Ints:
    """Indices that sort ids the way people count: uav2 before uav10."""
    keys = [(re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name) for name in ids]
    return np.array(sorted(range(len(ids)), key=keys.__getitem__), dtype=int)


def rank_within(group: Ints, *keys: Floats) -> Ints:
    """0 for the first member of each group, 1 for the next, and so on: by the last of `keys`, or as they come."""
    order = np.lexsort((*keys, group))
    rank = np.empty_like(order)
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return rank
