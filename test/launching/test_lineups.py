import importlib.util
import uuid
from functools import partial

import pytest

from emuo_ros.cli.main import main
from emuo_ros.launching.arguments import scenario_and_options
from emuo_ros.launching.lineups import planner_swarm, sim_swarm
from emuo_ros.model.errors import InputError, MissingPackageError


@pytest.fixture(autouse=True)
def apart(monkeypatch, tmp_path):
    """No node is started, so the domain only has to be one that no run has claimed."""
    monkeypatch.setenv("ROS_DOMAIN_ID", uuid.uuid4().hex[:8])
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def swarm():
    pytest.importorskip("emuo_ros.msg", reason="the messages are not built")
    return lambda make=sim_swarm, **values: make(*scenario_and_options(values))


def arguments(swarm, name):
    (program,) = [program for program in swarm.programs if program.name == name]
    return swarm.ros_arguments(program)[1::2]


def test_by_default_two_nodes_run_in_lockstep_into_a_new_folder(swarm):
    made = swarm()
    assert [(program.name, program.ends_run) for program in made.programs] == [("simulator", True), ("planner", True)]
    assert 'pace:="lockstep"' in arguments(made, "planner")
    assert (made.folder.parent.name, made.folder.is_dir()) == ("runs", True)


def test_in_real_time_the_run_outlives_a_killed_planner(swarm):
    planner = swarm(speed="1").programs[1]
    assert (planner.ends_run_with(-9), planner.ends_run_with(2)) == (False, True)


def test_an_argument_wins_over_the_config_in_every_node(swarm, tmp_path):
    (tmp_path / "mine.yaml").write_text("slots: 7\nslot_s: 3\n")
    made = swarm(config="mine.yaml", slots="9", policy="", record="True", namespace="a/b/")
    for name in ("simulator", "planner", "recorder", "markers"):
        assert {"slots:=9", "slot_s:=3.0", "__ns:=/a/b", "/clock:=/a/b/clock"} <= set(arguments(made, name))


def test_a_second_run_moves_aside_unless_it_asked_for_the_namespace(swarm):
    assert [swarm().namespace for _ in range(2)] == ["", "/run2"]
    with pytest.raises(InputError, match="/run2 has a run going on"):
        swarm(namespace="run2")


def test_the_planner_alone_is_on_the_wall_clock_and_writes_nothing(swarm):
    made = swarm(planner_swarm)
    assert ([program.name for program in made.programs], made.folder) == (["planner"], None)
    assert "use_sim_time:=false" in arguments(made, "planner")


@pytest.mark.parametrize("text", ["a.csv,b.csv", "[a.csv, 'b.csv']", "a.csv b.csv", "?.csv"])
def test_several_track_files_in_one_argument(tmp_path, text):
    for name in ("a", "b", "a b, c"):
        (tmp_path / f"{name}.csv").write_text(f'time,id,x,y\n0,"{name}",0,0\n20,"{name}",10,10\n')
    assert scenario_and_options({"tracks": text})[1].tracks == ("a.csv", "b.csv")
    assert scenario_and_options({"tracks": "a b, c.csv"})[1].tracks == ("a b, c.csv",)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--speed", "0"], "speed must be"),
        (["--speed", "nan"], "speed must be"),
        (["--namespace", "1-a"], "namespace must be"),
        (["--set", "slot_s=inf"], "slot_s must be"),
        (["--set", "uavs=900"], "uavs is 900"),
        (["--tracks", "missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_is_one_message_before_anything_starts(flags, message, capsys, tmp_path):
    assert main(["sim", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


def test_an_earlier_run_is_kept_unless_asked(swarm, tmp_path):
    (tmp_path / "trace.jsonl").touch()
    with pytest.raises(InputError, match="earlier run"):
        swarm(out=".")
    assert (tmp_path / "trace.jsonl").exists()
    swarm(out=".", overwrite="true")
    assert not (tmp_path / "trace.jsonl").exists()


def test_without_ros_it_says_how_to_get_it(monkeypatch, capsys):
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == "rclpy" else find_spec(name))
    assert main(["sim"]) == 1
    assert "need ROS 2 (rclpy). In a checkout, put scripts/run before" in capsys.readouterr().err


@pytest.mark.parametrize("make", [sim_swarm, planner_swarm])
def test_rviz_without_rviz2_is_refused_before_a_folder_is_made(swarm, make, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(MissingPackageError, match="rviz needs the program rviz2"):
        swarm(make, rviz="true", record="true")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("adapter", ["", "adapter.yaml"])
def test_a_killed_planner_ends_its_launch_unless_an_adapter_holds_the_uavs(swarm, tmp_path, adapter):
    (tmp_path / "adapter.yaml").touch()
    planner = swarm(partial(planner_swarm, adapter=adapter)).programs[0]
    assert (planner.ends_run_with(-9), planner.ends_run_with(2)) == (not adapter, True)
