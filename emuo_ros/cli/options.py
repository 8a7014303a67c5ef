"""The flags that subcommands share."""

import argparse
from typing import Any

from emuo_ros.model.config import PRESETS, parse_settings
from emuo_ros.planning.registry import BUILT_IN
from emuo_ros.scenario import Scenario, load_scenario


def add_scenario_arguments(parser: argparse.ArgumentParser, preset: str = "paper") -> None:
    """The flags that choose the parameters, the crowd and the place."""
    add = parser.add_argument
    add("--preset", default=preset, metavar="NAME", help=f"{', '.join(PRESETS)} (default: %(default)s)")
    add("--config", metavar="FILE", help="a ROS parameter file or flat YAML, over the preset")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="one parameter, over the config; repeatable")
    add("--policy", metavar="NAME", help=f"{', '.join(BUILT_IN)} or module:Class (default: emuo)")
    add("--seed", metavar="N", help="seed of the crowd and the start positions (default: 0)")
    files: dict[str, Any] = {"nargs": "+", "action": "extend", "default": [], "metavar": "FILE"}
    add("--tracks", **files, help="tables, GPX, GeoJSON, ns-2, BonnMotion, SUMO or rosbag files, or a folder")
    add("--columns", metavar="ROLE=NAME,...", help="which column of the tracks is which, as in time=t,id=who,x=east")
    add("--site", **files, help="the place: GeoJSON, QGroundControl .plan, KML, KMZ, ED-269 or ED-318 files")


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags that say what a run leaves behind."""
    parser.add_argument("--out", metavar="DIR", help="folder for the results (default: a new one under runs/)")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier run in that folder")
    parser.add_argument("--no-report", action="store_true", help="do not write report.html")


def settings_from(args: argparse.Namespace) -> dict[str, Any]:
    """The parameters that were set on the command line."""
    flags = [f"{name}={value}" for name in ("policy", "seed") if (value := getattr(args, name)) is not None]
    if columns := getattr(args, "columns", None):
        flags.append(f"tracks_columns={columns}")
    return parse_settings([*flags, *args.set])


def scenario_from(args: argparse.Namespace) -> Scenario:
    """The scenario that the flags describe."""
    return load_scenario(args.preset, args.config, settings_from(args), args.tracks, args.site)
