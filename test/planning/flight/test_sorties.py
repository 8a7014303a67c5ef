"""Whole sorties: pad, climb, serve, return, descend, pad."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from emuo_ros import Decision, Phase, Planner, Policy, UavMode, Uavs, load_scenario
from emuo_ros.model.geometry import closest_approach_m, length
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.site import Site
from emuo_ros.scenario import Scenario

LOW = {"vertical_flight": True, "altitude_m": 30, "swap_s": 20, "subscribers": 4, "policy": "sumtp", "area_m": 300}
# Walls round the base, with one gate of 30 m to the south.
YARD = "polygon 350 350 485 350 485 380 380 380 380 620 620 620 620 380 515 380 515 350 650 350 650 650 350 650"


def stages(seen, k):
    phases = [Phase(after.uavs.phase[k]).name for after in seen]
    return [phase for phase, last in zip(phases, [None, *phases], strict=False) if phase != last]


def test_a_sortie_has_its_stages_their_times_and_their_costs(fly):
    figures, _, seen = fly("field", uavs=1, battery_j=20_000, slots=70, **LOW)
    assert stages(seen, 0)[:6] == ["CLIMBING", "CRUISING", "DESCENDING", "GROUNDED", "READY", "CLIMBING"]
    height_m, rotor_w = np.array([(after.uavs.height_m[0], after.uavs.rotor_power_w[0]) for after in seen]).T
    assert height_m[:6].tolist() == [5, 10, 15, 20, 25, 30]
    assert rotor_w[:6] == pytest.approx([168.49 + 20 * 2.5] * 6)
    sinking = np.flatnonzero(np.diff(height_m) < 0) + 1
    assert (len(sinking), rotor_w[sinking[1:]]) == (10, pytest.approx([168.49] * 9))
    assert np.count_nonzero(rotor_w == 0) == 10
    assert not any(after.links.rate_bps.any() for after in seen if after.uavs.height_m[0] < 30)
    assert (figures["breaches"], 0.15 <= figures["min_battery_fraction"] < 0.35) == ({}, True)


def test_spare_uavs_rest_and_one_relieves_the_other_without_a_gap(fly):
    _, _, seen = fly("field", uavs=3, battery_j=30_000, slots=130, **LOW | {"subscribers": 1})
    serving = np.array([after.uavs.mode == UavMode.COMMANDABLE for after in seen])
    assert serving[:20].any(axis=0).tolist() == [True, False, False]
    assert (serving[5:].sum(axis=1).min(), serving.sum(axis=1).max(), serving.any(axis=0).sum()) == (1, 2, 2)


def test_a_fleet_that_starts_in_the_air_sends_the_spare_to_rest(fly):
    figures, _, seen = fly("mission", uavs=8, subscribers=2, swap_s=10, slots=60, policy="sumtp")
    assert sorted(seen[-1].uavs.phase) == [Phase.CRUISING] * 2 + [Phase.READY] * 6
    assert figures["breaches"] == {}


def test_a_fresh_uav_is_not_sent_home_to_keep_the_swaps_apart(fly):
    _, plans, _ = fly("field", uavs=4, battery_j=30_000, slots=20, **LOW | {"swap_s": 100})
    assert not any(plan.land.any() for plan in plans[:16])


def test_recalled_uavs_take_turns_to_land_on_pads_3_m_apart():
    pads_m = np.array([[100.0, 100], [103, 100], [106, 100]])
    params = load_scenario("field", settings={"uavs": 3, **LOW}).params.with_site(Site(pads_m=pads_m))
    world = Scenario(params).world(Uavs(["a", "b", "c"], [[40, 100], [160, 100], [103, 160]]))
    planner = Planner(params)
    for _ in range(70):
        before = world.observation
        plan = planner.step(replace(before, uavs=replace(before.uavs, home_m=pads_m[::-1], recalled=True)))
        after = world.advance(plan).uavs
        up = ~after.is_down
        assert closest_approach_m(before.uavs.position_m[up], after.position_m[up]) >= 20
    assert after.is_down.all()
    assert length(after.position_m - pads_m[::-1]).max() < 1.5


def test_uavs_on_pads_3_m_apart_take_off_one_by_one():
    site = Site(pads_m=np.array([[100.0, 100], [103, 100], [106, 100]]))
    params = load_scenario("field", settings={"uavs": 3, **LOW}).params.with_site(site)
    world, planner = Scenario(params).world(), Planner(params)
    for _ in range(35):
        after = world.advance(planner.step(world.observation)).uavs
        assert closest_approach_m(*[after.position_m[~after.is_down]] * 2) >= 20
    assert (after.phase == Phase.CRUISING).all()


def test_a_battery_that_drains_faster_than_the_model_still_comes_home_with_its_reserve():
    params = load_scenario("field", settings={"uavs": 1, "battery_j": 30_000, **LOW}).params
    world, planner = Scenario(params).world(), Planner(params.replace(battery_j=90_000))
    charges = [world.advance(planner.step(world.observation)).uavs.battery_fraction[0] for _ in range(85)]
    assert (min(charges) >= 0.15, (np.diff(charges) > 0).any()) == (True, True)


def test_twelve_uavs_take_turns_at_a_gate_and_keep_their_reserve(fly):
    settings = {"uavs": 12, "subscribers": 12, "battery_j": 40_000, "slots": 110, "policy": "sumtp"}
    figures, _, seen = fly("field", no_fly_zones=YARD, **settings)
    assert all("GROUNDED" in stages(seen, k) for k in range(12))
    assert (figures["breaches"], figures["min_battery_fraction"] >= 0.15) == ({}, True)


def test_no_pad_is_laid_in_the_gate_where_a_swap_would_bar_everyones_way_home():
    params = load_scenario("field", settings={"uavs": 12, "battery_j": 40_000, "no_fly_zones": YARD}).params
    assert np.hypot(*(landing_pads(params) - [500, 365]).T).min() > 40


class ChangeEnds(Policy):
    def decide(self, slot):
        self.goal_m = getattr(self, "goal_m", [500, 500] - slot.position_m)
        return Decision(slot.waypoints_toward(self.goal_m), slot.max_tx_power_w, [-1] * len(self.goal_m))


@pytest.mark.parametrize("bend_m", [0, 60])
def test_uavs_that_meet_in_a_passage_too_narrow_for_two_both_get_through(bend_m):
    passage = shapely.LineString([(100, 250), (250, 250 + bend_m), (400, 250)]).buffer(7)
    fence = shapely.union_all([shapely.box(0, 100, 180, 400), passage, shapely.box(320, 100, 500, 400)])
    params = load_scenario("field", settings={"area_m": 500}).params.with_site(Site(fence=fence))
    start_m = np.array([[100.0, 250], [410, 200], [50, 300], [430, 330]])
    world, planner = Scenario(params).world(Uavs(list("abcd"), start_m)), Planner(params, ChangeEnds(params))
    for _ in range(90):
        world.advance(planner.step(world.observation))
    assert world.truth.uavs.position_m == pytest.approx(500 - start_m, abs=0.1)


def flown_home(params, uavs, slots, **known):
    """The UAVs after they were told of `known`, and otherwise stayed where they were."""
    world, planner = Scenario(params).world(uavs), Planner(params, Staying(params))
    for _ in range(slots):
        before = world.observation
        world.advance(planner.step(replace(before, uavs=replace(before.uavs, **known))))
    return world.truth.uavs


class Staying(Policy):
    def decide(self, slot):
        return Decision(slot.position_m, slot.max_tx_power_w, [-1] * len(slot.uav_ids))


def test_the_nearest_pad_is_the_one_with_the_shortest_way():
    site = Site(
        fence=shapely.box(0, 0, 300, 300) - shapely.box(0, 100, 280, 105), pads_m=np.array([[20.0, 90], [20, 200]])
    )
    params = load_scenario("field", settings={"uavs": 2, **LOW}).params.with_site(site)
    uavs = flown_home(params, Uavs(["a"], [[20, 115]]), 15, recalled=True)
    assert uavs.position_m[0] == pytest.approx([20, 200], abs=1)


def test_a_uav_that_is_cornered_beside_a_pad_is_let_out_and_the_other_lands():
    fence = shapely.box(0, 0, 150, 300) | shapely.box(150, 145, 260, 155)
    pads_m = np.array([[250.0, 150], [50, 50]])
    params = load_scenario("field", settings={"uavs": 2, **LOW}).params.with_site(Site(fence=fence, pads_m=pads_m))
    start = Uavs(["a", "b"], [[200, 150], [258, 150]])
    uavs = flown_home(params, start, 60, recalled=[True, False], home_m=pads_m)
    assert (uavs.is_down[0], uavs.position_m[0]) == (True, pytest.approx(pads_m[0], abs=1))
