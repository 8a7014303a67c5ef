import json

import numpy as np
import pytest

from emuo_ros.analysis.trace import slot_row
from emuo_ros.messages import reading
from emuo_ros.messages.screening import screened_inputs, screened_truth
from emuo_ros.planning.planner import Planner
from emuo_ros.scenario import load_scenario


def over_the_wire(message):
    from rclpy.serialization import deserialize_message, serialize_message

    return deserialize_message(serialize_message(message), type(message))


def same(one, other):
    np.testing.assert_equal(vars(one), vars(other))


@pytest.mark.parametrize("preset", ["paper", "mission"])
def test_messages_lose_nothing(make, preset):
    scenario = load_scenario(preset, settings={"policy": "nnas"})
    params, world, planner, write = scenario.params, scenario.world(), Planner(scenario.params), make.conversion
    for step in range(8):
        before = world.observation
        inputs = over_the_wire(write.planner_inputs(before, params, 7, "p", step))
        extra = write.extra_inputs(before, 7, "p", step)
        seen = screened_inputs(params, inputs, extra and over_the_wire(extra))
        assert (seen.slot, reading.read_params(inputs)) == (before.slot, params)
        same(seen.uavs, before.uavs)
        same(seen.subscribers, before.subscribers)
        states = reading.read_uav_states([*map(over_the_wire, write.uav_states(before.uavs, 7, 1.0))])
        sorties = reading.read_sorties(over_the_wire(write.uav_sorties(before.uavs, 7)))
        same(reading.with_sorties(states, sorties), before.uavs)

        plan = planner.step(before)
        commands = over_the_wire(write.uav_commands(plan, before.uavs, params, 7))
        heard = reading.read_plan(commands)
        assert (heard.slot, heard.status) == (plan.slot, plan.status)
        same(heard.links, plan.links)
        np.testing.assert_equal((heard.waypoint_m, heard.land), (plan.waypoint_m, plan.land))
        np.testing.assert_equal(reading.read_starts_m(commands), before.uavs.position_m)

        after = world.advance(plan)
        sent = (
            write.slot_end(after, plan.status, params, 9),
            write.subscriber_states(after.subscribers, 9),
            write.link_reports(after.links, after.slot, 9),
        )
        told, status = reading.read_slot_end(*map(over_the_wire, sent))
        if truth := write.slot_truth(after, after, 9):
            told = screened_truth(params, told, over_the_wire(truth))
        assert slot_row(told, status) == slot_row(after, plan.status)


def test_a_command_arrives_at_the_slots_end_and_expires_when_the_next_is_overdue(make, params):
    world = load_scenario("field").world()
    plan = Planner(params.replace(policy="nnas")).step(world.observation)
    commands = make.conversion.uav_commands(plan, world.observation.uavs, params, reading.to_ns(10))
    assert (reading.time_ns(commands.arrival), reading.time_ns(commands.expiry)) == (12e9, 13.5e9)


def test_links_are_sorted_by_uav(make):
    report = make.report(
        "a", "s", 1, uav_id=["a", "b"], tx_power_w=[0.1, 0.2], channel=[0, 0], link_uav=[1, 0],
        link_subscriber_id=["of b", "of a"], link_share=[0.5, 1.0], link_rate_bps=[2.0, 1.0],
    )  # fmt: skip
    links = reading.read_links(report)
    assert (links.subscriber_ids, links.rate_bps.tolist()) == (("of a", "of b"), [1.0, 2.0])


def test_parameters_of_a_later_version_are_left_out(make):
    assert reading.read_params(make.mark(0, 0, parameters=json.dumps({"slot_s": 3, "novelty": 1}))).slot_s == 3


def test_constants_agree_with_the_model(make):
    from emuo_ros import msg
    from emuo_ros.messages.screening import MODE_LEFT
    from emuo_ros.model.observation import UavMode
    from emuo_ros.model.plan import Fallback

    assert all(getattr(msg.UavState, mode.name) == mode for mode in UavMode)
    assert all(getattr(msg.PlanStatus, fallback.name) == fallback for fallback in Fallback)
    assert msg.UavState.LEFT == MODE_LEFT
