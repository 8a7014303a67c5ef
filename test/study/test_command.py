"""`emuo study` with real worker processes, and on a real Dask cluster."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from emuo_ros import load_scenario, run
from emuo_ros.cli.main import main
from emuo_ros.study import cluster

SMALL = ["--set", "slots=3", "--out", "out", "--no-report"]
POLICIES = '''
import os, pathlib, time
import threadpoolctl
from emuo_ros.planning.policies.sumtp import Sumtp

class Fragile(Sumtp):
    def decide(self, slot):
        assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} == {1}
        if slot.params.seed == 1:
            raise ValueError("not this crowd")
        if slot.params.seed == 2:
            os._exit(7)
        return super().decide(slot)

class Held(Sumtp):
    """With seed 2, the first worker to come says who it is and waits to be ended."""
    def decide(self, slot):
        mark = pathlib.Path(MARK)
        if slot.params.seed == 2 and not mark.exists():
            mark.with_suffix(".new").write_text(str(os.getpid()))
            mark.with_suffix(".new").rename(mark)
            time.sleep(120)
        return super().decide(slot)
'''


@pytest.fixture
def held_worker(workspace):
    """Writes the policies. The function waits for the worker that `Held` stops, and gives its process id."""
    mark = workspace / "held"
    (workspace / "mine.py").write_text(f"MARK = {str(mark)!r}\n{POLICIES}")

    def process_id():
        wait_for(mark.exists)
        return int(mark.read_text())

    return process_id


@pytest.fixture
def start():
    """Starts `python -m ...`, and ends it after the test."""
    started = []

    def python(*arguments, **options):
        started.append(subprocess.Popen([sys.executable, "-m", *map(str, arguments)], text=True, **options))
        return started[-1]

    yield python
    for process in started:
        with process:
            process.kill()


def wait_for(condition):
    give_up_s = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < give_up_s
        time.sleep(0.05)


def is_gone(process_id):
    try:
        return Path(f"/proc/{process_id}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


def test_failed_runs_are_listed_and_the_rest_equal_single_runs(held_worker, workspace, capsys, read_csv, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    (workspace / "study.yaml").write_text("policies: [mine:Fragile, cumtp]\nseeds: 9\nsizes: [3x7]\n")
    assert main(["study", "study.yaml", "--seeds", "4", "--workers", "2", *SMALL]) == 1
    rows = read_csv(workspace / "out" / "runs.csv")
    assert [row["error"] for row in rows[::2]] == [
        "",
        "the policy failed in slot 1: ValueError: not this crowd",
        "the worker died with status 7",
        "",
    ]
    assert "failed: mine:Fragile, 3 UAVs, 7 subscribers, seed 2: the worker died" in capsys.readouterr().err
    for row in rows[1::2]:
        alone = run(
            load_scenario(settings={"slots": 3} | {n: row[n] for n in ("policy", "seed", "uavs", "subscribers")})
        )
        assert float(row["energy_efficiency"]) == pytest.approx(alone["energy_efficiency"], rel=1e-12)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_stopped_study_leaves_no_worker_and_resumes(held_worker, workspace, start, capsys, read_csv, how):
    command = ["study", "--policies", "mine:Held", "--seeds", "4", "--set", "slots=3", "--workers", "1", "--no-report"]
    study = start("emuo_ros.cli.main", *command, stderr=subprocess.PIPE)
    worker = held_worker()
    study.send_signal(how)
    wait_for(lambda: is_gone(worker))
    assert "Traceback" not in study.communicate()[1]
    (folder,) = (workspace / "runs").iterdir()
    finished = {path: path.stat().st_mtime_ns for path in (folder / "results").iterdir()}
    assert len(finished) == 2

    assert main(command) == 0
    assert "2 already done" in capsys.readouterr().err
    assert finished == {path: path.stat().st_mtime_ns for path in finished}
    assert [row["status"] for row in read_csv(folder / "runs.csv")] == ["done"] * 4


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--workers", "0"], "workers must be at least 1"),
        (["--vary", "channels"], "vary must be NAME=VALUE"),
        (["--paper", "--vary", "channels=1,2"], "its own sweeps"),
        (["missing.yaml"], "no such file"),
        (["--out", "."], "its report.html would be lost"),
        (["--out", "report.html"], "cannot use report.html as a folder"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(workspace, capsys, flags, message):
    (workspace / "report.html").write_text("mine")
    assert main(["study", *flags, "--policies", "sumtp"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.read_text() for path in workspace.iterdir()] == ["mine"]


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "tpc://127.0.0.1:{}", "tcp://127.0.0.1:port"])
def test_a_scheduler_that_is_not_there_gets_one_message(workspace, capsys, monkeypatch, address):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    monkeypatch.delattr(distributed, "Client")  # one that fails would hang as it is collected
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = address.format(deaf.getsockname()[1])
        assert main(["study", "--policies", "sumtp", "--quick", "--scheduler", address, *SMALL]) == 2
    assert f"no Dask scheduler at '{address}'" in capsys.readouterr().err.splitlines()[-1]


def test_a_cluster_that_loses_a_worker_gives_the_same_results(held_worker, workspace, start, read_csv, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(workspace / "elsewhere"))
    (workspace / "walk.csv").write_text("time,id,x,y\n0,a,0,0\n200,a,300,10\n0,b,90,300\n200,b,10,90\n")
    command = ["study", "--policies", "mine:Held", "cumtp", "--seeds", "4", "--tracks", "walk.csv", *SMALL]
    # The workers have a folder of their own, with neither the policy nor the tracks.
    elsewhere = workspace / "elsewhere"
    elsewhere.mkdir()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "at"]
    start("distributed.cli.dask_scheduler", "--port", 0, *local, cwd=elsewhere)
    for _ in range(2):
        start("distributed.cli.dask_worker", "--no-nanny", "--nthreads", 1, *local, cwd=elsewhere)
    with distributed.Client(scheduler_file=str(elsewhere / "at"), timeout=180) as client:
        client.wait_for_workers(2, timeout=180)
        study = start("emuo_ros.cli.main", *command, "--scheduler", client.scheduler.address)
        os.kill(held_worker(), signal.SIGKILL)
        assert study.wait(180) == 0
        assert len(client.nthreads()) == 1

    assert main([*command, "--out", "local", "--workers", "1"]) == 0
    there, here = (
        [{name: cell for name, cell in row.items() if not name.startswith("plan_")} for row in read_csv(path)]
        for path in (workspace / "out" / "runs.csv", workspace / "local" / "runs.csv")
    )
    assert there == here
    assert [row["status"] for row in here] == ["done"] * 8


def test_a_study_of_the_first_release_resumes(workspace, capsys, read_csv):
    stored = shutil.copytree(Path(__file__).parents[1] / "compatibility/version1/study", workspace / "out")
    before = [row["energy_efficiency"] for row in read_csv(stored / "runs.csv")]
    assert main(["study", "--policies", "emuo", "sumtp", "--sizes", "2x4", "--seeds", "3", "--workers=1", *SMALL]) == 0
    assert "6 runs in out, 4 already done" in capsys.readouterr().err
    assert [row["energy_efficiency"] for row in read_csv(stored / "runs.csv")][:4] == before
