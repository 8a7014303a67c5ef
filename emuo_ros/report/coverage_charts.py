"""The charts of where service was poor, and of what the UAVs did with their time."""

import numpy as np

from emuo_ros.report import palette
from emuo_ros.report.blocks import Chart, plain
from emuo_ros.report.history import History
from emuo_ros.report.site_layers import map_layout, site_layers, view_round
from emuo_ros.report.snapshot import Activity
from emuo_ros.report.time_chart import TimeCharts, Trace
from emuo_ros.report.wording import duration, percent

_MOST_BARS = 24
_SILENT = (
    ("At altitude, radio idle", palette.tint(palette.GREEN, 0.3), (Activity.FLYING,)),
    ("Climbing or descending", palette.SKY, (Activity.CLIMBING, Activity.DESCENDING)),
    ("Swapping battery", palette.PURPLE, (Activity.SWAPPING,)),
    ("Resting", palette.tint(palette.GREY, 0.45), (Activity.RESTING,)),
    ("Not commandable", palette.VERMILION, (Activity.UNCOMMANDABLE, Activity.SILENT)),
)


def coverage_charts(history: History, charts: TimeCharts) -> list[Chart]:
    """Those that the run has."""
    if not history.demand_bps:
        return []
    return [*_poor_places(history), *_time_of_each_uav(history), *_air_time(history, charts)]


def _poor_places(history: History) -> list[Chart]:
    places, params = history.service_by_place, history.params
    if not places.present_s.any():
        return []
    what = "without a picture" if params.playback_buffer_s else "behind demand"
    poor = places.poor_s > 1e-6 * places.present_s
    share = np.where(poor, places.poor_s / np.maximum(places.present_s, 1e-9), np.nan)
    hover = np.full(share.shape, "", object)
    hover[poor] = [
        f"{percent(part)} {what}<br>of {duration(time_s)} that people spent here"
        for part, time_s in zip(share[poor], places.present_s[poor], strict=True)
    ]
    cells = {
        "type": "heatmap",
        "x": places.centres_m,
        "y": places.centres_m,
        "z": 100 * share,
        "zmin": 0,
        "zmax": max(10.0, 100 * float(np.percentile(share[poor], 95))) if poor.any() else 10.0,
        "colorscale": [
            [0, palette.tint(palette.ORANGE, 0.08)],
            [0.4, palette.tint(palette.VERMILION, 0.55)],
            [1, "rgba(140,30,0,0.85)"],
        ],
        "colorbar": {"title": {"text": f"Time {what} (%)", "side": "right"}, "thickness": 10, "outlinewidth": 0},
        "hovertext": hover,
        "hoverinfo": "text",
        "hoverongaps": False,
    }
    view_m = view_round(params, np.array([[0, 0], [params.area_m] * 2]))
    layout = map_layout(params, view_m)
    for image in layout["images"]:
        image["source"] = "map"  # page.js takes it from there, so that the page holds it once
    caption = f"Cells of {places.cell_m:,.3g} m, from the fleet's first link on. "
    caption += f"In a blank one, nobody was {what}." if poor.any() else f"Nobody was {what}."
    figure = {"data": [cells, *site_layers(params, view_m)], "layout": layout | {"showlegend": False}}
    return [Chart("Where service was poor", figure, caption, tall=True)]


def _time_of_each_uav(history: History) -> list[Chart]:
    times, slots = history.time_by_uav, len(history.series)
    if not times.ids:
        return []
    shown = np.arange(len(times.ids))
    caption = "Air time is the part of a slot in which a UAV sends video."
    if len(shown) > _MOST_BARS:
        shown = np.argsort(-times.air_time, kind="stable")[np.linspace(0, len(shown) - 1, _MOST_BARS).astype(int)]
        caption += f" Thinned to {_MOST_BARS} of {len(times.ids):,} UAVs, evenly by rank."
    parts = [("Air time", palette.GREEN, times.air_time)]
    parts += [(name, colour, times.silent(*activities)) for name, colour, activities in _SILENT]
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "x": 100 * spent[shown] / slots,
            "marker": {"color": colour},
            "hovertemplate": f"{name}: %{{x:.1f}} %<extra></extra>",
        }
        for name, colour, spent in parts
        if spent.any()
    ]
    names = {"tickvals": np.arange(len(shown)), "ticktext": [plain(times.ids[row])[:40] for row in shown]}
    layout = {
        "xaxis": {"title": {"text": "Share of the run (%)"}, "range": [0, 100]},
        "yaxis": {"title": {"text": "UAV"}, "autorange": "reversed", "showgrid": False, **names},
        "barmode": "stack",
        "bargap": 0.35 if len(shown) > 3 else 0.7,
        "showlegend": True,
    }
    return [Chart("Each UAV's air time", {"data": bars, "layout": layout}, caption, tall=True)]


def _air_time(history: History, charts: TimeCharts) -> list[Chart]:
    if not (history.params.time_sharing and history.series.has("air_time.mean")):
        return []
    used = charts.spread("air_time", palette.GREEN, 100)
    found = [charts.chart("Air time in use", "Part of a UAV's slot (%)", used, "Of the UAVs that are at altitude.")]
    if history.shows_blockage:
        snapshots = history.frames.snapshots
        shares = [(s.subscribers["share"], s.subscribers["blocked"]) for s in snapshots]
        line: Trace = {"type": "scatter", "mode": "lines", "line": {"color": palette.ORANGE, "width": 1.5}}
        line["x"] = np.array([snapshot.slot for snapshot in snapshots]) * history.params.slot_s / charts.unit_s
        line["y"] = [100 * share @ blocked / share.sum() if share.any() else np.nan for share, blocked in shares]
        caption = "A link is blocked where a roof stands in the straight path."
        found.append(charts.chart("Blocked links", "Part of all air time (%)", [line | {"name": "Blocked"}], caption))
    return found
