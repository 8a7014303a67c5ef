"""A study's first policy beside the best of the others, figure by figure."""

from collections.abc import Iterator
from typing import NamedTuple

from emuo_ros.study.results import Estimate, Point, Results

# +1 where more is better.
_FOR_RATES = {"energy_efficiency": 1, "demand_met": 1}
_FOR_PLAYERS = {
    "no_picture_fraction": -1,
    "stall_fraction": -1,
    "worst_stall_fraction": -1,
    "longest_stall_s": -1,
    "playback_score": 1,
}


class Duel(NamedTuple):
    """The `rival` has the best mean of this metric. `difference` is the policy less the rival, paired over seeds."""

    point: Point
    metric: str
    ours: Estimate
    rival: str
    theirs: Estimate
    difference: Estimate
    verdict: str  # level if the interval holds 0


def duels(results: Results) -> Iterator[Duel]:
    """At every point where the first policy and another have flown the same seed."""
    policy, *others = results.policies
    for point in results.points:
        plays_video = results.estimate(policy, point, "playback_score").seeds
        metrics = dict(_FOR_PLAYERS if plays_video else _FOR_RATES)
        if any(results.estimate(each, point, "limits_broken").mean > 0 for each in results.policies):
            metrics["limits_broken"] = -1
        for metric, sign in metrics.items():
            gaps = {other: results.difference(policy, other, point, metric) for other in others}
            if leads := {other: sign * gap.mean for other, gap in gaps.items() if gap.seeds}:
                rival = min(leads, key=leads.__getitem__)
                yield _duel(results, point, metric, rival, ("behind", "ahead")[::sign])
                # Saving power is no merit without video, so it is set against the rival that plays best.
                if metric == "playback_score" and "total_power_w" in results.metrics:
                    yield _duel(results, point, "total_power_w", rival, ("less", "more"))


def _duel(results: Results, point: Point, metric: str, rival: str, words: tuple[str, ...]) -> Duel:
    """`words` are the verdicts for a difference that is clearly negative, and clearly positive."""
    policy = results.policies[0]
    gap = results.difference(policy, rival, point, metric)
    verdict = "one seed" if gap.seeds < 2 else "level" if gap.low <= 0 <= gap.high else words[gap.mean > 0]
    ours, theirs = (results.estimate(each, point, metric) for each in (policy, rival))
    return Duel(point, metric, ours, rival, theirs, gap, verdict)


def duel_rows(results: Results) -> list[list[str]]:
    """A table of `duels` for people to read, its heading first. Empty if there is none."""
    rows = [
        [
            results.label(duel.point),
            duel.metric,
            duel.ours.text(),
            f"{duel.theirs.text()} {duel.rival}",
            duel.difference.text("+"),
            duel.verdict,
        ]
        for duel in duels(results)
    ]
    return [["scenario", "metric", results.policies[0], "best rival", "difference", "verdict"], *rows] if rows else []
