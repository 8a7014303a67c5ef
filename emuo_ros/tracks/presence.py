"""When people are present: through which gaps between their fixes, and when nobody is."""

import math

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.tracks.fixes import Fixes
from emuo_ros.tracks.limits import MAX_DURATION_S
from emuo_ros.tracks.merging import START_TOGETHER
from emuo_ros.tracks.wording import counted, listed, quoted, spoken

SKIP_EMPTY = "To cut out the stretches in which nobody is present, use --set tracks_skip_empty=true."
_PAUSE_S = 10.0  # what is left of a stretch that is cut out


def who_stays(fixes: Fixes, max_gap_s: float, notes: list[str]) -> Bools:
    """For each sorted fix, whether its person stays present: until their next, or for good if they have no other."""
    stays = fixes.are_still() | (not fixes.time_s.any())  # a single moment shows people who stand still
    steps = fixes.steps()
    gap_s = np.round(fixes.time_s[steps + 1] - fixes.time_s[steps], 6)
    stays[steps] = (gap_s <= max_gap_s) | fixes.are_exact()[steps]
    # A row for the start and one for the end describe someone who stands still. Anyone else may leave by a door and
    # come back by it.
    moves = (fixes.point[steps] != fixes.point[steps + 1]).any(axis=1)
    stays[steps] |= ~np.isin(fixes.person[steps], fixes.person[steps[moves | stays[steps]]])
    if (gone := ~stays[steps]).any():
        _tell_of_gaps(fixes, steps[gone] + 1, gap_s[gone], max_gap_s, anyone_stays=bool(stays.any()), notes=notes)
    if not stays.any():
        raise fixes.error(0, f"nobody has more than one fix.{fixes.recordings[fixes.file[0]].other_readings}")
    alone = (np.bincount(fixes.person) == 1)[fixes.person] & ~stays
    if single := [quoted(fixes.ids[person]) for person in fixes.person[alone].tolist()]:
        notes.append(f"Present for an instant only, having a single fix: {listed(single)}.")
    return stays


def empty_stretches(person: Ints, time_s: Floats, stays: Bools, max_gap_s: float) -> tuple[Floats, Floats]:
    """The starts and ends (n,) of the long stretches in which nobody is present, for sorted fixes."""
    next_s = np.append(np.where(np.diff(person) == 0, time_s[1:], np.inf), np.inf)
    order = np.argsort(time_s, kind="stable")
    start_s, end_s = np.maximum.accumulate(np.where(stays, next_s, time_s)[order])[:-1], time_s[order][1:]
    is_long = end_s - start_s > max(max_gap_s, _PAUSE_S)
    return start_s[is_long], end_s[is_long]


def cut_empty_stretches(fixes: Fixes, stays: Bools, max_gap_s: float, notes: list[str]) -> None:
    start_s, end_s = empty_stretches(fixes.person, fixes.time_s, stays, max_gap_s)
    if len(start_s):
        saved_s = np.append(0.0, np.cumsum(end_s - start_s - _PAUSE_S))
        fixes.time_s = fixes.time_s - saved_s[np.searchsorted(end_s, fixes.time_s, side="right")]
        notes.append(
            f"tracks_skip_empty cut out {spoken(saved_s[-1])}: {counted(len(start_s), 'stretch', 'stretches')} "
            f"without anybody now last{'s' * (len(start_s) == 1)} {_PAUSE_S:g} s."
        )


def refuse_too_long(fixes: Fixes) -> None:
    if not 0 <= fixes.time_s.min() <= fixes.time_s.max() <= MAX_DURATION_S:
        raise fixes.error(
            np.abs(fixes.time_s - np.median(fixes.time_s)).argmax(),
            f"this time makes the tracks last {spoken(float(np.ptp(fixes.time_s)))}, and the limit is 366 days. "
            + SKIP_EMPTY
            + f" {START_TOGETHER}" * (len(fixes.recordings) > 1),
        )


def _tell_of_gaps(
    fixes: Fixes, ends: Ints, gap_s: Floats, max_gap_s: float, anyone_stays: bool, notes: list[str]
) -> None:
    setting = f"tracks_max_gap_s ({max_gap_s:g} s)"
    remedy = f"To have them walk through, use --set tracks_max_gap_s={min(math.ceil(gap_s.max()), 10**9)}."
    if not anyone_stays:
        raise fixes.error(
            ends[gap_s.argmin()],
            f"even the closest fixes are {gap_s.min():g} s apart, more than {setting}, so nobody would be present. "
            f"{remedy} If times are not in seconds, give their unit, as in --set tracks_time_unit=ms.",
        )
    notes.append(
        f"People are absent during {counted(len(ends), 'gap')} longer than {setting}. "
        f"The longest lasts {spoken(gap_s.max())} and ends at {fixes.where(ends[gap_s.argmax()])}. {remedy}"
    )
