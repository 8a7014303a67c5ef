"""The launch files, under the real launch system. test_emuo_sim.py checks the same runs without it."""

import json
import os
import shutil
import signal
from pathlib import Path

import pytest

launch_pytest = pytest.importorskip("launch_pytest", reason="launch and launch_pytest are not among the ROS 2 wheels")

from launch import LaunchDescription  # noqa: E402
from launch.actions import GroupAction, IncludeLaunchDescription  # noqa: E402
from launch.launch_description_sources import AnyLaunchDescriptionSource  # noqa: E402

from emuo_ros import loop  # noqa: E402
from emuo_ros.analysis.trace import read_trace  # noqa: E402
from emuo_ros.model.params import DECLARATIONS  # noqa: E402
from emuo_ros.scenario import load_scenario  # noqa: E402

SIM = Path(__file__).parents[2] / "launch/sim.launch.py"
SLOTS = {"north": 4, "south": 25}


@launch_pytest.fixture
def two_swarms(domain, tmp_path):
    (tmp_path / "mine.yaml").write_text("/**:\n  ros__parameters:\n    slots: 500\n    slot_s: 1\n    uavs: 3\n")
    shared = {"preset": "field", "config": str(tmp_path / "mine.yaml"), "seed": "5", "report": "false"}
    includes = [
        IncludeLaunchDescription(
            AnyLaunchDescriptionSource(str(SIM)),
            launch_arguments=(shared | {"namespace": name, "slots": str(slots), "out": str(tmp_path / name)}).items(),
        )
        for name, slots in SLOTS.items()
    ]
    return LaunchDescription([*(GroupAction([each]) for each in includes), launch_pytest.actions.ReadyToTest()])


@pytest.mark.launch(fixture=two_swarms)
def test_two_included_swarms_each_run_to_their_own_end(spawn, tmp_path):
    spawn.until(lambda: all((tmp_path / name / "summary.json").exists() for name in SLOTS))
    yield
    for name, slots in SLOTS.items():
        expected = loop.run(load_scenario("field", tmp_path / "mine.yaml", {"seed": 5, "slots": slots}))
        summary = json.loads((tmp_path / name / "summary.json").read_text())
        assert (summary["slots"], summary["energy_efficiency"]) == (slots, expected["energy_efficiency"])


@pytest.fixture
def ros2_launch(spawn):
    if not shutil.which("ros2"):
        pytest.skip("the ros2 command is not installed")
    return lambda *arguments: spawn("ros2", "launch", "emuo_ros", *arguments)


def test_sim_ends_by_itself_with_status_0_and_a_report(ros2_launch, tmp_path):
    pytest.importorskip("plotly", reason="the report needs plotly")
    launch = ros2_launch("sim.launch.py", "slots:=5", "area_m:=400")
    assert launch.wait() == 0
    (folder,) = (tmp_path / "runs").iterdir()
    assert {path.name for path in folder.iterdir()} == {"trace.jsonl", "summary.json", "report.html"}
    assert read_trace(folder)[0]["params"]["area_m"] == 400
    assert "ERROR" not in launch.output


@pytest.mark.parametrize(
    ("argument", "message"), [("uavs:=900", "uavs is 900, but only"), ("polcy:=paper", "the nearest is policy")]
)
def test_a_bad_argument_starts_nothing(ros2_launch, tmp_path, argument, message):
    launch = ros2_launch("sim.launch.py", argument)
    assert launch.wait() == 2
    assert launch.output.count(message) == 1
    assert "process started" not in launch.output
    assert not (tmp_path / "runs").exists()


def test_the_planner_alone_joins_a_simulator_and_stops_quietly(ros2_launch, spawn, tmp_path):
    launch = ros2_launch("planner.launch.py", "namespace:=west", "use_sim_time:=true", "clock:=/west/clock")
    remaps = ("-r", "__ns:=/west", "-r", "/clock:=/west/clock")
    assert spawn.node("simulator", *remaps, speed=4, slots=3, out="out").wait() == 0
    assert "planner" in next(read_trace(tmp_path / "out")[1])
    assert launch.stop(signal.SIGINT) == 0
    assert "ERROR" not in launch.output


def test_the_adapter_turns_odometry_into_a_goal_and_outlives_a_killed_planner(ros2_launch, probe):
    from geometry_msgs.msg import PoseStamped
    from nav_msgs.msg import Odometry

    adapter = SIM.parents[1] / "config/adapter.yaml"
    launch = ros2_launch("planner.launch.py", "preset:=field", "slot_s:=1", "namespace:=site", f"adapter:={adapter}")
    goals, odometry = probe.listen("/site/uav1/goal_pose", PoseStamped), Odometry()
    odometry.header.frame_id, odometry.pose.pose.position.x = "map", 100.0
    publisher = probe.node.create_publisher(Odometry, "/site/uav1/odom", 1)
    probe.until(lambda: goals, lambda: publisher.publish(odometry))
    assert (goals[0].pose.position.x, goals[0].pose.position.z) == pytest.approx((100, 120))
    assert "ERROR" not in launch.output

    (planner,) = [pid for pid in launch.children() if b"/planner\0" in Path(f"/proc/{pid}/cmdline").read_bytes()]
    os.kill(planner, signal.SIGKILL)
    probe.until(lambda: "process has died" in launch.output)
    setpoints = probe.listen("/site/uav1/setpoint", PoseStamped)
    probe.until(lambda: len(setpoints) > 20)
    assert "sending signal" not in launch.output
    assert launch.stop(signal.SIGINT) == 0


def test_sigterm_to_the_launch_leaves_no_node(ros2_launch, spawn, tmp_path):
    launch = ros2_launch("sim.launch.py", "slots:=100000", "speed:=10", "out:=out")
    spawn.until((tmp_path / "out/trace.jsonl").exists)
    nodes = launch.children()
    launch.popen.terminate()
    launch.wait()
    spawn.until(lambda: not any(map(spawn.alive, nodes)))
    assert (len(nodes), (tmp_path / "out/summary.json").exists()) == (2, True)


GUEST = """
from launch import LaunchDescription
from launch.actions import *
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace, SetParameter, SetParametersFromFile

def include(file, **arguments):
    return IncludeLaunchDescription(AnyLaunchDescriptionSource(FOLDER + file), launch_arguments=arguments.items())

def generate_launch_description():
    return LaunchDescription([ACTIONS])
"""


@pytest.fixture
def host(ros2_launch, spawn, tmp_path):
    """Launches a user's own file, which has the name of one of ours."""

    def launch(actions, *arguments):
        text = GUEST.replace("FOLDER", repr(f"{SIM.parent}/")).replace("ACTIONS", actions)
        (tmp_path / "sim.launch.py").write_text(text)
        return spawn("ros2", "launch", tmp_path / "sim.launch.py", *arguments)

    return launch


def test_among_a_users_own_parameters_arguments_and_namespace(host, probe, spawn, tmp_path):
    (tmp_path / "shared.yaml").write_text(
        "/**:\n  ros__parameters:\n    base_frame: base_link\n    swap_s: 7\n    gains: {p: 1.0}\n    speed: 0.3\n"
        "/fleet/planner:\n  ros__parameters:\n    seed: 4\n"
    )
    launch = host(
        """DeclareLaunchArgument("namespace", default_value="fleet"), DeclareLaunchArgument("rover"),
        DeclareLaunchArgument("altitude_m", default_value="90"), PushRosNamespace(LaunchConfiguration("namespace")),
        SetParameter("robot_name", "r1"), SetParameter("seed", 3), SetParameter("uavs", 2),
        SetParameter("use_sim_time", True), SetParametersFromFile("shared.yaml"),
        GroupAction([include("planner.launch.py", preset="field", seed="9", uavs="4", enabled="false")]),
        include("planner.launch.py", namespace="/other", enabled="false"),
        DeclareLaunchArgument("slot_s", default_value="77"), LogInfo(msg=["mine: ", LaunchConfiguration("slot_s")])""",
        "rover:=1",
    )
    expected = {"seed": 9, "uavs": 4, "altitude_m": 90, "swap_s": 7, "use_sim_time": True}
    expected |= {"preset": "field", "enabled": False}
    assert probe.parameters("/fleet/planner", *expected) == list(expected.values())
    assert probe.parameters("/other/planner", "seed") == [3]
    for line in (
        "global parameters change the preset field: swap_s=7 (not 120.0)",
        "arguments change the preset field: altitude_m=90 (not 120.0), seed=9 (not 0)",
        "not ours, and are ignored: base_frame, gains.p, robot_name",
        "come also: use_sim_time=True, namespace=fleet, preset=field, enabled=false",
        "mine: 77",
    ):
        assert line in launch.output

    dump = spawn("ros2", "param", "dump", "--no-daemon", "--spin-time", "5", "/fleet/planner")
    assert (dump.wait(), launch.stop()) == (0, 0)
    (tmp_path / "dump.yaml").write_text(dump.output)
    settings = {"seed": 9, "altitude_m": 90, "swap_s": 7}
    assert load_scenario(config=tmp_path / "dump.yaml").params == load_scenario("field", None, settings).params


def test_a_swarm_whose_planner_dies_stops_none_of_a_users_processes(host, spawn, tmp_path):
    launch = host(
        """ExecuteProcess(cmd=["sh", "-c", "until [ -e go ]; do sleep 0.1; done; echo still here"], output="screen"),
        include("sim.launch.py", slots="100000", out="out", report="false")"""
    )
    spawn.until((tmp_path / "out/trace.jsonl").exists)
    (planner,) = [pid for pid in launch.children() if b"/planner\0" in Path(f"/proc/{pid}/cmdline").read_bytes()]
    os.kill(planner, signal.SIGKILL)
    spawn.until(lambda: "the run failed" in launch.output)
    (tmp_path / "go").touch()
    launch.wait()
    assert ("still here" in launch.output, (tmp_path / "out/summary.json").exists()) == (True, True)


def test_a_name_that_looks_like_a_number_is_refused_and_so_is_a_near_miss_for_all_nodes(ros2_launch, host, tmp_path):
    (tmp_path / "mine.yaml").write_text("/**:\n  ros__parameters:\n    uav_ids: [123E5]\n")
    named = ros2_launch("planner.launch.py", "adapter:=mine.yaml")
    missed = host('SetParameter("altitud_m", 90), include("planner.launch.py")')
    assert (named.wait(), 'put it in quotes, as in "123E5"' in named.output) == (2, True)
    missed.wait()
    assert "the nearest is altitude_m" in missed.output


def test_show_args_lists_all_that_is_read(ros2_launch):
    shown = ros2_launch("planner.launch.py", "--show-args")
    assert shown.wait() == 0
    assert [name for name in (*DECLARATIONS, "site", "tracks") if f"'{name}':" not in shown.output] == []
