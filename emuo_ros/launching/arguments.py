"""Launch arguments, which are all text, as a scenario and the options of its run."""

import glob
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from emuo_ros.launching.options import RunOptions
from emuo_ros.model.config import PRESETS
from emuo_ros.model.declaration import Declaration
from emuo_ros.model.params import DECLARATIONS
from emuo_ros.scenario import Scenario, load_scenario


class Argument(NamedTuple):
    """A launch argument's default and description."""

    default: str
    meaning: str


_PARAMETERS = {
    name: Argument("", f"{each.meaning}{each.unit and f' [{each.unit}]'}. Empty: from the config or the preset")
    for name, each in DECLARATIONS.items()
}
_SHARED = {
    "preset": Argument("paper", f"One of {', '.join(PRESETS)}"),
    "config": Argument("", "A ROS parameter file or flat YAML, over the preset"),
    "site": Argument("", "The place: GeoJSON, .plan, KML, KMZ, ED-269 or ED-318 files, joined by commas"),
    "tracks": Argument("", "People's tracks: files, folders or patterns, joined by commas"),
    "namespace": Argument("", "Namespace of every node and topic"),
    "out": Argument("", "Folder for the results. Empty: a new one under runs/"),
    "overwrite": Argument("false", "Replace an earlier run in that folder"),
    "record": Argument("false", "Record a bag in OUT/bag"),
    "rviz": Argument("false", "Show the swarm in RViz"),
}
PLANNER_ARGUMENTS = _SHARED | _PARAMETERS
SIM_ARGUMENTS = {
    **_SHARED,
    "speed": Argument("", "Times real time, or max for lockstep. Empty: max, or 5 with RViz"),
    "report": Argument("true", "Write OUT/report.html at the end"),
    **_PARAMETERS,
}


def truth(values: Mapping[str, str], name: str) -> bool:
    """An argument that is true or false; false if the launch file does not have it."""
    return bool(Declaration(False, "", "").check(name, values.get(name) or False))


def scenario_and_options(values: Mapping[str, str]) -> tuple[Scenario, RunOptions]:
    """What the arguments describe. One that is named after a parameter sets it, unless it is empty."""
    preset, tracks, site = values.get("preset") or "paper", *(_paths(values.get(key, "")) for key in ("tracks", "site"))
    switches = {name: truth(values, name) for name in ("overwrite", "record", "rviz")}
    options = RunOptions(
        preset=preset,
        tracks=tracks,
        site=site,
        speed=values.get("speed", ""),
        out=values.get("out", ""),
        namespace=values.get("namespace", ""),
        **switches,
    )
    settings = {name: values[name] for name in DECLARATIONS if values.get(name)}
    config = Path(values["config"]).expanduser() if values.get("config") else None
    return load_scenario(preset, config, settings, tracks, site), options


def _paths(text: str) -> tuple[str, ...]:
    """No shell expands ~ or * after `tracks:=`. A name is split only where that cannot tear a real file's apart."""
    whole = str(Path(text).expanduser())
    if not text or _exists(whole):
        return (whole,) if text else ()
    parts = [part.strip(" '\"") for part in text.strip("[] ").split(",")]
    if len(parts) == 1 and all(map(_matches, words := re.split(r"\s+", parts[0]))):
        parts = words
    return tuple(path for part in parts if part for path in _matches(part) or [part])


def _matches(pattern: str) -> list[str]:
    pattern = str(Path(pattern).expanduser())
    return [pattern] if _exists(pattern) else sorted(glob.glob(pattern))  # noqa: PTH207 (the pattern may be absolute)


def _exists(path: str) -> bool:
    try:
        return Path(path).exists()
    except OSError:  # a list of many files is too long for one name
        return False
