import numpy as np
import pytest

from emuo_ros.analysis.run_folder import RunWriter
from emuo_ros.messages.inbox import Inbox
from emuo_ros.messages.reading import BadMessageError, to_ns
from emuo_ros.messages.screening import MODE_LEFT
from emuo_ros.model.observation import UavMode
from emuo_ros.planning.planner import Planner
from emuo_ros.scenario import load_scenario


def test_the_reports_of_several_radios_are_joined(make, params):
    inbox = Inbox(params)
    inbox.add_links(make.report("a", "s", 1))
    inbox.add_links(make.report("b", "t", 1))
    links = inbox.observe(1, 0, ("a", "b")).links
    assert (links.uav_ids, links.uav.tolist(), links.subscriber_ids) == (("a", "b"), [0, 1], ("s", "t"))


def test_a_radio_that_did_not_report_is_not_taken_to_have_served_nobody(make, params):
    inbox = Inbox(params)
    inbox.add_links(make.report("a", "s", 1))
    assert inbox.observe(1, 0, ("a", "b")).links is None


def test_a_report_counts_once_and_only_for_its_slot(make, params):
    inbox = Inbox(params)
    inbox.add_links(make.report("a", "s", 1))
    with pytest.raises(BadMessageError, match="reported before"):
        inbox.add_links(make.report("a", "s", 1))
    assert inbox.observe(2, 0).links is None
    with pytest.raises(BadMessageError, match="planned without"):
        inbox.add_links(make.report("a", "s", 2))


def test_reports_of_slots_out_of_the_blue_do_not_displace_the_true_one(make, params):
    inbox = Inbox(params)
    for slot in (*range(1000, 1050), 1, *range(2000, 2050)):
        inbox.add_links(make.report("a", "s", slot))
    assert inbox.observe(1, 0).links is not None


@pytest.mark.parametrize(("preset", "seed"), [("field", 0), ("paper", 1)])
def test_a_crowded_swarm_breaks_no_limit_when_states_and_commands_are_lost(make, preset, seed):
    scenario = load_scenario(preset, settings={"uavs": 10, "area_m": 250, "seed": seed, "lookahead_s": 10})
    params, world, rng = scenario.params, scenario.world(), np.random.default_rng(seed)
    inbox, planner, writer = Inbox(params), Planner(params), RunWriter(params, world.observation, None)
    deaf_until = np.zeros(params.uavs)
    for slot in range(40):
        now, time_ns = world.observation, to_ns(params.slot_s * slot)
        deaf_until[rng.random(params.uavs) < 0.02] = slot + 5
        heard = ((rng.random(params.uavs) > 0.2) & (slot >= deaf_until)) | (slot == 0)
        for state in make.conversion.uav_states(now.uavs.take(np.flatnonzero(heard)), time_ns, 120.0):
            inbox.uavs.add(state)
        inbox.subscribers.add(make.conversion.subscriber_states(now.subscribers, time_ns))
        plan = planner.step(inbox.observe(slot, time_ns))
        writer.add(world.advance(plan if rng.random() > 0.2 else None), plan.status)
    figures = writer.finish()
    assert not any((figures["broken"] | figures["broken_airspace"]).values())
    assert figures["never_served"] < params.subscribers / 2


@pytest.mark.parametrize("preset", ["paper", "mission"])
def test_the_planner_copes_with_more_uavs_than_it_was_told_of_and_then_with_none(make, preset):
    params = load_scenario(preset, settings={"uavs": 1}).params
    inbox, planner, commanded = Inbox(params), Planner(params), []
    inbox.subscribers.add(make.people(["s"], 0))
    for slot, mode in enumerate((UavMode.COMMANDABLE, UavMode.SILENT, MODE_LEFT, UavMode.COMMANDABLE)):
        for k in range(3):
            inbox.uavs.add(make.uav(f"u{k}", 2 * slot, (100.0 * k, 0.0), mode=int(mode), battery_fraction=0.16))
        observation = inbox.observe(slot, to_ns(2 * slot))
        plan = planner.step(observation)
        commanded.append(len(make.conversion.uav_commands(plan, observation.uavs, params, 0).uav_id))
    assert commanded == [3, 0, 0, 3]
