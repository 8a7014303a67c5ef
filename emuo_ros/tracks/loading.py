"""From files to `Tracks`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.checking import check_gaps, check_speeds, demand_of_each, merge_repeats, sort_fixes
from emuo_ros.tracks.files import read_files
from emuo_ros.tracks.merging import merge, start_clock
from emuo_ros.tracks.placing import drop_lost_fixes, place
from emuo_ros.tracks.timeline import Tracks

_LEAST_AREA_M = 1.0


def load_tracks(paths: Sequence[str | Path], *, start_together: bool = False, max_gap_s: float = 300.0) -> Tracks:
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
    origin_deg = place(fixes, notes)
    sort_fixes(fixes)
    demand_bps = demand_of_each(fixes)
    merge_repeats(fixes, notes)
    check_speeds(fixes, notes)
    check_gaps(fixes, max_gap_s, notes)
    return Tracks(
        ids=tuple(fixes.ids),
        area_m=max(float(fixes.point.max()), _LEAST_AREA_M),
        duration_s=float(fixes.time_s.max()),
        demand_bps=demand_bps,
        origin_deg=origin_deg,
        notes=tuple(notes),
        max_gap_s=max_gap_s,
        fix_person=fixes.person,
        fix_time_us=np.rint(fixes.time_s * 1e6).astype(np.int64),
        fix_position_m=fixes.point,
    )
