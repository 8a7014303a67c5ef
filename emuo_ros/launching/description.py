"""A swarm as a launch description. Only launch files import this: it needs `launch` and `launch_ros`."""

import os
import sys
from collections.abc import Callable, Container, Mapping
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, EmitEvent, ExecuteProcess, GroupAction, LogInfo, OpaqueFunction
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch.logging import get_logger
from launch_ros.actions import Node

from emuo_ros.launching.arguments import Argument, truth
from emuo_ros.launching.inheriting import global_values, inherited_note, options_note, own_namespace
from emuo_ros.launching.programs import PARENT_VARIABLE, Program, Swarm
from emuo_ros.launching.site_file import passing_file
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
    alone = _is_launched(Path(launch_file), sys.argv[1:])

    def start(context: Any) -> list[Any]:
        configurations = context.launch_configurations
        given = {name: value for name, value in configurations.items() if name in arguments and value}
        shared = global_values(configurations.get("global_params", ()), arguments)
        defaults = {name: each.default for name, each in arguments.items()}
        values = defaults | shared | given
        values["namespace"] = own_namespace(configurations.get("ros_namespace", ""), values["namespace"])
        try:
            for word in context.argv if alone else ():
                check_name(word.partition(":=")[0], (*arguments, *_LAUNCH_OWN))
            report = truth(values, "report")
            inherited = {name: value for name, value in shared.items() if name not in given}
            notes = inherited_note("global parameters", inherited, values["preset"])
            if not alone:
                notes += inherited_note("the including file's arguments", given, values["preset"])
                notes += options_note(shared | given, defaults)
            swarm = build(values)
        except (InputError, MissingPackageError) as error:
            _fail(str(error), 2 if isinstance(error, InputError) else 1, alone=alone)
        # SIGTERM ends `ros2 launch` without a word to its processes. A prefix, such as gdb, comes between us and them.
        env = {} if configurations.get("launch-prefix") else {PARENT_VARIABLE: str(os.getpid())}
        ending = partial(_end, swarm, finish, report=report, alone=alone)
        run = _Run(swarm, env, shared.keys() | given.keys(), ending)
        return [*(LogInfo(msg=note) for note in (*notes, *swarm.notes)), *run.actions]

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in arguments.items()
    ]
    # These are for --show-args. In a scope of their own, their defaults do not become those of an including file.
    return LaunchDescription([GroupAction(declared), OpaqueFunction(function=start)])


def _is_launched(launch_file: Path, words: list[str]) -> bool:
    """Whether `ros2 launch` was given this very file. A user's own may have the same name."""
    named = ("emuo_ros", launch_file.name) in pairwise(words)
    return words[:1] == ["launch"] and (named or os.path.realpath(launch_file) in map(os.path.realpath, words))


class _Run:
    """Stops only its own processes, so that two swarms in one launch do not end each other."""

    def __init__(self, swarm: Swarm, env: dict[str, str], pinned: Container[str], end: Callable[[int], None]) -> None:
        self._swarm, self._env, self._pinned, self._end = swarm, env, pinned, end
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
        # Only `parameters` come after the launch's global ones, and only a node's full name wins over any other key.
        swarm = self._swarm
        own = {f"{swarm.namespace}/{program.name}": {"ros__parameters": swarm.parameters(program, self._pinned)}}
        files = [*program.parameter_files, str(passing_file(own, ".yaml"))]
        return Node(
            package="emuo_ros",
            executable=program.name,
            ros_arguments=swarm.remappings() or None,
            parameters=files,
            **shared,
        )

    def _on_exit(self, event: Any, context: Any) -> list[Any]:
        program, returncode = self._running.pop(event.action), event.returncode
        self._stopping |= context.is_shutdown
        if not self._stopping or (returncode > 0 and not program.command):
            self._status = max(self._status, program.status_of(returncode))
        if not self._running:
            return [OpaqueFunction(function=lambda _context: self._end(self._status))]
        if self._stopping or not program.ends_run_with(returncode):
            return []
        self._stopping = True
        return [EmitEvent(event=ShutdownProcess(process_matcher=matches_action(each))) for each in self._running]


def _end(swarm: Swarm, finish: _Finish | None, status: int, *, report: bool, alone: bool) -> None:
    """An exception from here would shut down the other nodes of a launch that includes ours."""
    cause = "the run failed; the cause is above"
    try:
        if finish and swarm.folder:
            finish(swarm.folder, report=report)
    except (InputError, MissingPackageError, OSError) as error:
        cause, status = str(error), status or 1
    if status and alone:
        _fail(cause, status, alone=True)
    if status:
        get_logger("emuo_ros").error(cause)


def _fail(message: str, status: int, *, alone: bool) -> NoReturn:
    """`ros2 launch` would turn an exception into status 1, whatever its kind."""
    if not alone:
        raise RuntimeError(message)
    print(f"emuo: {message}", file=sys.stderr)
    raise SystemExit(status)
