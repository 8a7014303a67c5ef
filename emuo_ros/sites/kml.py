"""Read KML and KMZ. The XML is streamed through Expat, which keeps no tree and fetches nothing."""

import math
import re
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

from emuo_ros.model.errors import InputError
from emuo_ros.sites.features import Reading, Role, as_metres, noun, positions
from emuo_ros.sites.limits import MAX_BYTES, MAX_CORNERS, MAX_DEPTH, MAX_SHAPES
from emuo_ros.sites.properties import Described, roles_named

_SHAPES = ("Polygon", "Point", "LineString", "LinearRing")
_TEXTS = ("name", "coordinates", "altitudeMode", "value", "SimpleData")
_COMMA = re.compile(r" ?, ?")


def read_kml(text: str | bytes, reading: Reading) -> None:
    """Every placemark, with the role that its data, its name or its folder's name gives."""
    reading.format_name = "KML"
    # Counting comes first, as it takes a hundredth of the time and none of the memory.
    if (text.count("<Placemark") if isinstance(text, str) else text.count(b"<Placemark")) > MAX_SHAPES:
        raise InputError(f"{reading.path}: the file has more than the limit of {MAX_SHAPES:,} shapes.")
    _Collector(reading).collect(text.lstrip())
    # A name such as "Car park outside the fence" makes a fence too.
    for where in list(dict.fromkeys(each.where for each in reading.features if each.role is Role.FENCE))[1:]:
        reading.remark(where, "taken as a further part of the fence, so UAVs may fly there.")


def read_kmz(path: Path, reading: Reading) -> None:
    """Every KML file in the archive. Nothing is written to disk."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = {entry: entry.filename.lower() for entry in archive.infolist()}
            entries = [entry for entry, name in names.items() if name.endswith(".kml") and "__macosx/" not in name]
            if not entries:
                raise InputError(f"{path}: this zip archive holds no KML. Unpack it; save a shapefile as GeoJSON.")
            if sum(entry.file_size for entry in entries) > MAX_BYTES:
                raise InputError(f"{path}: the file unpacks to more than the limit of {MAX_BYTES:,} bytes.")
            if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
                raise InputError(f"{path}: a KMZ must be packed with deflate. Unpack it, and give its KML file.")
            documents = []
            for entry in entries:
                with archive.open(entry) as file:
                    documents.append(file.read(entry.file_size))  # no more than it owns up to
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: this KMZ cannot be unpacked: {error!s:.100}.") from None
    for document in documents:
        read_kml(document, reading)
    reading.format_name = "KMZ"


@dataclass
class _Shape:
    kind: str
    outline: str = ""
    holes: list[str] = field(default_factory=list)
    above_ground: bool = False


@dataclass
class _Placemark:
    line: int
    folders: list[list[str]]  # the names of those round it, which may still be to come
    data: dict[str, Any] = field(default_factory=dict)
    shapes: list[_Shape] = field(default_factory=list)


class _Collector:
    def __init__(self, reading: Reading) -> None:
        self._reading, self._parser = reading, expat.ParserCreate()
        self._open: list[str] = []
        self._folders: list[list[str]] = []
        self._placemarks: list[_Placemark] = []
        self._text: list[str] = []
        self._data_name = ""
        self._commas = 0

    def collect(self, text: str | bytes) -> None:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = self._refuse_entity
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            raise self._error(f"this is not valid XML: {expat.ErrorString(error.code)}.") from None
        except InputError:
            raise
        except (LookupError, ValueError):
            raise self._error("the encoding is unknown. Save the file as UTF-8.") from None
        for placemark in self._placemarks:
            _add_placemark(placemark, self._reading)

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._reading.path}, line {self._parser.CurrentLineNumber}: {cause}")

    def _refuse_entity(self, *_declaration: Any) -> None:
        raise self._error("KML may not declare XML entities.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, line = tag.rpartition(":")[2], self._parser.CurrentLineNumber
        if not self._open and tag not in ("kml", "Document", "Folder", "Placemark"):
            raise self._error(f"this is <{tag:.40}>, not KML." + " Tracks go with --tracks." * (tag == "gpx"))
        if len(self._open) >= MAX_DEPTH:
            raise self._error(f"elements are nested deeper than the limit of {MAX_DEPTH}.")
        if tag in ("Folder", "Document"):
            self._folders.append([])
        elif tag == "Placemark":
            self._placemarks.append(_Placemark(line, list(self._folders)))
        elif tag in _SHAPES and "Placemark" in self._open and "Polygon" not in self._open:
            self._placemarks[-1].shapes.append(_Shape(tag))
        elif tag in ("Data", "SimpleData"):
            self._data_name = attributes.get("name", "")
        elif tag == "NetworkLink":
            self._reading.remark(self._reading.where(f"line {line}"), "a network link is not followed.")
        self._open.append(tag)
        self._text = []

    def _characters(self, text: str) -> None:
        if self._open[-1] in _TEXTS:
            self._text.append(text)

    def _end(self, _tag: str) -> None:
        tag, text = self._open.pop(), "".join(self._text).strip()
        if tag in ("Folder", "Document"):
            self._folders.pop()
        elif tag == "name" and self._open[-1] in ("Folder", "Document"):
            self._folders[-1].append(text)
        elif tag in _TEXTS and "Placemark" in self._open:
            self._fill(self._placemarks[-1], tag, text)

    def _fill(self, placemark: _Placemark, tag: str, text: str) -> None:
        if tag == "name" and self._open[-1] == "Placemark":
            placemark.data["name"] = text
        elif tag in ("value", "SimpleData"):
            placemark.data.setdefault(self._data_name, text)
        elif self._open[-1] in _SHAPES and placemark.shapes:
            shape = placemark.shapes[-1]
            self._commas += text.count(",")
            if self._commas > 2 * MAX_CORNERS:
                raise self._error(f"the file has more than the limit of {MAX_CORNERS:,} corners.")
            if tag == "altitudeMode":
                shape.above_ground = text == "relativeToGround"
            elif tag == "coordinates" and "innerBoundaryIs" in self._open:
                shape.holes.append(text)
            elif tag == "coordinates":
                shape.outline = text


def _add_placemark(placemark: _Placemark, reading: Reading) -> None:
    label = f"line {placemark.line}"
    described = Described(reading, label, placemark.data)
    described.role = described.role or _named_role(placemark, described, reading)
    shapes = [shape for shape in placemark.shapes if shape.outline]
    if any(shape.kind == "Polygon" for shape in shapes):  # a point beside a polygon only carries its label
        shapes = [shape for shape in shapes if shape.kind != "Point"]
    if not shapes:
        described.add_nothing()
    for shape in shapes:
        outline, *holes = (_tuples(text) for text in (shape.outline, *shape.holes))
        rings = [positions(ring, described.where) for ring in (outline, *holes)]
        if shape.kind == "Point":
            described.add_point(rings[0][:1])
        elif shape.kind == "LineString":
            described.add_line(rings[0])
        else:
            heights_m = [as_metres(corner[2]) for corner in outline if shape.above_ground and len(corner) > 2]
            described.add_polygon(rings, max(heights_m, default=math.nan))


def _tuples(text: str) -> list[list[str]]:
    """Google Earth also takes spaces after the commas."""
    corners = [corner.split(",") for corner in _COMMA.sub(",", " ".join(text.split())).split()]
    # More than three numbers are decimal commas, or corners that have run together: neither can be trusted.
    return [corner if len(corner) <= 3 else [",".join(corner)] for corner in corners]


def _named_role(placemark: _Placemark, described: Described, reading: Reading) -> Role | None:
    """The name's role, or else the nearest folder's. A doubt never opens barred airspace."""
    named = roles_named(described.name)
    folders = (roles_named(" ".join(names)) for names in reversed(placemark.folders))
    filed = next((roles[0] for roles in folders if len(roles) == 1), None)
    if not any(shape.kind != "Point" for shape in placemark.shapes) and placemark.shapes:
        # Pins called "Crowd entrance" or "Gate in the fence" are only labels.
        radius = {"radius", "radius_m"} & {key.lower() for key in placemark.data}
        if Role.PAD in (*named, filed):
            return Role.PAD
        if not radius and Role.NO_FLY not in (*named, filed):
            return None
    role = named[0] if named and filed is not Role.BUILDING else filed
    if Role.NO_FLY in (*named, filed):
        role = Role.NO_FLY
    if role and set(named) - {role}:
        reading.remark(described.where, f"taken as a {noun(role)}, although its name gives another role.")
    return role
