"""Read one person's fixes from GPX 1.0 or 1.1.

The XML is streamed through Expat, which keeps no tree in memory and knows the line of every point.
"""

from pathlib import Path
from xml.parsers import expat

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.column import CELL_END, Column
from emuo_ros.tracks.fixes import Recording, counted, error_at, quoted
from emuo_ros.tracks.numbers import parse_degrees
from emuo_ros.tracks.times import parse_stamps

_MAX_DEPTH = 100


def read_gpx(path: Path, text: str, notes: list[str]) -> Recording:
    """The timed points of all the file's tracks or, if it has none, of its routes."""
    points = _Collector(path).collect(text)
    found = next((points[kind] for kind in ("trkpt", "rtept") if any(point[3] for point in points[kind])), None)
    if found is None:
        raise _nothing_to_follow(path, points)
    if untimed := [point[0] for point in found if not point[3]]:
        notes.append(f"{path}, line {untimed[0]}: skipped {counted(len(untimed), 'point')} without a time.")
    timed = [point for point in found if point[3]]
    line = np.array([point[0] for point in timed], dtype=np.int64)
    longitude, latitude, time = (
        Column(path, name, CELL_END.join([str(point[index]) for point in timed]), line)
        for index, name in enumerate(("longitude", "latitude", "time"), 1)
    )
    time_s, clock = parse_stamps(time, assume_utc=True)  # GPX defines its times as UTC
    point = np.column_stack([parse_degrees(longitude, "EW"), parse_degrees(latitude, "NS")])
    return Recording(path, line, time_s, clock, point, in_degrees=True, is_gpx=True)


_Point = tuple[int, str, str, str]  # line, longitude, latitude, time


def _nothing_to_follow(path: Path, points: dict[str, list[_Point]]) -> InputError:
    for kind, noun in (("trkpt", "track point"), ("rtept", "route point")):
        if found := points[kind]:
            cause = f"the file has {counted(len(found), noun)} but no times. Export a recording, not a planned route."
            return error_at(path, found[0][0], cause)
    if found := points["wpt"]:
        return error_at(path, found[0][0], f"the file has {counted(len(found), 'waypoint')} but no track.")
    return InputError(f"{path}: the file has no track points.")


class _Collector:
    """Gathers points as text. Only a point's own <time> counts, not one in its extensions."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._points: dict[str, list[_Point]] = {"trkpt": [], "rtept": [], "wpt": []}
        self._open: list[str] = []
        self._point = (0, "", "")
        self._time: list[str] = []
        self._lines_above = 0
        self._parser = expat.ParserCreate("utf-8")  # the text is decoded already, whatever it declares
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.EntityDeclHandler = self._refuse_entity

    def collect(self, text: str) -> dict[str, list[_Point]]:
        # XML forbids the blank lines that editors leave above its declaration.
        start = len(text) - len(text.lstrip())
        self._lines_above = text.count("\n", 0, start)
        try:
            self._parser.Parse(text[start:], True)
        except expat.ExpatError as error:
            cut_short = " The file seems to be cut short." if "</gpx>" not in text[-1000:] else ""
            raise self._error(f"this is not valid XML: {expat.ErrorString(error.code)}.{cut_short}") from None
        finally:
            del self._parser  # its handlers refer back to this object, which would keep the points alive
        return self._points

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self._open and tag != "gpx":
            raise self._error(f"this is XML, but not GPX: it starts with {quoted(tag)}. Export it as GPX or CSV.")
        if len(self._open) > _MAX_DEPTH:
            raise self._error(f"elements are nested more than {_MAX_DEPTH} deep.")
        if tag in self._points:
            if "lat" not in attributes or "lon" not in attributes:
                raise self._error(f"the {tag} lacks its lat or lon attribute.")
            self._point = (self._lines_above + self._parser.CurrentLineNumber, attributes["lon"], attributes["lat"])
            self._time = []
        elif tag == "time" and self._open[-1] in self._points:
            self._parser.CharacterDataHandler = self._time.append
        self._open.append(tag)

    def _end(self, _tag: str) -> None:
        tag = self._open.pop()
        if tag == "time":
            self._parser.CharacterDataHandler = None
        elif tag in self._points:
            self._points[tag].append((*self._point, "".join(self._time).strip()))

    def _refuse_entity(self, *_declaration: object) -> None:
        raise self._error("the file declares an XML entity, which GPX does not use.")

    def _error(self, cause: str) -> InputError:
        return error_at(self._path, self._lines_above + self._parser.CurrentLineNumber, cause)
