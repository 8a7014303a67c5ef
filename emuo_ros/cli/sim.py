"""Run the closed loop as ROS 2 nodes: the same ones as sim.launch.py."""

import argparse

from emuo_ros.cli.options import add_output_arguments, add_scenario_arguments, scenario_from
from emuo_ros.cli.output import finishing, print_notes, progress_bar
from emuo_ros.launching.lineups import sim_swarm
from emuo_ros.launching.options import RunOptions
from emuo_ros.launching.processes import run_processes
from emuo_ros.launching.programs import Swarm

_CHUNK_BYTES = 1 << 24


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The shared flags, and those of the nodes."""
    add_scenario_arguments(parser)
    add_output_arguments(parser)
    speeds = "times real time, or max for lockstep (default: max, or 5 with --rviz)"
    parser.add_argument("--speed", default="", metavar="X", help=speeds)
    add_node_arguments(parser)


def add_node_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of every command that starts nodes."""
    parser.add_argument("--record", action="store_true", help="record a bag in OUT/bag")
    parser.add_argument("--rviz", action="store_true", help="show the swarm in RViz")
    parser.add_argument("--namespace", default="", metavar="NAME", help="namespace of every node and topic")


def options_from(args: argparse.Namespace) -> RunOptions:
    """How the flags ask for the scenario to be run."""
    return RunOptions(
        preset=args.preset,
        tracks=tuple(args.tracks),
        site=tuple(args.site),
        speed=getattr(args, "speed", ""),
        out=args.out or "",
        overwrite=args.overwrite,
        record=args.record,
        rviz=args.rviz,
        namespace=args.namespace,
    )


def run(args: argparse.Namespace) -> int:
    """Fly the scenario and print its results."""
    swarm = sim_swarm(scenario_from(args), options_from(args))
    return fly(swarm, report=not args.no_report, log_level="warn")


def fly(swarm: Swarm, *, report: bool, log_level: str = "") -> int:
    """Run a swarm that has a simulator, with its progress and its results on the terminal."""
    assert swarm.folder is not None
    trace, read_bytes = swarm.folder / "trace.jsonl", 0

    def new_slots() -> int:
        nonlocal read_bytes
        if not trace.is_file():
            return 0
        with trace.open("rb") as file:
            read_bytes = file.seek(read_bytes) if read_bytes else len(file.readline())
            chunk = file.read(_CHUNK_BYTES)
        read_bytes += len(chunk)
        return chunk.count(b"\n")

    print_notes(swarm.notes)
    with finishing(swarm.folder, report=report), progress_bar(swarm.params.slots) as advance:
        return run_processes(swarm, log_level=log_level, on_poll=lambda: advance(new_slots()))
