"""A study's page, and the SVG files of its figures."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from emuo_ros.report.blocks import Card, Picture, Section, Table, Tone
from emuo_ros.report.page import write_page
from emuo_ros.report.studies import figures
from emuo_ros.report.studies.canvas import METRIC_LABELS, drawing, to_svg
from emuo_ros.study.claims import check_claims
from emuo_ros.study.design import PAPER_WEIGHTS
from emuo_ros.study.duels import duel_rows
from emuo_ros.study.folder import write_whole
from emuo_ros.study.results import Results, shown
from emuo_ros.study.run import PATH_SLOTS
from emuo_ros.study.sweeps import central_point

_FIGURE_NAMES = ("queue_stability", "trajectories", *METRIC_LABELS, "pareto_frontier")
_TONES: dict[str, Tone] = {"holds": "good", "partly": "warning", "fails": "bad"}
_DUEL_TONES: dict[str, Tone] = {"ahead": "good", "behind": "bad"}
_MOST_ROWS = 500
_INTERVALS = "Means over the seeds, with 95 % intervals."
_FIGURE_CAPTION = f"{_INTERVALS} With two seeds, they may run off the panel."


def write_study_page(results: Results) -> Path:
    """Write figures/*.svg and report.html in the study's folder. Returns the page's path."""
    pictures = _write_figures(results)
    sections = [
        Section("Failed runs", _failure_tables(results), "The same command tries them again."),
        Section("The paper's claims", _claim_tables(results)),
        Section("Beside the best rival", _duel_tables(results)),
        Section("Figures", pictures, "Each is also an SVG file in figures/."),
        Section("Tables", _result_tables(results), "summary.csv, differences.csv and runs.csv hold every number."),
        Section("Parameters", [_parameter_table(results)]),
    ]
    return write_page(
        results.folder.path / "report.html",
        "The paper, reproduced" if results.manifest["paper"] else "The suite" if results.is_suite else "Study",
        subtitle=_subtitle(results),
        notes=_notes(results),
        cards=[] if results.is_suite else list(_cards(results)),
        sections=sections,
    )


def _write_figures(results: Results) -> list[Picture]:
    with drawing():
        pictures = {
            name: Picture(title, to_svg(figure), caption, True) for name, title, figure, caption in _draw(results)
        }
    for name in _FIGURE_NAMES:
        path = results.folder.path / "figures" / f"{name}.svg"
        if name in pictures:
            write_whole(path, pictures[name].svg)
        else:
            path.unlink(missing_ok=True)  # of an earlier design
    return list(pictures.values())


def _draw(results: Results) -> Iterator[tuple[str, str, Any, str]]:
    """Each figure's file name, title, figure and caption."""
    centre = central_point(results)
    if results.policies_at(centre):
        caption = f"The largest backlog divided by the time so far; it falls to 0 if a queue is stable. {_at(results)}"
        yield "queue_stability", "Stability of the virtual queues", figures.stability_figure(results), caption
        caption = f"The first {PATH_SLOTS} slots at most, and the subscribers at their end. {_at(results)}"
        yield "trajectories", "Trajectories", figures.trajectory_figure(results), caption
    for metric in _shown_metrics(results):
        yield metric, METRIC_LABELS[metric], figures.metric_figure(results, metric), _FIGURE_CAPTION
    weighted = Counter(policy for point in figures.weighted_points(results) for policy in results.policies_at(point))
    if max(weighted.values(), default=0) > 1:
        caption = (
            f"Each marker is labelled {'/'.join(name for name in results.factors if name in PAPER_WEIGHTS)}. A hollow"
            " one is beaten in all three objectives by another of its policy. A line joins the best in a panel's two."
        )
        yield "pareto_frontier", "Pareto frontier", figures.pareto_figure(results), caption


def _shown_metrics(results: Results) -> list[str]:
    return [metric for metric in METRIC_LABELS if metric in results.metrics]


def _at(results: Results) -> str:
    return f"At {results.label(central_point(results))}." if results.factors else ""


def _subtitle(results: Results) -> str:
    seeds = len({run.seed for run in results.runs})
    counts = (len(results.policies), "policy", "policies"), (len(results.points), "setting", "settings")
    parts = [f"{count:,} {one if count == 1 else many}" for count, one, many in (*counts, (seeds, "seed", "seeds"))]
    tracks = list(map(str, results.manifest["tracks"]))
    crowd = ", ".join(tracks[:3]) + ", …" * (len(tracks) > 3) if tracks else "random walkers"
    return " · ".join([*parts, *[crowd] * (not results.is_suite), *map(str, results.manifest.get("site", [])[:3])])


def _notes(results: Results) -> list[str]:
    count = Counter(run.status for run in results.runs)
    if count["done"] == len(results.runs):
        return []
    note = f"{count['done']:,} of {len(results.runs):,} runs are done, {count['failed']:,} failed"
    return [f"{note} and {count['pending']:,} have not ended. Repeat the command to go on."]


def _cards(results: Results) -> Iterator[Card]:
    """The policies at the central point, best first. A lead counts if the paired interval leaves out 0."""
    point = central_point(results)
    where = f" at {point[0]} × {point[1]}" if results.factors[:2] == ("uavs", "subscribers") else ""
    questions = {
        "playback_score": "Which plays video best?",
        "no_picture_fraction": "Which leaves the least time without a picture?",
        "energy_efficiency": f"Which is the most energy-efficient{where}?",
        "demand_met": "Which meets the demand of the largest share?",
        "limits_broken": "Which breaks the fewest limits in a run?",
    }
    for metric, question in questions.items():
        estimates = {policy: results.estimate(policy, point, metric) for policy in results.policies}
        ranked = [(policy, estimate) for policy, estimate in estimates.items() if estimate.seeds]
        ranked.sort(key=lambda entry: entry[1].mean, reverse=metric not in ("no_picture_fraction", "limits_broken"))
        if ranked:
            gaps = {policy: results.difference(ranked[0][0], policy, point, metric) for policy, _ in ranked}
            level = [policy for policy, gap in gaps.items() if gap.mean == 0 or gap.low <= 0 <= gap.high]
            answer = ranked[0][0] if len(level) == 1 else f"No clear lead: {', '.join(level)}"
            yield Card(question, answer, [(policy, estimate.text()) for policy, estimate in ranked])


def _failure_tables(results: Results) -> list[Table]:
    rows = results.failures()[:_MOST_ROWS]
    return [Table("Why they failed", ("Run", "Error"), rows)] if rows else []


def _claim_tables(results: Results) -> list[Table]:
    findings = check_claims(results) if results.manifest["paper"] else []
    caption = (
        "Means over the seeds are compared. A percentage is (policy − baseline) / |baseline|, so that it is positive"
        " for a greater value even where both are negative, as energy efficiency is."
    )
    tones = [_TONES[finding.verdict] for finding in findings]
    columns = "Claim", "Policy", "Measured", "Verdict"
    return [Table("Claimed and measured", columns, findings, caption, tones=tones)] if findings else []


def _duel_tables(results: Results) -> list[Table]:
    if not (results.is_suite and (rows := duel_rows(results))):
        return []
    caption = f"{_INTERVALS} A lead counts if the interval of the difference, which is paired by seed, leaves out 0."
    tones = [_DUEL_TONES.get(row[-1], "neutral") for row in rows[1:]]
    return [Table(f"{results.policies[0]} in each scenario", rows[0], rows[1:], caption, tones=tones)]


def _result_tables(results: Results) -> list[Table]:
    metrics, centre = _shown_metrics(results), central_point(results)
    labels, policies = [METRIC_LABELS[metric] for metric in metrics], results.policies_at(centre)
    means = [
        [*map(shown, point), policy, len(results.done(policy, point))]
        + [results.estimate(policy, point, metric).text() for metric in metrics]
        for point in results.points[:_MOST_ROWS]
        for policy in results.policies_at(point)
    ]
    differences = [
        [f"{policies[0]} − {other}"]
        + [results.difference(policies[0], other, centre, metric).text("+") for metric in metrics]
        for other in policies[1:]
    ]
    paired = f"Seed by seed, with 95 % intervals. {_at(results)}"
    tables = [
        Table("Paired differences", ["Policies", *labels], differences, paired),
        Table("Means", [*results.factors, "Policy", "Seeds", *labels], means, _INTERVALS, folded=len(means) > 20),
    ]
    return [table for table in tables if table.rows]


def _parameter_table(results: Results) -> Table:
    rows = [(name, shown(value)) for name, value in results.manifest["params"].items()]
    caption = f"The runs were made with emuo_ros {results.manifest['emuo_ros']}."
    return Table("The same in every run", ("Parameter", "Value"), rows, caption, folded=True)
