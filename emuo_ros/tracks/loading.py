"""From files to `Tracks`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.tracks.checking import check_gaps, check_speeds, demand_of_each, merge_repeats, sort_fixes
from emuo_ros.tracks.files import read_files
from emuo_ros.tracks.merging import merge, start_clock
from emuo_ros.tracks.placing import drop_lost_fixes, place_degrees, place_metres
from emuo_ros.tracks.timeline import Tracks


def load_tracks(
    paths: Sequence[str | Path],
    *,
    frame: MapFrame | None = None,
    start_together: bool = False,
    max_gap_s: float = 300.0,
) -> Tracks:
    """Read tables, GPX files and folders of them onto one map and one clock.

    With `start_together`, the first fix of every file is at time 0. People are absent between fixes that are more
    than `max_gap_s` apart. Whatever is wrong or ambiguous raises InputError with the file, the line and the cause.
    """
    if not max_gap_s > 0:
        raise InputError(f"tracks_max_gap_s must be above 0, not {max_gap_s}.")
    notes: list[str] = []
    fixes = merge(read_files([paths] if isinstance(paths, str | Path) else paths, notes))
    drop_lost_fixes(fixes, notes)
    start_clock(fixes, start_together, notes)
    in_degrees, shift_m = fixes.recordings[0].in_degrees, (0.0, 0.0)
    if in_degrees:
        frame = place_degrees(fixes, frame)
    else:
        shift_m = place_metres(fixes, frame, notes)
    sort_fixes(fixes)
    demand_bps = demand_of_each(fixes)
    merge_repeats(fixes, notes)
    check_speeds(fixes, notes)
    check_gaps(fixes, max_gap_s, notes)
    stays = np.zeros(len(fixes.line), bool)
    steps = fixes.steps()
    stays[steps] = np.round(fixes.time_s[steps + 1] - fixes.time_s[steps], 6) <= max_gap_s
    return Tracks(
        ids=tuple(fixes.ids),
        demand_bps=demand_bps,
        frame=frame,
        in_degrees=in_degrees,
        shift_m=shift_m,
        notes=tuple(notes),
        max_gap_s=max_gap_s,
        fix_person=fixes.person,
        fix_time_us=np.rint(fixes.time_s * 1e6).astype(np.int64),
        fix_position_m=fixes.point,
        fix_stays=stays,
    )
