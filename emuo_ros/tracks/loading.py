"""From files to `Tracks`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.tracks.checking import check_speeds, demand_of_each, merge_repeats, sort_fixes
from emuo_ros.tracks.coordinates import settle_coordinates
from emuo_ros.tracks.files import read_files
from emuo_ros.tracks.merging import merge, start_clock
from emuo_ros.tracks.placing import place_degrees, place_metres
from emuo_ros.tracks.presence import cut_empty_stretches, refuse_too_long, who_stays
from emuo_ros.tracks.strays import skip_lost_fixes, skip_strays
from emuo_ros.tracks.tables.hints import parse_hints
from emuo_ros.tracks.timeline import Tracks


def load_tracks(
    paths: Sequence[str | Path],
    *,
    frame: MapFrame | None = None,
    columns: str = "",
    time_unit: str = "auto",
    frame_rate_hz: float = 0.0,
    start_together: bool = False,
    max_gap_s: float = 300.0,
    skip_empty: bool = False,
) -> Tracks:
    """Read files, bags and folders onto one map and one clock.

    With a `frame`, degrees land in it and metres are taken as its own. The other options are the parameters
    `tracks_...`. Whatever is wrong or ambiguous raises InputError with the file, the line and the cause.
    """
    if not max_gap_s > 0:
        raise InputError(f"tracks_max_gap_s must be above 0, not {max_gap_s}.")
    hints = parse_hints(columns, time_unit, frame_rate_hz)
    notes: list[str] = []
    recordings = read_files([paths] if isinstance(paths, str | Path) else paths, hints, notes)
    fixes = merge(settle_coordinates(recordings, notes))
    skip_lost_fixes(fixes, notes)
    sort_fixes(fixes)
    skip_strays(fixes, notes)
    start_clock(fixes, start_together, notes)
    sort_fixes(fixes)
    shift_m = (0.0, 0.0)
    if fixes.in_degrees:
        frame = place_degrees(fixes, frame)
    else:
        shift_m = place_metres(fixes, frame, notes)
    demand_bps = demand_of_each(fixes)
    merge_repeats(fixes, notes)
    check_speeds(fixes, notes)
    stays = who_stays(fixes, max_gap_s, notes)
    if skip_empty:
        cut_empty_stretches(fixes, stays, max_gap_s, notes)
    refuse_too_long(fixes)
    return Tracks(
        ids=tuple(fixes.ids),
        demand_bps=demand_bps,
        frame=frame,
        in_degrees=fixes.in_degrees,
        shift_m=shift_m,
        notes=tuple(notes),
        max_gap_s=max_gap_s,
        fix_person=fixes.person,
        fix_time_us=np.rint(fixes.time_s * 1e6).astype(np.int64),
        fix_position_m=fixes.point,
        fix_stays=stays,
    )
