"""A place: its fence, zones, buildings and pads. Shapes are Shapely's, in the map. Heights count from the base."""

import hashlib
import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from emuo_ros.model.arrays import Floats
from emuo_ros.model.frame import MapFrame


@dataclass(frozen=True)
class NoFlyZone:
    """Airspace that is barred between two heights."""

    name: str
    shape: BaseGeometry
    floor_m: float | None = None  # None: from the ground
    ceiling_m: float | None = None  # None: without limit

    def reaches(self, low_m: float, high_m: float) -> bool:
        """Whether it bars any height between these."""
        floor_m = -math.inf if self.floor_m is None else self.floor_m
        return floor_m <= high_m and (self.ceiling_m is None or self.ceiling_m >= low_m)


@dataclass(frozen=True, eq=False)
class Buildings:
    """B buildings with flat roofs."""

    footprints: NDArray[Any] = field(default_factory=lambda: np.empty(0, object))  # (B,) polygons
    height_m: Floats = field(default_factory=lambda: np.empty(0))  # (B,) above its own ground
    ground_m: Floats = field(default_factory=lambda: np.empty(0))  # (B,)
    names: tuple[str, ...] = ()  # (B,)

    def __len__(self) -> int:
        return len(self.footprints)

    @property
    def roof_m(self) -> Floats:
        """The roofs' heights, (B,)."""
        return self.ground_m + self.height_m

    @cached_property
    def tree(self) -> shapely.STRtree:
        """An index of the footprints."""
        return shapely.STRtree(self.footprints)


@dataclass(frozen=True, eq=False)
class Site:
    """Every part is optional. Two sites are equal if they store the same."""

    frame: MapFrame | None = None
    fence: BaseGeometry | None = None
    zones: tuple[NoFlyZone, ...] = ()
    buildings: Buildings = field(default_factory=Buildings)
    crowd: BaseGeometry | None = None  # where simulated people walk
    pads_m: Floats = field(default_factory=lambda: np.empty((0, 2)))  # (P, 2) as the operator drew them

    @property
    def is_bare(self) -> bool:
        """Whether it holds no more than a frame."""
        return self.fence is None and self.crowd is None and not (self.zones or self.buildings or len(self.pads_m))

    def ground_m(self, points_m: Floats) -> Floats:
        """The ground's height (...) at points (..., 2), interpolated between the nearest buildings."""
        ground_m = self.buildings.ground_m
        if not ground_m.any():
            return np.zeros(np.shape(points_m)[:-1])
        distance_m, nearest = self._centres.query(points_m, k=np.arange(min(len(ground_m), 6)) + 1)
        weight = 1 / np.maximum(distance_m, 1e-3) ** 2
        return np.asarray((weight * ground_m[nearest]).sum(axis=-1) / weight.sum(axis=-1))

    def to_json(self) -> dict[str, Any]:
        """As traces and bags store it, exactly. Shapes are WKB, in hexadecimal."""
        buildings = self.buildings
        return {
            "frame": self.frame and asdict(self.frame),
            "fence": shapely.to_wkb(self.fence, hex=True),
            "crowd": shapely.to_wkb(self.crowd, hex=True),
            "zones": [vars(zone) | {"shape": zone.shape.wkb_hex} for zone in self.zones],
            "buildings": {
                "footprints": shapely.to_wkb(buildings.footprints, hex=True).tolist(),
                "height_m": buildings.height_m.tolist(),
                "ground_m": buildings.ground_m.tolist(),
                "names": list(buildings.names),
            },
            "pads_m": self.pads_m.tolist(),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Site":
        """The inverse of `to_json`."""
        buildings = stored["buildings"]
        return cls(
            stored["frame"] and MapFrame(**stored["frame"]),
            shapely.from_wkb(stored["fence"]),
            tuple(NoFlyZone(**zone | {"shape": shapely.from_wkb(zone["shape"])}) for zone in stored["zones"]),
            Buildings(
                shapely.from_wkb(np.array(buildings["footprints"], object)),
                np.array(buildings["height_m"], float),
                np.array(buildings["ground_m"], float),
                tuple(buildings["names"]),
            ),
            shapely.from_wkb(stored["crowd"]),
            np.array(stored["pads_m"], float).reshape(-1, 2),
        )

    @cached_property
    def digest(self) -> str:
        """32 hex digits that change with anything in the site."""
        return hashlib.sha256(repr(self.to_json()).encode()).hexdigest()[:32]

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Site) and self.digest == other.digest)

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def _centres(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(shapely.get_coordinates(shapely.centroid(self.buildings.footprints)))


NO_SITE = Site()
