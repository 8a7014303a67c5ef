"""The charts of what the UAVs and the planner did."""

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, carry_over, find
from emuo_ros.report import palette
from emuo_ros.report.blocks import Chart, plain
from emuo_ros.report.history import History
from emuo_ros.report.time_chart import TimeCharts, Trace


def power_charts(history: History, charts: TimeCharts) -> list[Chart]:
    """Radios, and rotors and batteries where the trace has them."""
    params, series = history.params, history.series
    radio = [
        *charts.spread("radio_w", palette.BLUE),
        charts.limit("Peak limit", params.max_total_power_w),
        charts.limit("Mean limit", params.mean_total_power_w, "dot"),
    ]
    found = [charts.chart("Radio power", "Power of a UAV (W)", radio, "Transmit power and the circuits' together.")]
    if series.has("rotor_power_w.mean"):
        rotors = charts.spread("rotor_power_w", palette.GREEN)
        found.append(charts.chart("Rotor power", "Power of a UAV (W)", rotors))
    if series.has("battery_fraction.mean"):
        swaps = _events("Swap begins", charts, series.merged("swaps", "max") > 0, np.zeros(len(charts.times)))
        reserve = charts.limit("Reserve", 100 * params.battery_reserve_fraction)
        each = _each_uav(history, charts, "battery_fraction", 100)
        found.append(charts.chart("Batteries", "Charge (%)", [*each, reserve, *swaps]))
    return found


def queue_charts(history: History, charts: TimeCharts) -> list[Chart]:
    """The planner's virtual queues, where the trace has them."""
    if not history.series.has("rate_backlog"):
        return []
    rates = [
        charts.line("Rate queue (X)", "rate_backlog", palette.BLUE, "max"),
        charts.line("Utility queue (Z)", "utility_backlog", palette.ORANGE, "max"),
    ]
    power = [charts.line("Power queue (Y)", "power_backlog_mw", palette.GREEN, "max")]
    return [
        charts.chart(
            "Longest subscriber queues", "Backlog (bit/s/Hz)", rates, "If X keeps growing, someone is starved."
        ),
        charts.chart(
            "Longest UAV queue", "Backlog (mW)", power, "Y grows while a radio draws more than its mean limit."
        ),
    ]


def flight_charts(history: History, charts: TimeCharts) -> list[Chart]:
    """Separation, if there were two UAVs to keep apart, speed, and heights where the trace has them."""
    params = history.params
    speeds = [*charts.spread("speed_mps", palette.GREEN), charts.limit("Limit", params.max_speed_mps)]
    motion = [charts.chart("Speed", "Speed (m/s)", speeds)]
    if history.series.has("z.mean"):
        motion.append(charts.chart("Heights", "Height above the base (m)", _each_uav(history, charts, "z")))
    if not history.series.has("approach_m"):
        return motion
    apart = [
        charts.line("Closest two UAVs", "approach_m", palette.BLUE, "min"),
        charts.limit("Limit", params.min_separation_m),
    ]
    return [charts.chart("Separation", "Distance (m)", apart, "The least along their paths in each slot."), *motion]


def planning_charts(history: History, charts: TimeCharts) -> list[Chart]:
    """The planner's wall time, if any plan arrived."""
    params, series = history.params, history.series
    if not series.has("plan_s"):
        return []
    wall = charts.line("Planning time", "plan_s", palette.BLUE, "max", 1000)
    deadline = charts.limit("Deadline in real time", 1000 * min(params.plan_deadline_s, params.slot_s / 2))
    fallbacks = _events("Fallback", charts, series.merged("fallback", "max") > 0, wall["y"])
    return [charts.chart("Planning time", "Wall time for a slot (ms)", [wall, deadline, *fallbacks], log=True)]


def _each_uav(history: History, charts: TimeCharts, column: str, scale: float = 1.0) -> list[Trace]:
    """A line for each UAV while there are colours to tell them apart and the map has every slot; else their spread."""
    snapshots = history.frames.snapshots
    ids = tuple(dict.fromkeys(name for snapshot in snapshots for name in snapshot.uavs.ids))
    if len(ids) > len(palette.SERIES) or history.frames.stride > 1:
        return charts.spread(column, palette.BLUE, scale)
    values = np.array([carry_over(s.uavs[column], find(ids, s.uavs.ids), np.nan) for s in snapshots])
    times = history.series["time_s"] / charts.unit_s
    return [
        {
            "type": "scatter",
            "mode": "lines",
            "name": plain(name),
            "x": times,
            "y": scale * own,
            "line": {"color": colour, "width": 1.5},
        }
        for name, own, colour in zip(ids, values.T, palette.SERIES, strict=False)
    ]


def _events(label: str, charts: TimeCharts, happened: Bools, heights: Floats) -> list[Trace]:
    marker = {"color": palette.INK, "symbol": "triangle-up", "size": 8}
    trace = {"type": "scatter", "mode": "markers", "name": label, "marker": marker, "hoverinfo": "skip"}
    return [trace | {"x": charts.times[happened], "y": heights[happened]}] if happened.any() else []
