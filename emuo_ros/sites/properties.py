"""Features from shapes and their properties, as GeoJSON and KML both have them."""

import math
import re
from typing import Any

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.sites.features import (
    Feature,
    Height,
    Reading,
    Role,
    as_metres,
    circle,
    metres,
    noun,
    plain_name,
    polygon,
)
from emuo_ros.sites.limits import MAX_HEIGHT_M

LEVEL_M = 3.0
_ROLES = "fence, no_fly, crowd, building or pad"
_WORDS = {
    Role.NO_FLY: r"(?:no[\W_]?(?:fly|drone)|keep[\W_]?out|exclusion|restricted|prohibited)(?:[\W_]?zone)?|nfz",
    Role.FENCE: r"(?:geo[\W_]?)?fence",
    Role.CROWD: "crowd",
    Role.BUILDING: "building",
    Role.PAD: r"(?:(?:launch|landing)[\W_]?)?pad",
}
_ROLE_WORD = re.compile(
    r"(?<![^\W\d_])(?:" + "|".join(f"(?P<{role.value}>{words})" for role, words in _WORDS.items()) + r")s?(?![^\W\d_])"
)


def roles_named(text: str) -> list[Role]:
    """The roles that stand as words in a name, in their order."""
    return list(dict.fromkeys(Role(match.lastgroup) for match in _ROLE_WORD.finditer(text.lower())))


class Described:
    """One feature of a file, which may have several shapes. A role among its properties wins over `role`."""

    def __init__(self, reading: Reading, label: str, properties: dict[str, Any], role: Role | None = None) -> None:
        # A GIS writes every column for every feature, and shapefiles make their names capitals.
        self._values = {key.strip().lower(): value for key, value in properties.items() if value not in (None, "")}
        self.name = plain_name(self._values.get("name")) or plain_name(self._values.get("id"))
        self.where = reading.where(label, self.name)
        self.role = self._stated_role() or role
        self._reading, self._label = reading, label

    def add_polygon(self, rings: list[Floats], height_m: float = math.nan) -> None:
        """`height_m` is a building's height if its properties give none."""
        role = self.role or self._guessed_role()
        rings = polygon(rings, self.where, role)
        if role is Role.PAD:
            self._add(role, [np.unique(rings[0], axis=0).mean(axis=0, keepdims=True)])
        else:
            self._add(role, rings, height_m)

    def add_point(self, point: Floats) -> None:
        """A pad, or the centre (1, 2) of a circle."""
        values = self._values
        radius, unit = values.get("radius_m"), values.get("units", values.get("unit", values.get("uom", "m")))
        if radius is None and self.role is not Role.PAD and (radius := values.get("radius")) is not None:
            radius = radius if str(unit).lower() == "m" else f"{radius} {unit}"
        if self.role is Role.PAD:
            self._add(Role.PAD, [point])
        elif radius is not None:
            role = self.role or self._guessed_role()
            self._add(role, circle(point, metres(radius, self.where, "the radius"), self.where, role))
        elif self.role in (None, Role.BUILDING):
            self._reading.remark(self.where, "skipped, as a point counts only as a pad or with a radius_m.")
        else:
            raise InputError(f"{self.where}: a {noun(self.role)} must be a polygon, or a point with a radius_m.")

    def add_line(self, line: Floats) -> None:
        """A line that ends where it began outlines a polygon."""
        if len(line) > 3 and (line[0] == line[-1]).all():
            self.add_polygon([line])
        elif self.role in (None, Role.BUILDING):
            self._reading.remark(self.where, "skipped, as a line encloses nothing.")
        else:
            raise InputError(f"{self.where}: the {noun(self.role)} is a line that does not close. Draw a polygon.")

    def add_nothing(self) -> None:
        """The feature has no shape."""
        if self.role not in (None, Role.BUILDING):
            raise InputError(f"{self.where}: the {noun(self.role)} is empty: it has no corners.")
        self._reading.remark(self.where, "skipped, as it has no shape.")

    def _add(self, role: Role, rings: list[Floats], height_m: float = math.nan) -> None:
        feature = Feature(role, self.name, self.where, rings)
        if role is Role.BUILDING:
            feature.height_m = self._height_m(height_m)
            if "ground_m" in self._values:
                feature.ground_m = metres(self._values["ground_m"], self.where, "ground_m")
                if not -500 <= feature.ground_m <= 9000:
                    raise InputError(f"{self.where}: no ground is {feature.ground_m:g} m above the sea.")
        else:
            feature.name = self.name or self._label
        if role is Role.NO_FLY:
            feature.floor, feature.ceiling = (
                Height(metres(self._values[key], self.where, key)) if key in self._values else None
                for key in ("floor_m", "ceiling_m")
            )
        self._reading.add(feature)

    def _stated_role(self) -> Role | None:
        if (stated := self._values.get("role")) is None:
            return None
        if not isinstance(stated, str) or not (match := _ROLE_WORD.fullmatch(stated.strip().lower())):
            raise InputError(f"{self.where}: the role must be {_ROLES}, not {stated!r:.40}.")
        return Role(match.lastgroup)

    def _guessed_role(self) -> Role:
        values = self._values
        tagged = values.get("building", "no") not in ("no", False)
        if tagged or "building:levels" in values:
            return Role.BUILDING
        if "height" in values or "height_m" in values:
            if Role.NO_FLY not in roles_named(self.name):
                return Role.BUILDING
            self._reading.remark(self.where, "taken as a no-fly zone for its name, although it has a height.")
            return Role.NO_FLY
        self._reading.remark(self.where, f"taken as a no-fly zone, as it has no role ({_ROLES}) and no height.")
        return Role.NO_FLY

    def _height_m(self, otherwise_m: float) -> float:
        """Open maps have all sorts of text in these tags, and one odd building must not cost the city."""
        for key, unit_m in (("height", 1.0), ("height_m", 1.0), ("building:levels", LEVEL_M)):
            if key in self._values:
                if 0 <= (height_m := unit_m * as_metres(self._values[key])) <= MAX_HEIGHT_M:
                    return height_m
                self._reading.remark(self.where, f"its {key} is ignored, as it does not give 0 to {MAX_HEIGHT_M:g} m.")
        return otherwise_m if 0 < otherwise_m <= MAX_HEIGHT_M else math.nan
