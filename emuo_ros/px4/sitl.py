"""Starts the user's own build of PX4 SITL, with its built-in SIH simulator or with Gazebo."""

import contextlib
import math
import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.px4.frames import GeoPoint
from emuo_ros.px4.settings import Settings

_PX4_HOME = GeoPoint(47.397742, 8.545594, 489.4)  # where SIH starts unless it is told otherwise
_PAD_PITCH_M = 3.0
_AGENT = "MicroXRCEAgent"
_PX4_PARAMETERS = {
    "COM_OBL_RC_ACT": 5,  # hold if the setpoints stop, rather than cross the others' paths on the way home
    "UXRCE_DDS_SYNCT": 0,  # a simulated clock cannot be kept in step with the wall's
}
# Gazebo's airframe will not arm without a ground station, and PX4_PARAM_* is read too early to change that.
_START_SCRIPT = ". etc/init.d-posix/rcS\nparam set NAV_DLL_ACT 0\n"
_WITH_PARENT = ("setpriv", "--pdeathsig", "INT")  # so that a bridge that is killed leaves no PX4 behind
_STOP_TIMEOUT_S = 2.0


def find_build(px4_dir: str) -> Path:
    """The SITL build folder, given itself or the PX4-Autopilot checkout."""
    folder = Path(px4_dir).expanduser().resolve()
    for build in (folder, folder / "build" / "px4_sitl_default"):
        if os.access(build / "bin" / "px4", os.X_OK) and (build / "etc").is_dir():
            return build
    raise InputError(f"px4_dir: {folder} has no build/px4_sitl_default/bin/px4; run `make px4_sitl` there first")


def check_programs(settings: Settings) -> None:
    """Refuse to start if PX4 or a program that it needs is missing."""
    find_build(settings.px4_dir)
    if settings.px4_simulator == "gazebo" and not shutil.which("gz"):
        raise InputError("px4_simulator:=gazebo needs Gazebo's gz command on PATH")
    if settings.link == "dds" and not shutil.which(_AGENT):
        raise InputError(f"link:=dds with px4_dir needs {_AGENT} on PATH")


def instance_environment(settings: Settings, instance: int, count: int) -> dict[str, str]:
    """The variables that set up one PX4 instance. The pads form a small grid, whose first is at the origin."""
    row, column = divmod(instance, math.ceil(math.sqrt(count)))
    east_m, north_m = column * _PAD_PITCH_M, row * _PAD_PITCH_M
    home = GeoPoint.parse(settings.origin) if settings.origin else None
    variables = {f"PX4_PARAM_{name}": str(value) for name, value in _PX4_PARAMETERS.items()}
    if settings.px4_simulator == "sih":
        home = (home or _PX4_HOME).moved_by(np.array([east_m, north_m, 0.0]))
        variables |= {"PX4_SYS_AUTOSTART": "10040", "PX4_SIM_MODEL": "sihsim_quadx", "PX4_SIMULATOR": "sihsim"}
    else:
        variables |= {"PX4_SYS_AUTOSTART": "4001", "PX4_SIM_MODEL": "gz_x500"}
        variables["PX4_GZ_MODEL_POSE"] = f"{east_m:g},{north_m:g}"
        if instance:
            variables["PX4_GZ_STANDALONE"] = "1"  # the first instance starts Gazebo, and the others wait for it
    if home:
        variables["PX4_HOME_LAT"], variables["PX4_HOME_LON"], variables["PX4_HOME_ALT"] = str(home).split(",")
    return variables


class Sitl:
    """`count` PX4 instances and, for DDS, the agent. Each has a fresh folder under `folder`, with its px4.log."""

    def __init__(self, settings: Settings, count: int) -> None:
        check_programs(settings)
        build = find_build(settings.px4_dir)
        self.folder = Path(tempfile.mkdtemp(prefix="emuo-px4-"))
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self._reported: set[str] = set()
        if settings.link == "dds":
            self._spawn("agent", [_AGENT, "udp4", "-p", "8888"], {})
        # PX4's start-up script looks for Gazebo's model paths one folder up.
        if (gazebo_paths := build / "rootfs" / "gz_env.sh").is_file():
            shutil.copy(gazebo_paths, self.folder)
        (self.folder / "start.sh").write_text(_START_SCRIPT)
        for k in range(count):
            command = [str(build / "bin" / "px4"), "-d", "-i", str(k), "-s", "../start.sh", str(build / "etc")]
            self._spawn(f"uav{k + 1}", command, instance_environment(settings, k, count))

    @property
    def running(self) -> bool:
        """Whether any vehicle's process is left."""
        return any(process.poll() is None for name, process in self.processes.items() if name != "agent")

    def news(self) -> list[str]:
        """A sentence for each process that has ended since the last call."""
        ended = [name for name, process in self.processes.items() if process.poll() is not None]
        sentences = [self._obituary(name) for name in ended if name not in self._reported]
        self._reported.update(ended)
        return sentences

    def close(self) -> None:
        """End every process that was started here, and their children. The logs stay if one ended by itself."""
        for how in (signal.SIGINT, signal.SIGKILL):
            for process in self.processes.values():
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, how)
            deadline_s = time.monotonic() + _STOP_TIMEOUT_S
            for process in self.processes.values():
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(max(deadline_s - time.monotonic(), 0))
        if not self._reported:
            shutil.rmtree(self.folder, ignore_errors=True)

    def _spawn(self, name: str, command: list[str], variables: dict[str, str]) -> None:
        (self.folder / name).mkdir()
        with (self.folder / name / "px4.log").open("wb") as log:
            # In a session of its own, PX4 outlives a Ctrl-C for as long as the bridge needs to take leave of it.
            self.processes[name] = subprocess.Popen(
                [*_WITH_PARENT, *command] if shutil.which(_WITH_PARENT[0]) else command,
                cwd=self.folder / name,
                env=variables | dict(os.environ),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )

    def _obituary(self, name: str) -> str:
        log = self.folder / name / "px4.log"
        last_line = "".join(log.read_text(errors="replace").strip().splitlines()[-1:])
        return f"the process of {name} ended with status {self.processes[name].returncode}; {log} ends: {last_line}"
