"""BonnMotion's .movements: a line for each node, which lists `time x y`, or `time x y z`, for every waypoint."""

import re
from itertools import pairwise
from pathlib import Path

from emuo_ros.tracks.fixes import Recording, error_at
from emuo_ros.tracks.formats.waypoints import JUMP_S, Waypoint, number, recording_of


def is_movements(text: str) -> bool:
    """For a file under another name: the lines have whole waypoints in order, from time 0 to one common end."""
    if not re.match(r"\s*(#3D\s+)?0(\.0*)?( +[-+.\deE]+){2,} *(\n|$)", text):
        return False
    try:
        lines = [list(map(float, words)) for _, words in _lines(text)]
    except ValueError:
        return False
    return (
        all(line[0] == 0 for line in lines)
        and max(map(len, lines)) >= 6
        and any(
            all(_fits(line, width) for line in lines) and len({line[-width] for line in lines} - {0}) == 1
            for width in _widths(text)
        )
    )


def read_movements(path: Path, text: str) -> Recording:
    lines = {line: [number(path, line, word) for word in words] for line, words in _lines(text)}
    misfits = {width: [line for line in lines if not _fits(lines[line], width)] for width in _widths(text)}
    width = min(misfits, key=lambda width: len(misfits[width]))
    if misfits[width]:
        each = "time x y z"[: 2 * width + 2]
        raise error_at(path, misfits[width][0], f"this is not BonnMotion's list of {each!r}, in the order of time.")
    return recording_of(path, {str(node): _way(line, lines[line], width) for node, line in enumerate(lines)})


def _lines(text: str) -> list[tuple[int, list[str]]]:
    numbered = enumerate(map(str.split, text.split("\n")), 1)
    return [(line, words) for line, words in numbered if words and not words[0].startswith("#")]


def _widths(text: str) -> tuple[int, ...]:
    return (4,) if text.lstrip().startswith("#3D") else (3, 4)


def _fits(values: list[float], width: int) -> bool:
    return len(values) % width == 0 and all(one <= other for one, other in pairwise(values[::width]))


def _way(line: int, values: list[float], width: int) -> list[Waypoint]:
    way: list[Waypoint] = []
    for time_s, x_m, y_m in zip(values[::width], values[1::width], values[2::width], strict=True):
        if not way or (time_s, x_m, y_m) != way[-1][1:]:
            way.append(Waypoint(line, max(time_s, way[-1].time_s + JUMP_S) if way else time_s, x_m, y_m))
    return way
