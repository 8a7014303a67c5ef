"""Reads a site back from a trace or a message, which may have been damaged on the way."""

from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.site import Site

_FARTHEST_M = 1e7
_ZONE_HEIGHTS = "floor_m", "ceiling_m"
_POLYGONS = shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON


def stored_frame(stored: Any) -> MapFrame:
    """The frame in a JSON object. Keys that are not known are left out."""
    values = stored if isinstance(stored, dict) else {}
    latitude, longitude, altitude_m = (values.get(name) for name in ("latitude_deg", "longitude_deg", "altitude_m"))
    if not (_are_numbers([latitude], 90) and _are_numbers([longitude], 360) and _are_heights([altitude_m])):
        raise InputError(f"the origin must be a latitude_deg and a longitude_deg on Earth, not {stored!r:.100}")
    return MapFrame(values["latitude_deg"], values["longitude_deg"], altitude_m)


def stored_site(stored: Any) -> Site:
    """`Site.from_json`, with one InputError for whatever could not have come from `to_json`."""
    try:
        _check_values(stored)
        with np.errstate(invalid="ignore"):
            site = Site.from_json(stored)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the site lacks the key {error}") from None
    except (ValueError, TypeError, AttributeError, NotImplementedError, ShapelyError):
        raise InputError("the site is not one that emuo_ros has written") from None
    for name in ("fence", "crowd"):
        _check_shapes(name, [] if getattr(site, name) is None else [getattr(site, name)])
    _check_shapes("zones", [zone.shape for zone in site.zones])
    _check_shapes("buildings", site.buildings.footprints)
    return site


def _check_values(stored: Any) -> None:
    if stored["frame"] is not None:
        stored_frame(stored["frame"])
    buildings, zones = stored["buildings"], stored["zones"]
    columns = [buildings[name] for name in ("footprints", "names", "height_m", "ground_m")]
    if not all(isinstance(column, list) and len(column) == len(columns[0]) for column in columns):
        raise InputError("the site's buildings must each have a footprint, a name, a height and a ground")
    if not (_are_numbers(columns[2] + columns[3]) and _are_heights([z[key] for z in zones for key in _ZONE_HEIGHTS])):
        raise InputError("the site has a height that is not a finite number")
    texts = [*columns[0], *columns[1], *(zone[key] for zone in zones for key in ("name", "shape"))]
    texts += [stored[name] for name in ("fence", "crowd") if stored[name] is not None]
    if not set(map(type, texts)) <= {str}:
        raise InputError("the site has a name or a shape that is not text")
    if not all(len(pad_m) == 2 and _are_numbers(pad_m) for pad_m in stored["pads_m"]):
        raise InputError("the site's pads must be pairs of finite numbers")


def _check_shapes(name: str, shapes: Any) -> None:
    shapes = np.array(shapes, object)
    are_polygons = np.isin(shapely.get_type_id(shapes), _POLYGONS).all()
    in_map = are_polygons and (np.abs(shapely.bounds(shapes)) <= _FARTHEST_M).all()
    if not (in_map and shapely.is_valid(shapes).all()):
        raise InputError(f"the site's {name} must be valid polygons in the map")


def _are_numbers(values: list[Any], largest: float = _FARTHEST_M) -> bool:
    return all(type(value) in (int, float) and abs(value) <= largest for value in values)


def _are_heights(values: list[Any]) -> bool:
    return _are_numbers([value for value in values if value is not None])
