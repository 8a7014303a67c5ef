"""Bring the files' fixes together, under one list of people and on one clock."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.fixes import NO_CLOCK, Fixes, Recording
from emuo_ros.tracks.formats.archives import plain_name
from emuo_ros.tracks.limits import MAX_PEOPLE
from emuo_ros.tracks.wording import listed, quoted, spoken

START_TOGETHER = "To start every file at time 0, use --set tracks_start_together=true."


def merge(recordings: Sequence[Recording]) -> Fixes:
    for one, other in pairwise(recordings):
        if one.in_degrees != other.in_degrees:
            degrees, metres = (one, other) if one.in_degrees else (other, one)
            raise InputError(
                f"{degrees.path} is in latitude and longitude but {metres.path} is in metres, "
                "so they cannot share a map. Give all files in the same kind of coordinates."
            )
    names = _names(recordings)
    _refuse_standing_and_moving(recordings, names)
    if len(everyone := {name for group in names for name in group}) > MAX_PEOPLE:
        raise InputError(f"tracks: the files hold {len(everyone):,} people, more than the limit of {MAX_PEOPLE:,}.")
    ids = sorted(everyone, key=_natural_order)
    index = {name: number for number, name in enumerate(ids)}
    people, demands = [], []
    for recording, group in zip(recordings, names, strict=True):
        people.append(np.array([index[name] for name in group], dtype=np.int64)[recording.person])
        demands.append(np.full(len(recording.line), np.nan) if recording.demand_bps is None else recording.demand_bps)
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
    timed = np.unique(fixes.file[~fixes.are_still()])
    if len(timed) and not start_together:
        _check_clocks([fixes.recordings[file] for file in timed])
        _check_overlap(sorted((first_s[file], last_s[file], str(fixes.recordings[file].path)) for file in timed), notes)
        first_s[timed] = first_s[timed].min()
    fixes.time_s = np.round(fixes.time_s - first_s[fixes.file], 6)


def _names(recordings: Sequence[Recording]) -> list[Sequence[str]]:
    """Each file's ids. One unnamed person is named after the file, and ids that are only the file's own start so."""
    unnamed = [each.path for each in recordings if not each.ids or (each.ids_are_local and len(recordings) > 1)]
    prefixes = dict(zip(unnamed, _names_of_files(unnamed), strict=True))
    return [
        [f"{prefixes[each.path]}/{name}" if each.path in prefixes else name for name in each.ids]
        or [prefixes[each.path]]
        for each in recordings
    ]


def _names_of_files(paths: Sequence[Path]) -> list[str]:
    """Each file's stem, or as much of its path as tells it from the others."""
    stems = [plain_name(path).stem for path in paths]
    counts = Counter(stems)
    alike = [os.path.abspath(path) for path, stem in zip(paths, stems, strict=True) if counts[stem] > 1]  # noqa: PTH100
    root = os.path.commonpath(alike) if alike else ""
    names = [
        stem if counts[stem] == 1 else os.path.relpath(path, root) for path, stem in zip(paths, stems, strict=True)
    ]
    # A name that is not UTF-8 could not be written to a trace or a message.
    return [os.fsencode(name).decode("utf-8", "backslashreplace") for name in names]


def _refuse_standing_and_moving(recordings: Sequence[Recording], names: list[Sequence[str]]) -> None:
    files = list(zip(recordings, names, strict=True))
    standing = {name: recording.path for recording, group in files if recording.clock == NO_CLOCK for name in group}
    for recording, group in files:
        if recording.clock != NO_CLOCK and (both := sorted(standing.keys() & set(group))):
            raise InputError(
                f"{quoted(both[0])} stands still in {standing[both[0]]} but has a track in {recording.path}. "
                "Give different people different ids."
            )


def _check_clocks(recordings: Sequence[Recording]) -> None:
    for one, other in pairwise(recordings):
        if one.clock != other.clock:
            raise InputError(
                f"{one.path} has {one.clock} but {other.path} has {other.clock}, so their order in time is unknown. "
                f"{START_TOGETHER}"
            )


def _check_overlap(spans: list[tuple[float, float, str]], notes: list[str]) -> None:
    """Tell of files that start when all earlier ones have ended. `spans` are (first, last, path), in order."""
    start_s, end_s, _ = spans[0]
    late = []
    for first_s, last_s, path in spans[1:]:
        if first_s > end_s:
            late.append(f"{path} starts {spoken(first_s - end_s)} after the earlier files end")
        end_s = max(end_s, last_s)
    if late:
        notes.append(
            f"The files were recorded at different times and span {spoken(end_s - start_s)}: {listed(late, 2)}. "
            f"{START_TOGETHER}"
        )


def _natural_order(name: str) -> tuple[list[str | int], str]:
    """Sorts s2 before s10."""
    parts = re.split("([0-9]+)", name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
