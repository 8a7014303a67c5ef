"""From files to a `Drawing`. A file's content shows its format, whatever its name."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from emuo_ros.model.errors import InputError
from emuo_ros.model.text_files import read_decoded
from emuo_ros.sites.drawing import Drawing
from emuo_ros.sites.features import Reading
from emuo_ros.sites.geojson import read_geojson
from emuo_ros.sites.geozones import ed269_zones, read_ed269
from emuo_ros.sites.kml import read_kml, read_kmz
from emuo_ros.sites.limits import MAX_BYTES, MAX_CORNERS, MAX_DEPTH, MAX_SHAPES
from emuo_ros.sites.qgc_plan import is_plan, read_plan

_FORMATS = "GeoJSON, a QGroundControl plan, KML, KMZ, ED-269 or ED-318"
_LAST_COMMA = re.compile(r",\s*[]}]\Z")


def read_drawing(paths: Sequence[str | Path]) -> Drawing:
    """Read and merge site files. Whatever is wrong raises InputError with the file, the feature and the cause."""
    return Drawing([_read_file(path) for path in dict.fromkeys(map(Path, paths))])


def _read_file(path: Path) -> Reading:
    reading = Reading(str(path))
    if _is_zip(path):
        read_kmz(path, reading)
    else:
        text, guessed = read_decoded(path, MAX_BYTES)
        if guessed:
            reading.remark(reading.path, "the file is not UTF-8, so its names were read as Windows-1252.")
        first = text.lstrip()[:1]
        if first == "<":
            read_kml(text, reading)
        elif first in ("{", "["):
            _read_json(_parse_json(text, path), reading)
        elif first:
            raise InputError(f"{path}: this is not {_FORMATS}: it begins with {text.lstrip()[:20]!r}.")
        else:
            raise InputError(f"{path}: the file is empty.")
    if not reading.features and not reading.format_name.startswith("ED-"):
        causes = "".join(f" {note}" for note in reading.notes[:1])
        raise InputError(f"{path}: the file has no fence, zone, crowd, building or pad.{causes}")
    return reading


def _is_zip(path: Path) -> bool:
    try:
        if not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            return file.read(2) == b"PK"
    except OSError:
        return False  # reading it as text gives the cause


def _parse_json(text: str, path: Path) -> Any:
    """Counting comes first, as it takes a hundredth of the time and none of the memory."""
    if text.count('"coordinates"') > MAX_SHAPES:
        raise InputError(f"{path}: the file has more than the limit of {MAX_SHAPES:,} shapes.")
    if text.count("[") + text.count("{") > MAX_CORNERS:
        raise InputError(f"{path}: the file has more than the limit of {MAX_CORNERS:,} corners.")
    try:
        # Text that was copied from a web page is indented with no-break spaces.
        return json.loads(text.replace("\u00a0", " "), strict=False)
    except json.JSONDecodeError as error:
        cause = "the file ends too soon" if error.pos >= len(text.rstrip()) else error.msg.removesuffix(" at")
        if _LAST_COMMA.search(text[max(error.pos - 200, 0) : error.pos + 1]):
            cause = "a comma stands after the last item"
        raise InputError(f"{path}, line {error.lineno}, column {error.colno}: not valid JSON: {cause}.") from None
    except RecursionError:
        raise InputError(f"{path}: the file is nested deeper than the limit of {MAX_DEPTH}.") from None
    except ValueError:
        raise InputError(f"{path}: a number has thousands of digits.") from None


def _read_json(document: Any, reading: Reading) -> None:
    if (zones := ed269_zones(document)) is not None:
        read_ed269(zones, reading)
    elif isinstance(document, list):
        read_geojson({"features": document}, reading)
    elif is_plan(document):
        read_plan(document, reading)
    elif document.keys() & {"features", "geometry", "geometries", "coordinates"}:
        read_geojson(document, reading)
    else:
        raise InputError(f"{reading.path}: this JSON is not {_FORMATS}.")
