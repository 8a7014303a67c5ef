import json
import signal
import subprocess
import sys
import time

import pytest

from emuo_ros import load_scenario, read_trace, summarise
from emuo_ros.analysis.run_folder import RunWriter
from emuo_ros.cli.main import main

SHORT = ["run", "--set", "slots=3", "--no-report"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_each_run_gets_a_new_folder(tmp_path, capsys):
    assert [main([*SHORT, "--seed", seed]) for seed in "12"] == [0, 0]
    assert sorted(json.loads(path.read_text())["seed"] for path in tmp_path.glob("runs/*/summary.json")) == [1, 2]
    assert "limits broken      none" in capsys.readouterr().out


def test_an_earlier_run_is_kept_unless_asked(tmp_path, capsys):
    assert main([*SHORT, "--out", "o"]) == 0
    (tmp_path / "o/notes.txt").write_text("mine")
    assert main([*SHORT, "--out", "o", "--seed", "5"]) == 2
    assert "holds an earlier run" in capsys.readouterr().err
    assert main([*SHORT, "--out", "o", "--overwrite", "--set", "uavs=0"]) == 2
    assert read_trace("o")[0]["seed"] == 0
    assert main([*SHORT, "--out", "o", "--overwrite", "--seed", "5"]) == 0
    assert (summarise(*read_trace("o"))["seed"], (tmp_path / "o/notes.txt").read_text()) == (5, "mine")


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--set", "uavs=-1"], "uavs"),
        (["--set", "slot_s=nan"], "slot_s"),
        (["--set", "altitude=3"], "altitude_m"),
        (["--set", "uavs=500"], "min_separation_m"),
        (["--seed", "x"], "seed"),
        (["--preset", "x"], "preset"),
        (["--policy", "x"], "policy"),
        (["--config", "gone.yaml"], "gone.yaml"),
        (["--tracks", "gone.csv"], "gone.csv"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(flags, named, capsys, tmp_path):
    assert main(["run", *flags]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert (named in message, list(tmp_path.iterdir())) == (True, [])


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_a_readable_run(tmp_path, stop):
    command = [sys.executable, "-m", "emuo_ros.cli.main", "run", "--set", "slots=100000", "--out", "o", "--no-report"]
    path = tmp_path / "o/trace.jsonl"
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not (path.exists() and path.read_text().count("\n") > 3):
            time.sleep(0.02)
        process.send_signal(stop)
        assert (process.communicate()[1], process.returncode) == ("emuo: stopped\n", 1)
    assert json.loads((tmp_path / "o/summary.json").read_text())["slots"] >= 2
    assert summarise(*read_trace(path))["slots"] >= 3


def test_a_full_disk_is_reported_and_scoring_goes_on(tmp_path):
    for name in ("trace.jsonl", "summary.json"):
        (tmp_path / name).symlink_to("/dev/full")
    world = load_scenario().world()
    writer = RunWriter(world.params, world.observation, tmp_path)
    writer.add(world.advance(None), None)
    assert (writer.finish()["slots"], "No space left" in writer.error) == (1, True)
    assert not (tmp_path / "summary.json").exists()


def test_printed_parameters_read_back(tmp_path, capsys):
    assert main(["params", "--preset", "mission", "--yaml"]) == 0
    (tmp_path / "p.yaml").write_text(capsys.readouterr().out)
    assert load_scenario(config="p.yaml").params == load_scenario("mission").params
    assert main(["params", "--set", "slot_s=3"]) == 0
    assert ["slot_s", "3", "s"] in [line.split()[:3] for line in capsys.readouterr().out.splitlines()]
