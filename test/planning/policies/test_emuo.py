from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from emuo_ros import Planner, PlanStatus, Subscribers, UavMode, load_scenario
from emuo_ros.planning.lookahead.rate_search import RateSearch


@pytest.mark.parametrize("preset", ["paper", "field"])
def test_it_serves_everyone_better_than_hovering_and_its_queues_stay_small(fly, preset):
    figures, plans, _ = fly(preset, seed=77)
    hovering, _, _ = fly(preset, seed=77, policy="sude", slots=50)
    assert (figures["demand_met"], figures["breaches"], figures["fallbacks"]) == (1, {}, {})
    assert figures["energy_efficiency"] > hovering["energy_efficiency"] + 10
    assert figures["missed_links"] <= 2
    last = plans[-1].status
    assert (last.rate_backlog, last.power_backlog_mw, last.unmet_subscribers) == (0, 0, 0)


@pytest.mark.parametrize(("preset", "area_m"), [("paper", 2500), ("field", 1800)])
def test_it_flies_to_people_far_beyond_one_slot(fly, preset, area_m):
    figures, _, _ = fly(preset, uavs=2, subscribers=6, area_m=area_m, slots=300)
    assert figures["demand_met"] == 1


def test_every_uav_gets_a_route_even_if_each_slot_has_time_for_one_search():
    scenario = load_scenario("field", settings={"uavs": 6, "subscribers": 30, "area_m": 400})
    world, planner, searched = scenario.world(), Planner(scenario.params), set()
    with mock.patch.object(RateSearch, "_improve", lambda _self, _slot, wave: searched.update(wave.tolist())):
        for _ in range(7):
            world.advance(planner.step(world.observation, replaying=PlanStatus(cut_at=2)))
    assert searched == set(range(6))


def test_demand_that_cannot_be_met_is_shared_fairly_and_reported(fly):
    figures, plans, _ = fly("paper", high_demand_bps=2e8, low_demand_bps=1e8)
    assert (figures["demand_met"], figures["never_served"], figures["breaches"]) == (0, 0, {})
    assert figures["fairness"] > 0.75
    assert plans[-1].status.unmet_subscribers == 20
    assert np.isfinite([plan.status.objective for plan in plans]).all()


def test_it_keeps_players_fed(fly):
    moving, hovering = (fly("mission", slots=150, policy=name)[0] for name in ("emuo", "sumtp"))
    assert moving["stall_fraction"] < min(0.03, hovering["stall_fraction"] / 5)
    assert moving["playback_score"] > 2.5


def test_it_goes_round_a_silent_uav(fly):
    def behind_an_obstacle(seen):
        uavs = replace(seen.uavs, mode=np.array([0, UavMode.SILENT]), uncertainty_m=np.array([0, 100.0]))
        return replace(seen, uavs=uavs, subscribers=Subscribers(("far",), [[800, 500]], [1e6]), links=None)

    _, plans, _ = fly("field", None, [[370, 500], [500, 500]], see=behind_an_obstacle, slots=28)
    assert plans[-1].links.subscriber_ids == ("far",)
