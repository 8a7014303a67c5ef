"""A real Dask cluster that has no workers, or loses its scheduler."""

import json
import signal
import subprocess
import sys
import time

import pytest

from emuo_ros.study import cluster
from emuo_ros.study.design import Design

pytest.importorskip("distributed")
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "at"]
STUDY = ["study", "--policies", "sumtp", "--seeds", "2", "--set", "slots=3", "--out", "out", "--no-report"]


@pytest.fixture
def start(workspace, monkeypatch):
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(workspace))
    started = []

    def python(*arguments, **options):
        started.append(subprocess.Popen([sys.executable, "-m", *arguments], text=True, **options))
        return started[-1]

    yield python
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def scheduler(start, workspace):
    """Its process and its address."""
    process, file = start("distributed.cli.dask_scheduler", "--port", "0", *LOCAL), workspace / "at"
    while not (file.exists() and file.read_text().endswith("}")):
        assert process.poll() is None
        time.sleep(0.05)
    return process, json.loads(file.read_text())["address"]


def waiting_study(start, address):
    study = start("emuo_ros.cli.main", *STUDY, "--scheduler", address, stderr=subprocess.PIPE)
    note = next(line for line in study.stderr if "no workers" in line)
    assert f"so 2 runs wait for one. Start one with: dask worker {address}" in note
    return study


def test_a_study_says_that_it_waits_and_goes_on_with_the_first_worker(start, scheduler):
    study = waiting_study(start, scheduler[1])
    start("distributed.cli.dask_worker", "--no-nanny", "--nthreads", "1", *LOCAL)
    assert ("no workers" in study.stderr.read(), study.wait()) == (False, 0)


@pytest.mark.parametrize("end", [signal.SIGKILL, signal.SIGINT])
def test_a_lost_scheduler_is_one_error_and_fails_no_run(start, scheduler, workspace, end):
    process, address = scheduler
    study = waiting_study(start, address)
    process.send_signal(end)
    (error,) = study.stderr.read().splitlines()
    assert error.startswith(f"emuo: the Dask scheduler at {address} was lost, with 2 of 2 runs left.")
    assert (study.wait(), list(workspace.glob("out/results/*"))) == (1, [])


def test_a_scheduler_that_falls_silent_is_lost(scheduler, monkeypatch):
    process, address = scheduler

    def freeze(_note):
        monkeypatch.setattr(cluster, "_SILENT_S", 0.5)
        monkeypatch.setattr(cluster, "_CONNECT_S", 0.5)
        process.send_signal(signal.SIGSTOP)

    monkeypatch.setattr(cluster, "_LOOK_S", 0.1)
    with pytest.raises(ConnectionError, match="was lost, with 1 of 1 runs left"):
        next(cluster.run_on_cluster(Design(policies=("sumtp",), seeds=(0,)).runs(), address, freeze))
