"""Bring the files' fixes together, under one list of people and on one clock."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.files import names_from_files
from emuo_ros.tracks.fixes import Fixes, Recording, listed
from emuo_ros.tracks.limits import MAX_DURATION_S, MAX_PEOPLE

_START_TOGETHER = "To start every file at time 0, use --set tracks_start_together=true."


def merge(recordings: Sequence[Recording]) -> Fixes:
    for one, other in pairwise(recordings):
        if one.in_degrees != other.in_degrees:
            degrees, metres = (one, other) if one.in_degrees else (other, one)
            raise InputError(
                f"{degrees.path} is in latitude and longitude but {metres.path} is in metres, "
                "so they cannot share a map. Give all files in the same kind of coordinates."
            )
    unnamed = iter(names_from_files([recording.path for recording in recordings if not recording.ids]))
    names = [recording.ids or [next(unnamed)] for recording in recordings]
    ids = sorted({name for group in names for name in group}, key=_natural_order)
    if len(ids) > MAX_PEOPLE:
        raise InputError(f"tracks: the files hold {len(ids):,} people, more than the limit of {MAX_PEOPLE:,}.")
    index = {name: number for number, name in enumerate(ids)}
    people, demands = [], []
    for recording, group in zip(recordings, names, strict=True):
        size = len(recording.line)
        local = np.zeros(size, np.int64) if recording.person is None else recording.person
        people.append(np.array([index[name] for name in group], dtype=np.int64)[local])
        demands.append(np.full(size, np.nan) if recording.demand_bps is None else recording.demand_bps)
    return Fixes(
        recordings=recordings,
        ids=ids,
        file=np.repeat(np.arange(len(recordings)), [len(recording.line) for recording in recordings]),
        line=np.concatenate([recording.line for recording in recordings]),
        person=np.concatenate(people),
        time_s=np.concatenate([recording.time_s for recording in recordings]),
        point=np.concatenate([recording.point for recording in recordings]),
        demand_bps=np.concatenate(demands),
    )


def start_clock(fixes: Fixes, start_together: bool, notes: list[str]) -> None:
    """Count time from the earliest fix of all, or of each file, to the microsecond."""
    first_s, last_s = np.full(len(fixes.recordings), np.inf), np.full(len(fixes.recordings), -np.inf)
    np.minimum.at(first_s, fixes.file, fixes.time_s)
    np.maximum.at(last_s, fixes.file, fixes.time_s)
    for file in np.flatnonzero(last_s - first_s > MAX_DURATION_S):
        own = np.flatnonzero(fixes.file == file)
        stray = own[np.abs(fixes.time_s[own] - np.median(fixes.time_s[own])).argmax()]
        raise fixes.error(
            stray, f"this time makes the file last {spoken(last_s[file] - first_s[file])}, and the limit is 366 days."
        )
    if not start_together:
        _check_clocks(fixes.recordings)
        spans = [(first_s[file], last_s[file], str(fixes.recordings[file].path)) for file in np.unique(fixes.file)]
        _check_overlap(sorted(spans), notes)
    fixes.time_s = np.round(fixes.time_s - (first_s[fixes.file] if start_together else first_s.min()), 6)


def spoken(duration_s: float) -> str:
    for unit, size_s in (("days", 86_400), ("h", 3600), ("min", 60)):
        if duration_s >= 2 * size_s:
            return f"{round(duration_s / size_s, 1):g} {unit}"
    return f"{duration_s:.3g} s"


def _check_clocks(recordings: Sequence[Recording]) -> None:
    for one, other in pairwise(recordings):
        if one.clock != other.clock:
            raise InputError(
                f"{one.path} has {one.clock} but {other.path} has {other.clock}, so their order in time is unknown. "
                f"{_START_TOGETHER}"
            )


def _check_overlap(spans: list[tuple[float, float, str]], notes: list[str]) -> None:
    """Tell of files that start when all earlier ones have ended. `spans` are (first, last, path), in order."""
    start_s, end_s, earliest = spans[0]
    late = []
    for first_s, last_s, path in spans[1:]:
        if last_s - start_s > MAX_DURATION_S:
            raise InputError(f"{path} was recorded {spoken(last_s - start_s)} after {earliest}. {_START_TOGETHER}")
        if first_s > end_s:
            late.append(f"{path} starts {spoken(first_s - end_s)} after the earlier files end")
        end_s = max(end_s, last_s)
    if late:
        notes.append(
            f"The files were recorded at different times and span {spoken(end_s - start_s)}: {listed(late, 2)}. "
            f"{_START_TOGETHER}"
        )


def _natural_order(name: str) -> tuple[list[str | int], str]:
    """Sorts s2 before s10."""
    parts = re.split("([0-9]+)", name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
