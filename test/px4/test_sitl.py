"""Starting PX4 and the Gazebos, with shell scripts in their place."""

import os
import subprocess
import sys
import time
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest
import shapely

from emuo_ros.model.config import read_preset
from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.params import Params
from emuo_ros.model.site import Site
from emuo_ros.px4.settings import Settings
from emuo_ros.px4.sitl import Sitl, check_programs, instance_environment, pads_m

PARAMS = Params.from_dict(read_preset("field") | {"uavs": 1})
CLASSIC = "Tools/simulation/gazebo-classic/sitl_gazebo-classic"
FILES = {
    "build/px4_sitl_default/etc/rcS": "",
    "build/px4_sitl_default/bin/px4": """#!/bin/sh
        [ "$3" = 1 ] && printf 'ERROR [init] no luck\\nexiting\\n' && exit 3
        mkdir -p log/today; touch log/today/1.ulg; env > env.tmp; mv env.tmp env.txt; exec sleep 60""",
    "build/px4_sitl_default/bin/px4-gz_bridge": "",
    "build/px4_sitl_default/rootfs/gz_env.sh": "export PX4_GZ_MODELS=/models",
    "build/px4_sitl_default/build_gazebo-classic/libgazebo_mavlink_interface.so": "",
    "programs/gz": '#!/bin/sh\n[ "$2" = --versions ] && echo 8.9.0 || exec sleep 60',
    "programs/gzserver": "#!/bin/sh\nprintf '\\033[1;31m[Err] no physics\\033[0m\\n'; exit 255",
    "Tools/simulation/gz/worlds/default.sdf": """<sdf><world name="default"><model name="ground_plane"><link>
        <collision><geometry><plane/></geometry></collision></link></model></world></sdf>""",
    f"{CLASSIC}/worlds/empty.world": "<sdf><world/></sdf>",
    f"{CLASSIC}/worlds/windy.world": "<sdf><world><plugin><windVelocityMean/></plugin></world></sdf>",
    f"{CLASSIC}/models/iris/iris.sdf.jinja": "<sdf><model><port>{{ mavlink_tcp_port }}</port></model></sdf>",
}


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    for name, text in FILES.items():
        (path := tmp_path / "my px4" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}/my px4/programs:{os.environ['PATH']}")
    return tmp_path / "my px4"


@pytest.fixture
def start(checkout):
    started = []

    def make(uavs=1, **settings):
        started.append(Sitl(PARAMS.replace(uavs=uavs), Settings(px4_dir=str(checkout), **settings)))
        wait_for((started[-1].folder / "uav1/env.txt").exists)
        return started[-1]

    yield make
    for each in started:
        each.close()


def wait_for(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


def test_sih_vehicles_stand_on_a_grid_at_the_origin():
    params = PARAMS.replace(uavs=4)
    variables = instance_environment(params, Settings(origin="-33.9,151.2,20"), pads_m(params)[3])
    latitude, longitude, altitude_m = (float(variables[f"PX4_HOME_{part}"]) for part in ("LAT", "LON", "ALT"))
    assert [*MapFrame(-33.9, 151.2).to_map(latitude, longitude), altitude_m] == pytest.approx([3, 3, 20], abs=0.02)
    assert variables["PX4_SYS_AUTOSTART"] == "10040"


def test_on_a_site_they_stand_at_its_base():
    params = PARAMS.with_site(Site(MapFrame(45.7, 4.8), shapely.box(400, 400, 700, 700)))
    assert pads_m(params).tolist() == [[500, 500, 0]]


def test_the_simulated_battery_lasts_as_long_as_the_planners_unless_the_user_says(monkeypatch):
    params = PARAMS.replace(battery_j=202_200)
    assert int(instance_environment(params, Settings(), pads_m(params)[0])["PX4_PARAM_SIM_BAT_DRAIN"]) == pytest.approx(
        1200, abs=5
    )
    monkeypatch.setenv("PX4_PARAM_SIM_BAT_DRAIN", "77")
    assert instance_environment(params, Settings(), pads_m(params)[0])["PX4_PARAM_SIM_BAT_DRAIN"] == "77"


def test_harmonic_gets_a_world_at_the_origin_with_ground_under_the_fence_and_a_partition_of_its_own(start):
    sitl = start(px4_simulator="gazebo", origin="-33.9,151.2,20", wind_mps=6)
    world = ET.parse(sitl.folder / "gazebo/emuo.sdf").find("world")
    place = [
        float(world.findtext(f"spherical_coordinates/{tag}")) for tag in ("latitude_deg", "longitude_deg", "elevation")
    ]
    assert place == pytest.approx([-33.9, 151.2, 20])
    assert float(world.findtext(".//collision/geometry/box/size").split()[0]) / 2 > PARAMS.fence_m[1]
    assert world.findtext("wind/linear_velocity") == "6.0 0 0"
    variables = (sitl.folder / "uav1/env.txt").read_text().splitlines()
    wanted = {"GZ_IP=127.0.0.1", f"GZ_PARTITION={sitl.folder.name}", "PX4_GZ_MODELS=/models", "PX4_GZ_STANDALONE=1"}
    assert wanted <= set(variables)
    assert list(sitl.processes) == ["gazebo", "uav1"]


def test_classic_gets_an_iris_for_each_vehicle_and_its_failure_is_explained(start):
    sitl = start(2, px4_simulator="gazebo-classic", wind_mps=8)
    world = ET.parse(sitl.folder / "gazebo/emuo.world").find("world")
    models = [(model.get("name"), model.findtext("port"), model.findtext("pose")[:9]) for model in world.iter("model")]
    assert models == [("uav1", "4560", "0.00 0.00"), ("uav2", "4561", "3.00 0.00")]
    assert world.findtext("plugin/windVelocityMean") == "8.0"
    wait_for(lambda: not sitl.running)
    assert sitl.news()["gazebo"] == "the process of gazebo ended with status 255; its log says: [Err] no physics"


@pytest.mark.parametrize(
    ("choice", "broken", "message"),
    [
        ({"px4_simulator": "gazebo"}, "programs/gz", "needs Gazebo's gz command"),
        ({"px4_simulator": "gazebo"}, "build/px4_sitl_default/rootfs/gz_env.sh", "was built without Gazebo"),
        ({"px4_simulator": "gazebo"}, "Tools/simulation/gz/worlds/default.sdf", "git submodule update"),
        ({"px4_simulator": "gazebo-classic"}, "programs/gzserver", "needs Gazebo 11's gzserver"),
        ({"link": "dds"}, "programs/gz", "MicroXRCE"),
    ],
)
def test_what_is_missing_is_named(checkout, monkeypatch, choice, broken, message):
    monkeypatch.setenv("PATH", str(checkout / "programs"))
    (checkout / broken).unlink()
    with pytest.raises(InputError, match=message):
        check_programs(Settings(px4_dir=str(checkout), **choice))


def test_the_gz_of_classic_is_not_taken_for_harmonics(checkout):
    (checkout / "programs/gz").write_text("#!/bin/sh\necho Invalid arguments")
    with pytest.raises(InputError, match="choose px4_simulator:=gazebo-classic"):
        check_programs(Settings(px4_dir=str(checkout), px4_simulator="gazebo"))


def test_closing_leaves_nothing_behind(start):
    sitl = start()
    assert sitl.running
    sitl.close()
    assert not sitl.running
    assert not sitl.folder.exists()


def test_an_instance_that_ends_is_reported_once_and_the_logs_can_be_kept(start, tmp_path):
    sitl = start(2)
    sitl.processes["uav2"].wait(60)
    assert sitl.news() == {"uav2": "the process of uav2 ended with status 3; its log says: ERROR [init] no luck"}
    assert sitl.news() == {}
    sitl.close(keep_in=tmp_path / "kept")
    kept = sorted(str(path.relative_to(tmp_path / "kept")) for path in (tmp_path / "kept").glob("*/*"))
    assert kept == ["uav1/1.ulg", "uav1/px4.log", "uav2/px4.log"]


def test_no_simulator_outlives_a_bridge_that_is_killed(checkout, tmp_path):
    program = """
import os, sys, time
from emuo_ros import Params
from emuo_ros.px4.settings import Settings
from emuo_ros.px4.sitl import Sitl
sitl = Sitl(Params(uavs=1), Settings(px4_dir=sys.argv[1], px4_simulator="gazebo"))
pids = [process.pid for process in sitl.processes.values()]
while any(open(f"/proc/{pid}/comm").read() != "sleep\\n" for pid in pids):
    time.sleep(0.02)
print(*pids, flush=True)
os.kill(os.getpid(), 9)
"""
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    ended = subprocess.run(
        [sys.executable, "-c", program, checkout], capture_output=True, env=environment, timeout=60, check=False
    )
    lines = [Path(f"/proc/{int(pid)}/cmdline") for pid in ended.stdout.split()]
    assert len(lines) == 2, ended.stderr

    def gone(line):
        try:
            return not line.read_bytes()
        except OSError:
            return True

    wait_for(lambda: all(map(gone, lines)))
