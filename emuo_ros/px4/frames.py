"""From a vehicle's NED frame to latitude and longitude on PX4's sphere, and from there to the shared `map`."""

import math
from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame

EARTH_RADIUS_M = 6_371_000.0  # PX4's sphere; the ellipsoid would disagree with it by metres in a kilometre
_PATCH_M = 200.0  # within which the two projections differ from a linear map by under a millimetre


@dataclass(frozen=True)
class GeoPoint:
    """A place on Earth, with its altitude above mean sea level."""

    latitude_deg: float
    longitude_deg: float
    altitude_m: float

    def __str__(self) -> str:
        return f"{self.latitude_deg:.7f},{self.longitude_deg:.7f},{self.altitude_m:.1f}"

    def moved_by(self, offset_m: Floats) -> "GeoPoint":
        """The point east, north and up (3,) of here, on the azimuthal equidistant projection."""
        east, north = offset_m[:2] / EARTH_RADIUS_M
        angle = math.hypot(east, north)
        shrink = math.sin(angle) / angle if angle else 1.0
        x, y, z = np.array([east * shrink, north * shrink, math.cos(angle)]) @ self._axes()
        latitude, longitude = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
        return GeoPoint(math.degrees(latitude), math.degrees(longitude), self.altitude_m + float(offset_m[2]))

    def _axes(self) -> Floats:
        """Rows: the directions east, north and up, in Earth-centred coordinates."""
        latitude, longitude = math.radians(self.latitude_deg), math.radians(self.longitude_deg)
        sin_lat, cos_lat = math.sin(latitude), math.cos(latitude)
        sin_lon, cos_lon = math.sin(longitude), math.cos(longitude)
        return np.array(
            [
                [-sin_lon, cos_lon, 0.0],
                [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
                [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
            ]
        )


def swap_enu_ned(vector: Floats) -> Floats:
    """An ENU vector (3,) in NED, or the reverse."""
    return np.array([vector[1], vector[0], -vector[2]])


def parse_origin(text: str) -> MapFrame:
    """From 'LATITUDE,LONGITUDE' with or without ',ALTITUDE'."""
    try:
        numbers = [float(word) for word in text.strip("[] ").replace(",", " ").split()]
    except ValueError:
        numbers = []
    if len(numbers) not in (2, 3) or not all(
        abs(x) <= most for x, most in zip(numbers, (89.9, 180, 1e4), strict=False)
    ):
        raise InputError(
            "origin must be LATITUDE,LONGITUDE,ALTITUDE in degrees and metres above sea level,"
            f" such as 47.397742,8.545594,489.4, or the first two alone, not {text!r:.80}"
        )
    return MapFrame(*numbers)


def describe(frame: MapFrame) -> str:
    """As the setting `origin` takes it."""
    altitude = "" if frame.altitude_m is None else f",{frame.altitude_m:.1f}"
    return f"{frame.latitude_deg:.7f},{frame.longitude_deg:.7f}{altitude}"


def on_earth(position_m: Floats, frame: MapFrame) -> GeoPoint:
    """Where a map position (3,) is."""
    latitude_deg, longitude_deg = frame.to_degrees(position_m[:2])
    return GeoPoint(float(latitude_deg), float(longitude_deg), (frame.altitude_m or 0.0) + float(position_m[2]))


def local_to_map(position_ned_m: Floats, local_origin: GeoPoint, frame: MapFrame) -> Floats:
    """A vehicle's local position (3,) in the map."""
    point = local_origin.moved_by(swap_enu_ned(position_ned_m))
    return np.append(frame.to_map(point.latitude_deg, point.longitude_deg), point.altitude_m - (frame.altitude_m or 0))


class Patch:
    """`local_to_map` made linear near a local position: many times faster, and it turns velocities too."""

    def __init__(self, near_ned_m: Floats, local_origin: GeoPoint, frame: MapFrame) -> None:
        self._near_ned_m, self._origin = near_ned_m, local_origin
        self._near_m = local_to_map(near_ned_m, local_origin, frame)
        axes = [local_to_map(near_ned_m + axis, local_origin, frame) - self._near_m for axis in np.eye(3)]
        self.to_map_axes, self.to_local_axes = np.array(axes), np.linalg.pinv(axes)  # multiply a vector from the right

    def covers(self, position_ned_m: Floats, local_origin: GeoPoint) -> bool:
        """Whether it still holds for this sample."""
        return local_origin == self._origin and math.dist(position_ned_m, self._near_ned_m) < _PATCH_M

    def to_map(self, position_ned_m: Floats) -> Floats:
        """A local position (3,) in the map."""
        return self._near_m + (position_ned_m - self._near_ned_m) @ self.to_map_axes

    def to_local(self, position_m: Floats) -> Floats:
        """A map position (3,) in the local frame."""
        return self._near_ned_m + (position_m - self._near_m) @ self.to_local_axes
