"""The map: its fixed features, and the empty layers that layers.js fills for each moment."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.report import backdrop, frames, palette
from emuo_ros.report.blocks import Map
from emuo_ros.report.history import History
from emuo_ros.report.service_styles import ACTIVITY_STYLES, service_styles
from emuo_ros.report.site_layers import layer, map_layout, site_layers, view_round
from emuo_ros.report.time_chart import Trace

_CHANNEL_COLOURS = (palette.GREEN, palette.PURPLE, palette.SKY, palette.ORANGE, palette.GREY, palette.BLUE)
_LARGE_SHARE = 0.25
_MAX_LABELLED_UAVS = 16
_MAX_CROWD_OF_LARGE_MARKERS = 300


def map_block(history: History) -> Map:
    """The map of a run, with the frames that it plays."""
    params = history.params
    tables = [table for s in history.frames.snapshots for table in (s.uavs, s.subscribers) if table.ids]
    points_m = np.vstack([np.empty((0, 2)), *(np.column_stack([table["x"], table["y"]]) for table in tables)])
    view_m = view_round(params, points_m)
    layers = [
        *site_layers(params, view_m),
        *_cones(history, view_m),
        *_links(history),
        *_subscribers(history),
        *_uavs(history),
    ]
    figure = {"data": layers, "layout": map_layout(params, view_m) | {"showlegend": False}}
    constants = {"slot_s": params.slot_s, "cone_m": history.radio.reach_m, "channels": params.channels}
    return Map(figure, history.frames.packed() | constants, _caption(history), history.paths.downloads())


def _cones(history: History, view_m: Floats) -> list[Trace]:
    params, layers = history.params, []
    colours = _CHANNEL_COLOURS[: params.channels]
    word, opacity = ("Cone", 0.13) if history.radio.reach_m >= params.cone_m else ("Beam", 0.08)
    # On a small site the cones lie several deep, and would hide it.
    covered = min(1.0, np.pi * history.radio.reach_m**2 / np.ptp(view_m, axis=0).prod())
    opacity = round(opacity / max(1.0, covered * len(history.latest.uavs.ids)), 3)
    for first, colour in enumerate(colours):
        more = f", {first + len(colours)}, …" if first + len(colours) < params.channels else ""
        name = f"{word}, channel {first}{more}" if params.channels > 1 else word
        shows = {"shows": "cones", "first": first, "every": len(colours)}
        line = {"color": colour if word == "Cone" else palette.tint(colour, 0.35), "width": 0.8}
        style = {"fill": "toself", "fillcolor": palette.tint(colour, opacity), "line": line}
        layers.append(layer("Radio", name, colour, "◯", shows, **style))
    return layers


def _links(history: History) -> list[Trace]:
    links: list[tuple[str, dict[str, float], str, str, float]] = [("Link", {}, palette.GREEN, "━", 2.0)]
    if history.shows_blockage:
        links = [
            ("Clear link", {"blocked": 0}, palette.GREEN, "━", 1.8),
            ("Blocked link", {"blocked": 1}, palette.ORANGE, "─", 1.1),
        ]
    elif history.params.time_sharing:
        links = [
            ("Link, ¼ slot or more", {"least": _LARGE_SHARE}, palette.GREEN, "━", 2.0),
            ("Link, a smaller share", {"below": _LARGE_SHARE}, palette.GREEN, "─", 0.7),
        ]
    trail = {"color": palette.tint(palette.INK, 0.45), "width": 1.2}
    return [
        layer("Airspace", "Trail", palette.GREY, "∿", {"shows": "trails"}, line=trail),
        *(
            layer("Radio", name, colour, glyph, {"shows": "links", **which}, line={"color": colour, "width": width})
            for name, which, colour, glyph, width in links
        ),
    ]


def _subscribers(history: History) -> list[Trace]:
    size = 8 if len(history.demand_bps) <= _MAX_CROWD_OF_LARGE_MARKERS else 4.5
    halo = {"color": "white", "width": 0.8 if size > 5 and history.params.site.buildings else 0}
    return [
        layer(
            "Subscribers",
            style.label,
            style.colour,
            style.glyph,
            {"shows": "subscribers", "service": int(service)},
            mode="markers",
            marker={"color": style.colour, "symbol": style.symbol, "size": size, "line": halo},
            hoverinfo="text",
        )
        for service, style in service_styles(history.params).items()
    ]


def _uavs(history: History) -> list[Trace]:
    snapshots = history.frames.snapshots
    seen = set(np.concatenate([snapshot.uavs["activity"] for snapshot in snapshots]).tolist())
    few = max(len(snapshot.uavs.ids) for snapshot in snapshots) <= _MAX_LABELLED_UAVS
    return [
        layer(
            "UAVs",
            style.label,
            style.colour,
            style.glyph,
            {"shows": "uavs", "activity": int(activity)},
            mode="markers+text" if few else "markers",
            marker={
                "color": style.colour,
                "symbol": style.symbol,
                "size": (11 if style.symbol == "square" else 15) if few else 9,
                "line": {"color": "white", "width": 1},
            },
            textposition="top center",
            hoverinfo="text",
        )
        for activity, style in ACTIVITY_STYLES.items()
        if activity in seen
    ]


def _caption(history: History) -> str:
    caption = "Point at a UAV or a subscriber for its state. Click the legend to hide a layer."
    if buildings := len(history.params.site.buildings):
        caption += " Taller buildings are darker."
    if history.radio.reach_m < history.params.cone_m:
        caption += " A beam ends where the antenna is 6 dB down."
    if buildings > backdrop.MAX_BUILDINGS:
        caption += f" Thinned: the map has the nearest {backdrop.MAX_BUILDINGS:,} of {buildings:,} buildings."
    if (stride := history.frames.stride) > 1:
        caption += f" Thinned: the map has one slot in {stride}, and joins them with straight lines."
    if history.frames.crowd_is_cut:
        caption += f" Thinned: the map and its legend have the first {frames.MAX_SUBSCRIBERS:,} subscribers of a slot."
    if (stride := history.paths.stride) > 1:
        caption += f" Thinned: the files of the flown paths have one slot in {stride}."
    return caption
