"""Whether columns that are called x and y, or nothing at all, hold metres or degrees."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.fixes import NO_CLOCK, Recording
from emuo_ros.tracks.wording import listed

_SURELY_DEGREES = 0.1  # the spread of nine tenths of the fixes: 11 km, or else 10 cm
_MAYBE_DEGREES = 0.5
_ROOM_M = 20.0


def settle_coordinates(recordings: Sequence[Recording], notes: list[str]) -> list[Recording]:
    """Finely resolved x and y that fit on the globe and lie within 1 m as metres are degrees."""
    doubtful = [each for each in recordings if each.unit_is_assumed]
    latitude_first = _latitude_comes_first(doubtful) if doubtful else None
    if latitude_first is None:
        _tell_of_missing_headers(doubtful, "x_m,y_m", notes)
        return list(recordings)
    order = "latitude,longitude" if latitude_first else "longitude,latitude"
    _tell_of_missing_headers(doubtful, order, notes)
    if named := [each for each in doubtful if not each.guessed_columns]:
        notes.append(
            f"{listed([str(each.path) for each in named], 2)}: x and y look like degrees, and are read as "
            f"{order.replace(',', ' and ')}. If they are metres, say so, as in {named[0].as_metres}"
        )
    axes = slice(None, None, -1 if latitude_first else 1)
    return [
        replace(each, in_degrees=True, point=each.point[:, axes]) if each.unit_is_assumed else each
        for each in recordings
    ]


def _latitude_comes_first(recordings: Sequence[Recording]) -> bool | None:
    """None for metres. Where both orders fit, x is the longitude, and nameless columns are as people say them."""
    point = np.concatenate([each.point for each in recordings])
    point = point[np.abs(point).sum(axis=1) > 0]
    if not len(point):
        return None
    middle = np.median(point, axis=0)
    spread = np.quantile(np.abs(point - middle).max(axis=1), 0.9, method="lower")
    is_a_huddle = spread > 0 and all(each.clock == NO_CLOCK for each in recordings)
    is_fine = is_a_huddle or np.abs(point - point.round(2)).max() > 1e-9
    first, second = np.abs(middle)
    if not (is_fine and spread < _MAYBE_DEGREES and min(first, second) <= 90 and max(first, second) <= 360):
        return None
    if max(first, second) < (_ROOM_M if spread > _SURELY_DEGREES else 1):  # a mock-up on a table, or the unit square
        raise InputError(
            f"{recordings[0].path}: x and y ({point[0, 0]:.10g}, {point[0, 1]:.10g}) may be degrees: as metres, the "
            f"tracks stay within 1 m. Say which, as in {recordings[0].as_degrees} or {recordings[0].as_metres}"
        )
    return bool(second > 90 or (first <= 90 and recordings[0].guessed_columns))


def _tell_of_missing_headers(recordings: Sequence[Recording], position: str, notes: list[str]) -> None:
    bare: dict[str, list[str]] = {}
    for each in recordings:
        if each.guessed_columns:
            bare.setdefault(",".join([*each.guessed_columns[:-2], position]), []).append(str(each.path))
    notes.extend(
        f"{listed(paths, 2)}: there is no header, so the file is read as with --columns {reading}"
        + f" (for people who stand still, use --columns {position} or --columns id,{position})" * ("time" in reading)
        for reading, paths in bare.items()
    )
