"""List every parameter with its value, unit and meaning."""

import argparse
from typing import Any

import yaml

from emuo_ros.cli.options import add_scenario_arguments, scenario_from
from emuo_ros.model.config import CONFIG_VERSION
from emuo_ros.model.params import DECLARATIONS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of a scenario, and the form of the list."""
    add_scenario_arguments(parser)
    parser.add_argument("--yaml", action="store_true", help="print a parameter file that --config and ROS read")


def run(args: argparse.Namespace) -> int:
    """Print the parameters that a run with these flags would have."""
    values = scenario_from(args).params.to_dict()
    if args.yaml:
        section = {"config_version": CONFIG_VERSION, **values}
        print(yaml.safe_dump({"/**": {"ros__parameters": section}}, sort_keys=False, allow_unicode=True), end="")
        return 0
    for name, declaration in DECLARATIONS.items():
        print(f"{name:<25} {shown(values[name]):>10} {declaration.unit:<7} {declaration.meaning}")
    return 0


def shown(value: Any) -> str:
    """A value as `--set` takes it."""
    if isinstance(value, (list, tuple)):
        return ",".join(map(shown, value))
    return (
        f"{value:.10g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)
    )
