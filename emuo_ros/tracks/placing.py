"""Put fixes on the map: a square with its corner at the origin, x east and y north, in metres."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.tracks.fixes import Fixes
from emuo_ros.tracks.limits import MAX_AREA_M

SHIFTED = "The tracks were shifted"
METRES_PER_DEGREE = 111_200.0
_KEPT_OFFSET_M = 1000.0


def rough_m(fixes: Fixes) -> Floats:
    """Metres (F, 2) in which to find strays. The map itself folds the far side of the Earth onto the near."""
    if not fixes.in_degrees:
        return fixes.point
    longitude, latitude = _unwrapped(fixes.point[:, 0]), fixes.point[:, 1]
    return METRES_PER_DEGREE * np.column_stack([longitude * np.cos(np.radians(np.median(latitude))), latitude])


def place_degrees(fixes: Fixes, frame: MapFrame | None) -> MapFrame:
    """Project `fixes.point` into `frame` or, without one, into a frame at the fixes' south-west corner."""
    _refuse_spread(fixes, rough_m(fixes), slack=1.01)
    longitude, latitude = _unwrapped(fixes.point[:, 0]), fixes.point[:, 1]
    if frame:
        fixes.point = project(latitude, longitude, frame)
    else:
        fixes.point, frame = _project_from_corner(latitude, longitude)
    _refuse_spread(fixes, fixes.point)
    return frame


def place_metres(fixes: Fixes, frame: MapFrame | None, notes: list[str]) -> tuple[float, float]:
    """Shift `fixes.point` onto the map, unless `frame` says where that is. Returns the files' x and y of map (0, 0)."""
    _refuse_spread(fixes, fixes.point)
    low_m, high_m = fixes.point.min(axis=0), fixes.point.max(axis=0)
    is_near = low_m.max() <= max(_KEPT_OFFSET_M, (high_m - low_m).max()) and high_m.max() <= MAX_AREA_M
    if frame:
        refuse_off_the_map(fixes.point)
    if frame or (low_m.min() >= 0 and is_near):
        return 0.0, 0.0
    fixes.point = fixes.point - low_m
    notes.append(
        f"{SHIFTED}, having {'negative coordinates' if low_m.min() < 0 else 'coordinates far from the origin'}: "
        f"the map's (0, 0) is x = {low_m[0]:.10g} m, y = {low_m[1]:.10g} m in the files."
    )
    return float(low_m[0]), float(low_m[1])


def project(latitude: Floats, longitude: Floats, frame: MapFrame) -> Floats:
    """East and north (F, 2) in a frame that came from elsewhere, and so may be nowhere near."""
    if (away_m := frame.distance_m(latitude, longitude).min()) > MAX_AREA_M:
        raise InputError(
            f"the tracks, at latitude {latitude[0]:.6g} and longitude {longitude[0]:.6g}, are {away_m / 1000:,.0f} km "
            f"from the map's origin at {frame.latitude_deg:.6g} and {frame.longitude_deg:.6g}. "
            "Check that they belong to this site, and that latitude and longitude are not swapped."
        )
    return frame.to_map(latitude, longitude)


def refuse_off_the_map(point_m: Floats) -> None:
    """Metres in a grid of their own, such as UTM, cannot be laid on a map that has its place on Earth."""
    if np.abs(point_m).max() > MAX_AREA_M:
        raise InputError(
            f"the tracks are in metres, from x = {point_m[0, 0]:.10g} and y = {point_m[0, 1]:.10g}, which is not on "
            "this site's map. Give latitude and longitude, or metres east and north of the map's origin."
        )


def _project_from_corner(latitude: Floats, longitude: Floats) -> tuple[Floats, MapFrame]:
    frame = MapFrame(float(latitude.min()), float((longitude.min() + 180) % 360 - 180))
    # Parallels curve on the plane, so the corner is moved until the fixes touch both axes.
    for _ in range(20):
        point_m = frame.to_map(latitude, longitude)
        corner_m = point_m.min(axis=0)
        if np.abs(corner_m).max() < 1e-6:
            break
        frame = MapFrame(*map(float, frame.to_degrees(corner_m)))
    return point_m - corner_m, frame


def _unwrapped(longitude: Floats) -> Floats:
    """Without a leap at the 180th meridian, or at Greenwich in degrees from 0 to 360."""
    if np.ptp(longitude) <= 180:
        return longitude
    return longitude - 360 * np.round((longitude - np.sort(longitude)[len(longitude) // 2]) / 360)


def _refuse_spread(fixes: Fixes, point_m: Floats, slack: float = 1.0) -> None:
    if np.ptp(point_m, axis=0).max() > slack * MAX_AREA_M:
        distance_m = np.hypot(*(point_m - np.median(point_m, axis=0)).T)
        raise fixes.error(
            distance_m.argmax(),
            f"the tracks spread over {np.ptp(point_m, axis=0).max() / 1000:,.5g} km, of which this fix is the furthest "
            f"out, and the map is at most {MAX_AREA_M / 1000:g} km across. Keep the fixes of one place, and check "
            "the columns' units.",
        )
