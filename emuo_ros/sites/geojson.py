"""Read GeoJSON (RFC 7946)."""

import re
from collections.abc import Iterator
from typing import Any

from emuo_ros.model.errors import InputError
from emuo_ros.sites.features import Reading, member, members, positions
from emuo_ros.sites.geometries import single_geometries
from emuo_ros.sites.geozones import is_ed318, read_ed318_zone
from emuo_ros.sites.limits import MAX_DEPTH
from emuo_ros.sites.properties import Described

# WGS 84, and the national systems in degrees that lie within about 2 m of it.
_IN_DEGREES = re.compile(r"CRS:?84|\b(4326|4979|4258|4269|4171|4283|7844|6668)$", re.IGNORECASE)


def read_geojson(document: dict[str, Any], reading: Reading) -> None:
    """A collection, a feature or a bare geometry. ED-318 zones are GeoJSON features too."""
    reading.format_name = "GeoJSON"
    for number, feature in enumerate(_features(document, reading.path, 0), 1):
        label = f"feature {number}"
        properties = member(feature.get("properties"), reading.where(label), "properties")
        if is_ed318(properties, feature.get("geometry")):
            reading.format_name = "ED-318"
            read_ed318_zone(properties, feature.get("geometry"), label, reading)
            continue
        tags = properties.get("tags")  # some exports of OpenStreetMap keep them apart
        properties = {"id": feature.get("id")} | (tags if isinstance(tags, dict) else {}) | properties
        _add_shapes(Described(reading, label, properties), feature.get("geometry"))


def _features(item: dict[str, Any], path: str, depth: int) -> Iterator[dict[str, Any]]:
    if depth > MAX_DEPTH:
        raise InputError(f"{path}: collections are nested deeper than the limit of {MAX_DEPTH}.")
    if "crs" in item:
        _refuse_projection(item["crs"], path)
    if "features" in item or item.get("type") == "FeatureCollection":
        for feature in members(item.get("features"), path, "features"):
            yield from _features(feature, path, depth + 1)
    elif "geometry" in item or item.get("type") == "Feature":
        yield item
    else:
        yield {"geometry": item}


def _refuse_projection(crs: Any, path: str) -> None:
    name = member(member(crs, path, "crs").get("properties"), path, "crs.properties").get("name")
    if isinstance(name, str) and not _IN_DEGREES.search(name.strip()):
        raise InputError(
            f"{path}: the coordinates are projected, or on another datum: crs is {name!r:.60}. "
            "Export the file in WGS 84 (EPSG:4326)."
        )


def _add_shapes(described: Described, geometry: Any) -> None:
    where, empty = described.where, True
    for kind, coordinates, _owner in single_geometries(geometry, where):
        empty = False
        if kind == "Polygon":
            described.add_polygon([positions(ring, where) for ring in coordinates])
        elif kind == "Point":
            described.add_point(positions([coordinates], where))
        else:
            described.add_line(positions(coordinates, where))
    if empty:
        described.add_nothing()
