"""GeoJSON's geometries, taken apart."""

from collections.abc import Iterator
from typing import Any

from emuo_ros.model.errors import InputError
from emuo_ros.sites.features import member, members
from emuo_ros.sites.limits import MAX_DEPTH

_KINDS = {kind.lower(): kind for kind in ("Point", "LineString", "Polygon")}


def single_geometries(geometry: Any, where: str, depth: int = 0) -> Iterator[tuple[str, list[Any], dict[str, Any]]]:
    """Each Point, LineString and Polygon that is not empty: its kind, its coordinates, and the object that holds it."""
    if not (geometry := member(geometry, where, "the geometry")):
        return
    if depth > MAX_DEPTH:
        raise InputError(f"{where}: collections are nested deeper than the limit of {MAX_DEPTH}.")
    stated = str(geometry.get("type")).strip().lower()
    if stated == "geometrycollection":
        shared = {"layer": geometry["layer"]} if "layer" in geometry else {}
        for part in members(geometry.get("geometries"), where, "geometries"):
            yield from single_geometries(shared | part, where, depth + 1)
        return
    if (kind := _KINDS.get(stated.removeprefix("multi"))) is None:
        raise InputError(f"{where}: {geometry.get('type')!r:.40} is not a type of GeoJSON geometry.")
    coordinates = geometry.get("coordinates")
    for single in coordinates if stated.startswith("multi") and isinstance(coordinates, list) else [coordinates]:
        if not isinstance(single, list):
            raise InputError(f"{where}: the coordinates of a {kind} must be a list, not {single!r:.40}.")
        if single not in ([], [[]]):
            yield kind, single, geometry
