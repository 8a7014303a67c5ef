import pytest

from emuo_ros.bags import bag_trace


def without(run, *topics):
    return [message for message in run.messages if message.topic not in topics]


@pytest.mark.parametrize("preset", ["paper", "mission"])
def test_a_bag_gives_the_very_trace(fly, our_bag, preset):
    header, rows = bag_trace(our_bag(fly(preset)))
    assert list(rows) == fly(preset).rows
    assert header == fly(preset).header | {"notes": []}


@pytest.mark.parametrize("preset", ["paper", "mission"])
def test_so_do_the_states_and_the_commands_alone(fly, their_bag, preset):
    header, rows = bag_trace(their_bag(without(fly(preset), "/slot_ends", "/planner_inputs")))
    assert list(rows) == fly(preset).rows
    assert header["uavs"] == fly(preset).header["uavs"]
    assert f"the preset {preset} is assumed" in header["notes"][0]


def test_without_a_simulator_each_slot_ends_with_the_next_inputs(fly, their_bag):
    header, rows = bag_trace(their_bag(without(fly(), "/slot_ends")))
    assert list(rows) == fly().rows[:-1]
    assert header == fly().header | {"notes": []}


def test_expected_rates_are_called_so(fly, their_bag):
    header, rows = bag_trace(their_bag(without(fly(), "/slot_ends", "/planner_inputs", "/link_reports")))
    assert [row["uavs"]["serves"] for row in rows] == [row["uavs"]["serves"] for row in fly().rows]
    assert "the rates are those that the planner expected" in header["notes"][-1]


def test_a_late_start(fly, their_bag):
    header, rows = bag_trace(their_bag([message for message in fly().messages if message.slot >= 3]))
    assert list(rows) == fly().rows[3:]
    assert header["uavs"]["x"] == fly().rows[2]["uavs"]["x"]
    assert header["notes"] == ["the bag lacks the start of the run: its first slot is 4"]


def test_a_repeated_start_is_one_and_a_loop_ends_the_run(fly, their_bag):
    start = [message for message in fly().messages if message.slot == 0]
    header, rows = bag_trace(their_bag(start + fly().messages * 2))
    assert list(rows) == fly().rows
    assert header["notes"] == ["time goes backwards in the bag: only the run up to there is shown"]
