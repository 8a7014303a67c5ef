import numpy as np
import pytest

from emuo_ros import Params
from emuo_ros.model.geometry import close_pairs, closest_approach_m, length, segment_gap, squared_distances
from emuo_ros.model.motion import braking_step, step_to_stop_within, stopping_offset
from emuo_ros.model.placement import random_positions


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


@pytest.mark.parametrize("count", [5, 300])
def test_near_pairs_are_found_in_a_fleet_of_any_size(count):
    rng = np.random.default_rng(0)
    start_m, radius_m = rng.uniform(0, 30 * count**0.5, (count, 2)), rng.uniform(0, 30, count)
    end_m, (a, b) = start_m + rng.normal(0, 10, (count, 2)), np.triu_indices(count, 1)
    overlap = length(start_m[a] - start_m[b]) <= radius_m[a] + radius_m[b]
    assert np.array_equal(close_pairs(start_m, radius_m), (a[overlap], b[overlap]))
    gaps_m = segment_gap(start_m[a] - start_m[b], end_m[a] - end_m[b], *np.zeros((2, len(a), 2)))
    assert closest_approach_m(start_m, end_m) == pytest.approx(length(gaps_m).min())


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
