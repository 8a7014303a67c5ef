"""The power step: Lemma 1."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from emuo_ros.planning.convex.bounds import PowerBound
from emuo_ros.planning.convex.local_point import LocalPoint, link_value
from emuo_ros.planning.convex.program import Program, cvxpy
from emuo_ros.planning.slot import Decision, Slot


def power_step(slot: Slot, decision: Decision) -> Decision:
    """`decision` with the powers that are best under Proposition 1's bound; unchanged if the solver fails."""
    least_w, local_w = slot.params.min_tx_power_w, decision.tx_power_w
    if (decision.serves < 0).all():
        return replace(decision, tx_power_w=np.full(len(local_w), least_w))
    point = LocalPoint(slot, decision)
    power_cost = slot.power_price_per_w * local_w
    prices, unit = point.prices(float(power_cost.sum()))
    factor = _program(*point.own.shape).solve(
        **prices,
        **vars(PowerBound(point)),
        power_cost=power_cost / unit,
        least=least_w / local_w,
        inverse_most=local_w / slot.max_tx_power_w,
    )
    if factor is None:
        return decision
    return replace(decision, tx_power_w=np.clip(factor * local_w, least_w, slot.max_tx_power_w))


@lru_cache(maxsize=256)
def _program(links: int, uavs: int) -> Program:
    cp = cvxpy()
    factor = cp.Variable(uavs)  # p over p^r
    heard = cp.Parameter(links, "noise_share") + cp.Parameter((links, uavs), "received_share") @ factor
    rate_bound = cp.Parameter(links, "constant") + cp.log(heard) - cp.Parameter((links, uavs), "slope") @ factor
    value, constraints = link_value(rate_bound, links)
    constraints += [factor >= cp.Parameter(uavs, "least"), cp.multiply(cp.Parameter(uavs, "inverse_most"), factor) <= 1]
    return Program(cp.Problem(cp.Minimize(cp.Parameter(uavs, "power_cost") @ factor - value), constraints), factor)
