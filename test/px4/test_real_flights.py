"""Flights of real PX4 SITL. They take minutes each, and run only when EMUO_PX4_DIR names a built PX4.

Those in a Gazebo also need it on PATH; those over DDS need px4_msgs and MicroXRCEAgent. With `pytest -s`, each prints
its figures.
"""

import contextlib
import json
import math
import os
import re
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from px4_stand_in import local_position_m
from pymavlink.dialects.v20 import common as mavlink

from emuo_ros import UavMode
from emuo_ros.model.errors import InputError
from emuo_ros.px4.frames import GeoPoint
from emuo_ros.px4.settings import TRACKING_MARGIN_M, Settings
from emuo_ros.px4.sitl import Sitl, check_programs, find_build
from emuo_ros.scenario import load_scenario

PX4_DIR = os.environ.get("EMUO_PX4_DIR", "")
LOW = ["--set=altitude_m=30", "--set=min_elevation_deg=10.86", "--set=area_m=300"]  # the cone of `field`
SITE = [Path(__file__).parents[2] / "examples/site" / name for name in ("event.plan", "buildings.geojson")]
RESERVE = 0.15
WORN_S, FRESH_S = 330, 1200  # for which a battery lasts
SORTIE = {"slots": 170, "area_m": 400, "battery_j": 202_200, "battery_reserve_fraction": RESERVE, "swap_s": 10}

pytestmark = [
    pytest.mark.skipif(not PX4_DIR, reason="EMUO_PX4_DIR does not name a PX4 SITL build"),
    pytest.mark.timeout(7200),
]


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


def truth(instance):
    """Where the simulator has a vehicle, whatever its estimator believes."""
    text = console(instance, "listener", "vehicle_global_position_groundtruth")
    return GeoPoint(*(float(re.search(rf"\b{name}: (\S+)", text)[1]) for name in ("lat", "lon", "alt")))


def reposition(latitude_deg, longitude_deg):
    """Send instance 0 there, as a ground station would."""
    mav, place = mavlink.MAVLink(None, 255, 190), (round(latitude_deg * 1e7), round(longitude_deg * 1e7), math.nan)
    order = mav.command_int_encode(1, 1, 0, mavlink.MAV_CMD_DO_REPOSITION, 0, 0, -1, 1, 0, math.nan, *place)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as station:
        station.sendto(order.pack(mav), ("127.0.0.1", 18570))


def landings_m(run, count):
    """Flies uav1 first on a worn battery. Gives the true distance of every landing from where its vehicle had stood."""
    for k in range(count):
        run.until(f"uav{k + 1} ready", within_s=600)
    console(0, "param", "set", "SIM_BAT_DRAIN", str(WORN_S))
    pads, landings, swapped = [truth(k) for k in range(count)], {}, False
    while run.process.poll() is None:
        if not swapped and "uav1 needs a fresh battery" in run.log:
            console(0, "param", "set", "SIM_BAT_DRAIN", str(FRESH_S))
            swapped = True
        for k, pad in enumerate(pads):
            begun, ended = (run.log.count(f"uav{k + 1} {phase}") for phase in ("landing", "landed"))
            if begun > ended:
                with contextlib.suppress(subprocess.SubprocessError, TypeError):  # PX4 ends with the last landing
                    landings[k, begun] = math.hypot(*local_position_m(pad, truth(k)))
        time.sleep(1)
    return list(landings.values())


def judged(run):
    """The run's summary, once the limits and the tracking margin are seen to have held."""
    summary = json.loads((run.out / "summary.json").read_text())
    tracking = re.search(r"tracking error: mean [\d.]+ m, largest ([\d.]+) m", run.log)
    closest = re.search(r"closest approach from pad to pad: ([\d.]+) m", run.log)
    assert float(closest[1]) >= 20
    print(tracking[0], closest[0], {name: summary[name] for name in ("slots", "demand_met", "closest_approach_m")})
    assert not any(summary["broken"].values()), run.log
    assert float(tracking[1]) <= TRACKING_MARGIN_M
    return summary


def steps_m(rows, uav):
    return np.hypot(*np.diff([[row["uavs"][axis][uav] for row in rows] for axis in "xy"]))


def serving(rows):
    return {
        name for row in rows for name, people in zip(row["uavs"]["id"], row["uavs"]["serves"], strict=True) if people
    }


def serves_again(rows, name):
    """Whether it serves in a slot after one in which it swapped."""
    modes = [dict(zip(row["uavs"]["id"], row["uavs"]["mode"], strict=True)).get(name) for row in rows]
    return name in serving(rows[modes.index(UavMode.SWAPPING, modes.index(UavMode.COMMANDABLE)) :])


@pytest.mark.parametrize(
    ("simulator", "count", "wind_mps"), [("sih", 4, 0), ("gazebo", 3, 8), ("gazebo-classic", 3, 8)]
)
def test_a_whole_sortie_with_a_swap(start, simulator, count, wind_mps):
    try:
        check_programs(Settings(px4_dir=PX4_DIR, px4_simulator=simulator))
    except InputError as error:
        pytest.skip(str(error))
    own = {"px4_dir": PX4_DIR, "px4_simulator": simulator, "wind_mps": wind_mps, "arm": True, "relaunch": True}
    if shutil.which("ros2"):
        run = start(*(f"{name}:={value}" for name, value in (SORTIE | own | {"uavs": count}).items()), launch=True)
    else:
        flags = [f"--{name.replace('_', '-')}" + f"={value}" * (value is not True) for name, value in own.items()]
        run = start(*flags, *(f"--set={name}={value}" for name, value in (SORTIE | {"uavs": count}).items()))
    missed_m = landings_m(run, count)
    charges = [int(percent) for percent in re.findall(r"landed: .* with (\d+) %", run.log)]
    print(f"landed {np.round(missed_m, 2)} m from their pads, with {charges} %")
    assert run.process.returncode == 0, run.log
    assert judged(run)["slots"] == SORTIE["slots"]
    assert len(missed_m) == len(charges) > count
    assert serves_again(run.rows, "uav1")
    assert max(missed_m) < 3
    assert min(charges) >= 100 * RESERVE


def test_a_new_origin_a_pilot_a_dead_vehicle_and_a_dead_planner(start, link):
    run = start("--arm", "--link", link, "--px4-dir", PX4_DIR, "--set=uavs=3", "--land-after-s=10", *LOW)
    run.until(5, within_s=900)
    console(0, "commander", "set_ekf_origin", "47.4", "8.55", "500")
    run.until(15, within_s=300)
    console(2, "commander", "mode", "auto:loiter")
    run.until("uav3 released: a pilot switched it to Hold")
    run.until(20, within_s=300)
    # Any nearer, the room that is left to the dead vehicle would bar the ways to the pads.
    assert math.hypot(*(run.rows[-1]["uavs"][axis][1] for axis in "xy")) > 220
    run.kill("-i", "1")
    run.until("the process of uav2 ended")
    run.until(35, within_s=300)
    assert serving(run.rows[25:35]) == {"uav1"}
    assert steps_m(run.rows[25:35], 2).max() < 2
    assert run.call("resume") == (True, "uav3")
    run.until(50, within_s=300)
    assert "uav3" in serving(run.rows[35:])
    run.kill("emuo_ros.nodes.planner")

    assert run.process.wait(1800) == 1, run.log
    assert steps_m(run.rows, 0).max() < 25  # the new origin is 400 m from the old
    assert "the bridge plans their ways itself" in run.log
    assert [float(off_m) < 3 for off_m in re.findall(r"([\d.]+) m from its pad", run.log)] == [True, True]
    assert len(list(run.out.glob("px4*/uav*/*.ulg"))) == 3


def test_on_a_site_px4_holds_the_fence_and_waits_out_a_stalled_bridge(start):
    scenario = ["--site", *SITE, "--set=uavs=2", "--set=altitude_m=50", "--set=min_elevation_deg=17", "--set=slots=500"]
    run = start("--arm", "--upload-fence", "--px4-dir", PX4_DIR, *scenario)
    run.until(15, within_s=900)
    assert run.log.count("fence uploaded") == 2
    run.kill("emuo_ros.nodes.px4_bridge", how=signal.SIGSTOP)
    run.until(lambda: all("nav_state: 4\n" in console(k, "listener", "vehicle_status") for k in (0, 1)))
    run.kill("emuo_ros.nodes.px4_bridge", how=signal.SIGCONT)
    run.until("uav2 hovers in Hold")
    time.sleep(5)
    assert "nav_state: 4\n" in console(1, "listener", "vehicle_status")

    site = load_scenario("field", site=SITE).params.site
    for refusals, point_m in enumerate([site.zones[0].shape.centroid.coords[0], (-100, -100)], 1):
        reposition(*site.frame.to_degrees(point_m))
        run.until(lambda refusals=refusals: run.log.count("uav1 PX4: Reposition is outside geofence") == refusals)
    assert run.call("resume") == (True, "uav1, uav2")
    run.until(len(run.rows) + 10, within_s=300)
    assert run.call("return") == (True, "uav1, uav2")
    assert run.process.wait(1800) == 0, run.log
    assert [float(off_m) < 3 for off_m in re.findall(r"([\d.]+) m from its pad", run.log)] == [True, True]
    judged(run)


def test_a_refusal_then_arming_by_name_then_ctrl_c(start, link, monkeypatch):
    monkeypatch.setenv("PX4_PARAM_UXRCE_DDS_SYNCT", "1")  # PX4's default, as when users start it themselves
    params = load_scenario("field", settings={"uavs": 2}).params
    with contextlib.closing(Sitl(params, Settings(link=link, px4_dir=PX4_DIR))):
        run = start("--link", link, "--set=uavs=2", "--command-tries=5", "--offboard-timeout-s=5", *LOW)
        run.until("check uav2 ok", within_s=600)
        console(0, "param", "set", "COM_ARMABLE", "0")
        assert run.call("uav1/arm") == (True, "uav1")
        run.until("uav1 refused: PX4 refused the arm command 5 times")
        assert ("Vehicle is in safety configuration" if link == "mavlink" else "commander check") in run.log
        assert run.call("uav2/arm") == (True, "uav2")
        run.until(5, within_s=600)
        assert run.interrupt() == 1
        assert "uav2 is left in Hold" in run.log
        time.sleep(3)
        status = console(1, "listener", "vehicle_status")
        assert all(fact in status for fact in ("nav_state: 4\n", "arming_state: 2\n", "failsafe: False"))
