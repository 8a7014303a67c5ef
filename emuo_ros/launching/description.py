"""A swarm as a launch description. Only launch files import this: it needs `launch` and `launch_ros`."""

import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NoReturn

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, EmitEvent, ExecuteProcess, LogInfo, OpaqueFunction
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch_ros.actions import Node

from emuo_ros.launching.arguments import Argument, truth
from emuo_ros.launching.programs import PARENT_VARIABLE, Program, Swarm
from emuo_ros.model.errors import InputError, MissingPackageError
from emuo_ros.model.params import check_name

_LAUNCH_OWN = ("launch-prefix", "launch-prefix-filter", "emulate_tty", "sigterm_timeout", "sigkill_timeout")
_Finish = Callable[..., object]


def launch_description(
    launch_file: str,
    arguments: Mapping[str, Argument],
    build: Callable[[Mapping[str, str]], Swarm],
    finish: _Finish | None = None,
) -> LaunchDescription:
    """`build` makes the swarm from the arguments' values. `finish(folder, report=...)` follows its last process."""
    # Included in another launch file, we must neither judge its arguments nor end its process.
    alone = any(Path(word).name == Path(launch_file).name for word in sys.argv[1:]) and "launch" in sys.argv[1:2]

    def start(context: Any) -> list[Any]:
        values = {name: value for name, value in context.launch_configurations.items() if isinstance(value, str)}
        if pushed := values.get("ros_namespace", "").strip("/"):
            own = values.get("namespace", "")
            values["namespace"] = own if own.startswith("/") else f"{pushed}/{own}"
        try:
            for word in context.argv if alone else ():
                check_name(word.partition(":=")[0], (*arguments, *_LAUNCH_OWN))
            report = truth(values, "report")
            swarm = build(values)
        except (InputError, MissingPackageError) as error:
            _fail(str(error), 2 if isinstance(error, InputError) else 1, alone=alone)
        # SIGTERM ends `ros2 launch` without a word to its processes. A prefix, such as gdb, comes between us and them.
        env = {} if values.get("launch-prefix") else {PARENT_VARIABLE: str(os.getpid())}
        return [*(LogInfo(msg=note) for note in swarm.notes), *_Run(swarm, env, finish, report, alone).actions]

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


class _Run:
    """Stops only its own processes, so that two swarms in one launch do not end each other."""

    def __init__(self, swarm: Swarm, env: dict[str, str], finish: _Finish | None, report: bool, alone: bool) -> None:
        self._swarm, self._env, self._finish, self._report, self._alone = swarm, env, finish, report, alone
        self._running = {self._action(program): program for program in swarm.programs}
        self._status, self._stopping = 0, False
        self.actions = list(self._running)

    def _action(self, program: Program) -> Any:
        shared = {
            "additional_env": self._swarm.environment(program) | self._env,
            "cwd": program.cwd,
            "output": "screen",
            "sigterm_timeout": str(program.stop_s),
            "on_exit": self._on_exit,
        }
        if program.command:
            return ExecuteProcess(cmd=self._swarm.command(program), name=program.name, **shared)
        arguments = self._swarm.ros_arguments(program)
        return Node(package="emuo_ros", executable=program.name, ros_arguments=arguments, **shared)

    def _on_exit(self, event: Any, context: Any) -> list[Any]:
        program, returncode = self._running.pop(event.action), event.returncode
        self._stopping |= context.is_shutdown
        if not self._stopping or (returncode > 0 and not program.command):
            self._status = max(self._status, program.status_of(returncode))
        if not self._running:
            return [OpaqueFunction(function=self._end)]
        if self._stopping or not program.ends_run_with(returncode):
            return []
        self._stopping = True
        return [EmitEvent(event=ShutdownProcess(process_matcher=matches_action(each))) for each in self._running]

    def _end(self, _context: Any) -> None:
        if self._finish and self._swarm.folder:
            self._finish(self._swarm.folder, report=self._report)
        if self._status:
            _fail("the run failed; the cause is above", self._status, alone=self._alone)


def _fail(message: str, status: int, *, alone: bool) -> NoReturn:
    """`ros2 launch` would turn an exception into status 1, whatever its kind."""
    if not alone:
        raise RuntimeError(message)
    print(f"emuo: {message}", file=sys.stderr)
    raise SystemExit(status)
