"""Tracks and a run's parameters: those that say how they are read, and those that follow from them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.params import DECLARATIONS
from emuo_ros.tracks.loading import load_tracks
from emuo_ros.tracks.presence import SKIP_EMPTY
from emuo_ros.tracks.timeline import Tracks
from emuo_ros.tracks.wording import spoken


def read_crowd(paths: Sequence[str | Path], values: Mapping[str, Any], frame: MapFrame | None = None) -> Tracks:
    """`load_tracks` with its options taken from the parameters `tracks_...` among `values`."""
    options = {name.removeprefix("tracks_"): values[name] for name in DECLARATIONS if name.startswith("tracks_")}
    return load_tracks(paths, frame=frame, **options)


def implied_values(tracks: Tracks, values: Mapping[str, Any], chosen: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that follow from the tracks, but for those that the user has `chosen`."""
    implied = {"area_m": tracks.area_m, "subscribers": len(tracks.ids)}
    if tracks.duration_s and "slots" not in chosen:
        implied["slots"] = slots = tracks.slots(values["slot_s"])
        if slots > (most := DECLARATIONS["slots"].high):
            raise InputError(
                f"the tracks last {spoken(tracks.duration_s)}, which is {slots:,} slots of {values['slot_s']:g} s, "
                f"and the limit is {most:,.0f}. Set slots to fly their start. {SKIP_EMPTY}"
            )
    return {name: value for name, value in implied.items() if name not in chosen}
