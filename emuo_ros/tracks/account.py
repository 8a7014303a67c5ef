"""What a run takes from the tracks, and what its settings cut off."""

import numpy as np

from emuo_ros.model.params import Params
from emuo_ros.tracks.presence import SKIP_EMPTY, empty_stretches
from emuo_ros.tracks.timeline import Tracks
from emuo_ros.tracks.wording import counted, spoken

_HOURS_FROM_S = 7200
_MANY_SLOTS = 300
_EDGE_M = 0.01


def crowd_notes(tracks: Tracks, params: Params) -> tuple[str, ...]:
    """One line on what the run takes from the files, and then all that the user should know of how they were read."""
    taken = f"Tracks: {', '.join(_facts(tracks))}."
    if cuts := _cuts(tracks, params):
        taken += f" But {'; '.join(cuts)}."
    return (taken, *_notes_on_empty_slots(tracks, params), *tracks.notes)


def _facts(tracks: Tracks) -> list[str]:
    people = counted(len(tracks.ids), "person", "people")
    extent = "within " + " × ".join(f"{_figure(side_m)} m" for side_m in np.ptp(tracks.bounds_m, axis=0))
    if not tracks.duration_s:
        return [f"{people} standing still for the whole run", extent]
    duration = f"{_figure(tracks.duration_s)} s" + f" ({spoken(tracks.duration_s)})" * (
        tracks.duration_s >= _HOURS_FROM_S
    )
    speed_mps = _typical_speed_mps(tracks)
    return [
        people,
        duration,
        extent,
        f"typical speed {speed_mps:.{2 + (speed_mps >= 99.5)}g} m/s" if speed_mps else "standing still",
    ]


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{round(value, 2):.3g}"


def _typical_speed_mps(tracks: Tracks) -> float:
    """The median, over those who move, of each one's way by the time for which they move."""
    steps = np.flatnonzero((np.diff(tracks.fix_person) == 0) & tracks.fix_stays[:-1])
    length_m = np.hypot(*np.diff(tracks.fix_position_m, axis=0)[steps].T)
    way_m = np.bincount(tracks.fix_person[steps], length_m)
    took_s = np.bincount(tracks.fix_person[steps], (length_m > 0) * np.diff(tracks.fix_time_us)[steps] / 1e6)
    moves = took_s > 0
    return float(np.median(way_m[moves] / took_s[moves])) if moves.any() else 0.0


def _cuts(tracks: Tracks, params: Params) -> list[str]:
    cuts = []
    if params.subscribers < len(tracks.ids):
        cuts.append(f"subscribers takes only the first {params.subscribers:,} of {len(tracks.ids):,} people")
    if params.slots < tracks.slots(params.slot_s):
        cuts.append(
            f"slots takes only the first {_figure(params.slots * params.slot_s)} of {_figure(tracks.duration_s)} s"
        )
    flown = (tracks.fix_person < params.subscribers) & (tracks.fix_time_us <= params.slots * params.slot_s * 1e6)
    beyond = (np.abs(tracks.fix_position_m - params.area_m / 2) > params.area_m / 2 + _EDGE_M).any(axis=1)
    if outside := len(np.unique(tracks.fix_person[flown & beyond])):
        people = counted(outside, "person", "people")
        cuts.append(f"area_m ({_figure(params.area_m)} m) leaves {people} outside at times, perhaps out of reach")
    return cuts


def _notes_on_empty_slots(tracks: Tracks, params: Params) -> list[str]:
    taken = tracks.fix_person < params.subscribers
    if not taken.any():
        return []
    time_s = tracks.fix_time_us[taken] / 1e6
    start_s, end_s = empty_stretches(tracks.fix_person[taken], time_s, tracks.fix_stays[taken], tracks.max_gap_s)
    empty = int((np.minimum(end_s, params.slots * params.slot_s) - start_s).clip(0).sum() / params.slot_s)
    if empty < max(params.slots / 2, _MANY_SLOTS):
        return []
    return [f"Nobody is present in {empty:,} of the run's {params.slots:,} slots. {SKIP_EMPTY}"]
