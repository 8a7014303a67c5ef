"""Run the closed loop in one process, without ROS, as fast as it goes."""

import argparse

from emuo_ros import loop
from emuo_ros.analysis.run_folder import prepare_folder
from emuo_ros.cli.options import add_output_arguments, add_scenario_arguments, scenario_from
from emuo_ros.cli.output import print_notes, print_results, progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The shared flags."""
    add_scenario_arguments(parser)
    add_output_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Fly the scenario and print its results."""
    scenario = scenario_from(args)
    folder = prepare_folder(args.out, overwrite=args.overwrite)
    print_notes(scenario.notes)
    with progress_bar(scenario.params.slots) as advance:
        figures = loop.run(scenario, folder, on_slot=lambda _row: advance(1))
    print_results(figures)
    print(f"{'written to':<19}{folder}")
    return 0
