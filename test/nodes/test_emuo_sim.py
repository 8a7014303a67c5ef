"""`emuo sim` as a user runs it."""

import json
import signal
import subprocess
import sys

import pytest

from emuo_ros import loop
from emuo_ros.analysis.trace import read_trace
from emuo_ros.bags import bag_trace
from emuo_ros.cli.main import main
from emuo_ros.scenario import load_scenario

CORNERS = (0, 0), (1, 0), (1, 1), (0, 1), (0, 0)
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


def test_a_town_on_a_site_equals_emuo_run_and_its_bag_needs_no_files(spawn, tmp_path, capsys):
    def box(role, west, south, side, **more):
        ring = [[8 + 1e-4 * (west + x * side), 47 + 1e-4 * (south + y * side)] for x, y in CORNERS]
        return {
            "type": "Feature",
            "properties": {"role": role, **more},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    site, tracks, out = tmp_path / "my site.geojson", tmp_path / "people.csv", tmp_path / "out"
    features = [box("fence", 0, 0, 40), box("no_fly", 2, 30, 4), box("building", 8, 8, 4, height=25)]
    site.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    tracks.write_text("time,id,lat,lon\n0,a,47.001,8.0014\n99,a,47.0015,8.0014\n0,b,47.003,8.003\n99,b,47.003,8.002\n")
    settings = {"slots": 8, "uavs": 2, "measured_uavs": 2, "climb_speed_mps": 30}
    files = "--site", site, "--tracks", tracks
    process = sim(spawn, out, settings, "--preset", "town", *files, "--record", "--no-report")
    loop.run(load_scenario("town", None, settings, [tracks], [site]), tmp_path / "run")
    assert process.wait() == 0
    assert "WARN" not in process.output
    header, rows = without_wall_time(out)
    assert (header, rows) == without_wall_time(tmp_path / "run")
    assert f"origin is at latitude {header['origin']['latitude_deg']:.7f}" in process.output
    assert any(sum(row["subscribers"]["rate_bps"]) for row in rows)

    site.unlink()
    bag_header, bag_rows = bag_trace(out / "bag")
    assert (list(bag_rows), bag_header) == (list(read_trace(out)[1]), header | {"notes": []})
    assert (main(["replay", str(out / "bag")]), capsys.readouterr().out) == (0, "the commands match in 8 slots\n")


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


def test_a_swarm_that_cannot_be_planned_in_a_slot_is_told_so_and_still_gets_commands(spawn, tmp_path):
    (tmp_path / "slow.py").write_text(
        "import time\nfrom emuo_ros import Policy\nclass Slow(Policy):\n"
        "    def decide(self, slot):\n        time.sleep(600)\n"
    )
    process = sim(
        spawn, "out", {"slot_s": 0.4, "slots": 100_000}, "--policy", "slow:Slow", "--speed", "1", "--no-report"
    )
    spawn.until(lambda: "4 UAVs and 20 subscribers cannot be planned in a slot" in process.output)
    process.stop()
    assert next(read_trace(tmp_path / "out")[1])["planner"]["fallback"] == "overrun"
