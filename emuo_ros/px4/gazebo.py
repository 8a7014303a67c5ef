"""Worlds and servers for the two Gazebos, made from the models in PX4's checkout."""

import os
import shutil
import socket
import subprocess
import xml.etree.ElementTree as ET
from dataclasses import dataclass
from pathlib import Path

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError, require
from emuo_ros.px4.frames import GeoPoint
from emuo_ros.px4.settings import Settings

_CLASSIC = Path("Tools/simulation/gazebo-classic/sitl_gazebo-classic")
_CLASSIC_PLUGINS = "build_gazebo-classic"
_HARMONIC_WORLD = Path("Tools/simulation/gz/worlds/default.sdf")
_IRIS_HEIGHT_M = 0.15
_ASK_TIMEOUT_S = 30


@dataclass(frozen=True)
class Server:
    """How to start a Gazebo and its window. Its vehicles need `variables` too."""

    command: list[str]
    window: list[str]
    variables: dict[str, str]


def check_gazebo(settings: Settings, build: Path) -> None:
    """Refuse to start if the chosen Gazebo, or PX4's support for it, is missing."""
    if settings.px4_simulator == "gazebo-classic":
        if not shutil.which("gzserver"):
            raise InputError("px4_simulator:=gazebo-classic needs Gazebo 11's gzserver on PATH")
        if not (build / _CLASSIC_PLUGINS / "libgazebo_mavlink_interface.so").is_file():
            raise InputError(f"{build} has no Gazebo Classic plugins: run `make px4_sitl sitl_gazebo-classic`")
        needed = _CLASSIC / "worlds/empty.world"
    else:
        if not shutil.which("gz"):
            raise InputError("px4_simulator:=gazebo needs Gazebo's gz command on PATH")
        if not _harmonic_version()[:1].isdecimal():
            raise InputError(
                "the gz on PATH has no `gz sim`. If it is Gazebo Classic's, choose px4_simulator:=gazebo-classic;"
                " else install Gazebo Harmonic"
            )
        if not ((build / "rootfs/gz_env.sh").is_file() and (build / "bin/px4-gz_bridge").exists()):
            raise InputError(f"{build} was built without Gazebo: install Gazebo Harmonic, and build PX4 anew")
        needed = _HARMONIC_WORLD
    if not (build.parent.parent / needed).is_file():
        raise InputError(f"{build.parent.parent} has no {needed}: run `git submodule update --init --recursive` there")


def classic_server(build: Path, folder: Path, origin: GeoPoint, pads_m: Floats, wind_mps: float) -> Server:
    """A world with an iris on each pad (n, 3). It has a master of its own, so no other Gazebo is joined."""
    source = build.parent.parent / _CLASSIC
    tree = ET.parse(source / "worlds" / ("windy.world" if wind_mps else "empty.world"))
    world = _child(tree.getroot(), "world")
    if wind_mps:
        wind = _child(world, "plugin")
        _set(wind, windVelocityMean=wind_mps, windVelocityMax=2 * wind_mps, windDirectionMean="1 0 0")
    iris = require("jinja2", "px4_simulator:=gazebo-classic").Template(
        (source / "models/iris/iris.sdf.jinja").read_text()
    )
    for k, (east_m, north_m, _) in enumerate(pads_m):
        ports = {"mavlink_tcp_port": 4560 + k, "mavlink_udp_port": 14560 + k}
        text = iris.render(ports, serial_enabled=0, serial_device="none", serial_baudrate=0, hil_mode=0)
        model = _child(ET.fromstring(text), "model")
        model.set("name", f"uav{k + 1}")
        _set(model, pose=f"{east_m:.2f} {north_m:.2f} {_IRIS_HEIGHT_M} 0 0 0")
        world.append(model)
    tree.write(path := folder / "emuo.world")
    variables = {
        "GAZEBO_MASTER_URI": f"http://127.0.0.1:{_free_port()}",
        "GAZEBO_IP": "127.0.0.1",
        "GAZEBO_MODEL_DATABASE_URI": "",  # else it waits for a download
        "GAZEBO_MODEL_PATH": _prepended("GAZEBO_MODEL_PATH", source / "models"),
        "GAZEBO_PLUGIN_PATH": _prepended("GAZEBO_PLUGIN_PATH", build / _CLASSIC_PLUGINS),
        "LD_LIBRARY_PATH": _prepended("LD_LIBRARY_PATH", build / _CLASSIC_PLUGINS),
    }
    return Server(["gzserver", "--verbose", str(path)], ["gzclient"], variables | home_variables(origin))


def harmonic_server(build: Path, folder: Path, origin: GeoPoint, reach_m: float, wind_mps: float) -> Server:
    """PX4's world, moved to `origin` and with ground out to `reach_m`. Its partition keeps other Gazebos out."""
    name = os.environ.get("PX4_GZ_WORLD") or _HARMONIC_WORLD.stem
    try:
        tree = ET.parse((build.parent.parent / _HARMONIC_WORLD).with_stem(name))
    except (OSError, ValueError, ET.ParseError) as error:
        raise InputError(f"PX4_GZ_WORLD: cannot read the world {name!r:.80}: {error}") from None
    world = _child(tree.getroot(), "world")
    _set(
        _child(world, "spherical_coordinates"),
        surface_model="EARTH_WGS84",
        world_frame_orientation="ENU",
        latitude_deg=origin.latitude_deg,
        longitude_deg=origin.longitude_deg,
        elevation=origin.altitude_m,
    )
    if wind_mps:
        _set(_child(world, "wind"), linear_velocity=f"{wind_mps} 0 0")
    # A plane collides only within 1050 m of its centre.
    for ground in world.findall("model[@name='ground_plane']/link/collision"):
        _child(ground, "geometry").clear()
        _set(_child(_child(ground, "geometry"), "box"), size=f"{2 * reach_m:.0f} {2 * reach_m:.0f} 10")
        _set(ground, pose="0 0 -5 0 0 0")
    tree.write(path := folder / "emuo.sdf")
    variables = {"GZ_PARTITION": folder.parent.name, "GZ_IP": "127.0.0.1", "PX4_GZ_WORLD": world.get("name", name)}
    # PX4's start-up script reads these paths only when it starts Gazebo itself.
    listed = subprocess.check_output(["sh", "-c", '. "$0" && env -0', build / "rootfs/gz_env.sh"], text=True)
    paths = dict(line.split("=", 1) for line in listed.split("\0") if line.startswith(("PX4_GZ_", "GZ_SIM_")))
    return Server(["gz", "sim", "-r", "-s", "-v", "2", str(path)], ["gz", "sim", "-g"], paths | variables)


def home_variables(home: GeoPoint) -> dict[str, str]:
    """How PX4's SIH and Gazebo Classic are told where they are."""
    return dict(zip(("PX4_HOME_LAT", "PX4_HOME_LON", "PX4_HOME_ALT"), str(home).split(","), strict=True))


def _harmonic_version() -> str:
    try:
        asked = subprocess.run(["gz", "sim", "--versions"], capture_output=True, timeout=_ASK_TIMEOUT_S, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return asked.stdout.decode(errors="replace").strip()


def _child(parent: ET.Element, tag: str) -> ET.Element:
    found = parent.find(tag)
    return ET.SubElement(parent, tag) if found is None else found


def _set(parent: ET.Element, **texts: object) -> None:
    for tag, text in texts.items():
        _child(parent, tag).text = str(text)


def _prepended(name: str, folder: Path) -> str:
    return os.pathsep.join(filter(None, (str(folder), os.environ.get(name))))


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
