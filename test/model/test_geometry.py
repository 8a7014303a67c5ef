import numpy as np
import pytest

from emuo_ros import Params
from emuo_ros.model.geometry import closest_approach_m, length, segment_gap, squared_distances
from emuo_ros.model.motion import braking_step, step_to_stop_within, stopping_offset
from emuo_ros.model.placement import random_positions
from emuo_ros.model.zones import parse_zones


def sampled(start, end):
    return np.linspace(start, end, 300)


def test_segment_gaps_match_dense_sampling():
    ends = np.random.default_rng(0).integers(0, 6, (4, 300, 2)).astype(float)  # a small grid makes degenerate cases
    expected = [
        np.sqrt(squared_distances(sampled(a, b), sampled(c, d)).min()) for a, b, c, d in zip(*ends, strict=True)
    ]
    assert length(segment_gap(*ends)) == pytest.approx(expected, abs=0.03)


def test_paths_that_cross_between_their_ends():
    assert closest_approach_m(np.array([[0.0, 0], [100, 3]]), np.array([[100.0, 0], [0, 3]])) == pytest.approx(3)


@pytest.mark.parametrize("text", ["polygon 0 0 10 0 10 10 0 10", "polygon 0,0 0,10 10,10 10,0 0,0"])
def test_clearance_from_a_square(text):
    (zone,) = parse_zones(text)
    start_m = np.array([[13.0, 14], [-5, 12], [5, 9], [30, 0], [-5, 5]])
    end_m = np.array([[13.0, 14], [15, 12], [5, 9], [0, 30], [15, 5]])
    distance_m, away = zone.clearance(start_m, end_m)
    assert distance_m == pytest.approx([5, 2, -1, 50**0.5, -5])
    assert away[:3] == pytest.approx(np.array([[0.6, 0.8], [0, 1], [0, 1]]))


def test_clearance_from_a_circle():
    (zone,) = parse_zones("circle 0 0 5")
    distance_m, _ = zone.clearance(np.array([[-9.0, 7], [0, 0]]), np.array([[9.0, 7], [0, 0]]))
    assert distance_m == pytest.approx([2, -5])


@pytest.mark.parametrize("accel", [0, 0.3, 3])
def test_the_stopping_offset_is_the_sum_of_the_braking_steps(accel):
    params = Params(max_speed_mps=10, max_accel_mps2=accel)
    first_m = step_m = np.linspace([0, 0], [12, 16], 41)
    total_m = 0
    while step_m.any():
        total_m, step_m = total_m + step_m, braking_step(params, step_m)
    assert stopping_offset(params, first_m) == pytest.approx(total_m)
    assert step_to_stop_within(params, length(total_m)) == pytest.approx(length(first_m))


@pytest.mark.parametrize("uavs", [16, 126])
def test_starts_are_apart_even_when_the_area_is_full(uavs):
    start_m = random_positions(Params(uavs=uavs), np.random.default_rng(0))
    assert (len(start_m), start_m.min() >= 0, start_m.max() <= 500) == (uavs, True, True)
    assert closest_approach_m(start_m, start_m) >= 50 - 1e-9
