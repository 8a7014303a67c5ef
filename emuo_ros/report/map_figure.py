"""The map: its fixed features, and the empty layers that layers.js fills for each moment."""

from typing import Any

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.observation import UavMode
from emuo_ros.model.params import Params
from emuo_ros.model.placement import landing_pads
from emuo_ros.model.zones import Zone
from emuo_ros.report import frames, palette
from emuo_ros.report.blocks import Map
from emuo_ros.report.history import History
from emuo_ros.report.service_styles import service_styles
from emuo_ros.report.time_chart import Trace

_GROUPS = ("Subscribers", "UAVs", "Radio", "Airspace")  # of the legend, in its order
_CHANNEL_COLOURS = (palette.GREEN, palette.PURPLE, palette.SKY, palette.ORANGE, palette.GREY, palette.BLUE)
_MODES = {
    UavMode.COMMANDABLE: ("Flying", palette.INK, "triangle-up", "▲"),
    UavMode.SWAPPING: ("Swapping battery", palette.PURPLE, "square", "■"),
    UavMode.UNCOMMANDABLE: ("Not commandable", palette.VERMILION, "triangle-down", "▼"),
    UavMode.SILENT: ("Silent", palette.GREY, "triangle-up-open", "△"),
}
_LARGE_SHARE = 0.25
_MAX_LABELLED_UAVS = 16
_MAX_CROWD_OF_LARGE_MARKERS = 300


def map_block(history: History) -> Map:
    """The map of a run, with the frames that it plays."""
    params = history.params
    layers = [*_airspace(params), *_radio(params), *_subscribers(history), *_uavs(history)]
    low_m, high_m = _view_m(history)
    square = {"type": "rect", "x0": 0, "y0": 0, "x1": params.area_m, "y1": params.area_m, "layer": "below"}
    layout = {
        "xaxis": {"title": {"text": "East (m)"}, "range": [low_m[0], high_m[0]]},
        "yaxis": {"title": {"text": "North (m)"}, "range": [low_m[1], high_m[1]], "scaleanchor": "x"},
        "shapes": [square | {"fillcolor": palette.tint(palette.GREY, 0.07), "line": {"width": 0}}],
        "showlegend": False,
        "hovermode": "closest",
        "dragmode": "pan",
    }
    constants = {"slot_s": params.slot_s, "cone_m": params.cone_m, "channels": params.channels}
    return Map({"data": layers, "layout": layout}, history.frames.packed() | constants, _caption(history))


def _layer(group: str, name: str, colour: str, glyph: str, shows: dict[str, Any], **style: Any) -> Trace:
    """`shows` names a function of layers.js, with its arguments. A layer without one never moves."""
    meta = {"group": _GROUPS.index(group), "heading": group, "colour": colour, "glyph": glyph, **shows}
    uid = "".join(letter if letter.isalnum() else "-" for letter in name.lower())
    trace = {"type": "scatter", "mode": "lines", "uid": uid, "name": name, "meta": meta, "hoverinfo": "skip"}
    return trace | {"x": [], "y": []} | style


def _airspace(params: Params) -> list[Trace]:
    low_m, high_m = params.fence_m
    fence_m = np.array([[low_m, low_m], [high_m, low_m], [high_m, high_m], [low_m, high_m]])
    dotted = {"color": palette.GREY, "width": 1, "dash": "dot"}
    layers = [_layer("Airspace", "Geofence", palette.GREY, "┈", {}, line=dotted, **_outlines([fence_m]))]
    if params.zones:
        hatched = {"shape": "/", "fgcolor": palette.tint(palette.VERMILION, 0.5), "bgcolor": "rgba(0,0,0,0)", "size": 7}
        style = {"fill": "toself", "fillpattern": hatched, "line": {"color": palette.VERMILION, "width": 1.2}}
        outlines = _outlines([_corners_m(zone) for zone in params.zones])
        layers.append(_layer("Airspace", "No-fly zone", palette.VERMILION, "▨", {}, **style, **outlines))
    if params.battery_j:
        x_m, y_m = landing_pads(params).T
        marker = {"symbol": "square-open", "size": 17, "color": palette.PURPLE}
        style = {"mode": "markers", "marker": marker, "x": x_m, "y": y_m}
        layers.append(_layer("Airspace", "Base pad", palette.PURPLE, "□", {}, **style))
    return layers


def _corners_m(zone: Zone) -> Floats:
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    return zone.corners_m if len(zone.corners_m) > 1 else zone.corners_m + zone.radius_m * ring


def _outlines(polygons_m: list[Floats]) -> dict[str, Floats]:
    """Polygons (V, 2), each closed, as one line with gaps."""
    x_m, y_m = np.vstack([np.vstack([corners, corners[:1], [[np.nan] * 2]]) for corners in polygons_m]).T
    return {"x": x_m, "y": y_m}


def _radio(params: Params) -> list[Trace]:
    layers, colours = [], _CHANNEL_COLOURS[: params.channels]
    for first, colour in enumerate(colours):
        more = f", {first + len(colours)}, …" if first + len(colours) < params.channels else ""
        name = f"Cone, channel {first}{more}" if params.channels > 1 else "Cone"
        shows = {"shows": "cones", "first": first, "every": len(colours)}
        style = {"fill": "toself", "fillcolor": palette.tint(colour, 0.13), "line": {"color": colour, "width": 0.8}}
        layers.append(_layer("Radio", name, colour, "◯", shows, **style))
    links = [("Link", 0.0, 2.0, "━", 2.0)]
    if params.time_sharing:
        links = [
            ("Link, ¼ slot or more", _LARGE_SHARE, 2.0, "━", 2.0),
            ("Link, a smaller share", 0.0, _LARGE_SHARE, "─", 0.7),
        ]
    for name, least, below, glyph, width in links:
        shows = {"shows": "links", "least": least, "below": below}
        layers.append(_layer("Radio", name, palette.GREEN, glyph, shows, line={"color": palette.GREEN, "width": width}))
    trail = {"color": palette.tint(palette.INK, 0.4), "width": 1.2}
    return [*layers, _layer("Airspace", "Trail", palette.GREY, "∿", {"shows": "trails"}, line=trail)]


def _subscribers(history: History) -> list[Trace]:
    size = 8 if len(history.demand_bps) <= _MAX_CROWD_OF_LARGE_MARKERS else 4.5
    return [
        _layer(
            "Subscribers",
            style.label,
            style.colour,
            style.glyph,
            {"shows": "subscribers", "service": int(service)},
            mode="markers",
            marker={"color": style.colour, "symbol": style.symbol, "size": size},
            hoverinfo="text",
        )
        for service, style in service_styles(history.params).items()
    ]


def _uavs(history: History) -> list[Trace]:
    snapshots = history.frames.snapshots
    seen = set(np.concatenate([snapshot.uavs["mode"] for snapshot in snapshots]).tolist())
    few = max(len(snapshot.uavs.ids) for snapshot in snapshots) <= _MAX_LABELLED_UAVS
    return [
        _layer(
            "UAVs",
            name,
            colour,
            glyph,
            {"shows": "uavs", "mode": int(mode)},
            mode="markers+text" if few else "markers",
            marker={
                "color": colour,
                "symbol": symbol,
                "size": 14 if few else 9,
                "line": {"color": "white", "width": 1},
            },
            textposition="top center",
            hoverinfo="text",
        )
        for mode, (name, colour, symbol, glyph) in _MODES.items()
        if mode in seen
    ]


def _view_m(history: History) -> tuple[Floats, Floats]:
    """The corners (2,) of a view that holds the geofence and everyone who was ever on the map."""
    tables = [table for s in history.frames.snapshots for table in (s.uavs, s.subscribers) if table.ids]
    x_m, y_m = (np.concatenate([history.params.fence_m, *(table[axis] for table in tables)]) for axis in "xy")
    low_m, high_m = np.array([x_m.min(), y_m.min()]), np.array([x_m.max(), y_m.max()])
    margin_m = 0.01 * (high_m - low_m)
    return low_m - margin_m, high_m + margin_m


def _caption(history: History) -> str:
    caption = "Point at a UAV or a subscriber for its state. Click the legend to hide a layer."
    if (stride := history.frames.stride) > 1:
        caption += f" Thinned: the map has one slot in {stride}, and joins them with straight lines."
    if history.frames.crowd_is_cut:
        caption += f" Thinned: the map and its legend have the first {frames.MAX_SUBSCRIBERS:,} subscribers of a slot."
    return caption
