from dataclasses import replace
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

from emuo_ros import Decision, associate
from emuo_ros.planning.convex.alternation import alternate, random_waypoints_m
from emuo_ros.planning.convex.power import power_step
from emuo_ros.planning.convex.trajectory import trajectory_step
from emuo_ros.planning.deadline import Deadline


def solve(slot, start, steps=(power_step, trajectory_step), **settings):
    return alternate(replace(slot, params=slot.params.replace(**settings)), start.waypoint_m, start.tx_power_w, steps)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("chunk_bits", [1e7, 2e8])  # with the second, many links are worse than none
def test_association_equals_brute_force(local_point, seed, chunk_bits):
    slot, start = local_point(seed, uavs=3, subscribers=5, area_m=200)
    slot = replace(slot, params=slot.params.replace(chunk_bits=chunk_bits), cone_m=np.full(5, slot.params.cone_m))
    every = set(permutations([*range(5), -1, -1, -1], 3))
    least = min(slot.cost(replace(start, serves=np.array(serves))) for serves in every)
    assert slot.cost(replace(start, serves=associate(slot, start.waypoint_m, start.tx_power_w))) == pytest.approx(least)


@pytest.mark.parametrize("preset", ["paper", "field", "mission"])
def test_no_round_raises_the_cost(local_point, preset):
    slot, start = local_point(1, preset)
    decisions = [solve(slot, start, max_iterations=rounds, convergence_tolerance=0) for rounds in range(1, 7)]
    costs = [slot.cost(decision) for decision in (start, *decisions)]
    assert [decision.iterations for decision in decisions] == [1, 2, 3, 4, 5, 6]
    assert all(after <= before for before, after in pairwise(costs))
    assert costs[-1] < costs[1] < costs[0]


def test_a_step_that_loses_is_not_taken(local_point):
    slot, start = local_point(0)
    kept = solve(slot, start, [lambda _, decision: Decision(decision.waypoint_m + 1e4, start.tx_power_w, start.serves)])
    assert (kept.waypoint_m == start.waypoint_m).all()


def test_it_stops_at_the_first_round_that_gains_less_than_the_tolerance(local_point):
    slot, start = local_point(0)
    rounds = solve(slot, start, convergence_tolerance=0.01).iterations
    costs = [slot.cost(solve(slot, start, max_iterations=rounds - back, convergence_tolerance=0)) for back in (2, 1, 0)]
    assert costs[0] - costs[1] > 0.01 * abs(costs[1])
    assert costs[1] - costs[2] <= 0.01 * abs(costs[2])


@pytest.mark.parametrize("look", [1, 3])
def test_it_answers_with_the_best_so_far_at_the_deadline(local_point, look):
    slot, start = local_point(0)
    cut = solve(replace(slot, deadline=Deadline(replayed_cut_at=look)), start)
    assert cut.iterations == look - 1
    assert slot.cost(cut) <= slot.cost(start)


@pytest.mark.parametrize(("preset", "settings"), [("paper", {"uavs": 12}), ("paper", {"uavs": 30}), ("field", {})])
def test_the_random_start_is_feasible(local_point, preset, settings):
    slot, _ = local_point(0, preset, **settings)
    params, starts = slot.params, [random_waypoints_m(slot) for _ in range(10)]
    for waypoint_m in starts:
        step_m = waypoint_m - slot.position_m
        assert np.linalg.norm(step_m, axis=1).max() <= params.max_step_m + 1e-6
        assert np.linalg.norm(step_m - slot.last_step_m, axis=1).max() <= params.max_step_change_m + 1e-6
        assert 0 <= waypoint_m.min() <= waypoint_m.max() <= params.area_m
        assert min(np.linalg.norm(a - b) for a, b in combinations(waypoint_m, 2)) >= params.min_separation_m
    assert np.std(starts, axis=0).min() > 1
