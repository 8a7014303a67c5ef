"""Turns for a fleet: UAVs that are far apart hardly affect each other, so they take theirs in one array operation."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import squared_distances

_GROUP = 16
_MOST_WAVES = 8
_MOST_IN_WAVE = 64  # larger ones leave the processor's cache, and look at the deadline too seldom


def waves(position_m: Floats, apart_m: float) -> list[Ints]:
    """Groups of indices into `position_m` (n, 2), whose members are `apart_m` apart, or as far as crowding allows."""
    place_m = position_m.astype(np.float32)
    apart_m2 = np.minimum(squared_distances(place_m, place_m), apart_m**2)
    nearest_m2 = np.full((_MOST_WAVES, len(place_m)), apart_m**2, np.float32)
    members: list[list[int]] = [[] for _ in nearest_m2]
    for k, from_k_m2 in enumerate(apart_m2):
        wave = nearest_m2[:, k].argmax()
        np.minimum(nearest_m2[wave], from_k_m2, out=nearest_m2[wave])
        members[wave].append(k)
    return [np.array(wave[at : at + _MOST_IN_WAVE]) for wave in members for at in range(0, len(wave), _MOST_IN_WAVE)]


def smallest(values: Floats, count: int) -> Ints:
    """The columns (n, count) of each row's smallest values, in order. Fewer if there are fewer columns."""
    rows, width = np.arange(len(values))[:, None], values.shape[1]
    if width <= 4 * count or not count:
        return values.argsort(axis=1, kind="stable")[:, :count]
    if width >= 2 * count * _GROUP:
        # The smallest lie in the groups with the smallest minima, and minima are far quicker to find than ranks.
        groups = width // _GROUP
        best = smallest(values[:, : groups * _GROUP].reshape(-1, _GROUP, groups).min(axis=1), count)
        left_over = np.tile(np.arange(groups * _GROUP, width), (len(values), 1))
        columns = np.hstack([*(best + groups * member for member in range(_GROUP)), left_over])
        chosen = columns[rows, np.argpartition(values[rows, columns], count, axis=1)[:, :count]]
    else:
        chosen = np.argpartition(values, count, axis=1)[:, :count]
    chosen.sort(axis=1)
    return np.asarray(chosen[rows, values[rows, chosen].argsort(axis=1, kind="stable")])
