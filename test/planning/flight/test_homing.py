"""The way home, where the fleet, the batteries or the pads are not as planned."""

from dataclasses import replace

import numpy as np
import pytest

from emuo_ros import Decision, Observation, Planner, Policy, Subscribers, UavMode, Uavs, load_scenario
from emuo_ros.model.geometry import length
from emuo_ros.model.observation import Phase
from emuo_ros.planning.flight.dispatch import Dispatch
from emuo_ros.planning.flight.navigation import Navigator
from emuo_ros.planning.safety.traffic import Traffic

BASE_M = [500, 500]


class Outbound(Policy):
    def decide(self, slot):
        return Decision(slot.waypoints_toward([5000, 500]), slot.max_tx_power_w, [-1] * len(slot.uav_ids))


def pad_finder():
    params = load_scenario("mission").params
    dispatch, traffic, nobody = Dispatch(params, Navigator(params)), Traffic(params), Subscribers([], [], [])
    return lambda uavs: dispatch.orders(Observation(0, 0.0, uavs, nobody), traffic.obstacles(uavs)).pad_m


def test_a_fleet_larger_than_uavs_has_a_pad_each():
    scenario = load_scenario("mission", settings={"uavs": 1, "subscribers": 0})
    world = scenario.world(Uavs(["a", "b", "c"], [[400, 500], [600, 500], [500, 600]], battery_fraction=0.16))
    planner = Planner(scenario.params)
    for _ in range(20):
        world.advance(planner.step(world.observation))
    assert world.observation.uavs.mode.tolist() == [UavMode.SWAPPING] * 3


@pytest.mark.parametrize(
    ("start_m", "settings"),
    [
        ([1000, 500], {"battery_j": 13_000}),  # just enough to get home from where it starts
        (BASE_M, {"battery_j": 40_000, "max_accel_mps2": 0.2, "slot_s": 1, "area_m": 5000, "slots": 230}),
    ],
)
def test_a_small_battery_or_a_sluggish_vehicle_comes_home_with_its_reserve(fly, start_m, settings):
    base = dict.fromkeys(("base_east_m", "base_north_m"), 500 - settings.get("area_m", 1000) / 2)
    figures, _, seen = fly("field", Outbound, [start_m], **{"slots": 45, "subscribers": 1, **base, **settings})
    assert any(after.uavs.mode[0] == UavMode.SWAPPING for after in seen)
    assert figures["min_battery_fraction"] >= 0.15


def test_a_uav_goes_on_home_without_a_reading_and_is_released_by_a_fresh_battery():
    pads_m = pad_finder()
    goals_m = [pads_m(Uavs(["u"], [[500, 490]], battery_fraction=charge))[0] for charge in (0.16, np.nan, 0.9)]
    assert np.array_equal(goals_m, [BASE_M, BASE_M, [np.nan] * 2], equal_nan=True)


@pytest.mark.parametrize(("other_m", "uncertainty_m"), [(BASE_M, 0), ([500, 550], 40)])
def test_a_pad_that_becomes_barred_is_given_up(other_m, uncertainty_m):
    pads_m, uavs = pad_finder(), Uavs(["low", "other"], [[510, 490], other_m], battery_fraction=[0.16, 1])
    assert pads_m(uavs)[0].tolist() == BASE_M
    silent = replace(uavs, mode=[UavMode.COMMANDABLE, UavMode.SILENT], uncertainty_m=[0, uncertainty_m])
    assert length(pads_m(silent)[0] - other_m) >= 20 + uncertainty_m


def test_a_uav_that_fell_silent_on_the_ground_bars_the_pads_that_the_corridors_keep_others_from():
    uavs = Uavs(["low", "off"], [[500, 400], BASE_M], battery_fraction=[0.16, 1], height_m=[120, 0])
    uavs = replace(uavs, mode=[0, UavMode.SILENT], phase=[Phase.CRUISING, Phase.GROUNDED], uncertainty_m=[0, 25])
    assert length(pad_finder()(uavs)[0] - BASE_M) >= 20 + 25


def test_a_uav_whose_readings_stop_still_swaps_in_time_and_flies_again(fly):
    def unread(seen):
        return replace(seen, uavs=replace(seen.uavs, battery_fraction=np.nan)) if seen.slot > 3 else seen

    settings = {"battery_j": 20_000, "swap_s": 10, "slots": 130, "subscribers": 1}
    figures, _, seen = fly("field", Outbound, [BASE_M], see=unread, **settings)
    down = np.array([after.uavs.mode[0] == UavMode.SWAPPING for after in seen])
    assert (down[1:] & ~down[:-1]).sum() == 2
    assert figures["min_battery_fraction"] >= 0.15
