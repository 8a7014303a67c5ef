"""A study's figures, as Matplotlib figures. Draw them within `canvas.drawing`."""

import textwrap
from typing import Any

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.geometry import heading
from emuo_ros.model.zones import parse_zones
from emuo_ros.report import palette
from emuo_ros.report.studies.canvas import METRIC_LABELS, factor_label, look, panels, plain_log_axis
from emuo_ros.study.design import PAPER_WEIGHTS
from emuo_ros.study.results import Point, Results, shown
from emuo_ros.study.run import QUEUES
from emuo_ros.study.sweeps import Sweep, central_point, queue_stability, sweeps

_QUEUE_TITLES = "Rate floor, S_X (bit/s/Hz)", "Utility, S_Z (bit/s/Hz)", "Mean power, S_Y (mW)"
_LOG_AXIS_SPAN = 30
_LOG_POWER_SPAN = 5
_MOST_LEVEL_LABELS = 4
_DODGE = 0.6  # of the room between two categories


def metric_figure(results: Results, metric: str) -> Any:
    """Means and 95 % intervals, in a panel for each sweep."""
    found = sweeps(results)
    figure, axes = panels(len(found))
    for panel, sweep in zip(axes, found, strict=True):
        x, ordered = _lay_out(panel, results, sweep)
        estimates = np.array([[results.estimate(p, point, metric) for point in sweep.points] for p in results.policies])
        for place, policy in enumerate(results.policies):
            _, mean, low, high = estimates[place].T
            shift = 0 if ordered else _DODGE * ((place + 0.5) / len(results.policies) - 0.5)
            if np.isfinite(mean).any():
                style = look(results, policy)
                panel.vlines(x + shift, low, high, color=style["color"], linewidth=1, alpha=0.7)
                panel.plot(x + shift, mean, **(style if ordered else style | {"linestyle": ""}))
        panel.set_ylabel(METRIC_LABELS[metric])
        _fit_y_axis(panel, estimates, logarithmic=metric == "total_power_w")
    return figure


def _fit_y_axis(panel: Any, estimates: Floats, logarithmic: bool) -> None:
    seeds, means = estimates[..., 0], estimates[..., 1][estimates[..., 0] > 0]
    if len(means) < 2 or not (span := np.ptp(means)):
        return
    if logarithmic and means.max() > _LOG_POWER_SPAN * means.min():
        plain_log_axis(panel, means.min() / 1.3, means.max() * 1.3)
    elif seeds.max() == 2:  # such intervals are so long that they would flatten the lines
        low, high = panel.get_ylim()
        panel.set_ylim(max(low, means.min() - span / 2), min(high, means.max() + span / 2))


def _lay_out(panel: Any, results: Results, sweep: Sweep) -> tuple[Floats, bool]:
    """Label a panel's x axis. Returns the points' places, and whether they lie on a scale."""
    if sweep.factor:
        values = [point[results.factors.index(sweep.factor)] for point in sweep.points]
        others = [name for name in results.factors if name != sweep.factor and name not in _unswept(results)]
        panel.set(xlabel=factor_label(sweep.factor), title=textwrap.fill(results.label(sweep.points[0], others), 50))
    else:
        values = [results.label(point) for point in sweep.points]
    labels = [textwrap.fill(textwrap.shorten(shown(value), 60), 24) for value in values]
    if not all(type(value) in (int, float) for value in values):
        slant = {"rotation": 35, "ha": "right"} if len(values) > _MOST_LEVEL_LABELS else {}
        panel.set_xticks(range(len(values)), labels, **slant)
        panel.set_xlim(-0.5, len(values) - 0.5)
        panel.grid(False, axis="x")
        return np.arange(len(values), dtype=float), False
    if values[0] > 0 and values[-1] > _LOG_AXIS_SPAN * values[0]:
        panel.set_xscale("log")
        panel.minorticks_off()
    every = 1 + len(values) // 12
    panel.set_xticks(values[::every], labels[::every])
    return np.array(values, float), True


def _unswept(results: Results) -> tuple[str, ...]:
    return tuple(PAPER_WEIGHTS) if results.manifest["paper"] else ()


def stability_figure(results: Results) -> Any:
    """The paper's S of each queue, at the central point."""
    point = central_point(results)
    figure, axes = panels(len(QUEUES))
    for panel, queue, title in zip(axes, QUEUES, _QUEUE_TITLES, strict=True):
        for policy in results.policies_at(point):
            panel.plot(*queue_stability(results, policy, point, queue), markevery=0.25, **look(results, policy))
        panel.set(xlabel="Slot", ylabel=title)
        drawn = np.concatenate([line.get_ydata() for line in panel.lines])
        if np.median(drawn) > 0 and queue != "power_backlog_mw":
            plain_log_axis(panel, max(drawn[drawn > 0].min() / 1.3, drawn.max() / 1000), drawn.max() * 1.3)
    return figure


def trajectory_figure(results: Results) -> Any:
    """Each policy's first slots with its first seed, at the central point."""
    point = central_point(results)
    policies = results.policies_at(point)
    figure, axes = panels(len(policies), abreast=4, sharex=True, sharey=True)
    figure.set_figheight(1.1 * figure.get_figheight())  # square panels need the room for their labels
    for panel, policy in zip(axes, policies, strict=True):
        run = results.done(policy, point)[0]
        outcome = results.folder.outcome(run.key)
        _draw_ground(panel, outcome["params"], np.reshape(outcome["paths"]["subscribers_m"], (-1, 2)))
        for ring_m in map(np.array, outcome["paths"].get("airspace_m", [])):
            panel.fill(*ring_m.T, fill=False, color=palette.INK, linewidth=0.8, label="Edge of the open airspace")
        for k, path_m in enumerate(np.swapaxes(outcome["paths"]["uavs_m"], 0, 1)):
            colour = palette.SERIES[k % len(palette.SERIES)]
            panel.plot(*path_m.T, color=colour, linewidth=0.7, alpha=0.6)
            panel.plot(*path_m[-1], "^", color=colour, markersize=8, markeredgecolor="white", zorder=4)
        panel.plot([], [], "^-", color=palette.GREY, label="A UAV's path, and where it ends")
        panel.set(title=f"{policy}, seed {run.seed}", xlabel="East (m)", aspect="equal")
        panel.tick_params(labelbottom=True)
        if panel.get_subplotspec().is_first_col():
            panel.set_ylabel("North (m)")
    return figure


def _draw_ground(panel: Any, params: dict[str, Any], subscriber_m: Floats) -> None:
    panel.grid(False)
    panel.fill(*params["area_m"] * np.array([[0, 1, 1, 0], [0, 0, 1, 1]]), color=palette.GRID, alpha=0.6)
    for zone in parse_zones(params["no_fly_zones"]):
        circle_m = zone.corners_m[0] + zone.radius_m * heading(np.linspace(0, 2 * np.pi, 48))
        outline_m = zone.corners_m if len(zone.corners_m) > 1 else circle_m
        panel.fill(*outline_m.T, fill=False, hatch="////", color=palette.GREY, label="No-fly zone")
    panel.plot(*subscriber_m.T, ".", color=palette.INK, markersize=4, zorder=3, label="Subscriber")


def weighted_points(results: Results) -> list[Point]:
    """The points that differ from the central one only in the prices of latency and power, and that one."""
    centre = central_point(results)
    fixed = [index for index, name in enumerate(results.factors) if name not in PAPER_WEIGHTS]
    return [point for point in results.points if all(point[index] == centre[index] for index in fixed)]


def undominated(costs: Floats) -> Bools:
    """Which rows of `costs` (n, objectives) no other row beats in one objective and matches in the rest."""
    no_worse, better = (costs[:, None] <= costs).all(axis=2), (costs[:, None] < costs).any(axis=2)
    return np.asarray(~(no_worse & better).any(axis=0))


def pareto_figure(results: Results) -> Any:
    """Power, latency and profit over the weights, two at a time. A filled marker is on its policy's frontier."""
    metrics, sign = ("total_power_w", "total_latency_s", "network_profit"), np.array([1, 1, -1])
    figure, axes = panels(3)
    for policy in results.policies:
        points = [point for point in weighted_points(results) if results.done(policy, point)]
        if len(points) < 2:
            continue
        means = np.array([[results.estimate(policy, point, metric).mean for metric in metrics] for point in points])
        best, style = undominated(means * sign), look(results, policy) | {"linestyle": "", "markersize": 6}
        for panel, pair in zip(axes, ([0, 1], [0, 2], [1, 2]), strict=True):
            edge = means[undominated((means * sign)[:, pair])][:, pair]
            panel.plot(*edge[edge[:, 0].argsort()].T, color=style["color"], linewidth=0.8)
            panel.plot(*means[best][:, pair].T, **style | {"markerfacecolor": style["color"]})
            if not best.all():
                hollow = style | {"label": f" {policy}, dominated", "markerfacecolor": "white"}
                panel.plot(*means[~best][:, pair].T, **hollow)
            for point, place in zip(points, means[:, pair], strict=True):
                weights = (
                    shown(value) for name, value in zip(results.factors, point, strict=True) if name in PAPER_WEIGHTS
                )
                panel.annotate(
                    "/".join(weights), place, (4, 2), textcoords="offset points", size=6.5, color=palette.INK
                )
            panel.margins(x=0.12)
            panel.set(xlabel=METRIC_LABELS[metrics[pair[0]]], ylabel=METRIC_LABELS[metrics[pair[1]]])
    return figure
