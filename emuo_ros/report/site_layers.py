"""What every map shows of the place: the fence, the zones, the high roofs, the buildings and the pads."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from emuo_ros.model.arrays import Floats
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.values import ParamValues
from emuo_ros.report import palette
from emuo_ros.report.backdrop import backdrop
from emuo_ros.report.blocks import plain
from emuo_ros.report.site_tables import ABOVE, OUTSIDE, zone_effects
from emuo_ros.report.time_chart import Trace

_GROUPS = ("Subscribers", "UAVs", "Radio", "Airspace")  # of the legend, in its order
_MOST_NAMES = 12
_LONGEST_NAME = 32


def layer(group: str, name: str, colour: str, glyph: str, shows: dict[str, Any], **style: Any) -> Trace:
    """`shows` names a function of layers.js, with its arguments. A layer without one never moves."""
    meta = {"group": _GROUPS.index(group), "heading": group, "colour": colour, "glyph": glyph, **shows}
    uid = "".join(letter if letter.isalnum() else "-" for letter in name.lower())
    trace = {"type": "scatter", "mode": "lines", "uid": uid, "name": name, "meta": meta, "hoverinfo": "skip"}
    return trace | {"x": [], "y": []} | style


def site_layers(params: ParamValues, view_m: Floats) -> list[Trace]:
    """Of the zones, those that come near the view (2, 2)."""
    site, airspace = params.site, params.airspace
    view = shapely.box(*view_m.ravel())
    surroundings = view.buffer(3 * np.ptp(view_m, axis=0).max(), join_style="mitre")
    layers = [_fence(params, surroundings)]
    if site.crowd is not None:
        line = {"color": palette.BLUE, "width": 1.2, "dash": "dash"}
        layers.append(layer("Airspace", "Crowd's area", palette.BLUE, "┅", {}, line=line, **outlines([site.crowd])))
    effects = zip(site.zones, zone_effects(params), strict=True)
    others = [(zone, effect) for zone, effect in effects if zone.shape.intersects(surroundings)]
    zones, roofs = ([(b.name, b.outline()) for b in airspace.keep_out if b.kind == kind] for kind in ("zone", "roof"))
    if not site.zones:  # typed zones have only numbers for names
        zones = [("", shape) for _, shape in zones]
    roofs = [(name if len(name) <= _LONGEST_NAME else "", shape) for name, shape in roofs]  # most have serial numbers
    zones += [(zone.name, zone.shape) for zone, effect in others if effect == OUTSIDE]
    above = [(zone.name, zone.shape) for zone, effect in others if effect == ABOVE]
    for name, named, colour, glyph, style in (
        ("Zone above the flight", above, palette.GREY, "┈", {"line": {"color": palette.GREY, "dash": "dot"}}),
        ("No-fly zone", zones, palette.VERMILION, "▨", hatched(palette.VERMILION, "/")),
        ("High roof or hill", roofs, palette.BROWN, "▧", hatched(palette.BROWN, "\\")),
    ):
        if named:
            layers.append(layer("Airspace", name, colour, glyph, {}, **style, **_named(named, view, colour)))
    if params.battery_j or params.vertical_flight or len(site.pads_m):
        x_m, y_m = landing_pads(params).T
        marker = {"symbol": "square-open", "size": 13, "color": palette.PURPLE, "line": {"width": 1.5}}
        layers.append(
            layer("Airspace", "Base pad", palette.PURPLE, "□", {}, mode="markers", marker=marker, x=x_m, y=y_m)
        )
    return layers


def map_layout(params: ParamValues, view_m: Floats) -> dict[str, Any]:
    """Axes in metres, to scale, over the area and the buildings."""
    (west_m, south_m), (east_m, north_m) = view_m
    images = backdrop(params.site.buildings, view_m.mean(axis=0))
    axis = {"showgrid": not images, "ticks": "outside" if images else "", "tickcolor": palette.GREY}
    square = {"type": "rect", "x0": 0, "y0": 0, "x1": params.area_m, "y1": params.area_m, "layer": "below"}
    return {
        "xaxis": {"title": {"text": "East (m)"}, "range": [west_m, east_m], **axis},
        "yaxis": {"title": {"text": "North (m)"}, "range": [south_m, north_m], "scaleanchor": "x", **axis},
        "shapes": [] if images else [square | {"fillcolor": palette.tint(palette.GREY, 0.07), "line": {"width": 0}}],
        "images": images,
        "hovermode": "closest",
        "dragmode": "pan",
    }


def view_round(params: ParamValues, points_m: Floats) -> Floats:
    """The corners (2, 2) of a view that holds the area, these points, and the fence unless that is far larger."""
    fence_m = np.reshape(params.airspace.fence.bounds, (2, 2))
    is_near = np.ptp(fence_m, axis=0).max() <= max(3 * params.area_m, 1500)
    if is_near:
        points_m = np.vstack([points_m, fence_m])
    if not (is_near and params.site.fence):
        points_m = np.vstack([points_m, [[0, 0], [params.area_m] * 2]])
    low_m, high_m = np.nanmin(points_m, axis=0), np.nanmax(points_m, axis=0)
    margin_m = 0.015 * (high_m - low_m).max()
    return np.array([low_m - margin_m, high_m + margin_m])


def hatched(colour: str, shape: str) -> dict[str, Any]:
    """The style of ground that is barred."""
    pattern = {"shape": shape, "fgcolor": palette.tint(colour, 0.5), "bgcolor": "rgba(0,0,0,0)", "size": 7}
    return {"fill": "toself", "fillpattern": pattern, "line": {"color": colour, "width": 1.2}}


def outlines(shapes: Sequence[Any]) -> dict[str, Any]:
    """The rings of polygons, as one line with gaps. Holes run the other way round, so that a fill leaves them out."""
    polygons = [orient(part) for part in shapely.get_parts(shapes) if part.geom_type == "Polygon"]
    rings_m = [np.vstack([ring.coords, [[np.nan] * 2]]) for ring in shapely.get_rings(np.array(polygons, object))]
    x_m, y_m = np.vstack([np.empty((0, 2)), *rings_m]).T
    return {"x": x_m, "y": y_m}


def _fence(params: ParamValues, surroundings: Any) -> Trace:
    fence = params.airspace.fence
    if params.site.fence is None and not params.site.buildings:
        dotted = {"color": palette.GREY, "width": 1, "dash": "dot"}
        return layer("Airspace", "Geofence", palette.GREY, "┈", {}, line=dotted, **outlines([fence]))
    beyond = shapely.union(surroundings, fence.envelope.buffer(np.sqrt(surroundings.area))).envelope.difference(fence)
    veil = {"fill": "toself", "fillcolor": "rgba(240,243,246,0.62)", "line": {"color": palette.SLATE, "width": 2}}
    return layer("Airspace", "Geofence", palette.SLATE, "━", {}, **veil, **outlines([beyond]))


def _named(named: list[tuple[str, Any]], view: Any, colour: str) -> dict[str, Any]:
    """Outlines, and the names of those in view while they are few."""
    trace = outlines([shape for _, shape in named])
    seen = {name: shape.intersection(view) for name, shape in named if name and shape.intersects(view)}
    if not 0 < len(seen) <= _MOST_NAMES:
        return trace
    text = [""] * len(trace["x"])
    for name, shape in seen.items():
        x_m, y_m = shape.point_on_surface().coords[0]
        trace = {"x": np.append(trace["x"], [x_m, np.nan]), "y": np.append(trace["y"], [y_m, np.nan])}
        text += [plain(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"), ""]
    return trace | {"mode": "lines+text", "text": text, "textfont": {"color": colour, "size": 11}}
