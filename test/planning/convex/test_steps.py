"""The conic steps, against independent solutions of the paper's problems."""

import math
from dataclasses import replace
from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import minimize

from emuo_ros.planning.convex.bounds import PowerBound, TrajectoryBound
from emuo_ros.planning.convex.local_point import LocalPoint
from emuo_ros.planning.convex.power import power_step
from emuo_ros.planning.convex.program import Program
from emuo_ros.planning.convex.trajectory import trajectory_step


def value_of(slot, decision, nats):
    rate = np.maximum(nats, 1e-9) * slot.radio.rate_per_neper
    return slot.link_value(rate, slot.rate_weight[decision.serves[decision.serves >= 0]]).sum()


@pytest.mark.parametrize("seed", range(4))
def test_the_power_step_finds_the_minimum_under_its_bound(local_point, seed):
    slot, decision = local_point(seed)
    bound = PowerBound(LocalPoint(slot, decision))

    def cost(power_w):
        return slot.power_price_per_w @ power_w - value_of(slot, decision, bound.rates(power_w / decision.tx_power_w))

    limits = [(slot.params.min_tx_power_w, slot.params.max_tx_power_w)] * 4
    oracle = minimize(cost, decision.tx_power_w, method="Nelder-Mead", bounds=limits, options={"xatol": 1e-6})
    assert cost(power_step(slot, decision).tx_power_w) <= oracle.fun + 0.01 < cost(decision.tx_power_w)


def appendix_d(slot, decision, printed):
    """Lemma 2, cone by cone as the paper writes it. Returns the links' value, the waypoints and the rates η."""
    params, height_m = slot.params, slot.params.altitude_m
    local, strength = decision.waypoint_m / height_m, decision.tx_power_w * slot.radio.gain_at_1m_per_w / height_m**2
    q, value, etas = cp.Variable(local.shape), 0, []
    rules = [q >= params.fence_m[0] / height_m, q <= params.fence_m[1] / height_m]
    rules += [cp.norm(q - slot.position_m / height_m, axis=1) <= params.max_step_m / height_m]
    for k, j in combinations(range(len(local)), 2):
        between = local[k] - local[j]
        rules += [2 * between @ (q[k] - q[j]) - between @ between >= (params.min_separation_m / height_m) ** 2]
    for k in np.flatnonzero(decision.serves >= 0):
        i, others = decision.serves[k], [j for j in range(len(local)) if j != k]
        s = slot.subscriber_m[i] / height_m
        distance2 = ((local - s) ** 2).sum(axis=1)
        big_d = math.log2(1 + (strength / (1 + distance2)).sum())
        big_e = strength / (1 + distance2) ** 2 / 2**big_d / math.log(2)
        eta, phi, (big_b, f, m) = cp.Variable(), cp.Variable(), (cp.Variable(len(others)) for _ in range(3))
        limit = (1 + big_b) / strength[others]
        zeta = cp.hstack([cp.sum_squares(q[j] - s) for j in range(len(local))])
        rules += [big_b[n] <= distance2[j] + 2 * (local[j] - s) @ (q[j] - local[j]) for n, j in enumerate(others)]
        rules += [f >= limit if printed else f <= limit, f <= 1e3, cp.exp(-m) <= f]
        rules += [
            cp.log_sum_exp(cp.hstack([0, m])) <= phi * math.log(2),
            eta <= big_d - big_e @ (zeta - distance2) - phi,
        ]
        rules += [cp.norm(q[k] - s) <= slot.cone_m[i] / height_m]
        latency_s = params.chunk_bits / params.bandwidth_hz * cp.inv_pos(eta)
        value += slot.rate_weight[i] * eta + params.lyapunov_v * params.latency_weight * (params.slot_s - latency_s)
        etas.append(eta)
    best = cp.Problem(cp.Maximize(value), rules).solve(cp.CLARABEL)
    return best, replace(decision, waypoint_m=q.value * height_m), np.array([eta.value for eta in etas])


@pytest.mark.parametrize("seed", range(3))
def test_the_trajectory_step_solves_appendix_d(local_point, seed):
    slot, decision = local_point(seed)
    best, _, _ = appendix_d(slot, decision, printed=False)
    move = (trajectory_step(slot, decision).waypoint_m - decision.waypoint_m) / slot.params.altitude_m
    bound = TrajectoryBound(LocalPoint(slot, decision))
    assert value_of(slot, decision, bound.rates(move)) == pytest.approx(best, abs=0.05)
    assert best > value_of(slot, decision, bound.rates(0 * move)) + 1


@pytest.mark.parametrize("printed", [False, True])
def test_f_at_least_its_limit_as_printed_promises_rates_that_do_not_exist(local_point, printed):
    slot, decision = local_point(0)
    _, solved, promised = appendix_d(slot, decision, printed)
    excess = (promised - slot.served_rates(solved)[decision.serves >= 0]).max()
    assert excess > 1 if printed else excess < 1e-5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("preset", "settings"),
    [("paper", {}), ("paper", {"uavs": 1}), ("paper", {"uavs": 6, "channels": 2}), ("field", {"area_m": 300})],
)
def test_no_step_raises_the_cost_or_breaks_a_limit(local_point, seed, preset, settings):
    slot, decision = local_point(seed, preset, **settings)
    params, first_cost = slot.params, slot.cost(decision)
    for step in [power_step, trajectory_step] * 5:
        before, decision = decision, step(slot, decision)
        assert decision is not before, "the solver failed"
        assert slot.cost(decision) <= slot.cost(before) + 1e-5 * abs(first_cost)
        waypoint_m, step_m = decision.waypoint_m, decision.waypoint_m - slot.position_m
        assert np.linalg.norm(step_m, axis=1).max() <= params.max_step_m + 1e-3
        assert np.linalg.norm(step_m - slot.last_step_m, axis=1).max() <= params.max_step_change_m + 1e-3
        assert params.fence_m[0] <= waypoint_m.min() <= waypoint_m.max() <= params.fence_m[1]
        assert all(math.dist(a, b) >= params.min_separation_m for a, b in combinations(waypoint_m, 2))
        assert ((slot.served_rates(decision) > 0) == (decision.serves >= 0)).all()
    assert slot.cost(decision) < first_cost


def test_uavs_that_serve_nobody_fall_silent_and_stay(local_point):
    slot, decision = local_point(0)
    idle = replace(decision, serves=np.full(4, -1))
    assert (power_step(slot, idle).tx_power_w == slot.params.min_tx_power_w).all()
    assert trajectory_step(slot, idle) is idle


def test_a_uav_on_its_way_home_is_not_moved(local_point):
    slot, decision = local_point(0)
    homing_m = np.full((4, 2), np.nan)
    homing_m[1] = decision.waypoint_m[1] - slot.position_m[1]
    after = trajectory_step(replace(slot, homing_step_m=homing_m), decision)
    moved_m = np.linalg.norm(after.waypoint_m - decision.waypoint_m, axis=1)
    assert moved_m[1] < 0.05
    assert np.delete(moved_m, 1).min() > 1


def test_a_program_agrees_with_cvxpy_and_reports_an_impossible_problem():
    x, matrix, top = cp.Variable((3, 2)), cp.Parameter((2, 3), "matrix"), cp.Parameter(name="top")
    problem = cp.Problem(cp.Maximize(cp.sum(cp.log(matrix @ x))), [cp.norm(x, axis=0) <= top * np.array([1, 2])])
    program = Program(problem, x)
    matrix.value, top.value = np.random.default_rng(0).random((2, 3)), 2.0
    problem.solve(cp.CLARABEL)
    assert program.solve(matrix=matrix.value, top=2.0) == pytest.approx(x.value, abs=5e-3)
    assert program.solve(matrix=matrix.value, top=-1.0) is None
