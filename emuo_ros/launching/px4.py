"""A run with PX4 vehicles: for `emuo px4` and px4.launch.py alike."""

import importlib.util
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from emuo_ros.launching.arguments import SIM_ARGUMENTS, Argument, scenario_and_options
from emuo_ros.launching.lineups import sim_swarm
from emuo_ros.launching.options import RunOptions
from emuo_ros.launching.programs import Program, Swarm
from emuo_ros.launching.px4_config import bridge_section
from emuo_ros.model.config import read_config
from emuo_ros.model.errors import InputError, MissingPackageError
from emuo_ros.px4 import dds_topics, mavlink_link, sitl
from emuo_ros.px4.settings import SETTINGS, TRACKING_MARGIN_M, Settings, check_flyable
from emuo_ros.scenario import Scenario

PRESET = "field"
_BASE = {"base_east_m", "base_north_m"}
_STOP_S = 20.0  # to leave the vehicles in Hold, stop PX4 and move its logs
# A launch ends with its bridge and has one folder, so two settings are not the user's.
BRIDGE_ARGUMENTS = {
    name: Argument("", f"{each.meaning}. Empty: from the config, or {str(each.default).lower() or 'none'}")
    for name, each in SETTINGS.items()
    if name not in ("exit_when_landed", "out")
}
PX4_ARGUMENTS = {
    **SIM_ARGUMENTS,
    "preset": SIM_ARGUMENTS["preset"]._replace(default=PRESET),
    "speed": Argument("", "Leave it empty: the vehicles' clock sets the pace"),
    "tracking_margin_m": Argument("", f"How far a vehicle may lag. Empty: from the config, or {TRACKING_MARGIN_M:g}"),
    **BRIDGE_ARGUMENTS,
}


def px4_swarm(scenario: Scenario, options: RunOptions, config: str | None, chosen: Mapping[str, Any]) -> Swarm:
    """The bridge, the planner and the simulator. `chosen` settings and parameters win over the `config` file's."""
    own = bridge_section(config) | dict(chosen) | {"exit_when_landed": True}
    # The one name that is both a setting and a parameter.
    settings = Settings.among({"climb_speed_mps": scenario.params.climb_speed_mps} | own)
    # Real vehicles climb and descend under any preset, and the planner must allow for that.
    params = scenario.params.replace(climb_speed_mps=settings.climb_speed_mps, vertical_flight=True)
    scenario = replace(scenario, params=params)
    if settings.home == "auto" and _BASE & {*chosen, *_shared_section(config)}:
        settings = replace(settings, home="base")
    if options.speed:
        raise InputError("speed has no effect on PX4: the vehicles' clock sets the pace")
    _check_before_the_folder_is_touched(scenario, settings)
    swarm = sim_swarm(scenario, options, external=True)
    values = asdict(settings) | {"use_sim_time": False, "out": str(swarm.folder and swarm.folder.absolute())}
    return swarm.adding(Program("px4_bridge", values, ends_run=True, stop_s=_STOP_S))


def swarm_from_arguments(values: Mapping[str, str]) -> Swarm:
    """What the arguments of px4.launch.py describe."""
    given = {name: value for name, value in values.items() if value}
    scenario, options = scenario_and_options({"preset": PRESET} | default_margin(given.get("config")) | given)
    return px4_swarm(scenario, options, given.get("config"), given)


def default_margin(config: str | None) -> dict[str, str]:
    """The measured tracking margin as a setting, unless the `config` file has its own."""
    return {} if "tracking_margin_m" in _shared_section(config) else {"tracking_margin_m": str(TRACKING_MARGIN_M)}


def _shared_section(config: str | None) -> dict[str, Any]:
    return read_config(Path(config).expanduser()) if config else {}


def _check_before_the_folder_is_touched(scenario: Scenario, settings: Settings) -> None:
    check_flyable(scenario.params)
    if settings.px4_dir:
        sitl.check_programs(settings)
        sitl.pads_m(scenario.params)
    if settings.link == "mavlink":
        for link in mavlink_link.open_links(settings, scenario.params.uavs):
            link.close()
    else:
        dds_topics.namespaces(settings, scenario.params.uavs)
        if not importlib.util.find_spec("px4_msgs"):
            raise MissingPackageError(f"link:=dds needs the ROS package px4_msgs. {dds_topics.INSTALL_ADVICE}")
