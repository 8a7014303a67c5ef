"""The trajectory step: Lemma 2, with a geofence, and with the acceleration limit where there is one."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import length
from emuo_ros.planning.convex.bounds import SeparationBound, TrajectoryBound
from emuo_ros.planning.convex.local_point import LocalPoint, link_value
from emuo_ros.planning.convex.program import Program, cvxpy, product_at_least_square
from emuo_ros.planning.slot import Decision, Slot

_CUSHION_M = 0.02  # so that the solver's tolerance never eats into a limit

Values = dict[str, Floats]


def trajectory_step(slot: Slot, decision: Decision) -> Decision:
    """`decision` with the waypoints that are best under Proposition 2's bound; unchanged if the solver fails.

    A limit that `decision` already breaks is broken no further, so the problem is always feasible.
    """
    if (decision.serves < 0).all():
        return decision
    point = LocalPoint(slot, decision)
    discs = _disc_values(slot, decision)
    program = _program(*point.own.shape, len(discs["radius"]) // len(decision.serves))
    move = program.solve(**point.prices()[0], **_rate_values(point), **discs, **_wall_values(slot, decision))
    if move is None:
        return decision
    return replace(decision, waypoint_m=decision.waypoint_m + move * slot.params.altitude_m)


@lru_cache(maxsize=256)
def _program(links: int, uavs: int, discs_per_uav: int) -> Program:
    cp = cvxpy()
    move = cp.Variable((uavs, 2))  # q − q^r, in units of H
    rate_bound, cones = _rate_bound(move, links)
    value, constraints = link_value(rate_bound, links)
    constraints += [*cones, _within_discs(move, discs_per_uav), *_within_walls(move)]
    return Program(cp.Problem(cp.Maximize(value), constraints), move)


def _rate_bound(move: Any, links: int) -> tuple[Any, list[Any]]:
    """Proposition 2 in the cones of Appendix D, with every quantity divided by its value at the local point.

    With w² = 2^−φ, the appendix's two exponential cones for a link and an interferer are the one rotated cone
    μ_ij f_ij ≥ w², which is quicker to solve and takes interferers on other channels, whose share is 0.
    """
    cp, uavs = cvxpy(), move.shape[0]
    link, uav = np.divmod(np.arange(links * uavs), uavs)
    zeta, w, mu = cp.Variable(uavs), cp.Variable(links), cp.Variable(links * uavs)
    east, north = move[:, 0], move[:, 1]

    loss = sum(
        cp.Parameter((links, uavs), name) @ term
        for name, term in (("loss", zeta), ("east_loss", east), ("north_loss", north))
    )
    # f_ij ≤ (H² + B_ij) / (p_j ω), and is best at that limit. The appendix prints ≥, which makes interference vanish.
    f = 1 + _scalar_products(cp.Parameter((links * uavs, 2), "f_slope"), move[uav])
    cones = [
        product_at_least_square(zeta, np.ones(uavs), east, north),
        product_at_least_square(mu, f, cp.multiply(cp.Parameter(links * uavs, "root_share"), w[link])),
        cp.sum(cp.reshape(mu, (links, uavs), order="C"), axis=1) <= 1,
    ]
    return cp.Parameter(links, "rate") - loss + 2 * cp.log(w), cones


def _rate_values(point: LocalPoint) -> Values:
    bound = TrajectoryBound(point)
    # The serving UAV does not interfere, so its place in each row is given to the noise, which no move changes.
    share = np.where(point.own, 1.0, point.interference) / point.unwanted[:, None]
    f_slope = bound.range2_slope * ((point.interference > 0) / bound.range2)[..., None]
    return {
        "rate": point.rate,
        "loss": bound.loss,
        "east_loss": bound.loss * bound.range2_slope[..., 0],
        "north_loss": bound.loss * bound.range2_slope[..., 1],
        "f_slope": f_slope.reshape(-1, 2),
        "root_share": np.sqrt(share).ravel(),
    }


def _within_discs(move: Any, discs_per_uav: int) -> Any:
    cp, count = cvxpy(), discs_per_uav * move.shape[0]
    from_centre = cp.vstack([move] * discs_per_uav) + cp.Parameter((count, 2), "from_centre")
    return cp.SOC(cp.Parameter(count, "radius"), from_centre, axis=1)


def _disc_values(slot: Slot, decision: Decision) -> Values:
    """The discs of speed, of the served subscriber's cone, and of acceleration."""
    params, waypoint_m, count = slot.params, decision.waypoint_m, len(decision.serves)
    step_m, homing = waypoint_m - slot.position_m, np.isfinite(slot.homing_step_m[:, 0])
    reach = step_m, np.full(count, params.max_step_m)
    # The planner flies a homing UAV itself, and an idle UAV has no cone to keep.
    speed = np.where(homing[:, None], 0.0, step_m), np.where(homing, 2 * _CUSHION_M, params.max_step_m)
    busy = decision.serves >= 0
    cone = (
        np.where(busy[:, None], waypoint_m - slot.subscriber_m[decision.serves], reach[0]),
        np.where(busy, slot.cone_m[decision.serves], reach[1]),
    )
    acceleration = step_m - slot.last_step_m, np.full(count, params.max_step_change_m)
    discs = [speed, cone, acceleration] if params.max_accel_mps2 else [speed, cone]
    from_centre_m, radius_m = (np.concatenate(part) for part in zip(*discs, strict=True))
    radius_m = np.maximum(radius_m - _CUSHION_M, length(from_centre_m))
    return {"from_centre": from_centre_m / params.altitude_m, "radius": radius_m / params.altitude_m}


def _within_walls(move: Any) -> list[Any]:
    cp, (first, second) = cvxpy(), np.triu_indices(move.shape[0], 1)
    walls = [move >= cp.Parameter(move.shape, "least_move"), move <= cp.Parameter(move.shape, "most_move")]
    if len(first):
        gained = _scalar_products(cp.Parameter((len(first), 2), "separation_slope"), move[first] - move[second])
        walls.append(gained + cp.Parameter(len(first), "separation_room") >= 0)
    return walls


def _wall_values(slot: Slot, decision: Decision) -> Values:
    """The geofence, and the linear bound on the separation at the slot's end."""
    params = slot.params
    position, margin_m = decision.waypoint_m / params.altitude_m, params.tracking_margin_m + _CUSHION_M
    low, high = (np.array(params.fence_m) + np.array([margin_m, -margin_m])) / params.altitude_m
    bound = SeparationBound(position)
    least_distance = (params.planned_separation_m + _CUSHION_M) / params.altitude_m
    return {
        "least_move": np.minimum(low - position, 0),
        "most_move": np.maximum(high - position, 0),
        "separation_slope": bound.slope,
        "separation_room": np.maximum(bound.distance2 - least_distance**2, 0),
    }


def _scalar_products(rows: Any, others: Any) -> Any:
    return cvxpy().sum(cvxpy().multiply(rows, others), axis=1)
