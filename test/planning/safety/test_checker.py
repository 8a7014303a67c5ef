from dataclasses import replace

import numpy as np
import pytest

from emuo_ros import Fallback, Planner, load_scenario
from emuo_ros.planning.safety.checker import flight_fault, power_fault
from emuo_ros.planning.safety.corridors import Corridors
from emuo_ros.planning.safety.traffic import Paths

PARAMS = load_scenario("field", settings={"no_fly_zones": "circle 800 800 50"}).params
PARKED = Paths(np.array([[500.0, 500]]), np.array([[500.0, 500]]), np.array([10.0]))


@pytest.mark.parametrize(
    ("position_m", "last_step_m", "step_m", "fault"),
    [
        ([[0, 0]], [[12, 0]], [[20, 0]], ""),
        ([[0, 0]], [[12, 0]], [[20.1, 0]], "too fast"),
        ([[0, 0]], [[0, 0]], [[12.1, 0]], "acceleration"),
        ([[0, 0]], [[0, 0]], [[np.nan, 0]], "not finite"),
        ([[-130, 0]], [[-12, 0]], [[-20, 0]], "geofence"),  # the waypoint is inside, but the stop is not
        ([[725, 800]], [[12, 0]], [[20, 0]], "no-fly"),
        ([[0, 0], [76.1, 0]], [[12, 0], [-12, 0]], [[20, 0], [-20, 0]], ""),
        ([[0, 0], [75.9, 0]], [[12, 0], [-12, 0]], [[20, 0], [-20, 0]], "too close"),
        ([[460, 500]], [[0, 0]], [[9, 0]], ""),
        ([[460, 500]], [[0, 0]], [[11, 0]], "too close"),
        ([[0, 0], [5, 0]], [[0, 0], [0, 0]], [[-1, 0], [0, 0]], ""),
        ([[0, 0], [5, 0]], [[0, 0], [0, 0]], [[1, 0], [0, 0]], "too close"),
    ],
)
def test_flights(position_m, last_step_m, step_m, fault):
    found = flight_fault(PARAMS, *np.array([position_m, last_step_m, step_m], float), PARKED)
    assert (fault in found, bool(found)) == (True, bool(fault))


@pytest.mark.parametrize(
    ("tx_power_w", "passes"), [(0.001, True), (0.3, True), (0.31, False), (0, False), (np.nan, False)]
)
def test_powers(tx_power_w, passes):
    assert (power_fault(PARAMS, np.array([tx_power_w]), np.array([0.3])) == "") == passes


def test_the_checker_alone_stops_a_broken_filter(fly, monkeypatch):
    monkeypatch.setattr(Corridors, "nearest_safe", lambda _self, wanted_m, **_: wanted_m + 50)
    figures, plans, _ = fly("field", slots=3)
    assert (plans[0].status.fallback, plans[0].status.reason) == (Fallback.UNSAFE, "a step is too fast")
    assert figures["breaches"] == {}


def test_the_checker_alone_stops_too_much_power(fly, monkeypatch):
    amended = Planner._amended
    monkeypatch.setattr(Planner, "_amended", lambda *given: replace(amended(*given), tx_power_w=np.full(4, 0.47)))
    _, (plan,), _ = fly("field", slots=1)
    assert (plan.status.fallback, plan.status.reason) == (Fallback.UNSAFE, "a transmit power is out of range")
    assert plan.links.tx_power_w.tolist() == [0.001] * 4
