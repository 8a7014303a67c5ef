"""A study's results as they lie in its folder, and the statistics over their seeds."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from emuo_ros.analysis.summary import limits_broken
from emuo_ros.study.folder import StudyFolder
from emuo_ros.study.suite import SCENARIO

Point = tuple[Any, ...]  # one value for each factor


class Estimate(NamedTuple):
    """A mean over `seeds` seeds with its 95 % interval (Student's t). What too few seeds leave undefined is NaN."""

    seeds: int
    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Sequence[float]) -> "Estimate":
        """From one value for each seed."""
        count, mean = len(values), float(np.mean(values)) if values else math.nan
        half = float(stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / math.sqrt(count)) if count > 1 else math.nan
        return cls(count, mean, mean - half, mean + half)

    def text(self, sign: str = "") -> str:
        """As "mean ± half the interval", to the digits that the interval supports. `sign` may be "+"."""
        if not self.seeds:
            return "–"
        half = self.high - self.mean
        if not half > 1e-9 * abs(self.mean):
            return f"{self.mean:{sign},.0f}" if abs(self.mean) >= 1e4 else f"{self.mean:{sign}.4g}"
        decimals = min(max(1 - math.floor(math.log10(half)), 0), 6)
        return f"{self.mean:{sign},.{decimals}f} ± {half:,.{decimals}f}"


@dataclass(frozen=True)
class Result:
    """One run. It has `metrics` if it is done, an `error` if it failed, and neither if it has not ended."""

    key: str
    policy: str
    seed: int
    point: Point
    metrics: dict[str, float]
    error: str

    @property
    def status(self) -> str:
        """done, failed or pending."""
        return "done" if self.metrics else "failed" if self.error else "pending"


class Results:
    """Every run of a study. Policies and points keep the order of the design."""

    def __init__(self, folder: StudyFolder) -> None:
        self.folder, self.manifest = folder, folder.manifest()
        self.factors: tuple[str, ...] = tuple(self.manifest["factors"])
        self.is_suite = SCENARIO in self.factors
        self.runs = [self._result(run) for run in self.manifest["runs"]]
        self.policies = list(dict.fromkeys(run.policy for run in self.runs))
        self.points = list(dict.fromkeys(run.point for run in self.runs))
        self.metrics = list(dict.fromkeys(name for run in self.runs for name in run.metrics))
        self._done: dict[tuple[str, Point], list[Result]] = defaultdict(list)
        for run in self.runs:
            if run.metrics:
                self._done[run.policy, run.point].append(run)

    def done(self, policy: str, point: Point) -> list[Result]:
        """The finished runs of a policy at a point, one for each seed."""
        return self._done.get((policy, point), [])

    def policies_at(self, point: Point) -> list[str]:
        """Those that have a finished run there."""
        return [policy for policy in self.policies if self.done(policy, point)]

    def estimate(self, policy: str, point: Point, metric: str) -> Estimate:
        """Over the seeds for which the metric is defined."""
        return Estimate.of(list(self._by_seed(policy, point, metric).values()))

    def difference(self, policy: str, other: str, point: Point, metric: str) -> Estimate:
        """`policy` less `other`, paired over the seeds that both have."""
        ours, theirs = self._by_seed(policy, point, metric), self._by_seed(other, point, metric)
        return Estimate.of([value - theirs[seed] for seed, value in ours.items() if seed in theirs])

    def pairs(self, point: Point) -> Iterator[tuple[str, str]]:
        """Every two policies that can be compared at a point."""
        return itertools.combinations(self.policies_at(point), 2)

    def label(self, point: Point, factors: Sequence[str] | None = None) -> str:
        """A point, or some of its `factors`, in words."""
        values = zip(self.factors, point, strict=True)
        return ", ".join(_worded(name, value) for name, value in values if factors is None or name in factors)

    def failures(self) -> list[tuple[str, str]]:
        """Which runs failed, and why."""
        return [
            (", ".join(filter(None, (run.policy, self.label(run.point), f"seed {run.seed}"))), run.error)
            for run in self.runs
            if run.error
        ]

    def _by_seed(self, policy: str, point: Point, metric: str) -> dict[int, float]:
        return {run.seed: run.metrics[metric] for run in self.done(policy, point) if metric in run.metrics}

    def _result(self, run: dict[str, Any]) -> Result:
        outcome = self.folder.outcome(run["key"])
        point = tuple(tuple(run[name]) if isinstance(run[name], list) else run[name] for name in self.factors)
        metrics = _metrics(outcome["summary"]) if "summary" in outcome else {}
        return Result(run["key"], run["policy"], run["seed"], point, metrics, str(outcome.get("error", "")))


def shown(value: Any) -> str:
    """A parameter's value as `--set` takes it."""
    if isinstance(value, (list, tuple)):
        return " ".join(map(shown, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _worded(name: str, value: Any) -> str:
    if name == SCENARIO:
        return str(value)
    noun = {"uavs": "UAV", "subscribers": "subscriber"}.get(name)
    return f"{value} {noun}{'s' * (value != 1)}" if noun else f"{name} {shown(value)}"


def _metrics(summary: dict[str, Any]) -> dict[str, float]:
    """The numbers of a run's summary, flat."""
    broken = limits_broken(summary)
    numbers = {name: value for name, value in summary.items() if name not in ("seed", "slots")}
    numbers |= {"limits_broken": sum(broken.values()), "fallback_slots": sum(summary.get("fallbacks", {}).values())}
    numbers |= {f"broken_{name}": count for name, count in broken.items()}
    return {name: value for name, value in numbers.items() if isinstance(value, (int, float))}
