"""The parts that charts over time are built from."""

from typing import Any

from emuo_ros.report import palette
from emuo_ros.report.blocks import Chart
from emuo_ros.report.series import Merge, Series

Trace = dict[str, Any]

_FEW_POINTS = 20


class TimeCharts:
    """Makes traces of a run's series, and charts of traces, all on one time axis."""

    def __init__(self, series: Series) -> None:
        self.series = series
        end_s = series["time_s"].max()
        self._unit, self.unit_s = ("s", 1) if end_s <= 600 else ("min", 60) if end_s <= 18_000 else ("h", 3600)
        self.times = series.merged("time_s", "max") / self.unit_s

    def line(self, label: str, name: str, colour: str, how: Merge = "mean", scale: float = 1.0) -> Trace:
        """The series `name`, times `scale`."""
        return {
            "type": "scatter",
            "mode": "lines+markers" if len(self.times) < _FEW_POINTS else "lines",
            "name": label,
            "x": self.times,
            "y": self.series.merged(name, how) * scale,
            "line": {"color": colour, "width": 1.5},
        }

    def spread(self, name: str, colour: str, scale: float = 1.0) -> list[Trace]:
        """The mean over UAVs or subscribers, in a band from the lowest of them to the highest."""
        edge = {"mode": "lines", "line": {"width": 0, "color": colour}, "legendgroup": "band", "showlegend": False}
        band = {"fill": "tonexty", "fillcolor": palette.tint(colour, 0.2), "showlegend": True}
        return [
            self.line("Lowest", f"{name}.min", colour, "min", scale) | edge,
            self.line("Range", f"{name}.max", colour, "max", scale)
            | edge
            | band
            | {"hovertemplate": "Highest : %{y}<extra></extra>"},
            self.line("Mean", f"{name}.mean", colour, "mean", scale),
        ]

    def limit(self, label: str, value: float, dash: str = "dash") -> Trace:
        """A level to compare with."""
        return {
            "type": "scatter",
            "mode": "lines",
            "name": label,
            "x": [0, self.times.max()],
            "y": [value, value],
            "line": {"color": palette.VERMILION, "width": 1.5, "dash": dash},
            "hoverinfo": "skip",
        }

    def chart(self, title: str, axis: str, traces: list[Trace], caption: str = "", *, log: bool = False) -> Chart:
        """`axis` names the quantity and its unit."""
        scale = {"type": "log", "dtick": 1, "tickformat": "~g"} if log else {"rangemode": "tozero"}
        layout = {
            "xaxis": {"title": {"text": f"Time ({self._unit})"}, "hoverformat": ".4~f", "rangemode": "tozero"},
            "yaxis": {"title": {"text": axis}, "hoverformat": ",.4~r", **scale},
            "hovermode": "x unified",
            "showlegend": True,
            "meta": {"time_unit_s": self.unit_s},  # a click on the chart takes the map there
        }
        return Chart(title, {"data": traces, "layout": layout}, caption)
