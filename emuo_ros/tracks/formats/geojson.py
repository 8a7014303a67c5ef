"""GeoJSON's points and timed lines, whose properties are a table's columns, and plain JSON that lists rows."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.fixes import Recording, error_at
from emuo_ros.tracks.formats.delimited import read_delimited
from emuo_ros.tracks.limits import MAX_COLUMNS, MAX_FIXES
from emuo_ros.tracks.tables.column import CELL_END, Column, Rows, Table, table_of
from emuo_ros.tracks.tables.header import DEGREES, METRES, TIME_ROLES, meaning_of
from emuo_ros.tracks.tables.hints import Hints
from emuo_ros.tracks.tables.reading import read_table
from emuo_ros.tracks.wording import counted, quoted

# Where converters from GPX and KML, and OGC Moving Features, keep the times of a line's vertices.
_LISTS_OF_TIMES = ("coordTimes", "coordinateProperties.times", "datetimes", "times", "timestamps", "time")
_NOT_SPACE = re.compile(r"\S")
_GEOGRAPHIC = ("CRS84", "4326", "4258", "4269", "4979")
_WEB_MERCATOR = ("3857", "900913")


class _Vertex(NamedTuple):
    feature: int
    properties: dict[str, Any]
    position: list[Any]
    time: Any = None  # on a line


def read_geojson(path: Path, text: str, hints: Hints, notes: list[str]) -> Recording:
    documents = _documents(path, text)
    if table := _plain_table(path, documents):
        return read_delimited(table, hints, notes)
    features = [each for document in documents for each in _features(document)]
    vertices = [vertex for number, feature in enumerate(features, 1) for vertex in _vertices(number, feature)]
    on_lines = [vertex for vertex in vertices if vertex.time is not None]
    if not (vertices := on_lines or vertices):
        raise InputError(
            f"{path}: this is JSON, but not GeoJSON with points, or with lines that have a time for each vertex "
            "(in a property such as coordTimes). A place's fences and zones go with --site."
        )
    if skipped := len(features) - len({vertex.feature for vertex in vertices}):
        notes.append(f"{path}: skipped {counted(skipped, 'feature')} without {'times' if on_lines else 'a point'}.")
    cells = _properties(path, vertices, (*DEGREES, *METRES, *(TIME_ROLES if on_lines else ())))
    for axis, name in enumerate(_axes(path, documents[0], notes)):
        cells[name] = [_text(vertex.position[axis]) for vertex in vertices]
    if on_lines:
        cells["time"] = [_text(vertex.time) for vertex in vertices]
    elif _ids_number_fixes(features, cells):
        del cells["id"]
    rows = Rows(path, [vertex.feature for vertex in vertices], "feature")
    table = table_of(rows, cells, [(f"line {vertex.feature}" for vertex in vertices)] if on_lines else [])
    return replace(read_table(table, hints, notes), is_receivers=bool(on_lines))


def _documents(path: Path, text: str) -> list[Any]:
    """One document, or one after another as in GeoJSON Lines. Numbers stay as they were written."""
    decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
    documents, offset = [], 0
    try:
        while start := _NOT_SPACE.search(text, offset):
            document, offset = decoder.raw_decode(text, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise error_at(path, error.lineno, f"this is not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply.") from None
    return documents


def _ids_number_fixes(features: list[dict[str, Any]], cells: dict[str, list[str]]) -> bool:
    """Exporters give each feature an id of its own, which for timed points is no person's."""
    is_timed = any(getattr(meaning_of(name), "role", "") == "time" and len(set(cells[name])) > 1 for name in cells)
    is_exporters = not any("id" in _member(feature, "properties", dict) for feature in features)
    return is_timed and is_exporters and "id" in cells and len(set(cells["id"])) == len(cells["id"])


def _plain_table(path: Path, documents: list[Any]) -> Table | None:
    """Rows that are all lists of values, or all objects of values."""
    rows = documents[0] if len(documents) == 1 and isinstance(documents[0], list) else documents
    records = [{str(place): cell for place, cell in enumerate(row)} if isinstance(row, list) else row for row in rows]
    is_flat = all(
        isinstance(row, dict) and not any(isinstance(row[key], dict | list) for key in row) for row in records
    )
    if not (is_flat and len(names := dict.fromkeys(name for row in records for name in row)) >= 2):
        return None
    _refuse_many_names(path, len(names), len(records))
    places = Rows(path, range(1, len(records) + 1), "record")
    columns = [
        Column(places, number, _text(name), CELL_END.join(_text(row.get(name)) for row in records))
        for number, name in enumerate(names, 1)
    ]
    return Table(places, [replace(each, name="") for each in columns] if isinstance(rows[0], list) else columns)


def _refuse_many_names(path: Path, names: int, rows: int) -> None:
    if names > MAX_COLUMNS or names * rows > 10 * MAX_FIXES:
        raise InputError(f"{path}: {names:,} different properties are too many. Export fewer.")


def _features(document: Any) -> list[dict[str, Any]]:
    features = _member(document, "features", list) or (document if isinstance(document, list) else [document])
    return [each if "coordinates" not in each else {"geometry": each} for each in features if isinstance(each, dict)]


def _vertices(number: int, feature: dict[str, Any]) -> Iterator[_Vertex]:
    geometry = _member(feature, "temporalGeometry", dict) or _member(feature, "geometry", dict)
    properties = ({"id": feature["id"]} if "id" in feature else {}) | _flat(_member(feature, "properties", dict))
    kind, coordinates = geometry.get("type"), _member(geometry, "coordinates", list)
    if kind not in ("Point", "MultiPoint", "LineString", "MultiLineString", "MovingPoint"):
        return
    positions = [coordinates] if kind == "Point" else _joined(coordinates) if kind == "MultiLineString" else coordinates
    if not all(isinstance(position, list) and len(position) >= 2 for position in positions):
        return
    lists = [_joined(_member(geometry | properties, name, list)) for name in _LISTS_OF_TIMES]
    fourth = [position[3] for position in positions if len(position) > 3]  # as kepler.gl and Strava write
    if kind != "Point":
        lists.append(fourth)
    elif fourth:
        properties = {"time": fourth[0]} | properties
    if times := next((each for each in lists if len(each) == len(positions)), None):
        yield from (_Vertex(number, properties, at, time or "") for at, time in zip(positions, times, strict=True))
    elif kind in ("Point", "MultiPoint"):
        yield from (_Vertex(number, properties, position) for position in positions)


def _properties(path: Path, vertices: list[_Vertex], filled: tuple[str, ...]) -> dict[str, list[str]]:
    """The plain properties as columns, but for those whose role is `filled` by the geometry."""
    features = {vertex.feature: vertex.properties for vertex in vertices}
    names = dict.fromkeys(name for each in features.values() for name in each if isinstance(each[name], (str, bool)))
    _refuse_many_names(path, len(names), len(vertices))
    kept = [name for name in names if not ((meaning := meaning_of(name)) and meaning.role in filled)]
    return {_text(name): [_text(vertex.properties.get(name)) for vertex in vertices] for name in kept}


def _axes(path: Path, document: Any, notes: list[str]) -> tuple[str, str]:
    """GeoJSON is in degrees, but older files and GIS tools may name a projection."""
    crs = _member(_member(_member(document, "crs", dict), "properties", dict), "name", str)
    if not crs or crs.endswith(_GEOGRAPHIC):
        return DEGREES
    if crs.endswith(_WEB_MERCATOR):
        raise InputError(f"{path}: Web Mercator ({quoted(crs)}) stretches distances. Export the file in WGS 84.")
    notes.append(f"{path}: the coordinates are in {quoted(crs)}, whose unit is taken to be the metre.")
    return METRES


def _member(value: Any, name: str, kind: type) -> Any:
    """A member of an object, or an empty `kind` if there is none of that kind."""
    member = value.get(name) if isinstance(value, dict) else None
    return member if isinstance(member, kind) else kind()


def _flat(values: dict[str, Any]) -> dict[str, Any]:
    """The members of an object in it get names of their own, such as user.id."""
    inner = {f"{name}.{key}": cell for name in values for key, cell in _member(values, name, dict).items()}
    return {name: cell for name, cell in values.items() if not isinstance(cell, dict)} | inner


def _joined(parts: Any) -> list[Any]:
    return [item for part in parts for item in (part if isinstance(part, list) else [part])]


def _text(value: Any) -> str:
    text = "" if value is None else str(value) if isinstance(value, (str, bool)) else "[...]"
    return text.replace(CELL_END, " ").encode(errors="replace").decode()  # JSON can spell half a character
