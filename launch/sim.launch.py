"""The closed loop: the planner flies the simulator's UAVs, and the run ends by itself."""

from launch import LaunchDescription

from emuo_ros.cli.output import finish_run
from emuo_ros.launching.arguments import SIM_ARGUMENTS, scenario_and_options
from emuo_ros.launching.description import launch_description
from emuo_ros.launching.lineups import sim_swarm


def generate_launch_description() -> LaunchDescription:
    return launch_description(
        __file__, SIM_ARGUMENTS, lambda values: sim_swarm(*scenario_and_options(values)), finish_run
    )
