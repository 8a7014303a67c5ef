"""Read the geofence and the planned home of a QGroundControl plan. Its positions put latitude first."""

from typing import Any

from emuo_ros.model.errors import InputError
from emuo_ros.sites.features import (
    Feature,
    Reading,
    Role,
    as_metres,
    circle,
    member,
    members,
    metres,
    polygon,
    positions,
)


def is_plan(document: dict[str, Any]) -> bool:
    """Whether this JSON is a plan."""
    return document.get("fileType") == "Plan" or "geoFence" in document


def read_plan(document: dict[str, Any], reading: Reading) -> None:
    """Inclusion shapes are the fence, and exclusion shapes are zones. Waypoints and rally points play no part."""
    reading.format_name = "QGroundControl plan"
    path = reading.path
    fence = member(document.get("geoFence"), path, "geoFence")
    polygons = members(fence.get("polygons"), path, "geoFence.polygons")
    if fence.get("polygon"):  # version 1 has one inclusion polygon
        polygons = [*polygons, {"inclusion": True, "polygon": fence["polygon"]}]
    for number, shape in enumerate(polygons, 1):
        where = reading.where(f"polygon {number}")
        role = _role(shape, where)
        rings = polygon([positions(shape.get("polygon", []), where, latitude_first=True)], where, role)
        reading.add(Feature(role, f"polygon {number}", where, rings))
    for number, shape in enumerate(members(fence.get("circles"), path, "geoFence.circles"), 1):
        where = reading.where(f"circle {number}")
        role, disc = _role(shape, where), member(shape.get("circle"), where, "circle")
        centre = positions([disc.get("center")], where, latitude_first=True)
        rings = circle(centre, metres(disc.get("radius"), where, "the radius"), where, role)
        reading.add(Feature(role, f"circle {number}", where, rings))
    if sum(feature.role is Role.FENCE for feature in reading.features) > 1:
        reading.remark(path, "UAVs may fly in any of the inclusion shapes, but an autopilot may demand all at once.")
    if not reading.features:
        reading.remark(path, "the plan has no geofence.")
    _add_home(member(document.get("mission"), path, "mission").get("plannedHomePosition"), reading)


def _role(shape: dict[str, Any], where: str) -> Role:
    if not isinstance(inclusion := shape.get("inclusion"), bool):
        raise InputError(f"{where}: inclusion must be true or false, not {inclusion!r:.40}.")
    return Role.FENCE if inclusion else Role.NO_FLY


def _add_home(home: Any, reading: Reading) -> None:
    """A plan without a mission has its home at zeros or nulls, and one without terrain data at a height of 0."""
    if home is None or (isinstance(home, list) and not any(home[:2])):
        return
    where = reading.where("plannedHomePosition")
    feature = Feature(Role.HOME, "the planned home", where, [positions([home], where, latitude_first=True)])
    if len(home) > 2 and home[2] and -500 <= as_metres(home[2]) <= 9000:
        feature.ground_m = as_metres(home[2])
    reading.add(feature)
