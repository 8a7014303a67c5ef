"""Prints all that users build on, a fact a line: scripts/run python test/compatibility/surface.py."""

import argparse
import dataclasses
import enum
import importlib
import inspect
import re
from pathlib import Path

import emuo_ros
from emuo_ros import learning
from emuo_ros.bags import bag_trace
from emuo_ros.cli.main import build_parser
from emuo_ros.launching.arguments import PLANNER_ARGUMENTS, SIM_ARGUMENTS
from emuo_ros.launching.px4 import PX4_ARGUMENTS
from emuo_ros.model.config import PRESETS, read_preset
from emuo_ros.model.params import DECLARATIONS
from emuo_ros.nodes.topics import TOPICS
from emuo_ros.planning.registry import BUILT_IN, ENTRY_POINT_GROUP
from emuo_ros.px4.settings import SETTINGS
from emuo_ros.report import write_report
from emuo_ros.tracks import Tracks, load_tracks

ROOT = Path(__file__).resolve().parents[2]
# Visible on public classes, but the planner's own business, as docs/python.md says.
INTERNAL = re.compile(
    r"Slot(\(|\.(queues|radio|corridors|navigator|obstacles|orders))|Params\(|Params\.(zones|airspace|given_site)|Policy\.queues"
    r"|Uavs\.is_obstacle"
)
TRACKS_API = re.compile(r"Tracks\.(ids|duration_s|origin_deg|notes|at)\b")


def arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        where = "by name" if argument.kind == argument.KEYWORD_ONLY else f"at {place}"
        yield f"{name}({argument.name}) {where}" + ("" if argument.default is argument.empty else ", optional")


def members(name, thing):
    yield name
    if isinstance(thing, enum.EnumMeta):
        yield from (f"{name}.{member.name} = {member.value}" for member in thing)
    elif not (inspect.isclass(thing) and issubclass(thing, Exception)):
        yield from arguments(name, thing)
        fields = {field.name for field in dataclasses.fields(thing)} if dataclasses.is_dataclass(thing) else set()
        for member in fields | set(dir(thing)) if inspect.isclass(thing) else ():
            if not (member.startswith("_") or (name == "Params" and member in DECLARATIONS)):
                yield f"{name}.{member}"
                if inspect.isfunction(value := getattr(thing, member, None)) or inspect.ismethod(value):
                    yield from arguments(f"{name}.{member}", value)


def python_api():
    for name in emuo_ros.__all__:
        yield from (f"python {fact}" for fact in members(name, getattr(emuo_ros, name)) if not INTERNAL.match(fact))
    for function in (bag_trace, write_report, load_tracks):
        name = f"{function.__module__.split('.')[1]}.{function.__name__}"
        yield from (f"python {fact}" for fact in members(name, function))
    yield from (f"python tracks.{fact}" for fact in members("Tracks", Tracks) if TRACKS_API.match(fact))
    for name in (*learning.__all__, "SwarmEnv", "ParallelSwarmEnv"):
        kind = getattr(learning, name)
        own = {member for base in kind.__mro__ if base.__module__.startswith("emuo_ros") for member in vars(base)}
        for fact in members(name, kind):  # What Gymnasium and PettingZoo add is theirs to change.
            member = re.match(r"\w+\.(\w+)", fact)
            if not member or member[1] in own - {"queues"}:
                yield f"python learning.{fact}"


def flags():
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions:
            yield from (f"flag emuo {command} {flag}" for flag in action.option_strings or [action.dest.upper()])


def parameters():
    owners = {"all": DECLARATIONS, "px4_bridge": SETTINGS}
    for module in ("planner", "simulator", "recorder", "markers", "adapter.settings"):
        owners[module.removesuffix(".settings")] = importlib.import_module(f"emuo_ros.nodes.{module}").OPTIONS
    for owner, declarations in owners.items():
        yield from (f"parameter {owner} {name} = {each.default!r}" for name, each in declarations.items())
    for preset in PRESETS:
        yield from (f"preset {preset} {name} = {value!r}" for name, value in read_preset(preset).items())
    yield from (f"policy {name}" for name in (*BUILT_IN, ENTRY_POINT_GROUP))


def ros_interface():
    # planner.launch.py cannot be imported without `launch`.
    own = re.findall(r'"(\w+)": Argument\("(.*?)"', (ROOT / "launch/planner.launch.py").read_text())
    for file, declared in {"sim": SIM_ARGUMENTS, "px4": PX4_ARGUMENTS, "planner": PLANNER_ARGUMENTS}.items():
        defaults = [(name, each.default) for name, each in declared.items()] + (own if file == "planner" else [])
        yield from (f"launch {file} {name}:={default}" for name, default in defaults)
    yield from (f"topic {name} {kind.__name__}" for name, kind in TOPICS.items())
    for path in (ROOT / "msg").glob("*.msg"):
        lines = (" ".join(line.partition("#")[0].split()) for line in path.read_text().splitlines())
        # One line for the whole message, since any change to its fields breaks bags and running peers.
        yield f"message {path.stem}: {'; '.join(filter(None, lines))}"


if __name__ == "__main__":
    print("\n".join(sorted({*python_api(), *flags(), *parameters(), *ros_interface()})))
