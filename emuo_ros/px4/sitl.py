"""Starts the user's own build of PX4 SITL, with its built-in SIH simulator or with a Gazebo."""

import contextlib
import math
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.params import Params
from emuo_ros.px4 import gazebo
from emuo_ros.px4.battery import flight_time_s
from emuo_ros.px4.frames import describe, on_earth
from emuo_ros.px4.settings import Settings
from emuo_ros.px4.survey import given_frame

_PX4_HOME, _PX4_ALTITUDE_M = MapFrame(47.397742, 8.545594), 489.4  # where SIH starts unless it is told otherwise
_PAD_PITCH_M = 3.0
_AGENT = "MicroXRCEAgent"
_PX4_PARAMETERS = {
    "COM_OBL_RC_ACT": 5,  # hold if the setpoints stop, rather than cross the others' paths on the way home
    "COM_LOW_BAT_ACT": 2,  # these three also keep it from returning by itself
    "COM_FLTT_LOW_ACT": 1,
    "NAV_RCL_ACT": 1,
    "COM_RC_OVERRIDE": 3,
    "COM_OF_LOSS_T": 5,  # a busy machine can stall the bridge for longer than PX4's one second
    "UXRCE_DDS_SYNCT": 0,  # a simulated clock cannot be kept in step with the wall's
    "SDLOG_PROFILE": 1,  # SITL's own profile writes many times as much
    "SDLOG_MODE": 2,  # until the end, and not only until the first swap
}
_AIRFRAMES = {
    "sih": {"PX4_SYS_AUTOSTART": "10040", "PX4_SIM_MODEL": "sihsim_quadx", "PX4_SIMULATOR": "sihsim"},
    "gazebo": {"PX4_SYS_AUTOSTART": "4001", "PX4_SIM_MODEL": "gz_x500", "PX4_GZ_STANDALONE": "1"},
    "gazebo-classic": {"PX4_SYS_AUTOSTART": "10015", "PX4_SIM_MODEL": "gazebo-classic_iris"},
}
# Gazebo's airframe will not arm without a ground station, and PX4_PARAM_* is read too early to change that.
_START_SCRIPT = ". etc/init.d-posix/rcS\nparam set NAV_DLL_ACT 0\n"
# So that a bridge that is killed leaves nothing behind. A PX4 that waits for its simulator ignores gentler signals.
_WITH_PARENT = ("setpriv", "--pdeathsig", "KILL")
_STOP_TIMEOUT_S = 2.0
_TROUBLE = re.compile(r"error|\[err\]|fail|already running|abort", re.IGNORECASE)
_COLOUR = re.compile(r"\x1b\[[\d;]*[a-zA-Z]")


def find_build(px4_dir: str) -> Path:
    """The SITL build folder, given itself or the PX4-Autopilot checkout."""
    folder = Path(px4_dir).expanduser().resolve()
    for build in (folder, folder / "build" / "px4_sitl_default"):
        if os.access(build / "bin" / "px4", os.X_OK) and (build / "etc").is_dir():
            return build
    raise InputError(f"px4_dir: {folder} has no build/px4_sitl_default/bin/px4; run `make px4_sitl` there first")


def check_programs(settings: Settings) -> None:
    """Refuse to start if PX4 or a program that it needs is missing."""
    build = find_build(settings.px4_dir)
    if settings.px4_simulator != "sih":
        gazebo.check_gazebo(settings, build)
    if settings.link == "dds" and not shutil.which(_AGENT):
        raise InputError(f"link:=dds with px4_dir needs {_AGENT} on PATH")


def with_what_is_known(params: Params, settings: Settings) -> Settings:
    """The settings for vehicles that are started here, whose place and time-out are no secret."""
    timeout_s = os.environ.get("PX4_PARAM_COM_OF_LOSS_T", _PX4_PARAMETERS["COM_OF_LOSS_T"])
    origin = settings.origin if given_frame(params, settings) else describe(_PX4_HOME)
    return Settings.among(vars(settings) | {"origin": origin, "offboard_timeout_s": timeout_s})


def pads_m(params: Params) -> Floats:
    """Where the vehicles stand (N, 3): at the base of a site, or else on a small grid from the origin."""
    if params.site.is_bare:
        row, column = np.divmod(np.arange(params.uavs), math.ceil(math.sqrt(params.uavs)))
        points_m = _PAD_PITCH_M * np.column_stack([column, row])
    elif len(points_m := landing_pads(params)) < params.uavs:
        raise InputError(f"the site has room for only {len(points_m)} pads at its base, and uavs is {params.uavs}")
    return np.column_stack([points_m, params.site.ground_m(points_m)])


def instance_environment(params: Params, settings: Settings, pad_m: Floats) -> dict[str, str]:
    """The variables that set up one PX4 instance, which stands at `pad_m` (3,)."""
    # Without battery_j, the charge stops at SITL's usual half.
    battery = {"SIM_BAT_DRAIN": round(flight_time_s(params))} | ({"SIM_BAT_MIN_PCT": 0} if params.battery_j else {})
    variables = {f"PX4_PARAM_{name}": str(value) for name, value in (_PX4_PARAMETERS | battery).items()}
    variables = {name: os.environ.get(name, value) for name, value in variables.items()}
    if settings.px4_simulator == "gazebo":
        variables["PX4_GZ_MODEL_POSE"] = f"{pad_m[0]:g},{pad_m[1]:g}"
    elif settings.px4_simulator == "sih":
        variables |= gazebo.home_variables(on_earth(pad_m, _frame(params, settings)))
    airframe = _AIRFRAMES[settings.px4_simulator]
    return variables | {name: os.environ.get(name, value) for name, value in airframe.items()}


def _frame(params: Params, settings: Settings) -> MapFrame:
    frame = given_frame(params, settings) or _PX4_HOME
    return replace(frame, altitude_m=_PX4_ALTITUDE_M) if frame.altitude_m is None else frame


class Sitl:
    """PX4 instances, their Gazebo and, for DDS, the agent. Each has a fresh folder under `folder`, with its log."""

    def __init__(self, params: Params, settings: Settings) -> None:
        check_programs(settings)
        self.folder = Path(tempfile.mkdtemp(prefix="emuo-px4-"))
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self._reported: set[str] = set()
        try:
            self._start(params, settings, find_build(settings.px4_dir))
        except BaseException:
            self.stop()
            shutil.rmtree(self.folder, ignore_errors=True)
            raise

    @property
    def running(self) -> bool:
        """Whether a vehicle's process is left, and what it needs."""
        alive = {name for name, process in self.processes.items() if process.poll() is None}
        return any(name.startswith("uav") for name in alive) and {"gazebo", "agent"} & self.processes.keys() <= alive

    def news(self) -> dict[str, str]:
        """A sentence for each process that has ended since the last call."""
        ended = [
            name for name, each in self.processes.items() if each.poll() is not None and name not in self._reported
        ]
        self._reported.update(ended)
        return {
            name: f"the process of {name} ended with status {self.processes[name].returncode}; {self.last_words(name)}"
            for name in ended
            if name != "window"
        }

    def last_words(self, name: str) -> str:
        """The latest complaints in a process's log, or else its last line."""
        lines = _COLOUR.sub("", self._log_path(name).read_text(errors="replace")).strip().splitlines()[-200:]
        troubles = list(dict.fromkeys(line.strip() for line in lines if _TROUBLE.search(line)))
        return f"its log says: {' | '.join(troubles[-3:] or lines[-1:]) or 'nothing':.600}"

    def stop(self) -> None:
        """End every process that was started here, and their children. The logs stay."""
        for how in (signal.SIGINT, signal.SIGKILL):
            for process in self.processes.values():
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, how)
            deadline_s = time.monotonic() + _STOP_TIMEOUT_S
            for process in self.processes.values():
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(max(deadline_s - time.monotonic(), 0))

    def close(self, keep_in: Path | None = None) -> None:
        """Stop, and delete the logs. With `keep_in`, move the consoles' and the flight logs there first."""
        self.stop()
        for name in self.processes if keep_in else ():
            assert keep_in is not None
            (keep_in / name).mkdir(parents=True, exist_ok=True)
            for log in (self._log_path(name), *(self.folder / name).glob("log/**/*.ulg")):
                shutil.move(log, keep_in / name / log.name)
        shutil.rmtree(self.folder, ignore_errors=True)

    def _start(self, params: Params, settings: Settings, build: Path) -> None:
        places_m, shared = pads_m(params), {}
        if settings.link == "dds":
            self._spawn("agent", [_AGENT, "udp4", "-p", os.environ.get("PX4_UXRCE_DDS_PORT", "8888")], {})
        if settings.px4_simulator != "sih":
            (folder := self.folder / "gazebo").mkdir()
            # A Gazebo's world is round the first pad, where its projection and the map's agree.
            origin, places_m = on_earth(places_m[0], _frame(params, settings)), places_m - places_m[0]
            if settings.px4_simulator == "gazebo":
                reach_m = 2 * (params.fence_m[1] - params.fence_m[0])
                server = gazebo.harmonic_server(build, folder, origin, reach_m, settings.wind_mps)
            else:
                server = gazebo.classic_server(build, folder, origin, places_m, settings.wind_mps)
            self._spawn("gazebo", server.command, shared := server.variables)
            if settings.gazebo_gui:
                self._spawn("window", server.window, shared)
        (self.folder / "start.sh").write_text(_START_SCRIPT)
        for k, pad_m in enumerate(places_m):
            command = [str(build / "bin" / "px4"), "-d", "-i", str(k), "-s", "../start.sh", str(build / "etc")]
            self._spawn(f"uav{k + 1}", command, shared | instance_environment(params, settings, pad_m))

    def _log_path(self, name: str) -> Path:
        return self.folder / name / ("px4.log" if name.startswith("uav") else f"{name}.log")

    def _spawn(self, name: str, command: list[str], variables: dict[str, str]) -> None:
        (self.folder / name).mkdir(exist_ok=True)
        with self._log_path(name).open("wb") as log:
            # In a session of its own, PX4 outlives a Ctrl-C for as long as the bridge needs to take leave of it.
            self.processes[name] = subprocess.Popen(
                [*_WITH_PARENT, *command] if shutil.which(_WITH_PARENT[0]) else command,
                cwd=self.folder / name,
                env=dict(os.environ) | variables,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
