"""The ways down: home with and without the planner, on a low battery, and in place; and the exit status."""

import math

import numpy as np
import pytest
import shapely
from px4_stand_in import HOME

from emuo_ros.model.pads import landing_pads
from emuo_ros.model.site import Buildings, Site

CLOSE, APART = [(0, 0), (3, 0), (0, 3), (3, 3)], [(0, 0), (60, 0)]
ZONE = {"no_fly_zones": "circle 130 130 45"}


@pytest.fixture
def away(bench):
    """Makes a fleet that the real planner has flown to a person."""

    def make(pads_m, params=None, person_m=(260, 260), **settings):
        b = bench(pads_m, params, wireless=True, **settings)
        b.plan_toward(*person_m)
        b.until(lambda: min(math.dist(place_m, person_m) for place_m in b.places_m) < 25, within_s=300)
        return b

    return make


@pytest.mark.parametrize("cause", ["the run's end", "the service", "a dead planner"])
def test_they_return_to_their_own_pads_round_the_zones_and_apart(away, cause):
    b = away(CLOSE, ZONE, land_after_s=10)
    b.planner = b.planner if cause == "the service" else None
    {"the run's end": b.fleet.end_run, "the service": b.fleet.bring_home, "a dead planner": str}[cause]()
    assert b.finish() == (cause != "a dead planner"), b.log
    assert b.off_pad_m < 1
    assert b.closest_in_air_m > 20
    assert b.fleet.tower.closest_m == pytest.approx(b.closest_in_air_m, abs=1)
    assert min(math.dist(place_m, (130, 130)) for place_m in b.path_m) > 45
    assert ("the bridge plans their ways itself" in b.log) == (cause == "a dead planner")


def test_a_planner_that_ignores_the_recall_is_overruled(airborne):
    airborne.cruise()
    airborne.fleet.bring_home()
    while not airborne.fleet.ending.finished and airborne.wall_s < 200:
        airborne.cruise((0, 0), slots=1)
    assert airborne.fleet.ending.succeeded
    assert airborne.off_pad_m < 1


def test_one_vehicle_returns_by_name_and_the_other_flies_on(away):
    b = away(APART, person_m=(100, 100))
    assert b.fleet.bring_home("uav2") == ["uav2"]
    b.until(lambda: b.phases == ["following", "landed"])
    assert math.dist(b.places_m[1], APART[1]) < 1
    assert not b.fleet.ending.asked


def test_a_named_base_is_their_home(away):
    b = away(APART, {"base_east_m": -300, "base_north_m": -400}, person_m=(100, 100))
    b.fleet.end_run()
    assert b.finish()
    assert np.array(b.places_m) == pytest.approx(landing_pads(b.params), abs=1.5)


@pytest.mark.parametrize("delay_s", [3, 6, 9, 14])
def test_a_return_in_mid_departure_leads_back_to_the_pad(bench, delay_s):
    b = bench(CLOSE[:2], wireless=True)
    b.until(lambda: b.phases[0] == "starting")
    b.run(delay_s)
    b.fleet.bring_home()
    assert b.finish()
    assert b.off_pad_m < 1.5


def test_under_any_preset_the_battery_brings_it_home_with_its_reserve(bench):
    b = bench([(0, 0)], wireless=True)
    b.autopilot.drain_percent_per_s = 0.4
    b.plan_toward(400, 0)
    b.until("landed", within_s=300)
    assert b.params.battery_j == 0
    assert 15 < b.autopilot.battery_percent < 45  # a minute of margin is a quarter of this battery
    assert (b.off_pad_m < 1, b.flight.swapping, b.fleet.ending.finished) == (True, True, False)


def test_the_last_in_the_queue_for_close_pads_lands_with_its_reserve_too(bench):
    b = bench(CLOSE, {"battery_reserve_fraction": 0.3}, wireless=True, transit_height_m=14)
    b.until("holding")
    for autopilot in b.autopilots:
        autopilot.battery_percent, autopilot.drain_percent_per_s = 70, 0.15
    b.plan_toward(60, 60)
    b.until("landed", within_s=400)
    assert 30 < min(autopilot.battery_percent for autopilot in b.autopilots) < 45


def test_the_warning_of_px4_brings_it_home_over_mavlink(bench):
    b = bench(params={"battery_reserve_fraction": 0})
    b.until("holding")
    b.cruise()
    b.autopilot.battery_percent = 14
    b.until("landed")
    assert "uav1 is recalled: PX4 reports a low battery" in b.lines
    assert b.off_pad_m < 1


def test_a_fresh_vehicle_does_not_turn_home_at_the_top_of_its_climb(bench):
    tall = {"altitude_m": 120, "min_elevation_deg": 37.5, "battery_j": 60_000, "swap_s": 5}
    b = bench([(0, 0)], tall, wireless=True, relaunch=True)
    b.autopilot.drain_percent_per_s = 100 / 350
    b.plan_toward(50, 0)
    b.until("landed", within_s=400)
    assert b.autopilot.battery_percent > 15
    b.autopilot.battery_percent = 100
    b.until("following")
    b.run(40)
    assert (b.phases, math.dist(b.places_m[0], (50, 0)) < 3) == (["following"], True)


@pytest.mark.parametrize(("percent", "moves"), [(14, True), (9, False)])
def test_a_battery_that_will_not_last_lands_clear_of_people_if_there_is_time(away, percent, moves):
    b = away([(0, 0)], {"altitude_m": 40, "min_elevation_deg": 14}, person_m=(700, 0))
    b.autopilot.drain_percent_per_s = 0.1
    b.run(120)
    b.fleet.tower.people_m = np.array([[700.0, 0.0]])
    b.autopilot.battery_percent = percent
    assert not b.finish()
    assert math.dist(b.places_m[0], (700, 0)) == pytest.approx(16 * moves, abs=4)


@pytest.mark.parametrize("how", ["the service", "the setting"])
def test_landing_in_place_is_at_the_nearest_spot_clear_of_people_and_buildings(away, how):
    house = Buildings(np.array([shapely.box(170, 170, 230, 210)]), np.array([12.0]), np.zeros(1), ("",))
    high = {"altitude_m": 50, "min_elevation_deg": 17}
    b = away([(0, 0)], high, person_m=(200, 200), site=Site(HOME, buildings=house), land_in_place=how == "the setting")
    b.run(10)
    b.fleet.tower.people_m = np.array([[200.0, 216.0]])
    b.fleet.land() if how == "the service" else b.fleet.end_run()
    assert b.finish()
    spot = shapely.Point(b.places_m[0])
    assert spot.distance(house.footprints[0]) > 3
    assert spot.distance(shapely.Point(200, 216)) > 14
    assert spot.distance(shapely.Point(200, 200)) < 26


def test_the_bridge_stays_up_for_a_released_vehicle_and_says_what_it_needs(away):
    b = away(APART, person_m=(100, 100), exit_when_landed=True)
    b.autopilot.switch_to("Hold")
    b.run(1)
    b.fleet.end_run()
    b.until(lambda: b.phases == ["released", "landed"])
    b.run(60)
    assert not b.fleet.ending.finished
    assert "the bridge stays up for 600 s, for uav1" in b.lines
    assert "m high: call the resume service, or land it yourself" in b.lines[-1]
    b.fleet.resume()
    assert b.finish()
    assert b.off_pad_m < 1


@pytest.mark.parametrize(("fault", "said"), [("mode", "is still armed, in Position"), ("speaks", "is lost")])
def test_it_gives_up_after_the_stated_time_and_fails(bench, fault, said):
    b = bench(wireless=True, stay_up_s=20)
    b.until("holding")
    b.autopilot.switch_to("Position")
    b.autopilot.speaks = fault != "speaks"
    b.run(3)
    b.fleet.end_run()
    b.run(15)
    assert not b.fleet.ending.finished
    assert not b.finish(within_s=6)
    assert b.fleet.ending.failures() == [f"uav1 is not known to be down: it {said}"]


def test_an_emergency_landing_by_px4_is_a_failure(away):
    b = away(APART, person_m=(100, 100))
    b.autopilot.battery_percent = 1
    b.run(1)
    b.fleet.end_run()
    assert not b.finish()
    assert b.fleet.ending.failures() == ["uav1 is not down as planned: a failsafe switched it to Land"]


def test_a_landing_is_logged_with_the_charge_before_the_battery_recovered(airborne):
    airborne.autopilot.battery_percent = 41
    airborne.fleet.bring_home()
    airborne.until(lambda: not airborne.autopilot.in_air)
    airborne.autopilot.battery_percent = 67
    airborne.until("landed")
    assert airborne.flight.reason.endswith("from its pad, with 41 %")
