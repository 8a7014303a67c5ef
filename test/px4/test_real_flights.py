"""Flights of real PX4 SITL (SIH). They take minutes each, and run only when EMUO_PX4_DIR names a built PX4.

Those over DDS also need px4_msgs, and MicroXRCEAgent on PATH. With `pytest -s`, each prints its figures.
"""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest

from emuo_ros.px4.settings import TRACKING_MARGIN_M, Settings
from emuo_ros.px4.sitl import Sitl, find_build

PX4_DIR = os.environ.get("EMUO_PX4_DIR", "")
LOW = ["--set=altitude_m=30", "--set=min_elevation_deg=10.86"]  # the cone of `field`, after a shorter climb

pytestmark = pytest.mark.skipif(not PX4_DIR, reason="EMUO_PX4_DIR does not name a PX4 SITL build")


@pytest.fixture(params=["mavlink", "dds"])
def link(request):
    if request.param == "dds":
        pytest.importorskip("px4_msgs.msg")
        if not shutil.which("MicroXRCEAgent"):
            pytest.skip("MicroXRCEAgent is not on PATH")
    return request.param


def console(instance, module, *words):
    """Type a command into the console of a PX4 instance."""
    program = find_build(PX4_DIR) / "bin" / f"px4-{module}"
    return subprocess.check_output([program, "--instance", str(instance), *words], text=True, timeout=30)


def judged(run, shared):
    """The referee's score, once separation and the tracking margin are seen to have held."""
    score = json.loads(subprocess.check_output([sys.executable, shared / "referee.py", run.out / "trace.jsonl"]))
    tracking = re.search(r"tracking error: mean [\d.]+ m, largest ([\d.]+) m", run.log)
    print(tracking[0], {name: score[name] for name in ("slots", "demand_met", "closest_approach_m", "broken")})
    assert (score["broken"]["separation"], score["broken"]["swept_separation"]) == (0, 0)
    assert float(tracking[1]) <= TRACKING_MARGIN_M
    return score


def steps_m(rows, uav):
    return np.hypot(*np.diff([[row["uavs"][axis][uav] for row in rows] for axis in "xy"]))


def serving(rows):
    return {
        name for row in rows for name, people in zip(row["uavs"]["id"], row["uavs"]["serves"], strict=True) if people
    }


def test_four_vehicles_take_off_serve_the_crowd_and_land(start, link, shared):
    if link == "mavlink" and shutil.which("ros2"):
        run = start("uavs:=4", "arm:=true", "record:=true", f"px4_dir:={PX4_DIR}", launch=True)
    else:
        run = start("--arm", "--link", link, "--px4-dir", PX4_DIR)
    assert run.process.wait(1800) == 0, run.log
    score = judged(run, shared)
    assert score["slots"] == 200
    assert score["demand_met"] >= 0.9
    assert len(re.findall(r"uav\d landed", run.log)) == 4


def test_a_new_origin_a_pilot_a_dead_vehicle_and_a_dead_planner(start, link, shared):
    run = start("--arm", "--link", link, "--px4-dir", PX4_DIR, "--land-after-s=20", *LOW)
    run.until(5, within_s=400)
    console(0, "commander", "set_ekf_origin", "47.4", "8.55", "500")
    run.until(15)
    console(1, "commander", "mode", "auto:loiter")
    run.until("uav2 released: a pilot switched it to Hold")
    run.until(25)
    run.kill("-i", "2")
    run.until("uav3 is lost")
    run.until(50, within_s=200)
    assert serving(run.rows[30:50]) == {"uav1", "uav4"}
    assert steps_m(run.rows[30:50], 1).max() < 2
    assert run.call("resume") == (True, "uav2")
    run.until(70, within_s=200)
    assert "uav2" in serving(run.rows[50:70])
    run.kill("emuo_ros.nodes.planner")
    killed = len(run.rows)

    assert run.process.wait(400) == 1, run.log
    judged(run, shared)
    assert steps_m(run.rows, 0).max() < 25  # the new origin is 400 m from the old
    for uav in (0, 1, 3):
        assert steps_m(run.rows[killed + 5 : killed + 10], uav).max() < 2
        assert f"uav{uav + 1} stopping: no command for 20 s" in run.log
        assert f"uav{uav + 1} landed" in run.log


def test_a_refusal_then_the_arm_service_then_ctrl_c(start, link, monkeypatch):
    monkeypatch.setenv("PX4_PARAM_UXRCE_DDS_SYNCT", "1")  # PX4's default, as when users start it themselves
    with contextlib.closing(Sitl(Settings(link=link, px4_dir=PX4_DIR), 2)):
        run = start("--link", link, "--set=uavs=2", "--command-tries=5", *LOW)
        run.until("uav1 ready")
        run.until("uav2 ready")
        console(0, "param", "set", "COM_ARMABLE", "0")
        assert run.call("arm") == (True, "uav1, uav2")
        run.until("uav1 refused: PX4 refused the arm command 5 times")
        assert ("Vehicle is in safety configuration" if link == "mavlink" else "commander check") in run.log
        run.until(10, within_s=200)
        assert run.interrupt() == 1
        assert "uav2 is left in Hold" in run.log
        time.sleep(3)
        status = console(1, "listener", "vehicle_status")
        assert all(fact in status for fact in ("nav_state: 4\n", "arming_state: 2\n", "failsafe: False"))


def test_a_low_battery_sends_the_vehicle_to_the_base_and_up_again(start, link, monkeypatch):
    monkeypatch.setenv("PX4_PARAM_SIM_BAT_DRAIN", "200")
    scenario = ["uavs=1", "area_m=200", "slots=400", "battery_j=34000", "battery_reserve_fraction=0.4", "swap_s=10"]
    run = start("--arm", "--relaunch", "--link", link, "--px4-dir", PX4_DIR, *LOW, *(f"--set={s}" for s in scenario))
    run.until("uav1 stopping: to swap its battery", within_s=400)
    run.until("uav1 landed", within_s=200)
    landed = run.rows[-1]["uavs"]
    assert np.hypot(landed["x"][0] - 100, landed["y"][0] - 100) < 20
    while run.log.count("uav1 following") < 2:
        run.until(len(run.rows) + 1)
    assert run.call("land") == (True, "uav1")
    assert run.process.wait(200) == 0
