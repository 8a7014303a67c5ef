"""The whole of `emuo px4`, as processes over DDS, flying stand-in autopilots over MAVLink."""

import json
import math
import subprocess
import sys

import pytest

from emuo_ros.px4.settings import TRACKING_MARGIN_M

SHORT = [
    *("--set=altitude_m=4", "--set=min_elevation_deg=2", "--set=area_m=200", "--set=uavs=2", "--set=subscribers=4"),
    *("--link-timeout-s=60", "--land-after-s=600"),  # a loaded machine is no fault
]


def test_armed_by_the_service_they_fly_the_run_and_land(start, live_stand_ins):
    autopilots, endpoints = live_stand_ins((0, 0), (60, 0))
    autopilots[1].battery_percent = 64
    run = start(*SHORT, "--set=slots=8", "--set=battery_j=2e5", "--mavlink-endpoints", endpoints)
    run.until("uav1 ready")
    run.until("uav2 ready")
    assert run.call("resume") == (False, "no released vehicle hovers in Hold")
    assert [autopilot.commands for autopilot in autopilots] == [[], []]
    assert run.call("arm") == (True, "uav1, uav2")

    assert run.process.wait(120) == 0, run.log
    assert [(autopilot.commands, autopilot.armed) for autopilot in autopilots] == [
        (["Offboard", "arm", "Land"], False)
    ] * 2
    header = json.loads((run.out / "trace.jsonl").read_text().partition("\n")[0])
    assert header["uavs"]["x"] == pytest.approx([0, 60], abs=0.5)
    assert (header["params"]["max_speed_mps"], header["params"]["tracking_margin_m"]) == (10, TRACKING_MARGIN_M)
    assert header["origin"]["altitude_m"] == pytest.approx(489.4)
    assert len(run.rows) == 8
    assert run.rows[-1]["uavs"]["z"] == pytest.approx([4, 4], abs=0.5)
    assert all(math.hypot(*autopilot.position) < 1 for autopilot in autopilots)
    assert not (run.out / "px4_logs").exists()
    assert json.loads((run.out / "summary.json").read_text())["min_battery_fraction"] == 0.64
    assert "tracking error: mean" in run.log
    assert "dropped a message" not in run.log


def test_ctrl_c_leaves_them_in_hold(start, live_stand_ins):
    autopilots, endpoints = live_stand_ins((0, 0), (60, 0))
    run = start(*SHORT, "--arm", "--mavlink-endpoints", endpoints)
    run.until("uav1 following")
    assert run.interrupt() == 1
    assert "uav1 is not known to be down: it is still armed" in (run.out / "px4_logs/bridge.log").read_text()
    assert [(autopilot.intention, autopilot.armed) for autopilot in autopilots] == [("Hold", True)] * 2
    assert "Traceback" not in run.log
    assert (run.out / "summary.json").is_file()


def test_the_logs_are_kept_when_one_vehicle_would_not_start(start, live_stand_ins):
    autopilots, endpoints = live_stand_ins((0, 0), (60, 0))
    autopilots[1].health_failure = "Battery unhealthy"
    run = start(*SHORT, "--set=slots=1", "--arm", "--command-tries=2", "--mavlink-endpoints", endpoints)
    assert run.process.wait(120) == 0, run.log
    assert "uav2 PX4: Preflight Fail: Battery unhealthy" in (run.out / "px4_logs/bridge.log").read_text()


def test_the_node_reads_lists_that_arrive_as_arrays(start):
    node = [sys.executable, "-m", "emuo_ros.nodes.px4_bridge", "--ros-args"]
    given = ["preset:=field", "uavs:=2", "origin:=[47.4,8.5,489.0]", "system_ids:=[7,300]"]
    ended = subprocess.run(
        [*node, *(word for each in given for word in ("-p", each))],
        capture_output=True,
        text=True,
        check=False,
        timeout=60,
    )
    assert (ended.returncode, ended.stderr) == (2, "emuo: system_ids must be whole numbers from 1 to 255, not '300'\n")
