"""The point at which a step expands the rates, and the part of the objective that both steps share."""

import math
from typing import Any

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import dot
from emuo_ros.planning.convex.program import cvxpy, product_at_least_square
from emuo_ros.planning.slot import Decision, Slot


class LocalPoint:
    """The L links of a decision, each against all N UAVs. Subscribers who are not served have no terms.

    Lengths are in units of the altitude H, powers are over the noise σ², and rates are in nats of one channel.
    """

    def __init__(self, slot: Slot, decision: Decision) -> None:
        params, radio = slot.params, slot.radio
        self.sender = np.flatnonzero(decision.serves >= 0)  # (L,) k
        self.served = decision.serves[self.sender]  # (L,) i
        self.own = self.sender[:, None] == np.arange(len(decision.serves))  # (L, N) c_ij
        offset_m = decision.waypoint_m - slot.subscriber_m[self.served, None]
        self.offset = offset_m / params.altitude_m  # (L, N, 2) q_j − s_i

        channel = slot.channel[self.sender]
        gain_per_w = radio.gain_per_w(dot(offset_m, offset_m)) * (slot.channel == channel[:, None])
        self.received = decision.tx_power_w * gain_per_w / slot.noise[self.served, channel, None]  # (L, N) p_j h_ij
        self.interference = self.received * ~self.own  # (L, N)
        self.total = 1 + self.received.sum(axis=1)  # (L,) 2^Λ̂ and 2^D
        self.unwanted = 1 + self.interference.sum(axis=1)  # (L,) 2^F
        self.rate = np.log1p(self.received[self.own] / self.unwanted)  # (L,)

        self.rate_worth = slot.rate_weight[self.served] * radio.rate_per_neper  # (L,) [X]⁺ + [Z]⁺
        latency_s = params.chunk_bits / params.bandwidth_hz / radio.rate_per_neper
        self.latency_price = params.lyapunov_v * params.latency_weight * latency_s  # V ρ1 L / B

    def prices(self, other_cost: float = 0.0) -> tuple[dict[str, Floats | float], float]:
        """The parameters of `link_value`, and the unit of cost that makes the objective about 1 a link."""
        size = other_cost + self.rate_worth.sum() + (self.latency_price / self.rate).sum()
        unit = max(size / len(self.rate), math.ulp(1.0))
        worth, price = self.rate_worth / unit, self.latency_price / self.rate / unit
        return {"rate_worth": worth, "latency_price": price, "root_rate": np.sqrt(self.rate)}, unit


def link_value(rate_bound: Any, links: int) -> tuple[Any, list[Any]]:
    """Σ ([X]⁺ + [Z]⁺) η − V ρ1 ξ, with η ≤ `rate_bound` and ξ η ≥ L / B, and those constraints.

    ξ is counted in units of the latency at the local point.
    """
    cp = cvxpy()
    eta, xi = cp.Variable(links), cp.Variable(links)
    value = cp.Parameter(links, "rate_worth") @ eta - cp.Parameter(links, "latency_price") @ xi
    return value, [eta <= rate_bound, product_at_least_square(xi, eta, cp.Parameter(links, "root_rate"))]
