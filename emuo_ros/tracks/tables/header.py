"""What the names of columns mean."""

import re
import unicodedata
from collections.abc import Iterable
from math import pi
from typing import NamedTuple

_PEOPLE = "subscriber person pers user pedestrian ped walker subject participant individual agent ue node device"
# Each role's names, the most telling first: beside `user_id`, a plain `id` is usually the row's number.
_NAMES = {
    "id": "individuallocalidentifier "
    + " ".join(f"{who}id" for who in f"{_PEOPLE} vehicle track trajectory traj object tag".split())
    + f" taglocalidentifier id {_PEOPLE} uid pid identifier name",
    "time": "timestamp datetime time t ts stamp epoch unixtime unixtimestamp unix utc utctime gpstime localtime "
    "simtime timesteptime trackedat recordedat headerstamp elapsed elapsedtime timeofday",
    "frame": "frame fr framenumber frameno framenum frameid",
    "date": "date",
    "year": "year yyyy",
    "month": "month",
    "week": "week gpsweek",
    "day": "day days dayofyear doy",
    "hour": "hour hours hh",
    "minute": "minute minutes min mins mm",
    "second": "seconds second secs sec ss tow gpstow",
    "decisecond": "decisecond deciseconds tenths",
    "centisecond": "centisecond centiseconds hundredths",
    "millisecond": "millisecond milliseconds millis milli msec ms",
    "microsecond": "microsecond microseconds micros usec us",
    "nanosecond": "nanosecond nanoseconds nanosec nanos nsecs nsec ns",
    "fraction": "fraction frac fracs fracsec fractionalsecond fractionalseconds subsecond subseconds subsec",
    "latitude": "latitude lat gpslatitude gpslat locationlat positionlat",
    "longitude": "longitude lon lng long gpslongitude gpslon gpslng locationlong positionlong",
    "x": "x posx xpos positionx xposition xcoord xcoordinate easting east",
    "y": "y posy ypos positiony yposition ycoord ycoordinate northing north",
    "demand": "demand demandrate requiredrate",
}
ROLES = tuple(_NAMES)
TIME_ROLES = ROLES[ROLES.index("time") : ROLES.index("latitude")]
DEGREES, METRES = ("longitude", "latitude"), ("x", "y")


def _units(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


TIME_UNITS = _units(
    {"s sec secs seconds": 1, "ms msec millis milliseconds": 1e-3, "us \u03bcs usec microseconds": 1e-6}
    | {"ns nsec nanoseconds": 1e-9, "min minutes": 60, "h hr hours": 3600, "days": 86_400}
)
_LENGTH_UNITS = _units(
    {"m metres meters metre meter": 1, "km kilometres kilometers": 1e3, "cm centimetres centimeters": 1e-2}
    | {"mm millimetres millimeters": 1e-3, "ft feet foot": 0.3048, "yd yards": 0.9144, "mi miles": 1609.344}
)
_ANGLE_UNITS = _units({"deg degrees degree dd wgs84": 1, "rad": 180 / pi, "e7": 1e-7, "semicircles": 180 / 2**31})
_ANGLE_UNITS |= {f"degrees{side}": 1 for side in ("north", "east", "south", "west")}  # the sign is seen to later
_RATE_UNITS = _units({"bps bits": 1, "kbps kbits": 1e3, "mbps mbits": 1e6, "gbps gbits": 1e9})
# In seconds, degrees, metres or bit/s.
UNITS = {"time": TIME_UNITS, "demand": _RATE_UNITS} | dict.fromkeys(DEGREES, _ANGLE_UNITS)
UNITS |= dict.fromkeys(METRES, _LENGTH_UNITS)
_CLOCK_WORDS = dict.fromkeys(("time", "date"), ("utc", "gmt", "local", "iso", "iso8601", "epoch", "unix"))
_HOLDS_A_POINT = ("field", "position", "pos", "location", "translation", "point", "pose")
# Words in the names of columns that tell neither who is where, nor when.
_BESIDE_THE_POINT = re.compile(
    r"[xyz]|v[xyz]?|alt(itude)?|ele(v|vation)?|height|speed|vel(ocity)?|heading|course|bearing|direction|angle|yaw"
    r"|orientation|accuracy|[hvp]dop|covariance\d*|sat(s|ellites)?|distance"
)
_QUALIFIERS = re.compile(
    r"field|header|gps|pos(e|ition)?|twist|linear|angular|horizontal|vertical|type|[wms]|km|h|ft|mps|kmh|deg|rad"
)
_NUMBERING = re.compile("index|idx|seq(uence)?|fid|unnamed|row|no|nr")
# Fixes of another quality, or at another place, lie elsewhere and yet are the same person's.
_OF_THE_FIX = re.compile(
    "valid|fix|status|quality|provider|source|mode|outlier|visible|activity|state"
    "|place|location|loc|poi|venue|stop|station|room|building|zone|cell|tower|ap|waypoint"
)


class Meaning(NamedTuple):
    role: str
    rank: int  # the lower, the surer
    unit: float | None  # None where the name gives none


_MEANINGS = {
    name + unit: Meaning(role, rank, UNITS.get(role, {}).get(unit))
    for role, names in _NAMES.items()
    for rank, name in enumerate(names.split())
    for unit in ("", *UNITS.get(role, ()), *_CLOCK_WORDS.get(role, ()))
}


def simplified(name: str) -> str:
    """A name without its case, spaces and punctuation, so that `Time (s)` equals `time_s`."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def words_of(name: str) -> list[str]:
    """The lower-case words of a name such as `startX (m)`."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def meaning_of(name: str) -> Meaning | None:
    """By the whole name, or else by the end of a message's field, such as `field.pose.position.x`."""
    if whole := _MEANINGS.get(simplified(name)):
        return whole
    *parents, leaf = map(simplified, re.split(r"[./]", name))
    last = _MEANINGS.get(leaf) if parents else None
    if last and (last.role in ("time", "second", "nanosecond", *DEGREES) or parents[-1] in _HOLDS_A_POINT):
        return last._replace(rank=last.rank + 100)
    return None


def unit_in(name: str, role: str) -> float | None:
    """The unit that a name ends in, whatever else it says."""
    words, units = words_of(name), UNITS.get(role, {})
    return units.get("".join(words[-2:])) or units.get("".join(words[-1:]))


def position_roles(roles: Iterable[str]) -> tuple[str, str]:
    """The pair that gives the position. Latitude and longitude displace x and y."""
    present = set(roles)
    return DEGREES if present.issuperset(DEGREES) or (present & set(DEGREES) and not present & set(METRES)) else METRES


def is_beside_the_point(name: str) -> bool:
    """Whether a name says that its column holds heights, speeds or the like, and says nothing more, as x_unit does."""
    words = [word for word in words_of(name) if not _QUALIFIERS.fullmatch(word)]
    return bool(words) and all(map(_BESIDE_THE_POINT.fullmatch, words))


def may_number_rows(name: str) -> bool:
    return not name.strip() or _has_word(name, _NUMBERING)


def tells_of_a_measure(name: str) -> bool:
    return _has_word(name, _BESIDE_THE_POINT)


def may_name_people(name: str) -> bool:
    return not (tells_of_a_measure(name) or _has_word(name, _OF_THE_FIX))


def _has_word(name: str, words: re.Pattern[str]) -> bool:
    return any(map(words.fullmatch, words_of(name)))
