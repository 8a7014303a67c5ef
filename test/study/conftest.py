import csv
import sys

import pytest

from emuo_ros.planning.registry import load_policy
from emuo_ros.study.folder import StudyFolder
from emuo_ros.study.results import Results


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """A working folder for users' policies, which are forgotten afterwards."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]
    load_policy.cache_clear()


@pytest.fixture
def read_csv():
    def read(path):
        with path.open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture
def made_up(tmp_path):
    """The results of a design whose runs are not flown: `summary_of(params)` gives each one's figures, or None."""

    def make(design, summary_of, backlog=lambda _params, _slot: 1.0):
        folder, runs = StudyFolder(tmp_path / "study"), design.runs()
        folder.begin(design, runs)
        for run in runs:
            params = run.scenario.params
            if (summary := summary_of(params)) is not None:
                backlogs = [backlog(params, slot) for slot in (1, 2, 3, 4)]
                queues = dict.fromkeys(("rate_backlog", "utility_backlog", "power_backlog_mw"), backlogs)
                paths = {"uavs_m": [[[0, 0]], [[9, 9]]], "subscribers_m": []}
                folder.save(run, {"summary": summary, "queues": queues | {"slot": [1, 2, 3, 4]}, "paths": paths})
        return Results(folder)

    return make
