"""Tracks and a run's parameters: how they are read, what they imply, and what the user is told."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.params import DECLARATIONS, Params
from emuo_ros.tracks.fixes import counted
from emuo_ros.tracks.loading import load_tracks
from emuo_ros.tracks.merging import spoken
from emuo_ros.tracks.timeline import Tracks


def read_crowd(paths: Sequence[str | Path], values: Mapping[str, Any], frame: MapFrame | None = None) -> Tracks:
    """`load_tracks` with its options taken from the parameters `tracks_...` among `values`."""
    return load_tracks(
        paths, frame=frame, start_together=values["tracks_start_together"], max_gap_s=values["tracks_max_gap_s"]
    )


def implied_values(tracks: Tracks, values: Mapping[str, Any], chosen: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that follow from the tracks, but for those that the user has `chosen`."""
    implied = {"area_m": tracks.area_m, "subscribers": len(tracks.ids)}
    if tracks.duration_s and "slots" not in chosen:
        implied["slots"] = slots = _slots_of(tracks, values["slot_s"])
        if slots > (most := DECLARATIONS["slots"].high):
            raise InputError(
                f"the tracks last {spoken(tracks.duration_s)}, which is {slots:,} slots of {values['slot_s']:g} s, "
                f"and the limit is {most:,.0f}. Set slots to fly their start."
            )
    return {name: value for name, value in implied.items() if name not in chosen}


def crowd_notes(tracks: Tracks, params: Params) -> tuple[str, ...]:
    """One line on what the run takes from the files, and then all that the user should know of how."""
    width_m, depth_m = np.ptp(tracks.bounds_m, axis=0)
    people = counted(len(tracks.ids), "person", "people")
    taken = f"Tracks: {people}, {spoken(tracks.duration_s)}, {width_m:,.0f} × {depth_m:,.0f} m."
    outside = f"the tracks span {tracks.area_m:.0f} m, more than area_m: some people may be out of reach"
    return (taken, *tracks.notes, *([outside] if tracks.area_m > params.area_m else []))


def _slots_of(tracks: Tracks, slot_s: float) -> int:
    return max(1, math.floor(tracks.duration_s / slot_s + 1e-9))
