"""The shared ENU `map` frame and each vehicle's own NED frame, joined by the projection that PX4 uses."""

import math
from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError

EARTH_RADIUS_M = 6_371_000.0  # PX4's sphere; the ellipsoid would disagree with it by metres in a kilometre


@dataclass(frozen=True)
class GeoPoint:
    """A place on Earth, with its altitude above mean sea level."""

    latitude_deg: float
    longitude_deg: float
    altitude_m: float

    @classmethod
    def parse(cls, text: str) -> "GeoPoint":
        """From 'LATITUDE,LONGITUDE,ALTITUDE'."""
        try:
            latitude, longitude, altitude = map(float, text.strip("[] ").replace(",", " ").split())
        except ValueError:
            latitude = longitude = altitude = math.nan
        if not (abs(latitude) < 90 and abs(longitude) <= 180 and abs(altitude) <= 10_000):
            raise InputError(
                "origin must be LATITUDE,LONGITUDE,ALTITUDE in degrees and metres above sea level,"
                f" such as 47.397742,8.545594,489.4, not {text!r:.80}"
            )
        return cls(latitude, longitude, altitude)

    def __str__(self) -> str:
        return f"{self.latitude_deg:.7f},{self.longitude_deg:.7f},{self.altitude_m:.1f}"

    def offset_to(self, point: "GeoPoint") -> Floats:
        """East, north and up (3,) from here to `point`, on the azimuthal equidistant projection."""
        east, north, up = self._axes() @ point._axes()[2]
        sine = math.hypot(east, north)
        scale_m = EARTH_RADIUS_M * (math.atan2(sine, up) / sine if sine else 1.0)
        return np.array([east * scale_m, north * scale_m, point.altitude_m - self.altitude_m])

    def moved_by(self, offset_m: Floats) -> "GeoPoint":
        """The point east, north and up (3,) of here: the inverse of `offset_to`."""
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


def local_to_map(position_ned_m: Floats, local_origin: GeoPoint, map_origin: GeoPoint) -> Floats:
    """A vehicle's local position (3,) in the map."""
    return map_origin.offset_to(local_origin.moved_by(swap_enu_ned(position_ned_m)))


def map_to_local(position_m: Floats, local_origin: GeoPoint, map_origin: GeoPoint) -> Floats:
    """A map position (3,) in a vehicle's local frame."""
    return swap_enu_ned(local_origin.offset_to(map_origin.moved_by(position_m)))
