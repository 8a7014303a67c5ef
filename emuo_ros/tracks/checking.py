"""Make each person's fixes one plausible track. All but `sort_fixes` expect sorted fixes in metres."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.tracks.fixes import Fixes
from emuo_ros.tracks.strays import IMPLAUSIBLE_MPS, SAME_PLACE_M
from emuo_ros.tracks.tables.people import MOST_SHARED_TIMES
from emuo_ros.tracks.wording import counted, spoken

_USUAL_MPS = (0.1, 40.0)  # beyond these, a wrong unit is likelier than a slow walker or a fast car
_SPRINT_MPS = 7.0
_UNITS = "give the unit, as in --set tracks_time_unit=ms, --set tracks_frame_rate_hz=25 or --columns x_cm=x,y_cm=y"


def sort_fixes(fixes: Fixes) -> None:
    """By person, time and place, so that nothing later depends on the order of rows."""
    order = np.lexsort((fixes.time_s, fixes.person))
    if ((np.diff(fixes.time_s[order]) == 0) & (np.diff(fixes.person[order]) == 0)).any():
        order = np.lexsort((fixes.point[:, 1], fixes.point[:, 0], fixes.time_s, fixes.person))
    fixes.keep(order)


def demand_of_each(fixes: Fixes) -> Floats:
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
    copies = repeats[(np.abs(fixes.point[repeats] - fixes.point[repeats - 1]) < 1e-9).all(axis=1)]
    _refuse_shared_ids(fixes, copies)
    if len(copies):
        fixes.keep(np.delete(np.arange(len(fixes.line)), copies))
        repeats = _repeats(fixes)
    if not len(repeats):
        return
    apart_m = np.hypot(*(fixes.point[repeats] - fixes.point[repeats - 1]).T)
    # Receivers repeat a time now and then. A table that does so often holds several people, or rounded times.
    in_table = ~fixes.from_files([recording.is_receivers for recording in fixes.recordings])
    if apart_m.max() > SAME_PLACE_M or in_table[repeats].sum() > MOST_SHARED_TIMES * in_table.sum():
        fix = repeats[apart_m.argmax()]
        raise fixes.error(
            fix,
            f"{fixes.who(fix)} is also at another place, {apart_m.max():.4g} m away, at the same time "
            f"({fixes.where(fix - 1)}). Check that times were not rounded, and name the column that tells people "
            "or times apart, as in --columns id=NAME or --columns fraction=NAME",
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
    """Refuse tracks that are too fast throughout, which means wrong units. Tell of jumps, and of odd speeds."""
    steps = fixes.steps()
    steps = steps[~fixes.are_exact()[steps]]
    length_m = np.hypot(*(fixes.point[steps + 1] - fixes.point[steps]).T)
    took_s = fixes.time_s[steps + 1] - fixes.time_s[steps]
    if (too_fast := length_m > IMPLAUSIBLE_MPS * took_s).any():
        worst = np.where(too_fast, length_m, 0).argmax()
        fix = steps[worst] + 1
        jump = f"{fixes.who(fix)} moves {length_m[worst]:,.5g} m in {spoken(took_s[worst])}"
        if too_fast.sum() > max(1, 0.75 * np.count_nonzero(length_m)):
            raise fixes.error(
                fix, f"{jump}, and most steps are faster than {IMPLAUSIBLE_MPS:g} m/s. Check the ids, or {_UNITS}"
            )
        if length_m[worst] > SAME_PLACE_M:
            notes.append(f"{fixes.where(fix)}: {jump}. If this is a stray fix, remove it: it may stretch the map.")
    _tell_of_zigzags(fixes, steps[(length_m > SAME_PLACE_M) & (length_m > _SPRINT_MPS * took_s)], notes)
    in_doubt = fixes.from_files([each.time_unit_is_assumed for each in fixes.recordings])[steps] & (length_m > 0)
    if in_doubt.any():
        speed_mps = np.median(length_m[in_doubt] / took_s[in_doubt])
        if not _USUAL_MPS[0] <= speed_mps <= _USUAL_MPS[1]:
            speed = f"{float(f'{speed_mps:.2g}'):g} m/s"
            notes.append(f"With times as seconds, people move at a speed of {speed}. If that is wrong, {_UNITS}")


def _tell_of_zigzags(fixes: Fixes, dashes: Ints, notes: list[str]) -> None:
    """Several people under one id, whose fixes take turns, look like one who dashes to and fro."""
    pairs = dashes[:-1][np.diff(dashes) == 1]
    before, middle, after = (fixes.point[pairs + offset] for offset in range(3))
    turns = pairs[((middle - before) * (after - middle)).sum(axis=1) < 0]
    counts = np.bincount(fixes.person[turns], minlength=len(fixes.ids))
    if (zigzags := ((counts >= 2) & (3 * counts >= np.bincount(fixes.person)))[fixes.person[turns]]).any():
        fix = turns[zigzags.argmax()]
        notes.append(
            f"{fixes.where(fix)}: {fixes.who(fix)} dashes to and fro, and may be several people. "
            "Name the column that tells them apart, as in --columns id=NAME"
        )


def _repeats(fixes: Fixes) -> Ints:
    """The fixes that have the person and time of the one before."""
    steps = fixes.steps()
    return steps[fixes.time_s[steps] == fixes.time_s[steps + 1]] + 1


def _refuse_shared_ids(fixes: Fixes, copies: Ints) -> None:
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
