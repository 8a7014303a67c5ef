"""Our fence and zones as a geofence that PX4 holds by itself."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.params import Params
from emuo_ros.px4.link import FenceItem

INSIDE_POLYGON, OUTSIDE_POLYGON, OUTSIDE_CIRCLE = 5001, 5002, 5004
MOST_ITEMS = 64  # PX4's DM_KEY_FENCE_POINTS_MAX


def fence_items(params: Params, frame: MapFrame, pad_m: Floats) -> list[FenceItem]:
    """The part of the fence nearest `pad_m` (2,), since PX4 would want a vehicle inside all parts, and its zones.

    Roofs are left out: PX4's geofence has no heights. Outlines with too many corners are simplified, by no more than
    half of the margin that plans keep from them.
    """
    airspace = params.airspace
    fence = min(shapely.get_parts(airspace.fence), key=shapely.Point(pad_m).distance)
    zones = [zone for zone in airspace.keep_out if zone.kind == "zone" and fence.dwithin(zone.shape, zone.radius_m)]
    circles = [zone for zone in zones if zone.shape.geom_type == "Point"]
    outline = shapely.Polygon(fence.exterior)
    barred = shapely.union_all([outline - fence, *(zone.outline() for zone in zones if zone not in circles)])
    parts, pad = _without_holes(barred & outline.buffer(airspace.margin_m, 1)), shapely.Point(pad_m)
    for tolerance_m in np.linspace(0, airspace.margin_m / 2, 8):
        inside, outside = outline.simplify(tolerance_m), [part.simplify(tolerance_m) for part in parts]
        if tolerance_m and (not inside.contains(pad) or any(part.intersects(pad) for part in outside)):
            continue  # PX4 would drop the polygon that bars its home
        items = _corners(INSIDE_POLYGON, inside, frame)
        for part in outside:
            items += _corners(OUTSIDE_POLYGON, part, frame)
        for zone in circles:
            latitude, longitude = frame.to_degrees(zone.shape.coords[0])
            items.append(FenceItem(OUTSIDE_CIRCLE, zone.radius_m, float(latitude), float(longitude)))
        if len(items) <= MOST_ITEMS:
            return items
    raise InputError(
        f"upload_fence: the fence and zones have {len(items)} corners, and PX4 holds {MOST_ITEMS}:"
        " draw them more simply, or leave upload_fence off"
    )


def _without_holes(shape: BaseGeometry) -> list[BaseGeometry]:
    """Polygons that cover it, cut through each hole."""
    parts = []
    for part in shapely.get_parts(shape):
        if part.area and part.interiors:
            west, south, east, north = part.bounds
            cut_m = shapely.Polygon(part.interiors[0]).representative_point().x
            for left, right in ((west - 1, cut_m), (cut_m, east + 1)):
                parts += _without_holes(part & shapely.box(left, south - 1, right, north + 1))
        elif part.area:
            parts.append(part)
    return parts


def _corners(command: int, polygon: BaseGeometry, frame: MapFrame) -> list[FenceItem]:
    latitudes, longitudes = frame.to_degrees(shapely.get_coordinates(polygon)[:-1])
    return [FenceItem(command, len(latitudes), *each) for each in zip(latitudes, longitudes, strict=True)]
