"""Swaps, time sharing, channels and zones, which every policy gets from the planner."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from emuo_ros import UavMode, load_scenario
from emuo_ros.model.geometry import heading, length
from emuo_ros.model.radio import Radio
from emuo_ros.planning.flight.navigation import Navigator
from emuo_ros.planning.radio.channels import assign_channels


@pytest.mark.parametrize("policy", ["emuo", "sumtp"])
def test_everyone_swaps_in_turn_and_keeps_the_reserve(fly, policy):
    figures, _, seen = fly(
        "mission", None, uavs=4, subscribers=12, battery_j=80_000, swap_s=30, slots=300, policy=policy
    )
    swapping = np.array([after.uavs.mode == UavMode.SWAPPING for after in seen])
    assert (swapping.any(axis=0).all(), swapping.sum(axis=1).max()) == (True, 1)
    assert (figures["breaches"], figures["fallbacks"]) == ({}, {})
    assert figures["min_battery_fraction"] >= 0.15


def test_a_uav_hovering_over_the_pad_gives_way(fly):
    def one_low(seen):
        return replace(seen, uavs=replace(seen.uavs, battery_fraction=np.array([1, 1, 0.16])))

    _, _, seen = fly("mission", None, [[500, 500], [440, 500], [500, 350]], see=one_low, policy="sumtp", slots=30)
    assert seen[-1].uavs.mode[2] == UavMode.SWAPPING


def test_the_way_leads_round_a_wall():
    params = load_scenario("field", settings={"no_fly_zones": "polygon 400 100 420 100 420 900 400 900"}).params
    navigator, goal_m = Navigator(params), np.array([[600.0, 400]])
    position_m, step_m = np.array([[200.0, 400]]), np.zeros((1, 2))
    _, way_m = navigator.way(position_m, goal_m)
    assert way_m == pytest.approx([2 * np.hypot(190, 310) + 20], rel=0.03)
    for _ in range(50):
        step_m = navigator.steps_toward(position_m, step_m, goal_m)
        position_m = position_m + step_m
    assert length(position_m - goal_m) == pytest.approx([0], abs=1e-6)


def test_many_zones_with_many_corners_need_little_memory():
    ring_m = 30 * heading(np.arange(32) * np.pi / 16)
    zones = [" ".join(["polygon", *map(str, (ring_m + 150 * np.array(cell)).ravel())]) for cell in np.ndindex(3, 4)]
    tracemalloc.start()
    navigator = Navigator(load_scenario("field", settings={"no_fly_zones": zones, "min_separation_m": 1}).params)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 50e6
    assert 400 < navigator.way(np.array([[-50.0, 0]]), np.array([[350.0, 0]]))[1][0] < 480


def test_neighbours_get_different_channels():
    position_m = np.array([[0.0, 0], [50, 0], [900, 0], [950, 0]])
    channel = assign_channels(
        Radio(load_scenario("mission", settings={"channels": 2}).params), position_m, np.zeros(4, int)
    )
    assert (channel[0] != channel[1], channel[2] != channel[3]) == (True, True)
