"""What the names in a table's header mean."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

_PEOPLE = "subscriber person user pedestrian ped walker subject participant agent ue node device"
# Each role's names, the most telling first: beside `user_id`, a plain `id` is usually the row's number.
_NAMES = {
    "id": " ".join(f"{who}id" for who in f"{_PEOPLE} vehicle track".split()) + f" id {_PEOPLE} uid pid identifier name",
    "time": "timestamp datetime time t ts stamp epoch unixtime unixtimestamp unix utc gpstime elapsed elapsedtime "
    "seconds secs sec",
    "date": "date",
    "latitude": "latitude lat gpslatitude gpslat locationlat positionlat",
    "longitude": "longitude lon lng long gpslongitude gpslon gpslng locationlong positionlong",
    "x": "x posx xpos positionx xposition xcoord xcoordinate easting east",
    "y": "y posy ypos positiony yposition ycoord ycoordinate northing north",
    "demand": "demand demandrate requiredrate",
}


def _units(sizes: dict[str, float]) -> dict[str, float | None]:
    return {"": None} | {name: size for names, size in sizes.items() for name in names.split()}


_TIME_UNITS = _units(
    {"s sec secs seconds": 1, "ms millis milliseconds": 1e-3, "us \u03bcs microseconds": 1e-6, "ns nanoseconds": 1e-9}
    | {"min minutes": 60, "h hours": 3600, "days": 86_400}
) | dict.fromkeys(["utc", "gmt", "local", "iso", "iso8601", "epoch", "unix"])
_LENGTH_UNITS = _units({"m metres meters metre meter": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft feet": 0.3048})
_ANGLE_UNITS = _units({"deg degrees degree dd wgs84": 1})
_RATE_UNITS = _units({"bps bits": 1, "kbps kbits": 1e3, "mbps mbits": 1e6, "gbps gbits": 1e9})
_UNITS = {
    "id": _units({}),
    "time": _TIME_UNITS,
    "date": _TIME_UNITS,
    "latitude": _ANGLE_UNITS,
    "longitude": _ANGLE_UNITS,
    "x": _LENGTH_UNITS,
    "y": _LENGTH_UNITS,
    "demand": _RATE_UNITS,
}
_MEANINGS = {
    name + unit: (role, rank, size)
    for role, names in _NAMES.items()
    for rank, name in enumerate(names.split())
    for unit, size in _UNITS[role].items()
}


@dataclass(frozen=True)
class Heading:
    """A column that the reader understands."""

    role: str
    index: int
    name: str
    unit: float | None = None  # in seconds, metres or bit/s; None where the name gives none
    rank: int = 0


def simplified(name: str) -> str:
    """A name without its case, spaces and punctuation, so that `Time (s)` equals `time_s`."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def recognise(names: Sequence[str]) -> dict[str, list[Heading]]:
    """The columns that could fill each role, the best first. Latitude and longitude displace x and y."""
    found: dict[str, list[Heading]] = {}
    for index, name in enumerate(names):
        if meaning := _MEANINGS.get(simplified(name)):
            role, rank, unit = meaning
            found.setdefault(role, []).append(Heading(role, index, name.strip(), unit, rank))
    if "time" not in found and "date" in found:
        found["time"] = found.pop("date")
    in_degrees = {"latitude", "longitude"} <= found.keys() or not found.keys() & {"x", "y"}
    for role in ("x", "y") if in_degrees else ("latitude", "longitude"):
        found.pop(role, None)
    return {role: sorted(headings, key=lambda heading: heading.rank) for role, headings in found.items()}


def missing_roles(found: dict[str, list[Heading]]) -> list[str]:
    position = ("latitude", "longitude") if found.keys() & {"latitude", "longitude"} else ("x", "y")
    return [role for role in ("time", *position) if role not in found]
