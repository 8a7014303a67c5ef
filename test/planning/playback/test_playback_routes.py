from dataclasses import replace

import numpy as np
import pytest

from emuo_ros import Observation, Planner, Subscribers, Uavs, load_scenario
from emuo_ros.model.geometry import length

CALM = {"battery_j": 0, "no_fly_zones": "", "vertical_flight": False, "position_noise_m": 0}


def path_m(preset, start_m, people_m, buffer_s, slots, **settings):
    """Where UAVs fly (T, N, 2) while the players stay at these levels."""
    params = load_scenario(preset, settings=CALM | settings).params
    planner, path = Planner(params), [np.array(start_m, float)] * 2
    people = Subscribers([f"s{i:03}" for i in range(len(people_m))], people_m, 1e6, buffer_s)
    for slot in range(slots):
        uavs = Uavs([f"u{k}" for k in range(len(start_m))], path[-1], (path[-1] - path[-2]) / params.slot_s)
        plan = planner.step(Observation(slot, slot * params.slot_s, uavs, people))
        assert not plan.status.reason
        path.append(plan.waypoint_m)
    return np.array(path)


def test_a_uav_goes_to_the_emptier_of_two_players():
    path = path_m("mission", [[500, 500]], [[100, 500], [900, 500]], [58, 10], 8)
    assert path[-1, 0, 0] > 600


def test_a_uav_that_has_everyone_in_reach_stays_put():
    path = path_m("mission", [[500, 500]], [[480, 500], [530, 520]], 58, 20)
    assert length(path - [500, 500]).max() < 20


def test_a_route_leaves_a_trap_by_its_open_side():
    walls = "polygon 300 300 340 300 340 660 660 660 660 300 700 300 700 700 300 700"
    path = path_m("mission", [[500, 560]], [[500, 950]], 0, 55, no_fly_zones=walls)
    assert path[:, 0, 1].min() < 300
    assert length(path[:, 0] - [500, 950]).min() < 156


def test_with_scarce_air_time_uavs_spread_over_the_crowd():
    people_m = np.random.default_rng(0).normal(np.repeat([[150, 400], [650, 400]], 20, axis=0), 30)
    path = path_m("town", [[150, 380], [150, 420]], people_m, 8, 32, environment="free_space")
    assert np.sort(path[-1, :, 0]) == pytest.approx([150, 650], abs=100)


def test_the_paths_of_a_mission_have_few_sharp_turns(fly):
    _, _, seen = fly("mission", slots=90, seed=100)
    velocity = np.array([each.uavs.velocity_mps @ [1, 1j] for each in seen])
    velocity[np.abs(velocity) < 1] = 0
    assert ((velocity[1:] * velocity[:-1].conj()).real < 0).mean() * 30 < 0.6  # a minute


@pytest.mark.parametrize("settings", [{"slot_s": 0.5}, {"video_chunk_s": 10}], ids=str)
def test_a_full_buffer_is_planned_for_with_slots_shorter_than_half_a_chunk(settings):
    path = path_m("mission", [[500, 500]], [[500, 500]], 60, 14, **settings)
    assert length(path - [500, 500]).max() < 20


def test_under_a_wide_cone_uavs_spread_out_although_all_are_fed():
    people_m = np.random.default_rng(0).normal(np.repeat([[200, 500], [800, 500]], 5, axis=0), 20)
    path = path_m("mission", [[480, 500], [520, 500]], people_m, 58, 25, min_elevation_deg=10)
    assert np.sort(path[-1, :, 0]) == pytest.approx([200, 800], abs=80)


def test_with_a_uav_for_each_of_a_few_people_they_fly_over_them_before_a_wall_gets_in_the_way():
    people_m = [[250, 400], [550, 400]]
    path = path_m("town", [[370, 400], [430, 400]], people_m, 58, 20, environment="free_space")
    assert length(path[-1] - people_m).max() < 40


def test_someone_far_beyond_the_fence_draws_no_uav_away_from_the_crowd():
    groups_m = [[150, 400], [500, 400]]
    people_m = np.random.default_rng(0).normal(np.repeat(groups_m, 20, axis=0), 30)
    path = path_m("town", groups_m, [*people_m, [400, 50_000]], 8, 30)
    assert length(path[-1] - groups_m).max() < 80


def test_a_lone_person_far_from_a_crowd_gets_a_station():
    people_m = [*np.random.default_rng(0).uniform(20, 200, (60, 2)), [700, 700]]
    path = path_m("mission", [[150, 150], [400, 400]], people_m, 58, 25)
    assert length(path[-1] - [700, 700]).min() < 100


def test_someone_who_has_waited_long_is_worth_a_long_trip_from_a_busy_crowd(fly):
    def with_one_far_off(seen):
        people = seen.subscribers
        position_m, buffer_s = np.vstack([[990, 200], people.position_m[1:]]), np.append(0, people.buffer_s[1:])
        return replace(seen, subscribers=replace(people, position_m=position_m, buffer_s=buffer_s))

    settings = CALM | {"area_m": 400, "fence_margin_m": 600, "subscribers": 60, "slots": 110}
    _, plans, _ = fly("mission", start=[[100, 100], [200, 300]], see=with_one_far_off, **settings)
    assert min(length(plan.waypoint_m - [990, 200]).min() for plan in plans) < 160
