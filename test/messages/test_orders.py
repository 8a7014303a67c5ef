import math

import pytest

from emuo_ros.messages.orders import Orders
from emuo_ros.messages.reading import BadMessageError, to_ns
from emuo_ros.planning.planner import Planner
from emuo_ros.simulation.world import World


@pytest.fixture
def start(params):
    return World(params).observation


@pytest.fixture
def commands(make, params, start):
    plan = Planner(params.replace(policy="nnas")).step(start)
    return lambda **fields: make.changed(make.conversion.uav_commands(plan, start.uavs, params, to_ns(2)), **fields)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"slot": 0}, "late"),
        ({"slot": 2, "header__stamp__sec": 4}, "early"),
        ({"header__stamp__sec": 3}, "mismatched"),
        ({"start_x_m": [0.0] * 4}, "mismatched"),
        ({"start_x_m": [math.nan] * 4}, "mismatched"),
        ({"land": []}, "mismatched"),
        ({"waypoint_y_m": [math.nan] * 4}, "not_finite"),
        ({"waypoint_y_m": [1e300] * 4}, "too_far"),
        ({"status__fallback": 99}, "out_of_range"),
    ],
)
def test_commands_for_another_time_or_place_are_not_flown(params, start, commands, fields, cause):
    orders = Orders(params)
    orders.expect(1, to_ns(2), start.uavs)
    with pytest.raises(BadMessageError) as refusal:
        orders.add(commands(**fields))
    assert (refusal.value.cause, orders.take()) == (cause, None)


def test_the_first_commands_of_a_slot_stand(params, start, commands):
    orders = Orders(params)
    orders.expect(1, to_ns(2), start.uavs)
    orders.add(commands(waypoint_x_m=[1.0] * 4))
    with pytest.raises(BadMessageError, match="two planners"):
        orders.add(commands())
    assert orders.take().waypoint_m[0, 0] == 1


def test_with_real_vehicles_the_next_slots_commands_are_kept(params, commands):
    orders = Orders(params)
    orders.expect(1, to_ns(2), None)
    orders.add(commands(slot=2, header__stamp__sec=4))
    assert orders.take() is None
    orders.expect(2, to_ns(4), None)
    assert orders.take().slot == 2
