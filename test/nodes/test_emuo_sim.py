"""`emuo sim` as a user runs it."""

import json
import signal
import subprocess
import sys

import pytest

from emuo_ros import loop
from emuo_ros.analysis.trace import read_trace
from emuo_ros.scenario import load_scenario

TRACKS = "time,id,x,y\n0,ann,0,0\n60,ann,60,0\n10,bo,300,300\n24,bo,300,280\n30,cy,100,200\n60,cy,100,230\n"


def without_wall_time(folder):
    header, rows = read_trace(folder)
    return header, [row | {"plan_s": 0} for row in rows]


def sim(spawn, out, settings, *flags):
    sets = [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]
    return spawn.emuo("sim", "--out", out, *sets, *flags)


def test_two_swarms_in_lockstep_do_not_meet_and_each_equals_emuo_run(spawn, tmp_path):
    tracks = tmp_path / "people: 1.csv"
    tracks.write_text(TRACKS)
    swapping = {"slots": 30, "subscribers": 12, "battery_j": 12000, "swap_s": 6, "area_m": 200, "no_fly_zones": ""}
    runs = {"north": ("mission", swapping, ()), "south": ("field", {"uavs": 2, "seed": 3}, (tracks,))}
    processes = [
        sim(
            spawn,
            name,
            settings,
            "--preset",
            preset,
            "--namespace",
            name,
            "--no-report",
            *(files and ("--tracks", *files)),
        )
        for name, (preset, settings, files) in runs.items()
    ]
    for process, (name, (preset, settings, files)) in zip(processes, runs.items(), strict=True):
        loop.run(load_scenario(preset, None, settings, files), tmp_path / f"{name}_run")
        assert process.wait() == 0
        assert "demand met" in process.output
        assert without_wall_time(tmp_path / name) == without_wall_time(tmp_path / f"{name}_run")
        assert not (tmp_path / name / "report.html").exists()


def test_real_tracks_give_the_referees_figures_and_a_report(spawn, shared, tmp_path):
    kaist = shared / "data/kaist/kaist_92.csv"
    assert sim(spawn, "out", {"uavs": 8, "slots": 15}, "--preset", "field", "--tracks", kaist).wait() == 0
    referee = [sys.executable, shared / "referee.py", tmp_path / "out/trace.jsonl"]
    theirs = json.loads(subprocess.run(referee, capture_output=True, check=True).stdout)
    ours = json.loads((tmp_path / "out/summary.json").read_text())
    for name in ("energy_efficiency", "demand_met", "fairness", "total_power_w"):
        assert ours[name] == pytest.approx(theirs[name], abs=1e-6)
    pytest.importorskip("plotly", reason="the report needs plotly")
    assert (tmp_path / "out/report.html").is_file()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_however_it_is_stopped_the_trace_opens_and_no_process_is_left(spawn, tmp_path, number):
    process = sim(spawn, "out", {"slots": 100_000}, "--speed", "20", "--no-report")
    trace = tmp_path / "out/trace.jsonl"
    spawn.until(lambda: trace.exists() and trace.read_text().count("\n") > 3)
    nodes = process.children()
    assert (len(nodes), process.stop(number)) == (2, 1 if number == signal.SIGINT else -number)
    assert number == signal.SIGKILL or not any(map(spawn.alive, nodes))
    spawn.until(lambda: not any(map(spawn.alive, nodes)))
    assert json.loads((tmp_path / "out/summary.json").read_text())["slots"] == len(list(read_trace(trace)[1])) >= 3


def test_a_planner_that_cannot_start_ends_the_run(spawn, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from emuo_ros.model.errors import require\nfrom emuo_ros.planning.policies.nnas import Nnas\n"
        "class Mine(Nnas):\n    def __init__(self, params):\n        require('no_such_solver', 'my policy')\n"
    )
    process = sim(spawn, "out", {}, "--policy", "mine:Mine", "--speed", "1")
    assert process.wait() == 1
    assert "my policy needs the Python package no_such_solver" in process.output
