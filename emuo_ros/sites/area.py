"""Where the map's square lies: round the people if the files say where they are, or else round what is drawn."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.sites.drawing import Drawing
from emuo_ros.sites.features import Role, noun

WIDEST_M = 3000.0  # a wider fence or town is not one fleet's to cover
THE_BUILDINGS = "the buildings"
STREET_M = 20.0  # round the outermost buildings
_FENCE_TO_CROWD = 3.0  # a fence that is more times wider than the crowd is only its limit
_MAX_AREA_M = 100_000.0
_WIDEST_OVERVIEW_M = 1e6


@dataclass(frozen=True)
class Area:
    """The square of side `side_m` whose south-west corner is the frame's origin, and what it was laid `round`."""

    frame: MapFrame
    side_m: float
    round: str
    notes: tuple[str, ...] = ()


class OnlyZonesError(InputError):
    """The files have zones far and wide, and no place to fly. The square `overview` holds them."""

    overview: Area


def choose_area(
    drawing: Drawing, tracks_deg: Floats | None, usual_m: float, least_m: float, chosen_m: float | None = None
) -> Area:
    """`tracks_deg` (n, 2) are longitudes and latitudes that outline the tracks.

    The side is `chosen_m` if given. Otherwise it is at least `least_m`, and `usual_m` where the files give no size.
    """
    squares = _Squares(_anchor(drawing, tracks_deg), least_m, chosen_m)
    fence, pads = drawing.corners_deg(Role.FENCE), drawing.corners_deg(Role.HOME, Role.PAD)
    if tracks_deg is not None:
        return squares.with_fence(tracks_deg, fence, "the tracks") or squares.from_corner(tracks_deg, "the tracks")
    if len(crowd := drawing.corners_deg(Role.CROWD)):
        if (width_m := squares.width_m(crowd)) > _MAX_AREA_M:
            raise InputError(f"{_files(drawing)}: the crowds span {width_m / 1000:,.0f} km, and the limit is 100 km.")
        return squares.with_fence(crowd, fence, "the crowd") or squares.centred(crowd, "the crowd")
    for role, what, margin_m in ((Role.FENCE, "the fence", 0.0), (Role.BUILDING, THE_BUILDINGS, STREET_M)):
        if len(drawn := drawing.corners_deg(role)):
            if (width_m := squares.width_m(drawn)) <= WIDEST_M:
                return squares.centred(drawn, what, math.ceil(round(width_m + 2 * margin_m, 1)))
            middle, where = (pads[:1], "the base") if len(pads) else (_middle_deg(drawing, role), f"a part of {what}")
            note = (
                f"At {width_m / 1000:,.1f} km across, {what} would be too wide an area, so it is "
                f"{chosen_m or usual_m:g} m round {where}. Draw a crowd, give tracks or set area_m to change that."
            )
            return squares.centred(middle, where, usual_m, note)
    if len(pads):
        return squares.centred(pads[:1], "the base", usual_m)
    zones = drawing.corners_deg(Role.NO_FLY)
    if (width_m := squares.width_m(zones)) > WIDEST_M:
        error = OnlyZonesError(
            f"{_files(drawing)}: there are only zones, over {width_m / 1000:,.0f} km, and nothing says where "
            "to fly. Add a file with a fence, a crowd or a pad, or tracks in latitude and longitude."
        )
        side_m = min(width_m, _WIDEST_OVERVIEW_M)
        error.overview = Area(_frame_round(squares.anchor, zones[squares.is_near(zones)], side_m), side_m, "the zones")
        raise error
    note = "The site has only zones, so the area lies round them. Add a fence, a crowd or a pad to place it."
    return squares.centred(zones, "the zones", max(usual_m, math.ceil(2 * width_m)), note)


@dataclass(frozen=True)
class _Squares:
    """Ways to lay the area round points (n, 2) in degrees, which are near `anchor`."""

    anchor: MapFrame
    least_m: float
    chosen_m: float | None

    def width_m(self, degrees: Floats) -> float:
        if self.is_near(degrees).all():
            return float(np.ptp(_on(self.anchor, degrees), axis=0).max())
        return float(self.anchor.distance_m(degrees[:, 1], degrees[:, 0]).max())

    def is_near(self, degrees: Floats) -> Bools:
        """The plane folds what is far onto what is near."""
        return self.anchor.distance_m(degrees[:, 1], degrees[:, 0]) < _WIDEST_OVERVIEW_M

    def centred(self, degrees: Floats, what: str, side_m: float = 0.0, *notes: str) -> Area:
        side_m = self._side_m(side_m or math.ceil(round(self.width_m(degrees), 1)))
        return Area(_frame_round(self.anchor, degrees, side_m), side_m, what, notes)

    def from_corner(self, degrees: Floats, what: str) -> Area:
        """As tracks lie without a site, so that adding zones moves nothing on the map."""
        return Area(self.anchor, self._side_m(math.ceil(_on(self.anchor, degrees).max())), what)

    def with_fence(self, people: Floats, fence: Floats, who: str) -> Area | None:
        both = np.vstack([people, fence])
        if len(fence) and self.width_m(both) <= _FENCE_TO_CROWD * self.width_m(people):
            return self.centred(both, f"{who} and the fence")
        return None

    def _side_m(self, wanted_m: float) -> float:
        return float(self.chosen_m or min(max(wanted_m, self.least_m), _MAX_AREA_M))


def _anchor(drawing: Drawing, tracks_deg: Floats | None) -> MapFrame:
    """A frame at what matters most, once it is sure that the rest belongs with it."""
    essential = drawing.having(Role.CROWD, Role.HOME, Role.PAD, Role.FENCE)
    if tracks_deg is not None:
        anchor, name = _corner_frame(tracks_deg), "the tracks"
    elif len(ranked := np.concatenate([essential, drawing.having(Role.BUILDING, Role.NO_FLY)])):
        longitude, latitude = drawing.features[ranked[0]].rings[0][0].tolist()
        anchor, name = MapFrame(latitude, longitude), drawing.features[ranked[0]].where
    else:
        raise InputError(f"{_files(drawing)}: no zone restricts flight, and nothing says where to fly.")
    drawing.refuse_swapped(anchor, name)
    distance_m, fences = drawing.distance_m(anchor), drawing.having(Role.FENCE)
    # Of a fence in several parts, one near part is enough.
    for index in (*drawing.having(Role.HOME, Role.PAD), *fences[np.argsort(distance_m[fences])[:1]]):
        if distance_m[index] > _MAX_AREA_M:
            feature = drawing.features[index]
            raise InputError(
                f"{feature.where}: the {noun(feature.role)} is {distance_m[index] / 1000:,.0f} km from {name}. "
                "These do not show one place."
            )
    return anchor


def _on(frame: MapFrame, degrees: Floats) -> Floats:
    return frame.to_map(degrees[:, 1], degrees[:, 0])


def _moved(frame: MapFrame, by_m: Floats) -> MapFrame:
    return MapFrame(*map(float, frame.to_degrees(by_m)))


def _corner_frame(degrees: Floats) -> MapFrame:
    """The frame whose axes the points touch. North turns as the origin moves, so it takes a few steps."""
    frame = MapFrame(degrees[0, 1], degrees[0, 0])
    for _ in range(6):
        frame = _moved(frame, _on(frame, degrees).min(axis=0))
    return _rounded(frame)


def _frame_round(frame: MapFrame, degrees: Floats, side_m: float) -> MapFrame:
    """The frame in which the points lie in the middle of the square."""
    for _ in range(4):
        points_m = _on(frame, degrees)
        frame = _moved(frame, (points_m.min(axis=0) + points_m.max(axis=0) - side_m) / 2)
    return _rounded(frame)


def _rounded(frame: MapFrame) -> MapFrame:
    return MapFrame(round(frame.latitude_deg, 9), round(frame.longitude_deg, 9))


def _middle_deg(drawing: Drawing, role: Role) -> Floats:
    """A point (1, 2) well inside the largest fence, or at the building nearest the middle of them all."""
    shapes = drawing.shapes[drawing.having(role)]
    if role is Role.FENCE:
        return np.asarray(shapely.get_coordinates(shapely.point_on_surface(shapes[shapely.area(shapes).argmax()])))
    corners = shapely.bounds(shapes)[:, :2]
    return np.asarray(corners[[np.abs(corners - np.median(corners, axis=0)).sum(axis=1).argmin()]])


def _files(drawing: Drawing) -> str:
    return ", ".join(reading.path for reading in drawing.readings)
