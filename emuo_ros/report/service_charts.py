"""The charts of what the subscribers got."""

from typing import Any

import numpy as np

from emuo_ros.analysis.summary import DEMAND_MET_RATIO
from emuo_ros.model.arrays import Floats
from emuo_ros.report import palette
from emuo_ros.report.blocks import Chart, plain
from emuo_ros.report.history import History
from emuo_ros.report.series import MAX_POINTS
from emuo_ros.report.service_styles import RATE_STYLES, service_styles
from emuo_ros.report.snapshot import LOW_BUFFER_FRACTION, Service
from emuo_ros.report.time_chart import TimeCharts, Trace
from emuo_ros.report.wording import duration, percent, quantity

_MEGA = 1e-6


def service_charts(history: History, charts: TimeCharts) -> list[Chart]:
    """Rates against demand: by subscriber, and over time."""
    if not history.demand_bps:
        return []
    totals = [
        charts.line("Link rates", "rate_bps", palette.BLUE, scale=_MEGA),
        charts.line("Demand", "demand_bps", palette.ORANGE, scale=_MEGA)
        | {"line": {"color": palette.ORANGE, "dash": "dash"}},
    ]
    found = [_each_subscriber(history), charts.chart("Rate against demand, whole crowd", "Rate (Mbit/s)", totals)]
    if not history.series.has("buffer_s.mean"):
        found.insert(1, _crowd(history, charts))
    if history.params.time_sharing:
        sharing = charts.spread("links", palette.GREEN)
        found.append(charts.chart("Time sharing", "Subscribers in a UAV's slot", sharing, "The map has each share."))
    return found


def playback_charts(history: History, charts: TimeCharts) -> list[Chart]:
    """Stalls, buffers and bitrates, for a run with players."""
    if not history.series.has("buffer_s.mean"):
        return []
    bitrates = charts.spread("bitrate_bps", palette.GREEN, _MEGA)
    return [
        _crowd(history, charts),
        _each_viewer(history),
        charts.chart("Buffers", "Video in a buffer (s)", charts.spread("buffer_s", palette.BLUE)),
        charts.chart("Bitrates", "Bitrate (Mbit/s)", bitrates, "Of those who are playing."),
    ]


def _crowd(history: History, charts: TimeCharts) -> Chart:
    return charts.chart("How the crowd fared", "Subscribers", _states(history, charts), _states_caption(history))


def _each_viewer(history: History) -> Chart:
    ids, dark_s, present_s = history.time_by_person.totals()
    ranks = np.unique(np.linspace(0, len(ids) - 1, MAX_POINTS).round().astype(int))
    shown = np.argsort(-dark_s / present_s, kind="stable")[ranks]
    hover = [f"<b>{plain(ids[i])}</b><br>{duration(dark_s[i])} of {duration(present_s[i])}" for i in shown]
    points = {"type": "scatter", "mode": "markers", "x": ranks + 1, "y": 100 * dark_s[shown] / present_s[shown]}
    points |= {"hovertext": hover, "hoverinfo": "text", "marker": {"color": palette.VERMILION, "size": 5}}
    layout = {
        "xaxis": {"title": {"text": "Subscribers, worst served first"}, **({"dtick": 1} if len(ids) < 10 else {})},
        "yaxis": {"title": {"text": "Time without a picture (%)"}, "rangemode": "tozero"},
    }
    caption = "Start-up included." + f" Thinned to {len(ranks):,} subscribers, evenly by rank." * (
        len(ranks) < len(ids)
    )
    return Chart("Without a picture, each subscriber", {"data": [points], "layout": layout}, caption)


def _states(history: History, charts: TimeCharts) -> list[Trace]:
    return [
        charts.line(style.label, service.name, style.colour)
        | {
            "stackgroup": "crowd",
            "fillcolor": palette.tint(style.colour, 0.8),
            "line": {"width": 0, "color": style.colour},
        }
        for service, style in service_styles(history.params).items()
    ]


def _states_caption(history: History) -> str:
    if size_s := history.params.playback_buffer_s:
        return f"A buffer is low under {LOW_BUFFER_FRACTION * size_s:.3g} s."
    return "By each subscriber's mean rate up to that time."


def _each_subscriber(history: History) -> Chart:
    ids, ratios = history.summary.demand_ratios()
    ranks = np.unique(np.linspace(0, len(ids) - 1, MAX_POINTS).round().astype(int))
    shown = np.argsort(ratios, kind="stable")[ranks]
    ratios = ratios[shown]
    ticks = _percent_ticks(ratios)
    hover = np.array(
        [_hover(ids[i], ratio, history.demand_bps[ids[i]]) for i, ratio in zip(shown, ratios, strict=True)]
    )
    service = np.select([ratios == 0, ratios < DEMAND_MET_RATIO], [Service.WAITING, Service.BEHIND], Service.GOOD)
    traces: list[Trace] = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Never served" if state == Service.WAITING else style.label,
            "x": ranks[own] + 1,
            "y": np.maximum(100 * ratios[own], ticks["tickvals"][0]),
            "hovertext": hover[own],
            "hoverinfo": "text",
            "marker": {"color": style.colour, "symbol": style.symbol, "size": 8 if len(ranks) < 70 else 5},
        }
        for state, style in RATE_STYLES.items()
        if (own := service == state).any()
    ]
    demand = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 100, "y1": 100}
    layout = {
        "xaxis": {"title": {"text": "Subscribers, worst served first"}, **({"dtick": 1} if len(ids) < 10 else {})},
        "yaxis": {"title": {"text": "Mean rate (% of demand)"}, "type": "log", **ticks},
        "shapes": [demand | {"line": {"color": palette.INK, "width": 1, "dash": "dash"}}],
        "showlegend": True,
    }
    caption = f"The dashed line is the demand, which counts as met from {percent(DEMAND_MET_RATIO)}."
    if len(ranks) < len(ids):
        caption += f" Thinned to {len(ranks):,} of {len(ids):,} subscribers, evenly by rank."
    return Chart("Rate against demand, each subscriber", {"data": traces, "layout": layout}, caption)


def _percent_ticks(ratios: Floats) -> dict[str, Any]:
    """Powers of ten. A logarithmic axis has no zero, so a tick below everyone who was served stands for it."""
    least, most = 100 * ratios[ratios > 0].min(initial=1.0), 100 * ratios.max(initial=1.0)
    values = 10.0 ** np.arange(np.floor(np.log10(least / 3)), np.log10(most) + 1)
    return {"tickvals": values, "ticktext": ["0", *(f"{value:,g}" for value in values[1:])]}


def _hover(name: str, ratio: float, demand_bps: float) -> str:
    return f"<b>{plain(name)}</b><br>{percent(ratio)} of a demand of {quantity(demand_bps, 'bit/s')}"
