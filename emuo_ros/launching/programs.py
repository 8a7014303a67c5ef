"""The processes of a run, as plain data."""

import json
import sys
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from emuo_ros.launching.site_file import site_file
from emuo_ros.model.config import preset_values
from emuo_ros.model.params import Params
from emuo_ros.model.site import NO_SITE

# A node that finds this in its environment stops when that process is no longer its parent.
PARENT_VARIABLE = "EMUO_PARENT_PID"
# The matrices are small: more threads only compete with the other nodes.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
_IMPLIED = ("area_m", "subscribers", "slots")  # by tracks, unless they are given


@dataclass(frozen=True)
class Program:
    """One of our nodes, named after its module, or with `command` any other process."""

    name: str
    parameters: Mapping[str, Any] = field(default_factory=dict)  # our node's own, beside the model's
    parameter_files: tuple[str, ...] = ()
    command: tuple[str, ...] = ()
    takes_ros_arguments: bool = False  # `command` is a ROS node too: give it the namespace and the clock
    env: Mapping[str, str] = field(default_factory=dict)
    cwd: str | None = None
    ends_run: bool = False  # whenever it exits, the others are stopped. After Ctrl-C it is stopped first
    vital: bool = False  # the same, but only if it exits with an error status of its own
    stop_s: float = 10.0  # how long it may take to stop

    def ends_run_with(self, returncode: int) -> bool:
        """Whether this exit stops the others. A negative `returncode` is a signal."""
        return self.ends_run or (self.vital and returncode > 0)

    def status_of(self, returncode: int) -> int:
        """What an exit that was not asked for, or an error status, makes of the run's exit status."""
        if returncode < 0:
            return int(self.ends_run)
        return 0 if self.command and not self.ends_run_with(returncode) else min(returncode, 2)


@dataclass(frozen=True)
class Swarm:
    """Programs that share parameters, a namespace and a clock."""

    params: Params
    programs: tuple[Program, ...]
    folder: Path | None = None
    namespace: str = ""
    clock_topic: str | None = "/clock"  # None: the wall clock
    notes: tuple[str, ...] = ()
    preset: str = "paper"
    site_files: tuple[str, ...] = ()

    def adding(self, *programs: Program) -> "Swarm":
        """With more programs."""
        return replace(self, programs=self.programs + programs)

    def command(self, program: Program, log_level: str = "") -> list[str]:
        """The command line of a program."""
        if program.command and not program.takes_ros_arguments:
            return list(program.command)
        start = program.command or (sys.executable, "-m", f"emuo_ros.nodes.{program.name}")
        logging = ["--log-level", log_level] if log_level else []
        return [*start, "--ros-args", *self.ros_arguments(program), *logging]

    def ros_arguments(self, program: Program) -> list[str]:
        """What follows --ros-args. JSON is YAML in which no text can be taken for a number."""
        arguments = self.remappings()
        for path in program.parameter_files:
            arguments += ["--params-file", path]
        for name, value in self.parameters(program).items():
            arguments += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        return arguments

    def remappings(self) -> list[str]:
        """The ROS arguments for the namespace and the clock."""
        arguments = ["-r", f"__ns:={self.namespace}"] if self.namespace else []
        return arguments + ([] if self.clock_topic in (None, "/clock") else ["-r", f"/clock:={self.clock_topic}"])

    def parameters(self, program: Program, pinned: Container[str] = ()) -> dict[str, Any]:
        """A program's ROS parameters. The `pinned` ones are there even if they are the preset's."""
        values = {"use_sim_time": self.clock_topic is not None} | ({} if program.command else self._changed(pinned))
        return {name: value for name, value in (values | dict(program.parameters)).items() if value not in ([], ())}

    def environment(self, program: Program) -> dict[str, str]:
        """What a program needs beside our own environment."""
        return _ONE_THREAD | dict(program.env)

    def _changed(self, pinned: Container[str]) -> dict[str, Any]:
        """The parameters that a node would not arrive at by itself."""
        plain, site = preset_values(self.preset), self.params.given_site
        changed = {
            name: value
            for name, value in self.params.to_dict().items()
            if getattr(self.params, name) != plain[name] or name in _IMPLIED or name in pinned
        }
        place = {} if site == NO_SITE else {"site": list(self.site_files), "loaded_site": str(site_file(site))}
        return {"preset": self.preset} | changed | place
