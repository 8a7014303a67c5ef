"""Make each person's fixes one plausible track. All but `sort_fixes` expect sorted fixes in metres."""

import numpy as np
from numpy.typing import NDArray

from emuo_ros.tracks.fixes import Fixes, counted, listed, quoted
from emuo_ros.tracks.merging import spoken

_SAME_PLACE_M = 25.0
_MOST_SHARED_TIMES = 0.1
_IMPLAUSIBLE_MPS = 100.0


def sort_fixes(fixes: Fixes) -> None:
    """By person, time and place, so that nothing later depends on the order of rows."""
    order = np.lexsort((fixes.time_s, fixes.person))
    if ((np.diff(fixes.time_s[order]) == 0) & (np.diff(fixes.person[order]) == 0)).any():
        order = np.lexsort((fixes.point[:, 1], fixes.point[:, 0], fixes.time_s, fixes.person))
    fixes.keep(order)


def demand_of_each(fixes: Fixes) -> NDArray[np.float64]:
    """(M,) bit/s, NaN for a person whose rows give none."""
    given = np.flatnonzero(~np.isnan(fixes.demand_bps))
    person, demand_bps = fixes.person[given], fixes.demand_bps[given]
    if (differs := (person[1:] == person[:-1]) & ~np.isclose(demand_bps[1:], demand_bps[:-1], rtol=1e-9)).any():
        one, other = given[differs.argmax() :][:2]
        raise fixes.error(other, f"{fixes.who(one)} has another demand at {fixes.where(one)}. Give each person one.")
    demands = np.full(len(fixes.ids), np.nan)
    demands[person] = demand_bps
    return demands


def merge_repeats(fixes: Fixes, notes: list[str]) -> None:
    """Leave one fix for each person and time: copies are dropped, near fixes averaged and far ones refused."""
    repeats = _repeats(fixes)
    copies = repeats[(fixes.point[repeats] == fixes.point[repeats - 1]).all(axis=1)]
    _refuse_shared_ids(fixes, copies)
    if len(copies):
        fixes.keep(np.delete(np.arange(len(fixes.line)), copies))
        repeats = _repeats(fixes)
    if not len(repeats):
        return
    apart_m = np.hypot(*(fixes.point[repeats] - fixes.point[repeats - 1]).T)
    # Receivers repeat a time now and then. A table that does so often holds several people, or rounded times.
    in_table = ~np.array([recording.is_gpx for recording in fixes.recordings])[fixes.file]
    if apart_m.max() > _SAME_PLACE_M or in_table[repeats].sum() > _MOST_SHARED_TIMES * in_table.sum():
        fix = repeats[apart_m.argmax()]
        raise fixes.error(
            fix,
            f"{fixes.who(fix)} is also at another place, {apart_m.max():.4g} m away, at the same time "
            f"({fixes.where(fix - 1)}). Give each person an id of their own, and check that times were not rounded.",
        )
    notes.append(
        f"{fixes.where(repeats[0])}: averaged {counted(len(repeats), 'fix', 'fixes')} with another of the same person "
        f"and time, at most {apart_m.max():.2g} m away."
    )
    starts = np.delete(np.arange(len(fixes.line)), repeats)
    mean_m = np.add.reduceat(fixes.point, starts) / np.diff(starts, append=len(fixes.line))[:, None]
    fixes.keep(starts)
    fixes.point = mean_m


def check_speeds(fixes: Fixes, notes: list[str]) -> None:
    """Refuse tracks that are too fast throughout, which means wrong units, and tell of single jumps."""
    steps = fixes.steps()
    length_m = np.hypot(*(fixes.point[steps + 1] - fixes.point[steps]).T)
    took_s = fixes.time_s[steps + 1] - fixes.time_s[steps]
    too_fast = length_m > _IMPLAUSIBLE_MPS * took_s
    if not too_fast.any():
        return
    worst = np.where(too_fast, length_m, 0).argmax()
    fix = steps[worst] + 1
    jump = f"{fixes.who(fix)} moves {length_m[worst]:,.5g} m in {spoken(took_s[worst])}"
    if too_fast.sum() > max(1, 0.75 * np.count_nonzero(length_m)):
        raise fixes.error(
            fix,
            f"{jump}, and most steps are faster than {_IMPLAUSIBLE_MPS:g} m/s. Check the ids and the units. "
            "A column's name can give its unit, as in time_days or x_cm.",
        )
    if length_m[worst] > _SAME_PLACE_M:
        notes.append(f"{fixes.where(fix)}: {jump}. If this is a stray fix, remove it: it may stretch the map.")


def check_gaps(fixes: Fixes, max_gap_s: float, notes: list[str]) -> None:
    """Tell of the gaps in which people are absent, and refuse tracks that are nothing but gaps."""
    steps = fixes.steps()
    gap_s = np.round(fixes.time_s[steps + 1] - fixes.time_s[steps], 6)
    if (long := gap_s > max_gap_s).any():
        setting = f"tracks_max_gap_s ({max_gap_s:g} s)"
        if long.all():
            raise fixes.error(
                steps[gap_s.argmin()] + 1,
                f"even the closest fixes are {gap_s.min():g} s apart, more than {setting}, so nobody would be present. "
                "Raise it or, if times are not in seconds, give their unit in the column's name, as in time_ms.",
            )
        notes.append(
            f"People are absent during {counted(int(long.sum()), 'gap')} longer than {setting}. "
            f"The longest lasts {spoken(gap_s.max())} and ends at {fixes.where(steps[gap_s.argmax()] + 1)}."
        )
    if not len(steps) and fixes.time_s.any():
        raise fixes.error(0, "nobody has more than one fix. The id must name the person, not number the rows.")
    if single := [quoted(fixes.ids[person]) for person in np.flatnonzero(np.bincount(fixes.person) == 1).tolist()]:
        notes.append(f"Present for an instant only, having a single fix: {listed(single)}.")


def _repeats(fixes: Fixes) -> NDArray[np.int64]:
    """The fixes that have the person and time of the one before."""
    steps = fixes.steps()
    return steps[fixes.time_s[steps] == fixes.time_s[steps + 1]] + 1


def _refuse_shared_ids(fixes: Fixes, copies: NDArray[np.int64]) -> None:
    """A track may go on in another file, or be copied there. One that alternates between files is two people."""
    if len(fixes.recordings) == 1:
        return
    own = np.delete(np.arange(len(fixes.line)), np.concatenate([copies, copies - 1]))
    visit = fixes.person[own] * len(fixes.recordings) + fixes.file[own]
    starts = np.flatnonzero(np.diff(visit, prepend=-1))
    returns = np.delete(starts, np.unique(visit[starts], return_index=True)[1])
    if len(returns):
        other, fix = own[returns[0] - 1 : returns[0] + 1]
        raise fixes.error(
            fix,
            f"{fixes.who(fix)} also has a track over the same time in {fixes.where(other)}. "
            "Give different people different ids.",
        )
