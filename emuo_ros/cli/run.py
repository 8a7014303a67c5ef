"""Run the closed loop in one process, without ROS, as fast as it goes."""

import argparse

from emuo_ros import loop
from emuo_ros.analysis.run_folder import prepare_folder
from emuo_ros.cli.options import add_output_arguments, add_scenario_arguments, scenario_from
from emuo_ros.cli.output import finishing, print_notes, progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The shared flags."""
    add_scenario_arguments(parser)
    add_output_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Fly the scenario, print its results and write its report."""
    scenario = scenario_from(args)
    folder = prepare_folder(args.out, overwrite=args.overwrite)
    print_notes(scenario.notes)
    with finishing(folder, report=not args.no_report), progress_bar(scenario.params.slots) as advance:
        loop.run(scenario, folder, on_slot=lambda _row: advance(1))
    return 0
