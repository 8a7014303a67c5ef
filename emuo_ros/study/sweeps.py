"""Finds the lines along which a study's points lie, and its central point."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.study.design import PAPER_WEIGHTS
from emuo_ros.study.results import Point, Results

_MOST_SWEEPS = 12
_PAPER_SIZE = (4, 20)


class Sweep(NamedTuple):
    """Points that differ only in `factor`. Without a factor, they have no order."""

    factor: str | None
    points: list[Point]


def sweeps(results: Results) -> list[Sweep]:
    """The panels of a metric's figure. The paper's weights are left to the Pareto figure."""
    points = sized_points(results) if results.manifest["paper"] else results.points
    found = [sweep for factor in results.factors for sweep in _along(results, points, factor)]
    covered = {point for sweep in found for point in sweep.points}
    if rest := [point for point in points if point not in covered]:
        found.append(Sweep(None, rest))
    return found[:_MOST_SWEEPS]


def sized_points(results: Results) -> list[Point]:
    """The points of the paper's study at its own weights, which are those of its first run."""
    weights = len(PAPER_WEIGHTS)
    return [point for point in results.points if point[-weights:] == results.points[0][-weights:]]


def central_point(results: Results) -> Point:
    """The paper's 4 × 20 in its own study; otherwise the first."""
    sized = sized_points(results) if results.manifest["paper"] else []
    return next((point for point in sized if point[:2] == _PAPER_SIZE), results.points[0])


def queue_stability(results: Results, policy: str, point: Point, queue: str) -> tuple[Floats, Floats]:
    """Slots t (n,), and the paper's S (n,): the largest backlog over t, as a mean of the seeds."""
    series = [results.folder.outcome(run.key)["queues"] for run in results.done(policy, point)]
    slot = np.array(series[0]["slot"], float)
    return slot, np.mean([each[queue] for each in series], axis=0) / slot


def _along(results: Results, points: list[Point], factor: str) -> list[Sweep]:
    """Lines that are much shorter than the longest are chance meetings of other sweeps."""
    index = results.factors.index(factor)
    lines = defaultdict(list)
    for point in points:
        lines[point[:index] + point[index + 1 :]].append(point)
    ranked = sorted(lines.values(), key=len, reverse=True)
    return [Sweep(factor, sorted(line)) for line in ranked if len(line) > max(1, len(ranked[0]) / 2)]
