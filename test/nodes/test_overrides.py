"""Parameters that a user's launch file gives to every node, and what the oldest ROS 2 lacks."""

import re
from pathlib import Path

import pytest

from emuo_ros.launching.inheriting import own_namespace
from emuo_ros.model.config import NODE_OPTIONS
from emuo_ros.model.errors import InputError
from emuo_ros.nodes import overrides

THEIRS = "robot_name base_frame odom_frame scan_topic min_speed_mps frame_id rate use_rviz speed output gains.p name"
SLIPS = {
    "slots_s": "slot_s",
    "sede": "seed",
    "Seed": "seed",
    "uav": "uavs",
    "altitude": "altitude_m",
    "altitud": "altitude_m",
    "max_speed": "max_speed_mps",
    "min_seperaton_m": "min_separation_m",
    "goal_topics": "goal_topic",
}
NOT_IN_HUMBLE = (
    r"add_(pre|post)_set_parameters_callback|rclpy\.parameter_client|with rclpy\.init|count_(services|clients)"
    r"|(?m:^from rclpy\.event_handler)|\.list_parameters\(|wait_for_node|rclpy\.clock_type|MessageInfo"
)


@pytest.mark.parametrize("name", THEIRS.split())
def test_other_nodes_parameters_are_let_be(name):
    assert overrides.is_foreign(name, ("land_topic", "map_frame")) == (name != "speed")  # the simulator's


@pytest.mark.parametrize("name", SLIPS)
def test_a_near_miss_is_refused(name):
    with pytest.raises(InputError, match=f"the nearest is {SLIPS[name]} "):
        overrides.is_foreign(name, ("goal_topic",))


@pytest.mark.parametrize(
    ("pushed", "given", "own"),
    [
        ("/fleet", "fleet", "fleet"),
        ("/site/fleet", "/fleet", "site/fleet"),
        ("/myfleet", "fleet", "myfleet/fleet"),
        ("/fleet", "/other", "/other"),
        ("/fleet", "", "fleet/"),
        ("/", "fleet", "fleet"),
    ],
)
def test_a_namespace_that_was_pushed_counts_once(pushed, given, own):
    assert own_namespace(pushed, given) == own


def test_a_dump_is_known_by_every_option_of_the_planner_and_the_simulator():
    pytest.importorskip("emuo_ros.msg", reason="the messages are not built")
    from emuo_ros.nodes import base, planner, simulator

    assert set(NODE_OPTIONS) == {*base._SHARED_OPTIONS, *planner.OPTIONS, *simulator.OPTIONS}


def test_no_node_needs_what_humble_lacks():
    sources = Path(overrides.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if re.search(NOT_IN_HUMBLE, path.read_text())] == []
