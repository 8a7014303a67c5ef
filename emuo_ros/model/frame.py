"""The `map` frame: east and north on the plane that touches the WGS 84 ellipsoid at the origin."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from emuo_ros.model.arrays import Floats

_EQUATOR_M = 6_378_137.0
_AXES_M = _EQUATOR_M * np.array([1, 1, 1 - 1 / 298.257223563])


@dataclass(frozen=True)
class MapFrame:
    """Where map (0, 0) is on Earth. Heights count from the base's ground, at `altitude_m` above the sea if known."""

    latitude_deg: float
    longitude_deg: float
    altitude_m: float | None = None

    def to_map(self, latitude_deg: ArrayLike, longitude_deg: ArrayLike) -> Floats:
        """East and north (..., 2). The far side of the Earth folds onto the near one: see `distance_m`."""
        return np.asarray((_on_ellipsoid_m(latitude_deg, longitude_deg) - self._origin_m) @ self._axes[:2].T)

    def to_degrees(self, points_m: ArrayLike) -> tuple[Floats, Floats]:
        """The latitudes and longitudes (...) of map points (..., 2): the inverse of `to_map`."""
        point = (self._origin_m + np.asarray(points_m, float) @ self._axes[:2]) / _AXES_M
        up = self._axes[2] / _AXES_M
        # In units of the axes the ellipsoid is a sphere, and the point drops straight down onto it.
        along, outside = point @ up, (point * point).sum(axis=-1) - 1
        drop_m = outside / (along + np.sqrt(along**2 - (up @ up) * outside))
        x, y, z = np.moveaxis((point - drop_m[..., None] * up) / _AXES_M, -1, 0)
        return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))

    def distance_m(self, latitude_deg: ArrayLike, longitude_deg: ArrayLike) -> Floats:
        """The straight distance (...) from the origin."""
        return np.asarray(np.linalg.norm(_on_ellipsoid_m(latitude_deg, longitude_deg) - self._origin_m, axis=-1))

    @cached_property
    def _origin_m(self) -> Floats:
        return _on_ellipsoid_m(self.latitude_deg, self.longitude_deg)

    @cached_property
    def _axes(self) -> Floats:
        """Rows: east, north and up, in Earth-centred coordinates."""
        up, east = _up(self.latitude_deg, self.longitude_deg), _up(0.0, self.longitude_deg + 90)
        return np.array([east, np.cross(up, east), up])


def _up(latitude_deg: ArrayLike, longitude_deg: ArrayLike) -> Floats:
    latitude, longitude = np.broadcast_arrays(np.radians(latitude_deg), np.radians(longitude_deg))
    return np.stack([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)], -1)


def _on_ellipsoid_m(latitude_deg: ArrayLike, longitude_deg: ArrayLike) -> Floats:
    scaled_m = _AXES_M * _up(latitude_deg, longitude_deg)
    return np.asarray(_AXES_M * scaled_m / np.linalg.norm(scaled_m, axis=-1, keepdims=True))
