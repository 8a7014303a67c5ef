"""What mobility models give: for each node, the corners of its way."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.fixes import ELAPSED, Recording, error_at
from emuo_ros.tracks.limits import MAX_NUMBER
from emuo_ros.tracks.wording import quoted

JUMP_S = 1e-3  # what a model does in no time takes this long, as nobody may have two fixes at one time


class Waypoint(NamedTuple):
    line: int
    time_s: float
    x_m: float
    y_m: float


def number(path: Path, line: int, word: str, advice: str = "") -> float:
    try:
        if abs(value := float(word)) <= MAX_NUMBER:
            return value
    except ValueError:
        pass
    raise error_at(path, line, f"{quoted(word)} is not a finite number. {advice}".rstrip())


def recording_of(path: Path, ways: Mapping[str, list[Waypoint]]) -> Recording:
    """Each node stays at its last waypoint until the last of all arrives."""
    if not ways:
        raise InputError(f"{path}: the file has no nodes.")
    end_s = max(way[-1].time_s for way in ways.values())
    whole = [way + [way[-1]._replace(time_s=end_s)] * (way[-1].time_s < end_s) for way in ways.values()]
    values = np.array([waypoint for way in whole for waypoint in way])
    return Recording(
        path=path,
        line=values[:, 0].astype(np.int64),
        time_s=values[:, 1],
        clock=ELAPSED,
        point=values[:, 2:],
        in_degrees=False,
        person=np.repeat(np.arange(len(whole)), [len(way) for way in whole]),
        ids=list(ways),
        ids_are_local=True,
        is_exact=True,
    )
