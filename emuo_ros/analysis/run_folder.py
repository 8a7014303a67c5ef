"""The folder that a run writes: trace.jsonl as it goes, and summary.json at the end."""

import contextlib
import itertools
import json
import shutil
import time
from pathlib import Path
from typing import Any

from emuo_ros.analysis.summary import Summary
from emuo_ros.analysis.trace import Row, header_row, slot_row, to_line
from emuo_ros.model.errors import InputError
from emuo_ros.model.observation import Observation
from emuo_ros.model.params import Params
from emuo_ros.model.plan import PlanStatus

PX4_LOGS = "px4_logs"
RUN_FILES = ("trace.jsonl", "summary.json", "report.html", "bag", PX4_LOGS)


def prepare_folder(out: str | Path | None, *, overwrite: bool = False) -> Path:
    """Make `out`, or a new folder under runs/. An earlier run in it is removed only with `overwrite`."""
    try:
        if not out:
            return _new_folder(Path("runs"))
        folder = Path(out).expanduser()
        earlier = [folder / name for name in RUN_FILES if (folder / name).exists()]
        if earlier and not overwrite:
            raise InputError(f"out: {folder} holds an earlier run; choose another folder, or ask to overwrite it")
        for path in earlier:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink()
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"out: cannot use {error.filename} as a folder: {error.strerror}") from None
    return folder


def _new_folder(parent: Path) -> Path:
    stamp = time.strftime("%Y%m%d-%H%M%S")
    parent.mkdir(exist_ok=True)
    for attempt in itertools.count(1):
        folder = parent / (stamp if attempt == 1 else f"{stamp}-{attempt}")
        with contextlib.suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


class RunWriter:
    """Scores a run and, given a prepared folder, stores it.

    A failed write must not stop a flight: it ends the storing, and `error` then says why.
    """

    def __init__(self, params: Params, start: Observation, folder: Path | None, *, measured: bool = False) -> None:
        header = header_row(params, start, measured=measured)
        self.folder = folder
        self.error: str | None = None
        self._summary = Summary(header)
        self._append(header)

    def add(self, after: Observation, status: PlanStatus | None) -> Row:
        """Take the slot that ended with `after`, and the status of its plan if there was one."""
        row = slot_row(after, status)
        self._append(row)
        self._summary.add(row)
        return row

    def figures(self) -> dict[str, Any]:
        """The summary of the slots so far."""
        return self._summary.figures()

    def finish(self) -> dict[str, Any]:
        """Store the summary of the slots so far, and return it."""
        figures = self.figures()
        if self.folder:
            path = self.folder / "summary.json"
            if not self._write(path, "w", json.dumps(figures, indent=1) + "\n"):
                with contextlib.suppress(OSError):
                    path.unlink()  # half a summary is worse than none
        return figures

    def _append(self, row: Row) -> None:
        if self.folder and not self.error:
            self._write(self.folder / "trace.jsonl", "a", to_line(row))

    def _write(self, path: Path, mode: str, text: str) -> bool:
        try:
            with path.open(mode, encoding="utf-8") as file:
                file.write(text)
        except OSError as error:
            self.error = self.error or f"cannot write {path}: {error.strerror}"
            return False
        return True
