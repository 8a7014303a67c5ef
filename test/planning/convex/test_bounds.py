"""Each bound against the radio model, and the forms that the paper prints against the same checks."""

from dataclasses import replace

import numpy as np
import pytest

from emuo_ros.planning.convex.bounds import PowerBound, SeparationBound, TrajectoryBound
from emuo_ros.planning.convex.local_point import LocalPoint

SEEDS = range(4)


def true_rates(slot, decision):
    """In nats, by the simulator's formula, with a cone that holds everyone."""
    wide = replace(slot, radio=type(slot.radio)(slot.params.replace(min_elevation_deg=1)))
    return wide.served_rates(decision)[decision.serves >= 0] / slot.radio.rate_per_neper


def moved(slot, decision, move):
    return replace(decision, waypoint_m=decision.waypoint_m + move * slot.params.altitude_m)


def worst_excess(slot, decision, bound):
    """The most by which a trajectory bound exceeds the true rates, over small and large moves."""
    rng = np.random.default_rng(0)
    moves = [size * rng.uniform(-1, 1, decision.waypoint_m.shape) for size in (1e-3, 0.03, 0.3) for _ in range(10)]
    return max((bound.rates(move) - true_rates(slot, moved(slot, decision, move))).max() for move in moves)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("settings", [{}, {"channels": 2, "environment": "urban"}])
def test_the_power_bound_is_tight_and_below_the_rates(local_point, seed, settings):
    slot, decision = local_point(seed, **settings)
    bound = PowerBound(LocalPoint(slot, decision))
    assert bound.rates(np.ones(4)) == pytest.approx(true_rates(slot, decision), rel=1e-9)
    rng = np.random.default_rng(seed)
    for spread in (1e-3, 0.3, 3):
        for factor in np.exp(spread * rng.uniform(-1, 1, (10, 4))):
            gap = true_rates(slot, replace(decision, tx_power_w=decision.tx_power_w * factor)) - bound.rates(factor)
            assert gap.min() >= -1e-12
            assert spread > 1e-3 or gap.max() < 1e-6  # of second order, so the slopes agree too


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("settings", [{}, {"channels": 2}])
def test_the_trajectory_bound_is_tight_and_below_the_rates(local_point, seed, settings):
    slot, decision = local_point(seed, **settings)
    bound = TrajectoryBound(LocalPoint(slot, decision))
    assert bound.rates(np.zeros((4, 2))) == pytest.approx(true_rates(slot, decision), rel=1e-9)
    assert worst_excess(slot, decision, bound) <= 1e-12
    nudge = np.random.default_rng(seed).uniform(-1e-4, 1e-4, (4, 2))
    assert bound.rates(nudge) == pytest.approx(true_rates(slot, moved(slot, decision, nudge)), abs=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_e_over_d_as_printed_gives_no_lower_bound(local_point, seed):
    slot, decision = local_point(seed)
    point = LocalPoint(slot, decision)
    printed = TrajectoryBound(point)
    printed.loss = printed.loss * (point.total / np.log2(point.total))[:, None]
    assert worst_excess(slot, decision, printed) > 1e-2


@pytest.mark.parametrize("seed", SEEDS)
def test_the_distance_bound_holds_and_the_printed_one_is_three_times_too_large(local_point, seed):
    point = LocalPoint(*local_point(seed))
    bound, distance2 = TrajectoryBound(point), (point.offset**2).sum(axis=2)
    assert bound.least_range2(np.zeros((4, 2))) - 1 == pytest.approx(distance2)
    for move in np.random.default_rng(seed).normal(0, 0.5, (20, 4, 2)):
        assert (bound.least_range2(move) - 1 <= ((point.offset + move) ** 2).sum(axis=2)).all()
    # The print has q − s where q − q^r belongs.
    assert bound.least_range2(point.offset) - 1 == pytest.approx(3 * distance2)


def test_the_separation_bound_is_tight_and_below_the_distances():
    rng = np.random.default_rng(0)
    position, (first, second) = rng.random((5, 2)), np.triu_indices(5, 1)
    bound = SeparationBound(position)
    for move in [np.zeros((5, 2)), *rng.normal(0, 0.3, (20, 5, 2))]:
        gap = (((position + move)[first] - (position + move)[second]) ** 2).sum(axis=1) - bound.least_distance2(move)
        assert gap == pytest.approx(((move[first] - move[second]) ** 2).sum(axis=1))
