"""Bags of runs with a site, noisy positions and measured gains."""

import sys

import pytest

from emuo_ros.bags import bag_trace
from emuo_ros.bags.reader import Bag
from emuo_ros.bags.steps import recorded_steps

TOWN = {"slots": 3, "uavs": 2, "subscribers": 8, "area_m": 200, "policy": "kmeans"}
TOWN |= {"vertical_flight": False, "measured_uavs": 2}


def test_the_trace_has_the_truth_and_the_replay_what_the_planner_was_told(fly, our_bag, replay):
    run = fly("town", **TOWN)
    bag = our_bag(run)
    header, rows = bag_trace(bag)
    assert (list(rows), header) == (run.rows, run.header | {"notes": []})
    told = list(recorded_steps(Bag(bag)))[1].observation
    off_m = told.subscribers.position_m[:, 0] - run.rows[0]["subscribers"]["x"]
    assert (1 < off_m.std() < 6, len(told.gains.gain_db) >= 8) == (True, True)
    assert replay(bag).out == "the commands match in 3 slots\n"


@pytest.mark.parametrize("topic", ["site", "extra_inputs", "slot_truth"])
def test_a_topic_that_was_not_recorded_is_named(fly, their_bag, replay, topic):
    bag = their_bag([each for each in fly("town", **TOWN).messages if each.topic != f"/{topic}"])
    (header, rows), result = bag_trace(bag), replay(bag)
    assert len(list(rows)) == 3
    assert f" {topic}" in " ".join([*header["notes"], result.err])
    assert result.status == 0 or "does not show that the planner has changed" in result.out


def test_inputs_are_rebuilt_from_the_states_with_their_gains(fly, their_bag, replay):
    messages = fly("town", **TOWN).messages
    bag = their_bag([each for each in messages if each.topic not in ("/planner_inputs", "/extra_inputs")])
    assert replay(bag).out == "the commands match in 3 slots\n"


def test_opening_a_bag_never_imports_its_channel_class(fly, their_bag, edited, replay, tmp_path, monkeypatch):
    (tmp_path / "their_channel.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)

    def name_the_class(message):
        assert '"channel_model":""' in message.parameters
        message.parameters = message.parameters.replace('"channel_model":""', '"channel_model":"their_channel:Own"')

    messages = fly("town", **TOWN).messages
    for slot in range(4):
        for topic in ("/slot_ends", "/planner_inputs"):
            messages = edited(messages, topic, slot, name_the_class)
    bag = their_bag(messages)
    header, rows = bag_trace(bag)
    assert (header["params"]["channel_model"], len(list(rows)), replay(bag).status) == ("their_channel:Own", 3, 0)
    assert "their_channel" not in sys.modules


def test_vehicles_on_a_clock_of_their_own_are_measured_ones(fly, their_bag, edited):
    messages = [each for each in fly().messages if each.topic in ("/planner_inputs", "/uav_commands")]
    assert "measured" not in bag_trace(their_bag(messages, name="simulated"))[0]
    for slot in range(1, 9):
        messages = edited(messages, "/planner_inputs", slot, lambda m: setattr(m.header.stamp, "nanosec", 5))
    assert bag_trace(their_bag(messages))[0]["measured"] is True
