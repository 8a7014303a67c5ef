"""Our fence and zones as a geofence that PX4 holds by itself."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.params import Params
from emuo_ros.px4.link import AUTOPILOT, OWN_SYSTEM, FenceItem, Telemetry

INSIDE_POLYGON, OUTSIDE_POLYGON, OUTSIDE_CIRCLE = 5001, 5002, 5004
MOST_ITEMS = 64  # PX4's DM_KEY_FENCE_POINTS_MAX
_FENCE_MISSION, _GLOBAL_FRAME = 1, 5
_RETRY_S, _TRIES = 3.0, 4
_REFUSALS = {1: "error", 2: "unsupported frame", 3: "unsupported", 4: "no space", 14: "denied", 15: "cancelled"}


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
    for tolerance_m in np.linspace(0, airspace.margin_m / 2, 8):
        items = _corners(INSIDE_POLYGON, outline.simplify(tolerance_m), frame)
        for part in _without_holes(barred & outline.buffer(airspace.margin_m, 1)):
            items += _corners(OUTSIDE_POLYGON, part.simplify(tolerance_m), frame)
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


class FenceUpload:
    """MAVLink's mission protocol: we give the count, and PX4 asks for each item until it has it."""

    def __init__(self, mav: Any, system_id: int, items: Sequence[FenceItem], telemetry: Telemetry) -> None:
        self._mav, self._target, self._items, self._telemetry = mav, (system_id, AUTOPILOT), items, telemetry
        self._tries, self._retry_at_s = 0, -math.inf
        self._last_was_sent = False
        telemetry.holds_fence, telemetry.fence_failure = False, ""

    @property
    def _over(self) -> bool:
        return self._telemetry.holds_fence or bool(self._telemetry.fence_failure)

    def update(self, wall_s: float) -> None:
        """Begin, or begin again if PX4 has stopped asking."""
        if self._over or wall_s < self._retry_at_s:
            return
        if self._tries == _TRIES:
            self._telemetry.fence_failure = f"PX4 did not finish the upload in {_TRIES} tries"
            return
        self._tries, self._retry_at_s = self._tries + 1, wall_s + _RETRY_S
        self._mav.mission_count_send(*self._target, len(self._items), _FENCE_MISSION)

    def receive(self, message: Any, wall_s: float) -> None:
        """Take a request for an item, or the verdict."""
        if self._over or message.mission_type != _FENCE_MISSION or message.target_system != OWN_SYSTEM:
            return
        if message.get_type() != "MISSION_ACK":
            self._send_item(message.seq)
            self._retry_at_s = wall_s + _RETRY_S
        elif not message.type:
            self._telemetry.holds_fence = self._last_was_sent
        elif self._tries == _TRIES:  # an earlier refusal may only mean that a transfer was still open
            self._telemetry.fence_failure = f"PX4 refused it: {_REFUSALS.get(message.type, message.type)}"

    def _send_item(self, number: int) -> None:
        if number < len(self._items):
            item = self._items[number]
            place = round(item.latitude_deg * 1e7), round(item.longitude_deg * 1e7), 0
            self._mav.mission_item_int_send(
                *self._target, number, _GLOBAL_FRAME, item.command, 0, 0, item.size, 0, 0, 0, *place, _FENCE_MISSION
            )
            self._last_was_sent |= number == len(self._items) - 1
