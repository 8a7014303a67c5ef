"""Several stand-ins together: the shared map, the order of take-off, and the loss of one."""

import numpy as np
import pytest

from emuo_ros.model.errors import InputError
from emuo_ros.model.observation import UavMode

APART = [(0, 0), (60, 0)]


def modes(bench):
    return [bench.fleet.mode(flight) for flight in bench.flights]


@pytest.mark.parametrize("pads_m", [[(0, 0)] * 3, [(0, 0), (2, 0), (4, 0), (6, 0)]], ids=["one spot", "a row"])
def test_vehicles_that_spawn_close_are_never_close_in_the_air(bench, pads_m):
    b = bench(pads_m, wireless=True)
    b.until(lambda: UavMode.COMMANDABLE in modes(b))
    assert set(modes(b)) == {UavMode.COMMANDABLE}
    b.fleet.land()
    b.until("landed")
    assert b.closest_in_air_m > 20


def test_vehicles_that_stand_apart_leave_together(bench):
    b = bench(APART)
    b.until("starting", within_s=5)


def test_a_landing_in_mid_departure_is_not_onto_a_waiting_vehicle(bench):
    b = bench([(0, 0), (3, 0)])
    b.until(lambda: np.linalg.norm(b.autopilot.map_m[:2]) > 4)
    b.fleet.land()
    b.until(lambda: b.fleet.ending.finished)
    assert b.phases == ["landed", "ready"]
    assert np.linalg.norm(b.autopilot.map_m - b.autopilots[1].map_m) > 20


def test_the_map_takes_its_origin_from_the_first_vehicle(bench):
    b = bench([(300, 200), (340, 170)], origin="", arm=False)
    b.autopilot.speaks = False
    b.run(10)
    assert "waiting for uav2: the map has no origin yet" in b.log
    with pytest.raises(InputError, match="no position yet from uav1, uav2"):
        b.fleet.arm()
    b.autopilot.speaks = True
    b.until("ready")
    assert [flight.vehicle.position_m[:2].tolist() for flight in b.flights] == [
        pytest.approx([0, 0], abs=0.02),
        pytest.approx([40, -30], abs=0.02),
    ]


def test_nobody_arms_while_one_is_missing(bench):
    b = bench(APART)
    b.autopilots[1].speaks = False
    b.run(10)
    assert b.autopilot.commands == []


def test_the_others_fly_when_one_refuses(bench):
    b = bench([(0, 0), (3, 0)], command_tries=2)
    b.autopilot.health_failure = "no compass"
    b.until(lambda: b.fleet.serving)
    assert modes(b) == [UavMode.SWAPPING, UavMode.COMMANDABLE]


def test_the_others_fly_on_when_one_dies(bench):
    b = bench(APART)
    b.until("holding")
    b.autopilots[1].speaks = False
    started_s = b.fleet.clock.now_s
    b.cruise((0, 12), slots=5)
    assert modes(b) == [UavMode.COMMANDABLE, UavMode.SILENT]
    assert b.fleet.clock.now_s - started_s == pytest.approx(10, abs=0.2)
    b.fleet.land()
    b.until(lambda: b.phases[0] == "landed")


def test_a_slot_lasts_as_long_as_the_vehicles_say(bench):
    b = bench(APART)
    for autopilot in b.autopilots:
        autopilot.rate = 0.5
    b.until("holding")
    waypoint_m = b.send(np.array([0.0, 10.0]))
    b.run(2)
    assert b.autopilot.map_m[1] < 5
    b.run(2)
    assert b.autopilot.map_m[:2] == pytest.approx(waypoint_m, abs=1.5)


def test_a_scenario_without_inertia_is_refused(bench):
    with pytest.raises(InputError, match="set max_accel_mps2"):
        bench(params={"max_accel_mps2": 0})
