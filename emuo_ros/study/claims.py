"""The paper's claims, each set beside what a study of `--paper` measured. Comparisons are of means over seeds."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from emuo_ros.study.design import BASELINES
from emuo_ros.study.results import Point, Results
from emuo_ros.study.run import QUEUES
from emuo_ros.study.sweeps import central_point, queue_stability, sized_points

CLAIMED_EFFICIENCY_GAIN = 0.6675
CLAIMED_LATENCY_CUT = 0.0297
# From half time to the end, S halves if a queue is bounded and stays level if it grows steadily.
_STABLE_FALL = 0.75
_FULL_POWER = ("sumtp", "cumtp")

Where = Callable[[int, int], bool]  # of UAVs and subscribers
Measured = tuple[str, Sequence[bool]] | None  # in words, and whether the claim held in each case


class Finding(NamedTuple):
    """`verdict` is holds, partly or fails."""

    claim: str
    policy: str
    measured: str
    verdict: str


def relative_gain(value: float, baseline: float) -> float:
    """(value − baseline) / |baseline|: positive where `value` is the greater, also when both are negative."""
    return (value - baseline) / abs(baseline) if baseline else 0.0


def check_claims(results: Results) -> list[Finding]:
    """Every claim that the finished runs can test, for each policy that is not a baseline and for the baselines."""
    judge, findings = _Judge(results), []
    for policy in results.policies:
        if policy not in BASELINES:
            findings += _findings(policy, _of_the_algorithm(judge, policy))
    order = list(dict.fromkeys(finding.claim for finding in findings))
    findings.sort(key=lambda finding: order.index(finding.claim))
    return findings + _findings("baselines", _of_the_baselines(judge))


def _findings(policy: str, claims: Iterator[tuple[str, Measured]]) -> list[Finding]:
    return [
        Finding(claim, policy, found[0], "holds" if all(found[1]) else "partly" if any(found[1]) else "fails")
        for claim, found in claims
        if found
    ]


def _sparse(uavs: int, subscribers: int) -> bool:
    return uavs <= 3 and subscribers <= 15


def _dense(uavs: int, subscribers: int) -> bool:
    return uavs >= 4 and subscribers >= 20


def _of_the_algorithm(judge: "_Judge", policy: str) -> Iterator[tuple[str, Measured]]:
    ours = (policy,)
    yield "Up to 66.75 % more energy-efficient than the baselines", judge.efficiency_gain(policy)
    yield (
        "The most energy-efficient, except at 2 × 15",
        judge.above("energy_efficiency", ours, BASELINES, lambda n, m: (n, m) != (2, 15)),
    )
    yield "Latency at least 2.97 % below every baseline's", judge.latency_cut(policy)
    yield "The highest QoE", judge.above("qoe", ours, BASELINES)
    yield "QoE rises with the number of UAVs", judge.rises("qoe", policy, 0)
    yield "Network profit rises with the number of subscribers", judge.rises("network_profit", policy, 1)
    yield "The virtual queues are stable", judge.stability(policy)
    yield "Every subscriber's mean rate meets their demand", judge.demand_met(policy)
    yield (
        "The fairest with more than 3 UAVs and 15 subscribers",
        judge.above("fairness", ours, BASELINES, lambda n, m: n > 3 and m > 15),
    )
    yield "Less fair than cutr up to 3 × 15", judge.above("fairness", ("cutr",), ours, _sparse)


def _of_the_baselines(judge: "_Judge") -> Iterator[tuple[str, Measured]]:
    tuned, others = ("nnas", "sude", "cutr"), tuple(name for name in BASELINES if name != "nnas")
    yield "sumtp and cumtp use the most power", judge.above("total_power_w", _FULL_POWER, tuned)
    yield "sude has more network profit than sumtp", judge.above("network_profit", ("sude",), ("sumtp",))
    yield "cutr has more network profit than cumtp", judge.above("network_profit", ("cutr",), ("cumtp",))
    yield "sumtp and cumtp are the least energy-efficient", judge.above("energy_efficiency", tuned, _FULL_POWER)
    yield "nnas is less energy-efficient than sude and cutr", judge.above("energy_efficiency", tuned[1:], ("nnas",))
    yield "nnas has the least network profit", judge.above("network_profit", others, ("nnas",))
    yield "nnas uses the least power from 3 UAVs", judge.above("total_power_w", others, ("nnas",), lambda n, _: n >= 3)
    yield "nnas is the least fair", judge.above("fairness", others, ("nnas",))
    for metric, better in (("energy_efficiency", "more energy-efficient"), ("fairness", "fairer")):
        yield f"cutr is {better} than sude up to 3 × 15", judge.above(metric, ("cutr",), ("sude",), _sparse)
        yield f"sude is {better} than cutr from 4 × 20", judge.above(metric, ("sude",), ("cutr",), _dense)


class _Judge:
    """Each method answers None where the runs that it needs are missing."""

    def __init__(self, results: Results) -> None:
        self._results, self._centre = results, central_point(results)

    def above(self, metric: str, higher: Sequence[str], lower: Sequence[str], where: Where | None = None) -> Measured:
        points = [point for point in self._points(*higher, *lower) if not where or where(*point[:2])]
        held = [min(self._means(higher, point, metric)) > max(self._means(lower, point, metric)) for point in points]
        return (f"at {sum(held)} of {len(held)} sizes", held) if held else None

    def efficiency_gain(self, policy: str) -> Measured:
        if not (gains := self._gains(policy, "energy_efficiency")):
            return None
        gain, point, baseline = max(gains)
        over_best = [min(each for each, at, _ in gains if at == where) for where in self._points(policy, *BASELINES)]
        text = f"at most {_percent(gain)} (over {baseline} at {_size(point)}); over the best baseline, "
        return text + f"{_percent(min(over_best))} to {_percent(max(over_best))}", [gain >= CLAIMED_EFFICIENCY_GAIN]

    def latency_cut(self, policy: str) -> Measured:
        if not (changes := self._gains(policy, "total_latency_s")):
            return None
        worst = [max(change for change, at, _ in changes if at == where) for where in self._points(policy, *BASELINES)]
        held = [-change >= CLAIMED_LATENCY_CUT for change in worst]
        text = f"at {sum(held)} of {len(held)} sizes; against the best baseline, "
        return text + f"{_percent(min(worst))} to {_percent(max(worst))}", held

    def rises(self, metric: str, policy: str, factor: int) -> Measured:
        line = sorted(point for point in self._points(policy) if point[1 - factor] == self._centre[1 - factor])
        if len(line) < 2:
            return None
        means = [self._results.estimate(policy, point, metric).mean for point in line]
        held = [before < after for before, after in pairwise(means)]
        text = f"{means[0]:.1f} at {_size(line[0])} to {means[-1]:.1f} at {_size(line[-1])}"
        return f"{text}, rising in {sum(held)} of {len(held)} steps", held

    def stability(self, policy: str) -> Measured:
        if not self._results.done(policy, self._centre):
            return None
        texts, held = [], []
        for symbol, queue in zip("XZY", QUEUES, strict=True):
            _, stability = queue_stability(self._results, policy, self._centre, queue)
            halfway, last = stability[(len(stability) - 1) // 2], stability[-1]
            texts.append(f"S_{symbol} {halfway:.2g} to {last:.2g}")
            held.append(bool(last <= _STABLE_FALL * halfway))
        return f"from half time to the end at {_size(self._centre)}: {', '.join(texts)}", held

    def demand_met(self, policy: str) -> Measured:
        met = self._results.estimate(policy, self._centre, "demand_met")
        return (f"{100 * met.mean:.1f} % do at {_size(self._centre)}", [met.mean == 1]) if met.seeds else None

    def _gains(self, policy: str, metric: str) -> list[tuple[float, Point, str]]:
        return [
            (relative_gain(*self._means((policy, baseline), point, metric)), point, baseline)
            for point in self._points(policy, *BASELINES)
            for baseline in BASELINES
        ]

    def _means(self, policies: Sequence[str], point: Point, metric: str) -> list[float]:
        return [self._results.estimate(policy, point, metric).mean for policy in policies]

    def _points(self, *policies: str) -> list[Point]:
        sized = sized_points(self._results)
        return [point for point in sized if all(self._results.done(policy, point) for policy in policies)]


def _size(point: Point) -> str:
    return f"{point[0]} × {point[1]}"


def _percent(fraction: float) -> str:
    return f"{100 * fraction:+.1f} %".replace("-", "−")
