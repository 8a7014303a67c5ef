import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

from emuo_ros import Decision, Fallback, InputError, Planner, Policy, UavMode, load_scenario
from emuo_ros.planning import deadline
from emuo_ros.planning.policies.emuo import Emuo
from emuo_ros.planning.registry import load_policy


def answering(answer):
    return type("Answering", (Policy,), {"decide": lambda _self, slot: answer(slot)})


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (lambda _slot: 1 / 0, "ZeroDivisionError"),
        (lambda _slot: None, "AttributeError"),
        (lambda slot: Decision(slot.position_m * np.nan, [0.1, 0.1], [0, 1]), "not finite"),
        (lambda _slot: sys.exit("done"), "SystemExit"),
        (lambda slot: Decision(slot.position_m + 1e200, [0.1, 0.1], [0, 1]), "not finite"),
        (lambda slot: Decision(slot.position_m, [0.1, -1], [0, 1]), "negative"),
        (lambda slot: slot.position_m.fill(500), "read-only"),
        (lambda slot: slot.last_step_m.fill(0), "read-only"),
        (lambda slot: slot.max_tx_power_w.fill(9), "read-only"),
        (lambda slot: slot.queues.power_backlog_mw.fill(0), "read-only"),
        (lambda slot: slot.corridors.brake_m.fill(0), "read-only"),
        (lambda slot: slot.obstacles.radius_m.fill(0), "read-only"),
        (lambda slot: Decision(slot.position_m, [0.1], [0, 1]), "shapes"),
        (lambda slot: Decision(slot.position_m, [0.1, 0.1], [0, 99]), "indices"),
        (lambda slot: Decision(slot.position_m, [0.1, 0.1], [3, 3]), "the same subscriber"),
    ],
)
def test_a_failing_policy_brakes_and_says_why(fly, answer, reason):
    _, (plan,), _ = fly("field", answering(answer), [[0, 0], [90, 90]], [[10, 0], [0, 0]], slots=1)
    assert (plan.status.fallback, reason in plan.status.reason) == (Fallback.POLICY_FAILED, True)
    assert plan.waypoint_m.tolist() == [[8, 0], [90, 90]]


def test_a_hanging_policy_is_given_up_on_and_taken_back():
    released = threading.Event()

    def hang(slot):
        released.wait()
        return Decision(slot.position_m + 1, slot.max_tx_power_w, np.full(4, -1))

    scenario = load_scenario("field", settings={"plan_deadline_s": 0.02})
    world, planner = scenario.world(), Planner(scenario.params, answering(hang)(scenario.params), real_time=True)
    assert [planner.step(world.observation).status.fallback for _ in range(2)] == [Fallback.OVERRUN, Fallback.BUSY]
    released.set()
    assert any(planner.step(world.advance(None)).status.fallback == Fallback.NONE for _ in range(5000))


@pytest.mark.parametrize("look", [1, 4, 15])
def test_a_search_cut_short_is_safe_and_replays_exactly(monkeypatch, look):
    scenario = load_scenario("field")
    seen, passed = scenario.world().observation, deadline.Deadline.passed

    def late(self, needed_s=0.0):
        self._at_s = 0 if self.looks + 1 >= look else np.inf
        return passed(self)

    with monkeypatch.context() as patch:
        patch.setattr(deadline.Deadline, "passed", late)
        cut = Planner(scenario.params).step(seen)
    again = Planner(scenario.params).step(seen, replaying=cut.status)
    assert (cut.status.fallback, cut.status.cut_at) == (Fallback.DEADLINE, look)
    assert np.array_equal(again.waypoint_m, cut.waypoint_m)
    assert not np.array_equal(Planner(scenario.params).step(seen).links.tx_power_w, cut.links.tx_power_w)


def test_the_order_of_the_inputs_does_not_matter(fly):
    def backward(seen):
        return replace(
            seen, uavs=seen.uavs.take(np.arange(4)[::-1]), subscribers=seen.subscribers.take(np.arange(20)[::-1])
        )

    ends = [fly("field", slots=8, see=see)[1][-1].waypoint_m for see in (None, backward)]
    assert np.array_equal(*ends)


def test_the_queues_advance_on_what_happened(fly):
    def lost(seen):
        return replace(seen, links=seen.links and replace(seen.links, rate_bps=0 * seen.links.rate_bps))

    reported, modelled, starved = (
        fly("paper", slots=30, see=see)[1][-1].status for see in (None, lambda seen: replace(seen, links=None), lost)
    )
    assert modelled.utility_backlog == pytest.approx(reported.utility_backlog)
    assert (starved.unmet_subscribers, starved.rate_backlog) == (20, pytest.approx(29 * 0.0316))
    assert reported.unmet_subscribers == 0


def test_a_uav_that_is_taken_over_is_left_out_and_its_people_are_shared(fly):
    def piloted(seen):
        return replace(seen, uavs=replace(seen.uavs, mode=np.array([UavMode.UNCOMMANDABLE, 0, 0, 0])))

    figures, plans, _ = fly("field", see=piloted, area_m=600, slots=100)
    assert plans[-1].uav_ids == ("uav2", "uav3", "uav4")
    assert (figures["demand_met"], figures["breaches"]) == (1, {})


def test_only_weights_change_in_flight():
    scenario = load_scenario("paper")
    cheap, dear, seen = Planner(scenario.params), Planner(scenario.params), scenario.world().observation
    dear.set_weights(power_weight_per_w=5000)
    assert dear.step(seen).links.tx_power_w.sum() < cheap.step(seen).links.tx_power_w.sum() / 3
    with pytest.raises(InputError, match="slot_s cannot change"):
        dear.set_weights(slot_s=1)


def test_a_new_weight_reaches_the_policy_and_its_queues_at_once():
    scenario = load_scenario("paper")
    policy, seen = Emuo(scenario.params), scenario.world().observation
    steady, changed = Planner(scenario.params), Planner(scenario.params, policy)
    for planner in (steady, changed):
        planner.step(seen)
    changed.set_weights(lyapunov_v=1000)
    assert changed.step(seen).status.utility_backlog == pytest.approx(100 * steady.step(seen).status.utility_backlog)
    assert policy.params.lyapunov_v == 1000


@pytest.mark.parametrize("preset", ["paper", "mission"])
@pytest.mark.filterwarnings("error")
def test_fleets_and_crowds_of_any_size_follow_each_other(fly, preset):
    sizes = iter([(0, 0), (1, 1), (4, 0), (0, 5), (4, 5), (1, 5), (4, 1), (4, 5)])

    def some(seen):
        uavs, people = next(sizes)
        mode = (np.arange(4) >= uavs) * UavMode.UNCOMMANDABLE
        fleet = replace(seen.uavs, mode=mode) if people else seen.uavs.take(np.arange(uavs))
        return replace(seen, uavs=fleet, subscribers=seen.subscribers.take(np.arange(people)))

    figures, plans, _ = fly(preset, see=some, uavs=4, subscribers=5, slots=8)
    assert [len(plan.uav_ids) for plan in plans] == [0, 1, 4, 0, 4, 1, 4, 4]
    assert (figures["breaches"], figures["fallbacks"]) == ({}, {})


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_person_absurdly_far_away_leaves_the_others_served(fly):
    def with_a_stray(seen):
        position_m = np.vstack([[1e20, 0], seen.subscribers.position_m[1:]])
        return replace(seen, subscribers=replace(seen.subscribers, position_m=position_m))

    figures, plans, _ = fly("town", see=with_a_stray, uavs=2, subscribers=10, slots=4, vertical_flight=False)
    assert figures["fallbacks"] == {}
    assert len(plans[-1].links.subscriber_ids) >= 4


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("emuu", "nearest is emuo"),
        ("nowhere:X", "No module named"),
        ("json:JSONDecoder", "subclass"),
        ("a/b.py:X", "not module:Class"),
    ],
)
def test_a_wrong_policy_name(name, message):
    assert load_policy("emuo") is Emuo
    with pytest.raises(InputError, match=message):
        load_policy(name)
