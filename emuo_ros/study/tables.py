"""The tidy CSV files of a study."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from emuo_ros.study.claims import check_claims
from emuo_ros.study.folder import write_whole
from emuo_ros.study.results import Results, shown

_ESTIMATE = ("seeds", "mean", "ci95_low", "ci95_high")
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_tables(results: Results) -> None:
    """Write runs.csv, summary.csv and differences.csv, and for the paper's study claims.csv."""
    folder, factors = results.folder.path, results.factors
    columns = "policy", *factors, "seed", "status", *results.metrics, "error", "key"
    _write_csv(folder / "runs.csv", columns, _runs(results))
    _write_csv(folder / "summary.csv", ("policy", *factors, "metric", *_ESTIMATE), _means(results))
    _write_csv(folder / "differences.csv", ("policy", "minus", *factors, "metric", *_ESTIMATE), _differences(results))
    if results.manifest["paper"]:
        _write_csv(folder / "claims.csv", ("claim", "policy", "measured", "verdict"), check_claims(results))
    else:
        (folder / "claims.csv").unlink(missing_ok=True)


def _runs(results: Results) -> Iterator[Sequence[Any]]:
    for run in results.runs:
        yield run.policy, *run.point, run.seed, run.status, *map(run.metrics.get, results.metrics), run.error, run.key


def _means(results: Results) -> Iterator[Sequence[Any]]:
    for point in results.points:
        for policy in results.policies_at(point):
            for metric in results.metrics:
                if (estimate := results.estimate(policy, point, metric)).seeds:
                    yield policy, *point, metric, *estimate


def _differences(results: Results) -> Iterator[Sequence[Any]]:
    for point in results.points:
        for policy, other in results.pairs(point):
            for metric in results.metrics:
                if (estimate := results.difference(policy, other, point, metric)).seeds:
                    yield policy, other, *point, metric, *estimate


def _write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in (columns, *rows))
    write_whole(path, text.getvalue())


def _cell(value: Any) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = shown(value)
    return f"'{text}" if isinstance(value, str) and text.lstrip().startswith(_FORMULA_STARTS) else text
