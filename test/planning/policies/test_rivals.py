from dataclasses import replace

import numpy as np
import pytest

from emuo_ros import Subscribers
from emuo_ros.planning.registry import RIVALS


def standing(places_m, buffer_s=np.nan):
    people = Subscribers([f"p{i}" for i in range(len(places_m))], places_m, 1e6, buffer_s)
    return lambda seen: replace(seen, subscribers=people, links=None)


@pytest.mark.parametrize("policy", RIVALS)
@pytest.mark.parametrize(
    ("preset", "settings"),
    [
        ("paper", {"subscribers": 1, "slots": 5}),
        ("mission", {"uavs": 3, "subscribers": 12, "area_m": 850, "battery_j": 30e3, "swap_s": 10, "slots": 70}),
    ],
)
def test_a_rival_serves_people_and_breaks_no_limit(fly, policy, preset, settings):
    figures, _, _ = fly(preset, policy=policy, **settings)
    assert (figures["breaches"], figures["fallbacks"]) == ({}, {})
    assert figures["demand_met"] > 0.5


def test_kmeans_sends_each_uav_to_the_nearer_group(fly):
    groups = standing([(190, 200), (200, 200), (210, 200), (800, 690), (800, 700), (800, 710)])
    _, plans, _ = fly("field", None, [[700, 700], [300, 200]], see=groups, policy="kmeans", slots=10)
    assert plans[-1].waypoint_m == pytest.approx(np.array([[800, 700], [200, 200]]))


def test_patrol_keeps_its_speed_and_passes_over_nearly_everyone(fly):
    figures, _, seen = fly("field", policy="patrol", slots=70)
    assert np.median([np.hypot(*each.uavs.velocity_mps.T) for each in seen]) > 9.9
    assert figures["never_served"] <= 1


def test_deadline_goes_to_the_emptiest_and_leaves_a_taken_group_alone(fly):
    people = standing([(500, 60), (520, 60), (900, 500), (100, 500)], [0, 0, 20, 60])
    start_m = [[500, 400], [500, 500]]
    _, plans, _ = fly("mission", None, start_m, see=people, policy="deadline", no_fly_zones="", slots=3)
    assert plans[-1].waypoint_m - start_m == pytest.approx(np.array([[0, -52], [52, 0]]), abs=3)


def test_patrol_flies_on_where_a_wall_cuts_off_its_corners(fly):
    wall = "polygon 700 -200 740 -200 740 1200 700 1200"
    _, _, seen = fly("field", None, [[600, 500]], policy="patrol", no_fly_zones=wall, slots=90)
    assert np.mean([np.hypot(*each.uavs.velocity_mps[0]) for each in seen[-30:]]) > 7


def test_deadline_measures_the_way_round_a_wall_for_all_who_are_behind_it(fly):
    people = standing([*([700, 500 + i] for i in range(12)), (100, 500)], [45] * 12 + [30])
    wall = "polygon 560 -100 580 -100 580 1100 560 1100"
    _, plans, _ = fly("mission", None, [[500, 500]], see=people, policy="deadline", no_fly_zones=wall, slots=3)
    assert plans[-1].waypoint_m[0] == pytest.approx([448, 500], abs=3)


def test_power_rises_only_under_a_crowd_that_would_not_fit(fly):
    def power_w(count):
        people = standing(np.full((count, 2), 500), 0)
        return fly("mission", None, [[500, 500]], see=people, policy="kmeans", slots=1)[1][0].links.tx_power_w[0]

    assert power_w(3) == 0.05
    assert power_w(300) > 0.4
