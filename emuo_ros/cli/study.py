"""Compare policies over sizes, seeds and any parameter, on the same crowds.

Repeat a command to resume it: finished runs are kept. Flags win over the study file.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from emuo_ros.cli.output import print_notes, progress_bar
from emuo_ros.model.config import PRESETS, parse_settings
from emuo_ros.model.errors import InputError
from emuo_ros.study import definition
from emuo_ros.study.cluster import run_on_cluster
from emuo_ros.study.design import SUITE_POLICIES, Design, paper_design
from emuo_ros.study.duels import duel_rows
from emuo_ros.study.folder import StudyFolder
from emuo_ros.study.results import Results
from emuo_ros.study.run import Run
from emuo_ros.study.suite import CASES
from emuo_ros.study.sweeps import central_point
from emuo_ros.study.tables import write_tables
from emuo_ros.study.workers import run_locally, usable_cores

_RATE_METRICS = ("energy_efficiency", "demand_met", "fairness")
_PLAYBACK_METRICS = ("no_picture_fraction", "stall_fraction", "worst_stall_fraction", "playback_score", "total_power_w")
_PRINTED_FAILURES = 10
_PROGRESS_LINES = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The design, where it runs, and what it leaves behind."""
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="a YAML file with the study's design")
    add("--paper", action="store_true", help="the study behind every figure and claim of the paper")
    add(
        "--suite",
        nargs="*",
        metavar="NAME",
        help=f"the first policy beside the best of the others, in these scenarios (default: all): {', '.join(CASES)}",
    )
    add("--quick", action="store_true", help="two seeds, and with --paper fewer sizes")
    add(
        "--policies",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="names or module:Class (default: 7 built in; with --suite, emuo and its three rivals)",
    )
    add("--sizes", nargs="+", action="extend", metavar="NxM", help="UAVs x subscribers, such as 4x20 8x30")
    add("--seeds", nargs="+", metavar="N", help="a count (default: 10), or the seeds themselves: 5-9 or 1,4,7")
    add("--vary", action="append", default=[], metavar="NAME=A,B", help="a parameter to sweep; repeatable")
    add("--preset", metavar="NAME", help=f"{', '.join(PRESETS)} (default: paper)")
    add("--config", metavar="FILE", help="a ROS parameter file or flat YAML, over the preset")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter of every run; repeatable")
    add("--tracks", nargs="+", action="extend", metavar="FILE", help="the crowd, in the files that emuo run takes")
    add("--columns", metavar="ROLE=NAME,...", help="which column of the tracks is which, as for emuo run")
    add("--site", nargs="+", action="extend", metavar="FILE", help="the place, in the files that emuo run takes")
    add("--out", metavar="DIR", help="the study's folder (default: one under runs/, named after the design)")
    add("--no-report", action="store_true", help="write the CSV files only, without figures and report.html")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="processes on this machine (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, such as tcp://HOST:8786")


def run(args: argparse.Namespace) -> int:
    """Run what is not yet done, and write the results. The status is 1 if a run failed."""
    if args.workers is not None and args.workers < 1:
        raise InputError(f"workers must be at least 1, not {args.workers}")
    design = _design(args)
    runs = design.runs()
    folder = StudyFolder(args.out or Path("runs") / design.name())
    print_notes(folder.begin(design, runs))
    print_notes(dict.fromkeys(_notes(runs)))
    try:
        _execute(args, folder, runs)
    except KeyboardInterrupt:
        print_notes([f"finished runs are kept in {folder.path}; the same command goes on from them"])
        raise
    results = Results(folder)
    write_tables(results)
    if results.is_suite and (rows := duel_rows(results)):
        _print_table(_suite_title(results), rows)
    else:
        _print_means(results)
    _print_failures(results)
    print(f"{'written to':<12}{folder.path}")
    if not args.no_report:
        from emuo_ros.report.studies.page import write_study_page  # every subcommand imports this module

        print(f"{'report':<12}{write_study_page(results)}")
    return int(bool(results.failures()))


def _design(args: argparse.Namespace) -> Design:
    fields = definition.read_study_file(args.file) if args.file else {}
    if args.suite is not None:
        fields["suite"] = definition.parse_suite(args.suite)
    if "suite" in fields:
        fields.setdefault("policies", SUITE_POLICIES)
    design = replace(paper_design(args.quick) if args.paper else Design(), **fields)
    columns = {"tracks_columns": args.columns} if args.columns else {}
    flags = {
        "policies": args.policies and definition.parse_policies(args.policies),
        "sizes": args.sizes and definition.parse_sizes(args.sizes),
        "seeds": definition.parse_seeds(args.seeds) if args.seeds else args.quick and design.seeds[:2],
        "vary": {**design.vary, **definition.parse_vary(args.vary)},
        "settings": {**design.settings, **columns, **parse_settings(args.set)},
        "preset": args.preset,
        "config": args.config,
        "tracks": args.tracks and tuple(args.tracks),
        "site": args.site and tuple(args.site),
    }
    return replace(design, **{name: value for name, value in flags.items() if value})


def _notes(runs: Sequence[Run]) -> Iterator[str]:
    """Those of the first policy and seed: the others would say the same of other places."""
    first = runs[0].scenario.params
    for each in runs:
        if (each.scenario.params.policy, each.scenario.params.seed) == (first.policy, first.seed):
            yield from (f"{each.case}: {note}" if each.case else note for note in each.scenario.notes)


def _execute(args: argparse.Namespace, folder: StudyFolder, runs: Sequence[Run]) -> None:
    left = folder.unfinished(runs)
    print(f"emuo: {len(runs):,} runs in {folder.path}, {len(runs) - len(left):,} already done", file=sys.stderr)
    if args.scheduler:
        ended = run_on_cluster(left, args.scheduler, tell=lambda note: print_notes([note]))
    else:
        ended = run_locally(left, args.workers or usable_cores())
    with closing(ended), progress_bar(len(left), "run") as advance:
        for count, (each, outcome) in enumerate(ended, 1):
            folder.save(each, outcome)
            advance(1)
            # A study is often left to run into a log, where no bar shows.
            if not sys.stderr.isatty() and count * _PROGRESS_LINES % len(left) < _PROGRESS_LINES:
                print(f"emuo: {count:,} of {len(left):,} runs ended", file=sys.stderr)


def _print_means(results: Results) -> None:
    """With 95 % intervals. The paper's study has too many settings for a terminal, and shows its central one."""
    for point in [central_point(results)] if results.manifest["paper"] else results.points:
        known = {metric for policy in results.policies for run in results.done(policy, point) for metric in run.metrics}
        wanted = _PLAYBACK_METRICS if "playback_score" in known else _RATE_METRICS
        metrics = [metric for metric in (*wanted, "limits_broken") if metric in known]
        rows = [
            [policy, str(len(results.done(policy, point)))]
            + [results.estimate(policy, point, metric).text() for metric in metrics]
            for policy in results.policies_at(point)
        ]
        if rows:
            _print_table(results.label(point), [["policy", "seeds", *metrics], *rows])


def _suite_title(results: Results) -> str:
    broken = sum(run.metrics.get("limits_broken", 0) for run in results.runs)
    return f"Means with 95 % intervals; differences are paired by seed. Limits broken in all runs: {broken:,}"


def _print_table(title: str, rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    print("\n".join(filter(None, [title, *lines])), end="\n\n")


def _print_failures(results: Results) -> None:
    runs_of = defaultdict(list)
    for name, error in results.failures():
        runs_of[error].append(name)
    for error, names in list(runs_of.items())[:_PRINTED_FAILURES]:
        more = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        print(f"emuo: failed: {names[0]}{more}: {error}", file=sys.stderr)
    if runs_of:
        print("emuo: runs.csv lists every failed run, and the same command tries them again", file=sys.stderr)
