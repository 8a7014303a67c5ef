"""All that the files hold, still in degrees, and its projection onto a map."""

import math
import re
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.sites.features import Feature, Reading, Role, and_more, noun
from emuo_ros.sites.limits import MAX_WIDTH_M

DEGREE_M = 111_200.0
_LONGEST_EDGE_DEG = 0.01  # an edge that is straight in degrees bends by centimetres over this length
_ELSEWHERE_M = 100_000.0


class Drawing:
    """F features of several files. `shapes` (F,) has their polygons and points, with longitude as x."""

    def __init__(self, readings: list[Reading]) -> None:
        self.readings = readings
        self.features = [feature for reading in readings for feature in reading.features]
        self.notes = [note for reading in readings for note in reading.notes]
        self.shapes = _shapes(self.features)
        self._roles = np.array([feature.role.value for feature in self.features], str)
        self._bounds = shapely.bounds(self.shapes).reshape(-1, 4)
        self._refuse_giants()

    def having(self, *roles: Role) -> Ints:
        """The indices of the features with these roles, role by role."""
        return np.concatenate([np.flatnonzero(self._roles == role.value) for role in roles])

    def corners_deg(self, *roles: Role) -> Floats:
        """Longitudes and latitudes (n, 2) of all corners of the features with these roles."""
        return np.asarray(shapely.get_coordinates(self.shapes[self.having(*roles)]))

    def distance_m(self, frame: MapFrame, *, swapped: bool = False) -> Floats:
        """Roughly, from the frame's origin to the box round each feature, (F,)."""
        here = np.array([frame.longitude_deg, frame.latitude_deg])
        bounds = self._bounds[:, [1, 0, 3, 2]] if swapped else self._bounds
        bounds = bounds + _turns_deg(bounds, frame)[:, None] * [1, 0, 1, 0]
        longitude, latitude = np.clip(here, bounds[:, :2], bounds[:, 2:]).T
        return frame.distance_m(latitude, longitude)

    def refuse_swapped(self, frame: MapFrame, anchor: str) -> None:
        """Refuse a shape that is far from `anchor`, at the frame's origin, but would be there with its axes swapped."""
        far = self.distance_m(frame) > _ELSEWHERE_M
        if (wrong := far & (self.distance_m(frame, swapped=True) < _ELSEWHERE_M / 5)).any():
            raise InputError(
                f"{self.features[wrong.argmax()].where}: latitude and longitude seem to be swapped, here or in "
                f"{anchor}: the two are {self.distance_m(frame)[wrong.argmax()] / 1000:,.0f} km apart, and would meet "
                "if they were. GeoJSON and KML put longitude first, and a plan latitude."
            )

    def on_map(
        self, indices: Ints, frame: MapFrame, window_m: tuple[float, ...], notes: list[str]
    ) -> tuple[Ints, NDArray[Any]]:
        """Those of these polygons that reach into a window (west, south, east, north), and their valid shapes in it."""
        window = _window_deg(frame, window_m)
        turns_deg = _turns_deg(self._bounds[indices], frame)
        bounds = self._bounds[indices] + turns_deg[:, None] * [1, 0, 1, 0]
        near = (bounds[:, :2] <= window[2:]).all(axis=1) & (bounds[:, 2:] >= window[:2]).all(axis=1)
        indices, bounds, turns_deg = indices[near], bounds[near], turns_deg[near]
        shapes = self._valid(indices, notes)
        width_deg = (bounds[:, 2:] - bounds[:, :2]).max(axis=1, initial=0)
        # Only what is vast is cut, as the plane does not hold far from its origin.
        for row in np.flatnonzero(width_deg > 0.5):
            cut = shapely.box(*(window - turns_deg[row] * np.array([1, 0, 1, 0])))
            shapes[row] = _polygons_of(shapes[row].intersection(cut))
        long = width_deg > _LONGEST_EDGE_DEG
        shapes[long] = shapely.segmentize(shapes[long], _LONGEST_EDGE_DEG)
        # Millimetres are finer than any survey, and make the site the same on every machine.
        shapes = shapely.transform(shapes, lambda degrees: frame.to_map(degrees[:, 1], degrees[:, 0]).round(3))
        for row in np.flatnonzero(~shapely.is_valid(shapes)):
            shapes[row] = _polygons_of(shapely.make_valid(shapes[row]))
        kept: Bools = shapely.area(shapes) > 0
        return indices[kept], shapes[kept]

    def _valid(self, indices: Ints, notes: list[str]) -> NDArray[Any]:
        """A ring that only touches itself has one meaning, and is mended. So is any building: cities have such."""
        shapes, mended = self.shapes[indices], []
        for row in np.flatnonzero(~shapely.is_valid(shapes)):
            feature, drawn = self.features[indices[row]], shapes[row]
            shapes[row] = _polygons_of(shapely.make_valid(drawn))
            if not shapes[row].area or not math.isclose(shapes[row].area, drawn.area, rel_tol=1e-4):
                if feature.role is not Role.BUILDING:
                    raise InputError(f"{feature.where}: {_fault(drawn, feature.role)}")
                mended.append(feature.where)
        if mended:
            notes.append(f"{mended[0]}{and_more(len(mended))}: the outline crosses itself or is flat, and was mended.")
        return np.asarray(shapes)

    def _refuse_giants(self) -> None:
        west, south, east, north = self._bounds.T
        width_m = DEGREE_M * np.maximum((east - west) * np.cos(np.radians((south + north) / 2)), north - south)
        for role, most_m in MAX_WIDTH_M.items():
            if (wide := (self._roles == role) & (width_m > most_m)).any():
                raise InputError(
                    f"{self.features[wide.argmax()].where}: the {noun(Role(role))} is "
                    f"{width_m[wide.argmax()] / 1000:,.0f} km across, and the limit is {most_m / 1000:,.0f} km. "
                    "Look for a stray corner, and check that the coordinates are degrees and not projected."
                )


def _shapes(features: list[Feature]) -> NDArray[Any]:
    shapes = np.empty(len(features), object)
    is_point = np.array([len(feature.rings[0]) == 1 for feature in features], bool)
    for row in np.flatnonzero(is_point):
        shapes[row] = shapely.Point(features[row].rings[0][0])
    if outlined := [feature.rings for feature, point in zip(features, is_point, strict=True) if not point]:
        rings = [ring for polygon in outlined for ring in polygon]
        ring_of = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
        polygon_of = np.repeat(np.arange(len(outlined)), [len(polygon) for polygon in outlined])
        shapes[~is_point] = shapely.polygons(
            shapely.linearrings(np.concatenate(rings), indices=ring_of), indices=polygon_of
        )
    bounds = shapely.bounds(shapes).reshape(-1, 4)
    for row in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 300):
        longitude = np.abs(features[row].rings[0][:, 0])
        if 150 < longitude.min() < 180:  # it crosses the 180th meridian, and does not go round the world
            shapes[row] = shapely.transform(shapes[row], lambda degrees: degrees + (degrees[:, :1] < 0) * [360, 0])
    return shapes


def _turns_deg(bounds: Floats, frame: MapFrame) -> Floats:
    """The whole turns of longitude (n,) that bring boxes (n, 4) nearest to the frame."""
    return np.asarray(360 * np.round((frame.longitude_deg - (bounds[:, 0] + bounds[:, 2]) / 2) / 360))


def _window_deg(frame: MapFrame, window_m: tuple[float, ...]) -> Floats:
    outline = shapely.box(*window_m).segmentize(5000.0)
    latitude, longitude = frame.to_degrees(shapely.get_coordinates(outline))
    longitude += 360 * np.round((frame.longitude_deg - longitude) / 360)
    return np.array([longitude.min(), latitude.min(), longitude.max(), latitude.max()])


def _polygons_of(shape: Any) -> Any:
    """Without the lines and points that mending or cutting leaves."""
    parts = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.geom_type == "Polygon"]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _fault(drawn: Any, role: Role) -> str:
    if drawn.convex_hull.area <= 1e-9 * drawn.length**2:
        return f"the {noun(role)} is empty: its corners lie on one line."
    reason = shapely.is_valid_reason(drawn)
    spot = re.search(r"\[(\S+) (\S+?)[] ]", reason)
    at = f" at latitude {float(spot[2]):.6f}, longitude {float(spot[1]):.6f}" if spot else ""
    if not all(ring.is_simple for ring in shapely.get_rings(drawn)):
        return f"a ring of the {noun(role)} crosses itself{at}."
    return f"a hole of the {noun(role)} is not inside its outline, or overlaps another,{at}."
