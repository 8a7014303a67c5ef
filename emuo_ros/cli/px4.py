"""Fly PX4 vehicles over the simulator's crowd: the same nodes as px4.launch.py."""

import argparse

from emuo_ros.cli.options import add_output_arguments, add_scenario_arguments, settings_from
from emuo_ros.cli.sim import add_node_arguments, fly, options_from
from emuo_ros.launching.px4 import BRIDGE_ARGUMENTS, PRESET, default_margin, px4_swarm
from emuo_ros.px4.settings import SETTINGS
from emuo_ros.scenario import load_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of `emuo sim`, and one for each of the bridge's settings."""
    add_scenario_arguments(parser, PRESET)
    add_output_arguments(parser)
    add_node_arguments(parser)
    bridge = parser.add_argument_group("the bridge")
    for name in BRIDGE_ARGUMENTS:
        setting, flag = SETTINGS[name], "--" + name.replace("_", "-")
        if isinstance(setting.default, bool):
            bridge.add_argument(flag, action=argparse.BooleanOptionalAction, help=setting.meaning)
        else:
            text = setting.meaning + (f" (default: {setting.default})" if setting.default else "")
            bridge.add_argument(flag, metavar="|".join(setting.choices) or "VALUE", help=text)


def run(args: argparse.Namespace) -> int:
    """Fly the scenario and print its results."""
    given = settings_from(args)
    scenario = load_scenario(args.preset, args.config, default_margin(args.config) | given, args.tracks, args.site)
    chosen = given | {name: value for name in BRIDGE_ARGUMENTS if (value := getattr(args, name)) is not None}
    return fly(px4_swarm(scenario, options_from(args), args.config, chosen), report=not args.no_report)
