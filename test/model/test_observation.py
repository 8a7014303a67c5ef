from dataclasses import replace

import numpy as np
import pytest

from emuo_ros import InputError, Links, Observation, Plan, Planner, Subscribers, Uavs, load_scenario

FIELD = load_scenario("field", settings={"uavs": 1})
SEEN = Observation(
    0,
    0.0,
    Uavs(["u"], [[0, 0]]),
    Subscribers(["a", "b"], [[5, 5], [9, 9]], [1_000_000, 2_000_000]),
    Links(["u"], [0.1], [0], [0], ["a"], [1], [1000]),
)


def test_lists_and_integers_become_typed_columns():
    uavs = Uavs([7, 8], [[0, 0], [50, 0]], [[1, 0], [0, 0]], [0.0, 1.0], battery_fraction=1)
    assert (uavs.ids, uavs.battery_fraction.tolist()) == (("7", "8"), [1, 1])
    assert [each.dtype.kind for each in (uavs.velocity_mps, uavs.mode, uavs.battery_fraction)] == ["f", "i", "f"]
    assert Uavs([], [], []).velocity_mps.shape == (0, 2)
    assert Uavs(["u"], [3, 4]).position_m.tolist() == [[3, 4]]


def test_a_caller_may_reuse_its_arrays():
    position_m = np.zeros((1, 2))
    people = Subscribers(["a"], position_m, 1e6)
    position_m += 5
    assert not people.position_m.any()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Uavs(["a", "b", "c"], [[0, 1, 2], [5, 5, 5]]), r"position_m must have the shape \(3, 2\), not \(2, 3"),
        (lambda: Uavs(["a", "b"], [[0, 0], [9, 9]], [1, 0]), "velocity_mps must have the shape"),
        (lambda: Subscribers(["a"], [[0, 0]], ["fast"]), "demand_bps must be numbers"),
        (lambda: Links(["u"], [0.1, 0.1], [0], [], [], [], []), "tx_power_w must have the shape"),
    ],
)
def test_a_column_of_the_wrong_shape_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_plan_made_of_lists_is_flown():
    world = FIELD.world(Uavs(["u"], [[0, 0]]))
    after = world.advance(Plan(1, 0.0, [[3, 4]], [0], Links(["u"], [0.1], [0], [], [], [], [])))
    assert (after.uavs.position_m.tolist(), after.links.tx_power_w.tolist()) == ([[3, 4]], [0.1])


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        ("uavs", {"position_m": [[np.nan, 0]]}, "position_m of 'u'"),
        ("uavs", {"velocity_mps": [[0, np.inf]]}, "velocity_mps of 'u'"),
        ("uavs", {"uncertainty_m": [-5]}, "uncertainty_m of 'u'"),
        ("subscribers", {"position_m": [[0, 0], [0, np.nan]]}, "position_m of 'b'"),
        ("subscribers", {"demand_bps": [1e6, 0]}, "demand_bps of 'b'"),
        ("subscribers", {"ids": ["a", "a"]}, "the id 'a' is there twice"),
        ("links", {"rate_bps": [np.nan]}, "rate_bps of 'a'"),
    ],
)
def test_a_bad_observation_is_refused_and_leaves_no_mark(part, change, message):
    spared, troubled = Planner(FIELD.params), Planner(FIELD.params)
    for planner in (spared, troubled):
        planner.step(SEEN)
    with pytest.raises(InputError, match=message):
        troubled.step(replace(SEEN, **{part: replace(getattr(SEEN, part), **change)}))
    assert troubled.step(SEEN).status.objective == spared.step(SEEN).status.objective
