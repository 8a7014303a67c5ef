"""What a study's figures share: Matplotlib's panels, each policy's look, and the SVG."""

import io
import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from emuo_ros.model.errors import require
from emuo_ros.model.params import DECLARATIONS
from emuo_ros.planning.registry import BASELINES
from emuo_ros.report import palette
from emuo_ros.study.design import DEFAULT_POLICIES
from emuo_ros.study.results import Results

METRIC_LABELS = {
    "energy_efficiency": "Energy efficiency",
    "network_profit": "Network profit",
    "total_latency_s": "Total latency (s)",
    "qoe": "QoE",
    "total_power_w": "Total radio power (W)",
    "fairness": "Jain's fairness index",
    "demand_met": "Demand met (share of subscribers)",
    "no_picture_fraction": "No picture (share of time, start-up included)",
    "stall_fraction": "Stalled (share of watched time)",
    "worst_stall_fraction": "Worst stalled (share of one person's time)",
    "longest_without_picture_s": "Longest without a picture (s)",
    "playback_score": "Playback score",
    "mean_bitrate_bps": "Mean bitrate (bit/s)",
    "min_battery_fraction": "Lowest battery (share of full)",
}
_MARKERS = "osD^v<>P*Xph"
_PANEL_INCHES = 3.7, 3.0
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "text.parse_math": False,  # users' names stay text
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": palette.GREY,
    "grid.color": palette.GRID,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "svg.hashsalt": "emuo",  # the same figure gives the same file
}


@contextmanager
def drawing() -> Iterator[None]:
    """Draw in the project's style, whatever the user's matplotlibrc says."""
    with require("matplotlib.style", "Drawing a study's figures").context(["default", _STYLE]):
        yield


def panels(count: int, abreast: int = 3, **sharing: Any) -> tuple[Any, list[Any]]:
    """A figure, and its axes in reading order. It is always as wide, so that text has one size on the page."""
    from matplotlib.figure import Figure

    columns = min(2 if count == 4 else count, abreast)
    rows = math.ceil(count / columns)
    figure = Figure((_PANEL_INCHES[0] * 3, _PANEL_INCHES[1] * rows + 0.4), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def look(results: Results, policy: str) -> dict[str, Any]:
    """A policy's colour, marker and label. Those of the default study keep theirs, and the others get what is free."""
    fixed = {name: place for place, name in enumerate(DEFAULT_POLICIES) if name in results.policies}
    free = (place for place in itertools.count(1) if place not in fixed.values())
    place = {name: fixed[name] if name in fixed else next(free) for name in results.policies}[policy]
    colour = palette.SERIES[place % len(palette.SERIES)]
    # Matplotlib leaves out of a legend what begins with an underscore.
    style = {"color": colour, "marker": _MARKERS[place % len(_MARKERS)], "label": f" {policy}"}
    # Baselines often coincide, and must show through each other.
    return style | {"linestyle": "--", "markerfacecolor": "none", "linewidth": 1} if policy in BASELINES else style


def plain_log_axis(panel: Any, low: float, high: float) -> None:
    """A logarithmic y axis that is labelled 0.1, 0.2, 0.5, 1."""
    from matplotlib.ticker import LogLocator, NullLocator

    panel.set(yscale="log", ylim=(low, high))
    panel.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_locator=NullLocator(), major_formatter="{x:g}")


def factor_label(name: str) -> str:
    """A parameter on an axis, with its unit."""
    unit = DECLARATIONS[name].unit if name in DECLARATIONS else ""
    return {"uavs": "UAVs", "subscribers": "Subscribers"}.get(name, f"{name} ({unit})" if unit else name)


def to_svg(figure: Any) -> str:
    """The finished figure, with one legend for all its panels."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        # "outside" places need Matplotlib 3.7.
        rows = math.ceil(len(entries) / 8)
        figure.get_layout_engine().set(rect=(0, 0, 1, 1 - (0.1 + 0.2 * rows) / figure.get_figheight()))
        figure.legend(entries.values(), entries, loc="upper center", ncols=math.ceil(len(entries) / rows))
    svg = io.StringIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return svg.getvalue()
