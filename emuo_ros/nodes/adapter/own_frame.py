"""The frame in which one vehicle or person counts, and how it lies in the map."""

import cmath
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import Point, Vector3

from emuo_ros.messages.reading import FRAME
from emuo_ros.messages.screening import check_frame
from emuo_ros.model.frame import MapFrame

_ARM_M = 100.0


@dataclass(frozen=True)
class OwnFrame:
    """East, north and up, from `offset_m` in the map. Horizontal vectors are complex: east + i north."""

    name: str = FRAME
    offset_m: complex = 0j
    up_m: float = 0.0
    turn: complex = 1 + 0j  # north is not quite the same direction at two origins
    placed: bool = False  # the user has said where this very one lies

    @classmethod
    def at(cls, name: str, origin: MapFrame, the_map: MapFrame) -> "OwnFrame":
        """The frame whose (0, 0) is `origin`. Without both altitudes, it is taken to be level with the map's."""
        zero_m, east_m = (complex(*each) for each in the_map.to_map(*origin.to_degrees([[0.0, 0.0], [_ARM_M, 0.0]])))
        up_m = (
            0.0 if origin.altitude_m is None or the_map.altitude_m is None else origin.altitude_m - the_map.altitude_m
        )
        return cls(name, zero_m, up_m, cmath.rect(1, cmath.phase(east_m - zero_m)))

    def check(self, message: Any) -> None:
        """Refuse a message in another frame."""
        check_frame(message, self.name)

    def to_map(self, point: Point) -> Point:
        """A point of this frame in the map."""
        place_m = self.offset_m + self.turn * complex(point.x, point.y)
        return Point(x=place_m.real, y=place_m.imag, z=point.z + self.up_m)

    def velocity_in_map(self, east: float, north: float, up: float) -> Vector3:
        """A velocity of this frame in the map."""
        level = self.turn * complex(east, north)
        return Vector3(x=level.real, y=level.imag, z=up)

    def from_map(self, x_m: float, y_m: float, z_m: float) -> Point:
        """The inverse of `to_map`."""
        place_m = (complex(x_m, y_m) - self.offset_m) / self.turn
        return Point(x=place_m.real, y=place_m.imag, z=z_m - self.up_m)
