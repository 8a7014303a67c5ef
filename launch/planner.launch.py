"""The planner for your own vehicles and subscribers: alone, or with the adapter for plain topics."""

from collections.abc import Mapping

from launch import LaunchDescription

from emuo_ros.launching.arguments import PLANNER_ARGUMENTS, Argument, scenario_and_options, truth
from emuo_ros.launching.description import launch_description
from emuo_ros.launching.lineups import planner_swarm
from emuo_ros.launching.programs import Swarm

ARGUMENTS = {
    "adapter": Argument("", "The parameter file of an adapter to start beside the planner"),
    "enabled": Argument("true", "Send commands from the start, without a call to planner/enable"),
    "use_sim_time": Argument("false", "Take the time from the clock topic"),
    "clock": Argument("/clock", "The clock topic. A simulator in a namespace has NAMESPACE/clock"),
    **PLANNER_ARGUMENTS,
}


def _swarm(values: Mapping[str, str]) -> Swarm:
    return planner_swarm(
        *scenario_and_options(values),
        clock_topic=values["clock"] if truth(values, "use_sim_time") else None,
        adapter=values["adapter"],
        enabled=truth(values, "enabled"),
    )


def generate_launch_description() -> LaunchDescription:
    return launch_description(__file__, ARGUMENTS, _swarm)
