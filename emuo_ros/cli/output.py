"""What a run prints: notes, progress, the table of results, and where its report is."""

import importlib.util
import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from emuo_ros.analysis.summary import limits_broken, summarise
from emuo_ros.analysis.trace import read_trace
from emuo_ros.model.errors import InputError, MissingPackageError


def print_notes(notes: Iterable[str]) -> None:
    """Things that the user should know, but that do not stop the run."""
    for note in notes:
        print(f"emuo: note: {note}", file=sys.stderr)


@contextmanager
def progress_bar(total: int, unit: str = "slot") -> Iterator[Callable[[int], object]]:
    """Yields a function that takes how many more are done. The bar shows on a terminal, where tqdm is installed."""
    if not (sys.stderr.isatty() and importlib.util.find_spec("tqdm")):
        yield lambda _count: None
        return
    with importlib.import_module("tqdm").tqdm(total=total, unit=unit, leave=False) as bar:
        yield bar.update


def print_results(figures: dict[str, Any]) -> None:
    """A summary's main figures. Those that a run does not have are left out."""
    broken = {name: count for name, count in limits_broken(figures).items() if count}
    rows = [
        ("slots", figures["slots"], "{}"),
        ("no picture", figures.get("no_picture_fraction"), "{:.2%} of the time, start-up included"),
        ("stalled", figures["stall_fraction"], "{:.2%} of watched time"),
        ("worst stalled", figures.get("worst_stall_fraction"), "{:.1%} of one person's watched time"),
        ("longest wait", figures.get("longest_without_picture_s"), "{:.0f} s without a picture"),
        ("playback score", figures["playback_score"], "{:.2f}"),
        ("demand met", figures["demand_met"], "{:.1%} of subscribers"),
        ("never served", figures["never_served"], "{}"),
        ("energy efficiency", figures["energy_efficiency"], "{:.1f}"),
        ("fairness", figures["fairness"], "{:.3f}"),
        ("radio power", figures["total_power_w"], "{:.3f} W"),
        ("lowest battery", figures["min_battery_fraction"], "{:.1%}"),
        ("closest approach", figures["closest_approach_m"], "{:.1f} m"),
        ("limits broken", _counts(broken) or "none", "{}"),
        ("fallbacks", _counts(figures["fallbacks"]) or None, "{}"),
        ("planning time", figures["plan_median_s"] and 1000 * figures["plan_median_s"], "{:.1f} ms a slot (median)"),
    ]
    for label, value, style in rows:
        if value is not None:
            print(f"{label:<19}{style.format(value)}")


def finish_run(folder: Path, *, report: bool = True) -> None:
    """Print the results of the run in `folder`, as far as it went, and write its report.

    The run's own files are complete by now, so a report that cannot be written is only a note.
    """
    if not (folder / "trace.jsonl").is_file():
        return
    with suppress(InputError):  # the report's note will say what is wrong with the trace
        print_results(_figures(folder))
    print(f"{'written to':<19}{folder}", flush=True)
    if not report:
        return
    from emuo_ros.report import write_report

    try:
        page = write_report(folder)
    except (MissingPackageError, InputError, OSError) as error:
        print_notes([f"no report was written (`emuo report` makes one later): {error}"])
    else:
        print(f"{'report':<19}{page}")


@contextmanager
def finishing(folder: Path, *, report: bool = True) -> Iterator[None]:
    """`finish_run` after the block, also when Ctrl-C or an error ends it."""
    try:
        yield
    finally:
        finish_run(folder, report=report)


def _figures(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / "summary.json").read_bytes()))
    except (OSError, ValueError):  # the run was killed, or the disk is full
        figures = summarise(*read_trace(folder))
    print_notes(["the run left no summary.json: the figures cover what its trace holds, and it may have flown on"])
    return figures | {"slots": f"{figures['slots']} in the trace"}


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{name} ({count})" for name, count in counts.items())
