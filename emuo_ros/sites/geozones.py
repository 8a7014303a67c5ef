"""Read European UAS geographical zones: EUROCAE ED-269, and ED-318, which is GeoJSON."""

from typing import Any

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.sites.features import (
    FOOT_M,
    Feature,
    Height,
    Reading,
    Role,
    circle,
    member,
    members,
    metres,
    plain_name,
    polygon,
    positions,
)
from emuo_ros.sites.geometries import single_geometries

_UNITS_M = {"M": 1.0, "FT": FOOT_M}
_REFERENCES = {"AGL": "ground", "AMSL": "sea", "WGS84": "ellipsoid"}
_ON_CONDITIONS = ("REQ_AUTHORISATION", "REQ_AUTHORIZATION", "CONDITIONAL", "USPACE")
_RESTRICTIONS = ("PROHIBITED", "NO_RESTRICTION", *_ON_CONDITIONS)


def ed269_zones(document: Any) -> list[Any] | None:
    """The zones, if this is ED-269. Authorities wrap their list in several ways."""
    zones = document
    if isinstance(document, dict):
        zones = document.get("UASZoneList", document.get("features", [document]))
    if isinstance(zones, list) and any(map(_is_ed269, zones)):
        return zones
    return None


def _is_ed269(zone: Any) -> bool:
    return isinstance(zone, dict) and ("restriction" in zone or {"identifier", "geometry"} <= zone.keys())


def read_ed269(zones: list[Any], reading: Reading) -> None:
    """Each volume of each zone that restricts flight."""
    reading.format_name = "ED-269"
    for number, zone in enumerate(members(zones, reading.path, "the zones"), 1):
        name = _name(zone) or f"zone {number}"
        where = reading.where(f"zone {number}", _name(zone))
        periods = zone.get("applicability")
        scheduled = isinstance(periods, list) and any(
            isinstance(period, dict) and _word(period.get("permanent")) != "YES" for period in periods
        )
        if not _restricts(zone.get("restriction"), scheduled, where, reading):
            continue
        volumes = zone.get("geometry")
        if not (volumes := members([volumes] if isinstance(volumes, dict) else volumes, where, "geometry")):
            raise InputError(f"{where}: the zone has no geometry.")
        for volume in volumes:
            unit_m = _unit_m(volume.get("uomDimensions"), where)
            floor, ceiling = (
                _height(volume.get(f"{end}Limit"), volume.get(f"{end}VerticalReference"), unit_m, where)
                for end in ("lower", "upper")
            )
            outline = member(volume.get("horizontalProjection"), where, "horizontalProjection")
            for rings in _outlines(outline, unit_m, where):
                reading.add(Feature(Role.NO_FLY, name, where, rings, floor, ceiling))


def is_ed318(properties: dict[str, Any], geometry: Any) -> bool:
    """Whether a GeoJSON feature is an ED-318 zone. One that the user has given a role is not."""
    layered = isinstance(geometry, dict) and isinstance(geometry.get("layer"), dict)
    return not properties.get("role") and (layered or _word(properties.get("type")) in _RESTRICTIONS)


def read_ed318_zone(properties: dict[str, Any], geometry: Any, label: str, reading: Reading) -> None:
    """Each layer of a zone, if it restricts flight."""
    where = reading.where(label, _name(properties))
    if not _restricts(properties.get("type"), bool(properties.get("limitedApplicability")), where, reading):
        return
    if not (parts := list(single_geometries(geometry, where))):
        raise InputError(f"{where}: the zone has no geometry.")
    for kind, coordinates, owner in parts:
        layer = member(owner.get("layer"), where, "layer")
        unit_m = _unit_m(layer.get("uom"), where)
        floor, ceiling = (
            _height(layer.get(end), layer.get(f"{end}Reference"), unit_m, where) for end in ("lower", "upper")
        )
        if kind == "Point":
            radius_m = metres(member(owner.get("extent"), where, "extent").get("radius"), where, "the radius")
            rings = circle(positions([coordinates], where), radius_m, where, Role.NO_FLY)
        else:
            rings = _polygon(kind, coordinates, where)
        reading.add(Feature(Role.NO_FLY, _name(properties) or label, where, rings, floor, ceiling))


def _outlines(outline: dict[str, Any], unit_m: float, where: str) -> list[list[Floats]]:
    if _word(outline.get("type")) == "CIRCLE":
        radius_m = unit_m * metres(outline.get("radius"), where, "the radius")
        return [circle(positions([outline.get("center")], where), radius_m, where, Role.NO_FLY)]
    if not (parts := list(single_geometries(outline, where))):
        raise InputError(f"{where}: a volume has no horizontalProjection, or an empty one.")
    return [_polygon(kind, coordinates, where) for kind, coordinates, _owner in parts]


def _polygon(kind: str, coordinates: list[Any], where: str) -> list[Floats]:
    if kind != "Polygon":
        raise InputError(f"{where}: a zone must be a polygon or a circle, not a {kind}.")
    return polygon([positions(ring, where) for ring in coordinates], where, Role.NO_FLY)


def _restricts(restriction: Any, scheduled: bool, where: str, reading: Reading) -> bool:
    """Whatever is not plainly free counts as barred."""
    if _word(restriction) == "NO_RESTRICTION":
        reading.remark(where, "skipped, as it is marked NO_RESTRICTION.")
        return False
    if _word(restriction) in _ON_CONDITIONS:
        reading.remark(where, "counts as no-fly, although it is open with an authorisation or on conditions.")
    if scheduled:
        reading.remark(where, "counts as always active, although it has a schedule.")
    return True


def _name(zone: dict[str, Any]) -> str:
    """In English, where it comes in several languages."""
    name = zone.get("name")
    if isinstance(name, list):
        texts = [text for text in name if isinstance(text, dict)]
        name = min(texts, key=lambda text: not _word(text.get("lang")).startswith("EN"), default={}).get("text")
    return plain_name(name) or plain_name(zone.get("identifier"))


def _unit_m(unit: Any, where: str) -> float:
    if unit is not None and _word(unit) not in _UNITS_M:
        raise InputError(f"{where}: the unit must be M or FT, not {unit!r:.40}.")
    return _UNITS_M.get(_word(unit), 1.0)


def _height(limit: Any, reference: Any, unit_m: float, where: str) -> Height | None:
    if limit is None:
        return None
    if _word(reference) not in _REFERENCES:
        raise InputError(f"{where}: a vertical reference must be AGL, AMSL or WGS84, not {reference!r:.40}.")
    return Height(unit_m * metres(limit, where, "the limit"), _REFERENCES[_word(reference)])


def _word(value: Any) -> str:
    return value.strip().upper() if isinstance(value, str) else ""
