"""Finds out what a path holds, and where its report goes."""

import os
import shutil
from pathlib import Path

from emuo_ros.analysis.trace import read_trace
from emuo_ros.model.errors import InputError
from emuo_ros.report.page import page_path
from emuo_ros.report.run_page import write_run_page

_TRACE_NAME = "trace.jsonl"
_NAMED_BY_FOLDER = (_TRACE_NAME, "metadata.yaml")
_REPORT_NAME = "report.html"


def write_report(path: str | Path, out: str | Path | None = None, *, namespace: str | None = None) -> Path:
    """Write the report of a run's folder, a trace, a bag or a study, and return where it is.

    `out` is an .html file, or a folder to hold report.html. `namespace` chooses among the swarms in a bag.
    """
    source = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's raises on a name like ~draft)
    if not source.exists():
        raise InputError(f"{source} does not exist")
    if (source / _TRACE_NAME).exists():
        source /= _TRACE_NAME
    if source.suffix == ".jsonl" and not source.is_dir():
        return write_run_page(*read_trace(source), _name(source), _target(source, out))

    # Most reports need neither of these.
    from emuo_ros import bags
    from emuo_ros.report import studies

    if studies.is_study(source):
        target = _target(source, out) if out else None
        return _copied(studies.write_study_report(source), target)
    if bags.is_bag(source):
        return write_run_page(*bags.bag_trace(source, namespace), _name(source), _target(source, out))
    if source.is_dir():
        raise InputError(f"{source} is not a run (it has no {_TRACE_NAME}), a bag or a study")
    return write_run_page(*read_trace(source), _name(source), _target(source, out))


def _name(source: Path) -> str:
    """The last part of the path only: reports get passed on, and the rest is nobody else's business."""
    source = source.absolute()
    return source.parent.resolve().name if source.name in _NAMED_BY_FOLDER else source.resolve().name


def _target(source: Path, out: str | Path | None) -> Path:
    if out:
        target = page_path(out, _REPORT_NAME)
    elif source.name == _TRACE_NAME:
        target = source.with_name(_REPORT_NAME)
    elif (source / "bag").is_dir():  # a run that has lost its trace
        target = source / _REPORT_NAME
    elif source.is_dir():
        target = Path(f"{source.resolve()}.html")
    else:
        target = source.with_suffix(".html")
    if target.exists() and target.samefile(source):
        raise InputError(f"the report would replace {source}; choose another place with --out")
    return target


def _copied(page: Path, target: Path | None) -> Path:
    if target is None or (target.exists() and target.samefile(page)):
        return page
    return Path(shutil.copyfile(page, target))
