"""The report of one run."""

from collections.abc import Iterable
from pathlib import Path

from emuo_ros.analysis.report.page import write_page
from emuo_ros.analysis.trace import Row


def write_run_page(header: Row, rows: Iterable[Row], name: str, out: Path) -> Path:
    """Write the page of the run called `name`."""
    return write_page(out, name)
