"""The slot's cost plus the pull of the routes, and its gradient."""

from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import dot, squared_distances
from emuo_ros.planning.slot import Slot


@dataclass
class Choice:
    """A point of the search: safe steps (N, 2), powers (N,), and subscribers (N,) that are under their cones."""

    step_m: Floats
    tx_power_w: Floats
    serves: Ints


@dataclass(frozen=True)
class Guide:
    """The steps (N, 2) that the routes want, and the price (N,) of each square metre of deviation."""

    step_m: Floats
    pull_per_m2: Floats

    def cost(self, step_m: Floats) -> Floats:
        """The price (N, C) of steps (N, C, 2)."""
        off_m = step_m - self.step_m[:, None]
        return self.pull_per_m2[:, None] * dot(off_m, off_m)


@dataclass(frozen=True)
class Slope:
    """The cost and its derivatives. The one by ln(power) is `power_loss` − `power_gain`, both (N,) and positive."""

    cost: float
    per_m: Floats  # (N, 2)
    power_gain: Floats
    power_loss: Floats


class Objective:
    """For a fixed association, as a smooth function of steps and powers. All interference counts."""

    def __init__(self, slot: Slot, guide: Guide, serves: Ints) -> None:
        params = slot.params
        self._slot, self._guide = slot, guide
        self._sender = np.flatnonzero(serves >= 0)
        served, channel = serves[self._sender], slot.channel[self._sender]
        self._own = np.arange(len(served)), self._sender
        self._listener_m, self._weight = slot.subscriber_m[served], slot.rate_weight[served]
        self._noise, self._audible = slot.noise[served, channel], slot.channel == channel[:, None]
        self._latency_price = params.lyapunov_v * params.latency_weight * params.chunk_bits / params.bandwidth_hz

    def slope(self, step_m: Floats, tx_power_w: Floats) -> Slope:
        """The cost and gradient at these steps (N, 2) and powers (N,)."""
        slot, radio, waypoint_m = self._slot, self._slot.radio, self._slot.position_m + step_m
        ground_m2 = squared_distances(self._listener_m, waypoint_m)  # (L, N)
        received = tx_power_w * radio.gain_per_w(ground_m2) * self._audible
        signal = received[self._own]
        received[self._own] = 0
        interference = self._noise + received.sum(axis=1)
        rate = radio.rate(signal / interference)

        # How each link's value changes with the logarithm of each power that it receives.
        gain = (self._weight + self._latency_price / rate**2) * radio.rate_per_neper * signal / (signal + interference)
        change = received * (-gain / interference)[:, None]
        spent = slot.power_price_per_w * tx_power_w
        power_loss = spent - change.sum(axis=0)
        change[self._own] = gain
        change *= radio.log_gain_slope_per_m2(ground_m2)

        off_m = step_m - self._guide.step_m
        pull_per_m = self._guide.pull_per_m2[:, None] * off_m
        per_m = 2 * (pull_per_m + change.T @ self._listener_m - change.sum(axis=0)[:, None] * waypoint_m)
        cost = spent.sum() + (pull_per_m * off_m).sum() - slot.link_value(rate, self._weight).sum()
        return Slope(float(cost), per_m, np.bincount(self._sender, gain, len(step_m)).astype(float), power_loss)
