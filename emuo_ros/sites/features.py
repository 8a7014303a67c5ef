"""What every reader gives: single shapes in degrees, each with its role and its place in its file."""

import math
import re
import unicodedata
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.sites.limits import MAX_NAME_LENGTH, MAX_RADIUS_M, MAX_SHAPES

FOOT_M = 0.3048
_CIRCLE_ERROR_M = 0.25
_LENGTH = re.compile(r"([-+]?\d+(?:\.\d*|,\d\d?)?(?:e[-+]?\d+)?) ?(m|met(?:er|re)s?|ft|feet|')?(?: ?(\d\d?)\")?")


class Role(str, Enum):
    """What a shape is for. HOME is a plan's planned home."""

    FENCE = "fence"
    NO_FLY = "no_fly"
    CROWD = "crowd"
    BUILDING = "building"
    PAD = "pad"
    HOME = "home"


class Height(NamedTuple):
    """A zone's floor or ceiling, above the "ground", the "sea" or the "ellipsoid"."""

    metres: float
    above: str = "ground"


@dataclass(slots=True)
class Feature:
    """One polygon, or one point."""

    role: Role
    name: str
    where: str  # the file and the feature, as messages begin
    rings: list[Floats]  # (n, 2) longitudes and latitudes: the outline and then its holes, or just the point
    floor: Height | None = None
    ceiling: Height | None = None
    height_m: float = math.nan
    ground_m: float = math.nan  # above the sea


@dataclass
class Reading:
    """What has been read from one file so far."""

    path: str
    format_name: str = ""
    features: list[Feature] = field(default_factory=list)
    _remarks: dict[str, tuple[str, int]] = field(default_factory=dict)

    def where(self, label: str, name: str = "") -> str:
        """How messages name a feature."""
        return f"{self.path}, {label}" + (f" ({name!r})" if name else "")

    def add(self, feature: Feature) -> None:
        """Keep a feature."""
        if len(self.features) >= MAX_SHAPES:
            raise InputError(f"{self.path}: the file has more than the limit of {MAX_SHAPES:,} shapes.")
        self.features.append(feature)

    def remark(self, where: str, text: str) -> None:
        """Note something about a feature. The same words about many features make one note."""
        first, count = self._remarks.get(text, (where, 0))
        self._remarks[text] = first, count + 1

    @property
    def notes(self) -> list[str]:
        """The remarks, in the order of their first features."""
        return [f"{first}{and_more(count)}: {text}" for text, (first, count) in self._remarks.items()]


def and_more(count: int) -> str:
    """What follows the name of the first of `count` things."""
    return f" and {count - 1:,} more" if count > 1 else ""


def plain_name(value: Any) -> str:
    """A name as one short line of printable text."""
    if isinstance(value, bool) or not isinstance(value, (str, int, float)):
        return ""
    name = unicodedata.normalize("NFC", " ".join(str(value).split())[:MAX_NAME_LENGTH])
    return name if name.isprintable() else "".join(filter(str.isprintable, name))


def members(value: Any, where: str, what: str) -> list[dict[str, Any]]:
    """A JSON list of objects, which may be missing."""
    if value is None:
        return []
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise InputError(f"{where}: {what} must be a list of objects, not {value!r:.60}.")
    return value


def member(value: Any, where: str, what: str) -> dict[str, Any]:
    """A JSON object, which may be missing. PHP writes an empty one as a list."""
    if value is None or value == []:
        return {}
    if not isinstance(value, dict):
        raise InputError(f"{where}: {what} must be an object, not {value!r:.60}.")
    return value


def as_metres(value: Any) -> float:
    """A number, or text such as "12,5", "12 m" or "40 ft". NaN if it is neither."""
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return float(value) if abs(value) < 1e12 else math.nan
    if isinstance(value, str) and len(value) < 40 and (match := _LENGTH.fullmatch(" ".join(value.lower().split()))):
        number = float(match[1].replace(",", "."))
        return as_metres((number + int(match[3] or 0) / 12) * FOOT_M if match[2] in ("ft", "feet", "'") else number)
    return math.nan


def metres(value: Any, where: str, what: str) -> float:
    """As `as_metres`, for a length that must be there."""
    if math.isnan(length_m := as_metres(value)):
        raise InputError(f"{where}: {what} " + ("is missing." if value is None else f"{value!r:.40} is not a length."))
    return length_m


def positions(values: Any, where: str, *, latitude_first: bool = False) -> Floats:
    """Longitudes and latitudes (n, 2) from a list of positions, which may have heights too."""
    try:
        if not all(type(position) is list for position in values):
            raise TypeError
        degrees = np.array([position[:2] for position in values], float).reshape(len(values), 2)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{where}: expected positions of two or three numbers, not {values!r:.60}.") from None
    degrees = degrees[:, ::-1] if latitude_first else degrees
    if len(degrees) and not np.abs(degrees).max() <= 90:
        _refuse_impossible(degrees, where, latitude_first)
    return degrees


def polygon(rings: list[Floats], where: str, role: Role) -> list[Floats]:
    """Rings, once it is sure that they can enclose something."""
    if not rings or not len(rings[0]):
        raise InputError(f"{where}: the {noun(role)} is empty: it has no corners.")
    for ring in rings:
        if (corners := len(ring) - (ring[:1].tolist() == ring[-1:].tolist() and len(ring) > 1)) < 3:
            raise InputError(f"{where}: a ring of the {noun(role)} needs at least 3 corners, and has {corners}.")
    return rings


def circle(centre: Floats, radius_m: float, where: str, role: Role) -> list[Floats]:
    """A polygon that lies just inside a fence's circle, and just outside any other. `centre` is (1, 2)."""
    if not 0 < radius_m <= MAX_RADIUS_M:
        raise InputError(f"{where}: the radius must be above 0 and at most {MAX_RADIUS_M:,.0f} m, not {radius_m:g}.")
    corners = 4 * max(8, math.ceil(math.pi / 4 / math.acos(radius_m / (radius_m + _CIRCLE_ERROR_M))))
    reach_m = radius_m if role is Role.FENCE else radius_m / math.cos(math.pi / corners)
    angle = np.arange(corners) * 2 * np.pi / corners
    frame = MapFrame(centre[0, 1], centre[0, 0])
    latitude, longitude = frame.to_degrees(reach_m * np.column_stack([np.cos(angle), np.sin(angle)]))
    return [np.column_stack([longitude, latitude])]


def noun(role: Role) -> str:
    """A role, in a sentence."""
    return {Role.NO_FLY: "no-fly zone", Role.CROWD: "crowd's area"}.get(role, role.value)


def _refuse_impossible(degrees: Floats, where: str, latitude_first: bool) -> None:
    size = np.abs(degrees)
    if not np.isfinite(size).all():
        raise InputError(f"{where}: a coordinate is not a number.")
    if not (wrong := (size > [180, 90]).any(axis=1)).any():
        return
    longitude, latitude = degrees[wrong.argmax()]
    first, second = (latitude, longitude) if latitude_first else (longitude, latitude)
    if (size <= [90, 180]).all():
        raise InputError(
            f"{where}: latitude {latitude:.10g} is beyond the pole, so latitude and longitude seem to be swapped. "
            f"This format puts {'latitude' if latitude_first else 'longitude'} first."
        )
    raise InputError(
        f"{where}: ({first:.10g}, {second:.10g}) is not in degrees, so the coordinates seem to be projected. "
        "Export the file in WGS 84 (EPSG:4326)."
    )
