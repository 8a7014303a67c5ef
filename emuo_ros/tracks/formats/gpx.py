"""GPX 1.0 and 1.1: tracks or, without any, timed routes or else waypoints."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.fixes import Recording, error_at
from emuo_ros.tracks.formats.markup import Element, elements
from emuo_ros.tracks.tables.column import Rows, table_of
from emuo_ros.tracks.tables.hints import Hints
from emuo_ros.tracks.tables.reading import read_table
from emuo_ros.tracks.wording import counted

_NOUNS = {"trkpt": "track point", "rtept": "route point", "wpt": "waypoint"}


@dataclass(slots=True)
class _Point:
    line: int
    latitude: str
    longitude: str
    track: int
    segment: int
    time: str = ""


@dataclass
class _Contents:
    points: dict[str, list[_Point]] = field(default_factory=lambda: {tag: [] for tag in _NOUNS})
    names: list[str] = field(default_factory=lambda: [""])  # of the tracks and routes; the first is for neither


def read_gpx(path: Path, text: str, notes: list[str]) -> Recording:
    contents = _gather(path, text)
    for tag in ("trkpt", "rtept"):
        if timed := [point for point in contents.points[tag] if point.time]:
            if untimed := [point.line for point in contents.points[tag] if not point.time]:
                notes.append(f"{path}, line {untimed[0]}: skipped {counted(len(untimed), 'point')} without a time.")
            labels = _labels(contents.names)
            cells = _positions(timed) | {"UTC time": (point.time for point in timed)}
            tracks = (labels[point.track] for point in timed), (f"segment {point.segment}" for point in timed)
            table = table_of(_rows(path, timed), cells, tracks)
            return replace(read_table(table, Hints(), notes), is_receivers=True)
    for tag in ("trkpt", "rtept"):
        if found := contents.points[tag]:
            cause = f"the file has {counted(len(found), _NOUNS[tag])} but no times."
            raise error_at(path, found[0].line, f"{cause} Export a recording, not a planned route.")
    if not (waypoints := contents.points["wpt"]):
        raise InputError(f"{path}: the file has no track points.")
    notes.append(f"{path}: there is no track, so each waypoint is a person who stands still.")
    return read_table(table_of(_rows(path, waypoints), _positions(waypoints)), Hints(), notes)


def _gather(path: Path, text: str) -> _Contents:
    contents, segment = _Contents(), 0
    waiting: tuple[Element, _Point | None] | None = None  # an element's text is whole only once the next one opens

    def note_text() -> None:
        if waiting and waiting[1]:
            waiting[1].time = waiting[0].text.strip()
        elif waiting:
            contents.names[-1] = " ".join(waiting[0].text.split())

    for element in elements(path, text):
        note_text()
        waiting, parent = None, element.parent.tag if element.parent else ""
        if element.tag in _NOUNS:
            latitude, longitude = element.attributes.get("lat", ""), element.attributes.get("lon", "")
            point = _Point(element.line, latitude, longitude, len(contents.names) - 1, segment)
            contents.points[element.tag].append(point)
        elif element.tag == "time" and parent in _NOUNS:  # a point's own, and not one in its extensions
            waiting = element, contents.points[parent][-1]
        elif element.tag == "trkseg":
            segment += 1
        elif element.tag in ("trk", "rte"):
            contents.names.append("")
        elif element.tag == "name" and parent in ("trk", "rte"):
            waiting = element, None
    note_text()
    return contents


def _labels(names: list[str]) -> list[str]:
    """The tracks' names, numbered where they do not tell them apart."""
    counts = Counter(names)
    return [name if name and counts[name] == 1 else f"{name or 'track'} {index}" for index, name in enumerate(names)]


def _rows(path: Path, points: list[_Point]) -> Rows:
    return Rows(path, [point.line for point in points])


def _positions(points: list[_Point]) -> dict[str, Iterable[str]]:
    return {"latitude": (point.latitude for point in points), "longitude": (point.longitude for point in points)}
