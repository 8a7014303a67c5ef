"""Skip the few fixes that are nowhere, or where their person cannot have been. This comes before the map is laid."""

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.tracks.fixes import Fixes
from emuo_ros.tracks.limits import MAX_AREA_M, are_few
from emuo_ros.tracks.placing import METRES_PER_DEGREE, rough_m

SAME_PLACE_M = 25.0
IMPLAUSIBLE_MPS = 100.0
_LONGEST_SPIKE = 5  # fixes


def skip_lost_fixes(fixes: Fixes, notes: list[str]) -> None:
    """What receivers write when they have no position: nothing, or (0, 0) far from the real fixes."""
    empty = np.asarray(np.isnan(fixes.point).any(axis=1))
    zero = (fixes.point == 0).all(axis=1)
    real = fixes.point[~empty & ~zero]
    if len(real):
        nearest_m = np.abs(real).max(axis=1).min() * (METRES_PER_DEGREE if fixes.in_degrees else 1.0)
        zero &= nearest_m > MAX_AREA_M / 2
    else:
        zero &= fixes.in_degrees
    if (empty | zero).all():
        raise fixes.error(0, "no fix has a position: all are empty or (0, 0).")
    fixes.skip(empty, "without a position", notes)
    fixes.skip(zero[~empty], "at (0, 0), which stands for no position", notes)


def skip_strays(fixes: Fixes, notes: list[str]) -> None:
    """For sorted fixes. Where strays are many, they stay for the checks to refuse."""
    for find, what in (
        (_far_from_all, f"more than {MAX_AREA_M / 1000:g} km from the others"),
        (_spikes, f"that would take a jump at more than {IMPLAUSIBLE_MPS:g} m/s"),
        (_in_two_places, "with a person in two places at one time"),
    ):
        stray = find(fixes, rough_m(fixes)) & ~fixes.are_exact()
        if are_few(int(stray.sum()), len(stray)):
            fixes.skip(stray, what, notes)


def _far_from_all(_fixes: Fixes, point_m: Floats) -> Bools:
    return np.asarray(np.hypot(*(point_m - np.median(point_m, axis=0)).T) > MAX_AREA_M)


def _spikes(fixes: Fixes, point_m: Floats) -> Bools:
    """Short runs of fixes that are joined to their track by jumps alone, while it holds together without them."""

    def are_linked(one: Ints, other: Ints) -> Bools:
        length_m, took_s = np.hypot(*(point_m[other] - point_m[one]).T), fixes.time_s[other] - fixes.time_s[one]
        return np.asarray(length_m <= np.maximum(IMPLAUSIBLE_MPS * took_s, SAME_PLACE_M))

    steps, count = fixes.steps(), len(point_m)
    first = np.delete(np.arange(count), steps[are_linked(steps, steps + 1)] + 1)  # of each run
    size = np.diff(first, append=count)
    follows = np.diff(fixes.person[first], prepend=-1) == 0
    is_followed = np.roll(follows, -1)
    is_bridged = follows & is_followed & (size <= _LONGEST_SPIKE) & are_linked(first - 1, (first + size) % count)
    is_sound = (size > 1) & ~is_bridged
    is_end = (follows != is_followed) & (size == 1) & np.where(follows, np.roll(is_sound, 1), np.roll(is_sound, -1))
    return np.repeat(is_bridged | is_end, size)


def _in_two_places(fixes: Fixes, point_m: Floats) -> Bools:
    clash = (np.diff(fixes.person) == 0) & (np.diff(fixes.time_s) == 0)
    clash &= np.hypot(*np.diff(point_m, axis=0).T) > SAME_PLACE_M
    return np.pad(clash, (0, 1)) | np.pad(clash, (1, 0))
