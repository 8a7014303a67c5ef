import json
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import emuo_ros

BASIC_TOPICS = ("/uav_states", "/subscriber_states", "/link_reports", "/uav_commands", "/planner_status")


def basic(run):
    return [message for message in run.messages if message.topic in BASIC_TOPICS]


@pytest.mark.parametrize("options", [{}, {"preset": "mission"}, {"restart_at": 4}, {"reweigh_at": 4}])
def test_a_run_replays(fly, our_bag, replay, options):
    result = replay(our_bag(fly(**options)))
    assert (result.status, result.out, result.err) == (0, "the commands match in 8 slots\n", "")


@pytest.mark.parametrize(
    ("field", "change"),
    [
        ("waypoint_x_m", lambda values: values + np.array([0, 0.01, 0, 0])),
        ("tx_power_w", lambda values: values * np.array([1, 1.001, 1, 1])),
        ("channel", lambda values: values + np.array([0, 1, 0, 0], np.uint32)),
        ("land", lambda values: values | np.array([False, True, False, False])),
        ("link_subscriber_id", lambda names: [names[0], "other", *names[2:]]),
        ("link_share", lambda values: values * np.array([1, 0.5, 1, 1])),
    ],
)
def test_the_first_slot_and_the_uav_that_differ_are_named(fly, their_bag, edited, replay, field, change):
    messages = fly().messages
    for slot in (5, 7):
        messages = edited(messages, "/uav_commands", slot, lambda m: setattr(m, field, change(getattr(m, field))))
    result = replay(their_bag(messages))
    assert result.status == 1
    assert result.out.startswith("slot 5 is the first that differs:\n  uav2\n")
    assert "in 2 of 8 slots" in result.out
    assert "does not show" not in result.out


def test_another_policy_shows_what_it_would_have_commanded(fly, our_bag, replay, tmp_path):
    out = tmp_path / "instead.jsonl"
    result = replay(our_bag(fly()), "--policy", "nnas", "--out", out)
    head, *rows = map(json.loads, out.read_text().splitlines())
    truly = fly(policy="nnas").rows[0]["uavs"]
    assert (result.status, head) == (1, {"format": "emuo-replay", "version": 1})
    assert [row["slot"] for row in rows] == list(range(1, 9))
    assert [uav["x"] for uav in rows[0]["replayed"].values()] == pytest.approx(truly["x"])
    assert [uav["x"] for uav in rows[0]["recorded"].values()] == pytest.approx(fly().rows[0]["uavs"]["x"])
    assert f"would be  to ({truly['x'][0]:.3f}, {truly['y'][0]:.3f}) m" in result.out


def test_a_setting_goes_over_the_recorded_value_in_every_slot(fly, our_bag, replay):
    bag = our_bag(fly(reweigh_at=4))
    assert "slot 4 is the first" in replay(bag, "--set", "power_weight_per_w=50").out
    assert replay(bag, "--set", "seed=0").status == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--set", "slots_s=1"), "the nearest is slot_s"),
        (("--policy", "papr"), "the nearest is paper"),
        (("--preset", "feld"), "preset must be one of"),
        (("--namespace", "east"), "no swarm in the namespace /east, only in /"),
    ],
)
def test_a_bad_flag_is_named_and_leaves_no_file(fly, our_bag, replay, tmp_path, arguments, cause):
    result = replay(our_bag(fly()), *arguments, "--out", tmp_path / "out.jsonl")
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
    assert not (tmp_path / "out.jsonl").exists()


def test_out_never_overwrites(fly, our_bag, replay):
    bag = our_bag(fly())
    assert replay(bag, "--out", bag / "bag_0.mcap").status == 2
    assert replay(bag).status == 0


@pytest.mark.parametrize("preset", ["paper", "field", "mission"])
def test_without_planner_inputs_they_are_rebuilt(fly, their_bag, replay, preset):
    result = replay(their_bag(basic(fly(preset))))
    assert (result.status, result.out) == (0, "the commands match in 8 slots\n")
    assert "inputs are rebuilt" in result.err
    assert f"the preset {preset} is assumed" in result.err


def test_a_bag_without_parameters_takes_the_users(fly, their_bag, replay, tmp_path):
    bag = their_bag(basic(fly("field", max_speed_mps=2)))
    guessed = replay(bag)
    assert guessed.status == 1
    assert "does not show that the planner has changed" in guessed.out
    (tmp_path / "run.yaml").write_text("max_speed_mps: 2\n")
    told = replay(bag, "--preset", "field", "--config", tmp_path / "run.yaml")
    assert told.status == 0
    assert "assumed" not in told.err


def test_a_setting_completes_an_assumed_preset(fly, their_bag, replay):
    bag = their_bag(basic(fly(power_weight_per_w=500)))
    assert replay(bag, "--set", "power_weight_per_w=500").status == 0


@pytest.mark.parametrize("select", [list, lambda messages: [m for m in messages if m.topic in BASIC_TOPICS]])
@pytest.mark.parametrize("late", ["/uav_commands", "/planner_inputs", "/link_reports"])
def test_a_topic_may_be_stored_late(fly, their_bag, replay, select, late):
    messages = sorted(select(fly().messages), key=lambda message: message.slot + 5 * (message.topic == late))
    assert replay(their_bag(messages)).out == "the commands match in 8 slots\n"


def test_a_missing_start_is_told_from_a_changed_planner(fly, their_bag, replay):
    result = replay(their_bag([message for message in fly().messages if message.slot > 3]))
    assert result.status == 1
    assert "does not show that the planner has changed: the bag lacks the start of the run: 3 plans" in result.out
    assert "of 5 slots" in result.out


def test_a_reset_makes_a_late_recording_exact(fly, their_bag, replay):
    result = replay(their_bag([message for message in fly(restart_at=5).messages if message.slot > 2]))
    assert result.status == 1
    assert result.out.endswith("in the 4 slots that can be repeated exactly, the commands match\n")
    assert "lacks the start of the run" in result.err


def test_a_true_difference_is_named_beside_a_doubtful_one(fly, their_bag, edited, replay):
    messages = [message for message in fly(restart_at=5).messages if message.slot > 2]
    messages = edited(messages, "/uav_commands", 7, lambda m: setattr(m, "waypoint_x_m", m.waypoint_x_m + 1))
    result = replay(their_bag(messages))
    assert result.status == 1
    assert result.out.endswith("repeated exactly, slot 7 is the first that differs\n")


def test_a_lost_input_is_named(fly, their_bag, replay):
    result = replay(their_bag([m for m in fly().messages if (m.topic, m.slot) != ("/planner_inputs", 5)]))
    assert result.status == 1
    assert "lacks the plan before slot 6" in result.out


def test_nonsense_in_a_message_never_reaches_the_planner(fly, their_bag, edited, replay):
    messages = edited(fly().messages, "/planner_inputs", 8, lambda m: setattr(m.uavs, "x_m", m.uavs.x_m * np.nan))
    result = replay(their_bag(messages))
    assert result.out == "the commands match in 7 slots\n"
    assert "make no sense are left out, first in slot 8" in result.err


def test_an_id_brings_no_control_code_to_the_terminal(fly, their_bag, edited, replay):
    messages = edited(fly().messages, "/uav_commands", 1, lambda m: m.uav_id.__setitem__(0, "\x1b[2J"))
    result = replay(their_bag(messages))
    assert "\\x1b[2J" in result.out
    assert "\x1b" not in result.out


def test_commands_alone_are_refused(fly, their_bag, replay):
    result = replay(their_bag([message for message in fly().messages if message.topic == "/uav_commands"]))
    assert result.status == 2
    assert "no message on planner_inputs or on uav_states" in result.err


def test_replay_needs_no_ros(fly, our_bag):
    program = (
        "import sys; sys.modules['rclpy'] = sys.modules['emuo_ros.msg'] = None;"
        "from emuo_ros.cli.main import main; sys.exit(main())"
    )
    result = subprocess.run([sys.executable, "-c", program, "replay", our_bag(fly())], capture_output=True, check=False)
    assert (result.returncode, result.stdout) == (0, b"the commands match in 8 slots\n")


@pytest.mark.parametrize("release", ["0.9.7", emuo_ros.__version__])
def test_differences_in_a_bag_of_another_version_name_both(fly, our_bag, edited, replay, monkeypatch, release):
    monkeypatch.setattr("emuo_ros.bags.writer.__version__", release)
    run = fly()
    messages = edited(run.messages, "/uav_commands", 1, lambda m: setattr(m, "waypoint_x_m", m.waypoint_x_m + 1))
    result = replay(our_bag(SimpleNamespace(params=run.params, messages=messages)))
    assert result.status == 1
    named = f"the likely cause: emuo_ros {release} recorded this bag, and {emuo_ros.__version__} replayed it"
    assert (named in result.out) == (release == "0.9.7")
