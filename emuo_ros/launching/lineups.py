"""Which nodes a run has, and their parameters: for `emuo sim` and the launch files alike."""

import importlib.util
import itertools
import math
import os
import shutil
import socket
import sys
from dataclasses import replace
from pathlib import Path

from emuo_ros.analysis.run_folder import prepare_folder
from emuo_ros.launching.adapter_file import checked_adapter_file
from emuo_ros.launching.options import RunOptions, parse_namespace, parse_speed
from emuo_ros.launching.programs import Program, Swarm
from emuo_ros.messages.places import origin_text
from emuo_ros.model.errors import InputError, MissingPackageError
from emuo_ros.model.resources import resource_folder
from emuo_ros.scenario import Scenario

_WATCHABLE_SPEED = "5"
_claims: list[socket.socket] = []


def sim_swarm(scenario: Scenario, options: RunOptions, *, external: bool = False) -> Swarm:
    """The planner and the simulator, with the run's folder prepared.

    With `external`, a program that is added later flies the UAVs, publishes the clock and ends the run.
    """
    speed = options.speed or (_WATCHABLE_SPEED if options.rviz else "max")
    lockstep = math.isinf(parse_speed(speed)) and not external
    wanted = parse_namespace(options.namespace)
    _require_ros(options)
    namespace = _claim(wanted, may_move=not (wanted or external))
    folder = prepare_folder(options.out, overwrite=options.overwrite)
    simulator = {
        "speed": speed,
        "tracks": _absolute(options.tracks),
        "out": str(folder.absolute()),
        "recorded": options.record,
        "external_uavs": external,
        "use_sim_time": external,
    }
    # In real time the UAVs outlive their planner, which can be started again. In lockstep nothing would move.
    planner = {"pace": "lockstep" if lockstep else "simulator"}
    programs = (
        Program("simulator", simulator, ends_run=not external),
        Program("planner", planner, ends_run=lockstep, vital=not external),
        *_onlookers(options, folder, vital=not external),  # a recorder's crash must not strand real vehicles
    )
    moved = (f"another run is going on in this ROS domain, so this one is in {namespace}",) * (namespace != wanted)
    swarm = Swarm(scenario.params, programs, folder, namespace, f"{namespace}/clock", moved)
    return _described(swarm, scenario, options)


def planner_swarm(
    scenario: Scenario, options: RunOptions, *, clock_topic: str | None = None, adapter: str = "", enabled: bool = True
) -> Swarm:
    """The planner for a user's own system. `adapter` is the parameter file of an adapter to start beside it."""
    namespace = parse_namespace(options.namespace)
    _require_ros(options)
    # An adapter outlives a killed planner: it is what brakes the UAVs, and holds them until another plans.
    programs = [Program("planner", {"enabled": enabled}, ends_run=not adapter, vital=True)]
    if adapter:
        programs.append(Program("adapter", parameter_files=(str(checked_adapter_file(adapter)),), vital=True))
    folder = prepare_folder(options.out, overwrite=options.overwrite) if options.record else None
    programs += _onlookers(options, folder, vital=not adapter)
    swarm = Swarm(scenario.params, tuple(programs), folder, namespace, clock_topic)
    return _described(swarm, scenario, options)


def _described(swarm: Swarm, scenario: Scenario, options: RunOptions) -> Swarm:
    frame = scenario.params.site.frame
    origin = (f"the map's origin is at {origin_text(frame)}",) if frame else ()
    notes = (*scenario.notes, *origin, *swarm.notes)
    return replace(swarm, notes=notes, preset=options.preset, site_files=tuple(_absolute(options.site)))


def _absolute(paths: tuple[str, ...]) -> list[str]:
    return [str(Path(path).expanduser().absolute()) for path in paths]


def _onlookers(options: RunOptions, folder: Path | None, *, vital: bool) -> list[Program]:
    programs = [Program("markers")] if options.record or options.rviz else []
    if options.record and folder:
        programs.append(Program("recorder", {"out": str(folder.absolute())}, vital=vital))
    if options.rviz:
        command = ("rviz2", "-d", str(resource_folder("config") / "emuo.rviz"))
        programs.append(Program("rviz", command=command, takes_ros_arguments=True))
    return programs


def _require_ros(options: RunOptions) -> None:
    for module, what in (("rclpy", "ROS 2 (rclpy)"), ("emuo_ros.msg", "this package's built messages")):
        if not importlib.util.find_spec(module):
            raise MissingPackageError(
                f"the nodes need {what}. In a checkout, put scripts/run before the command: it sets up both."
                " Or source a ROS 2 workspace in which colcon has built emuo_ros. `emuo run` needs no ROS."
            )
    if options.rviz and not shutil.which("rviz2"):
        raise MissingPackageError("rviz needs the program rviz2, from a full ROS 2 install; a recorded bag needs none")


def _claim(namespace: str, *, may_move: bool) -> str:
    """Keep two runs on this machine from flying each other's UAVs. The claim ends with this process."""
    if sys.platform != "linux":
        return namespace
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    for count in itertools.count(2):
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0emuo_ros:{domain}:{namespace[-80:]}")
        except OSError:
            claim.close()
            if not may_move or count > 100:
                raise InputError(
                    f"namespace {namespace or '/'} has a run going on in ROS domain {domain}: choose another"
                ) from None
            namespace = f"/run{count}"
        else:
            _claims.append(claim)
            break
    return namespace
