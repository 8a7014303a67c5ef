"""Algorithm 1: association, power and trajectory in turn, from a random start."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import length, squared_distances
from emuo_ros.model.motion import flyable_step
from emuo_ros.model.params import Params
from emuo_ros.planning.convex.program import cvxpy
from emuo_ros.planning.policy import Policy
from emuo_ros.planning.radio.association import associate
from emuo_ros.planning.slot import Decision, Slot

Step = Callable[[Slot, Decision], Decision]
Association = Callable[[Slot, Floats, Floats], Ints]

_DRAWS = 64
_ROUNDING_M = 1e-9


class ConvexPolicy(Policy):
    """A policy that takes convex steps. Without CVXPY it fails when it is made, and not in flight."""

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        cvxpy()


def alternate(
    slot: Slot, waypoint_m: Floats, tx_power_w: Floats, steps: Sequence[Step], association: Association = associate
) -> Decision:
    """Rounds of `association` and `steps`, until one gains less than `convergence_tolerance` of the cost.

    It also stops after `max_iterations` rounds, or at the deadline.
    """
    params = slot.params
    decision = Decision(waypoint_m, tx_power_w, association(slot, waypoint_m, tx_power_w))
    cost = slot.cost(decision)
    while decision.iterations < params.max_iterations and not slot.deadline.passed():
        before = cost
        for step in steps:
            decision, cost = _better(slot, decision, cost, step(slot, decision))
        serves = association(slot, decision.waypoint_m, decision.tx_power_w)
        decision = replace(decision, serves=serves, iterations=decision.iterations + 1)
        cost = slot.cost(decision)
        if abs(before - cost) <= params.convergence_tolerance * abs(cost):
            break
    return decision


def _better(slot: Slot, decision: Decision, cost: float, proposal: Decision) -> tuple[Decision, float]:
    """A step can lose by the solver's tolerance, or where an environment's gains are not those of free space."""
    proposed_cost = slot.cost(proposal)
    return (proposal, proposed_cost) if proposed_cost <= cost else (decision, cost)


def random_powers_w(slot: Slot) -> Floats:
    """P⁽⁰⁾ (N,), uniform within the limits."""
    return slot.rng.uniform(slot.params.min_tx_power_w, slot.max_tx_power_w)


def even_powers_w(slot: Slot) -> Floats:
    """The baselines' start (N,): one middling power for all. It does better than a random one, in fewer rounds."""
    params = slot.params
    return np.minimum(math.sqrt(params.min_tx_power_w * params.max_tx_power_w), slot.max_tx_power_w)


def random_waypoints_m(slot: Slot) -> Floats:
    """Q⁽⁰⁾ (N, 2), uniform over what is within reach, inside the area and apart from the others.

    A UAV that cannot reach the area heads for it, one that is hemmed in brakes, and one on its way home flies on.
    """
    params, position_m, last_step_m = slot.params, slot.position_m[:, None], slot.last_step_m[:, None]
    centre_m, radius_m = position_m, params.max_step_m
    if params.max_step_change_m < radius_m:
        centre_m, radius_m = position_m + last_step_m, params.max_step_change_m
    low_m, high_m = np.clip(centre_m - radius_m, 0, params.area_m), np.clip(centre_m + radius_m, 0, params.area_m)
    drawn_m = slot.rng.uniform(low_m, high_m, (len(position_m), _DRAWS, 2))
    option_m = position_m + flyable_step(params, drawn_m - position_m, last_step_m)
    out_of_reach = length(option_m - drawn_m) > _ROUNDING_M

    homing = np.isfinite(slot.homing_step_m[:, 0])
    waypoint_m = slot.position_m + np.where(homing[:, None], slot.homing_step_m, slot.corridors.brake_m)
    for k in np.flatnonzero(~homing):
        others_m = np.delete(waypoint_m, k, axis=0)
        apart = (squared_distances(option_m[k], others_m) >= params.planned_separation_m**2).all(axis=1)
        if apart.any():
            waypoint_m[k] = option_m[k, apart][out_of_reach[k, apart].argmin()]
    return waypoint_m
