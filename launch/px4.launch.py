"""PX4 vehicles take off, serve the simulator's crowd and return to their pads."""

from launch import LaunchDescription

from emuo_ros.cli.output import finish_run
from emuo_ros.launching.description import launch_description
from emuo_ros.launching.px4 import PX4_ARGUMENTS, swarm_from_arguments


def generate_launch_description() -> LaunchDescription:
    return launch_description(__file__, PX4_ARGUMENTS, swarm_from_arguments, finish_run)
