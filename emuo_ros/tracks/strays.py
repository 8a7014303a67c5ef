"""Skip the few fixes that are nowhere, or where their person cannot have been. This comes before the map is laid."""

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.tracks.fixes import Fixes
from emuo_ros.tracks.limits import MAX_AREA_M, are_few
from emuo_ros.tracks.placing import METRES_PER_DEGREE, rough_m

SAME_PLACE_M = 25.0
IMPLAUSIBLE_MPS = 100.0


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
    """Fixes that are joined to their track by jumps alone, while the track holds together without them."""

    def are_linked(apart: int) -> tuple[Bools, Bools]:
        """For each fix and the one `apart` later, with two more at each end: the same person's, and plausibly so."""
        same = fixes.person[apart:] == fixes.person[:-apart]
        length_m = np.hypot(*(point_m[apart:] - point_m[:-apart]).T)
        took_s = fixes.time_s[apart:] - fixes.time_s[:-apart]
        plausible = same & (length_m <= np.maximum(IMPLAUSIBLE_MPS * took_s, SAME_PLACE_M))
        return np.pad(same, 2), np.pad(plausible, 2)

    if len(point_m) < 3:
        return np.zeros(len(point_m), bool)
    (step, walk), (_, shortcut) = are_linked(1), are_linked(2)
    is_cut_off = ~walk[1:-2] & ~walk[2:-1]
    is_first, is_last = ~step[1:-2] & step[2:-1], step[1:-2] & ~step[2:-1]
    return np.asarray(is_cut_off & (shortcut[1:-1] | (is_first & walk[3:]) | (is_last & walk[:-3])))


def _in_two_places(fixes: Fixes, point_m: Floats) -> Bools:
    clash = (np.diff(fixes.person) == 0) & (np.diff(fixes.time_s) == 0)
    clash &= np.hypot(*np.diff(point_m, axis=0).T) > SAME_PLACE_M
    return np.pad(clash, (0, 1)) | np.pad(clash, (1, 0))
