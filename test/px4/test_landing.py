"""The last metres: the queue for close pads, a pad that is taken, and landings that are not what they seem."""

import math

import numpy as np
import pytest


@pytest.fixture
def landing(bench):
    b = bench([(0, 0)], wireless=True, transit_height_m=10, stay_up_s=60)
    b.until("holding")
    b.fleet.end_run()
    b.until("landing")
    b.run(1)
    return b


def test_a_long_wait_for_close_pads_is_not_taken_for_being_stuck(bench):
    pads_m = [(3 * (k % 3), 3 * (k // 3)) for k in range(6)]
    b = bench(pads_m, {"tracking_margin_m": 14}, wireless=True, transit_height_m=10)
    b.until("holding", within_s=400)
    b.fleet.end_run()
    assert b.finish(within_s=600), b.log
    assert b.off_pad_m < 1


def test_a_vehicle_that_drops_while_landing_is_not_down_as_planned(landing):
    landing.autopilot.disarm()
    assert not landing.finish()
    assert landing.fleet.ending.failures() == ["uav1 is not down as planned: it fell while landing"]


@pytest.mark.parametrize(("north_m", "percent", "said"), [(80, 50, "it strayed 80 m"), (0, 1, "was down to 1 %")])
def test_nor_is_one_that_comes_down_elsewhere_or_flat(landing, north_m, percent, said):
    landing.autopilot.position = landing.autopilot.position + np.array([north_m, 0, 0])
    landing.autopilot.battery_percent = percent
    assert not landing.finish()
    assert said in landing.fleet.ending.failures()[0]


def test_one_that_never_disarms_is_handed_to_the_operator(landing):
    landing.autopilot.disarm = lambda: None
    assert not landing.finish()
    assert "uav1 released: it failed to disarm while landing" in landing.lines


def test_it_lands_beside_a_vehicle_that_was_put_on_its_pad(bench):
    b = bench([(0, 0), (3, 0)], wireless=True, arm=False)
    b.run(4)
    b.fleet.arm("uav1")
    b.until(lambda: b.phases[0] == "holding")
    b.autopilots[1].position = np.array([0, -3.0, 0])
    b.fleet.end_run()
    assert b.finish()
    assert math.dist(*b.places_m) == pytest.approx(2.5, abs=0.5)


def test_from_low_down_too_it_moves_clear_of_people_and_rises_to_do_so(bench):
    b = bench([(0, 0), (3, 0)], {"altitude_m": 40, "min_elevation_deg": 14}, wireless=True, arm=False)
    b.run(4)
    b.fleet.arm("uav1")
    b.until(lambda: b.autopilot.map_m[2] > 15)
    b.fleet.tower.people_m = (person_m := b.flight.berth.station_m)[None]
    b.fleet.land()
    b.until(lambda: math.dist(b.places_m[0], person_m) > 5)
    assert b.autopilot.map_m[2] > 28
    assert b.finish()
    assert math.dist(b.places_m[0], person_m) > 14


def test_interrupting_a_crossing_does_not_land_it_on_the_way(bench):
    b = bench([(0, 0), (3, 0)], wireless=True)
    b.until("holding")
    b.fleet.end_run()
    b.until(lambda: any(flight.crossed for flight in b.flights))
    b.interrupt()
    assert [autopilot.intention for autopilot in b.autopilots] == ["Hold", "Hold"]
