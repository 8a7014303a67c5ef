"""The slot's cost plus the pull of the routes, and its gradient."""

from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import dot
from emuo_ros.planning.joint.interference import Interference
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
    link_value: Floats  # (L,) of the UAVs that serve someone


class Objective:
    """For a fixed association, as a smooth function of steps and powers."""

    def __init__(self, slot: Slot, guide: Guide, serves: Ints, interference: Interference) -> None:
        params = slot.params
        self._slot, self._guide = slot, guide
        self._sender = sender = np.flatnonzero(serves >= 0)
        self._listener_m, self._weight = slot.subscriber_m[serves[sender], None], slot.rate_weight[serves[sender]]
        self._noise, self._far_gain_per_w = (
            slot.noise[serves[sender], slot.channel[sender]],
            interference.far_gain_per_w,
        )
        # Whom each link hears (L, 1 + J): its own UAV, and then that one's neighbours.
        self._heard = np.column_stack([sender, interference.neighbours[sender]])
        self._audible = np.column_stack([np.ones(len(sender)), interference.audible[sender]])
        self._latency_price = params.lyapunov_v * params.latency_weight * params.chunk_bits / params.bandwidth_hz

    def slope(self, step_m: Floats, tx_power_w: Floats) -> Slope:
        """The cost and gradient at these steps (N, 2) and powers (N,)."""
        slot, radio, count = self._slot, self._slot.radio, len(step_m)
        away_m = (slot.position_m + step_m)[self._heard] - self._listener_m
        ground_m2 = dot(away_m, away_m)
        received = tx_power_w[self._heard] * radio.gain_per_w(ground_m2) * self._audible
        signal = received[:, 0]
        interference = self._noise + received[:, 1:].sum(axis=1) + (self._far_gain_per_w @ tx_power_w)[self._sender]
        sinr = signal / interference
        rate = radio.rate(sinr)

        def by_uav(values: Floats) -> Floats:
            return np.asarray(np.bincount(self._heard.ravel(), values.ravel(), count), float)

        # How each link's value changes with the logarithm of each power that it receives.
        gain = (self._weight + self._latency_price / np.maximum(rate, 1e-12) ** 2) * radio.rate_slope(sinr)
        power_gain, harm = np.zeros((2, count))
        power_gain[self._sender], harm[self._sender] = gain, gain / interference
        change = received * -harm[self._sender, None]
        change[:, 0] = 0
        spent = slot.power_price_per_w * tx_power_w
        power_loss = spent - by_uav(change) + tx_power_w * (harm @ self._far_gain_per_w)
        change[:, 0] = gain
        away_m *= (change * radio.log_gain_slope_per_m2(ground_m2))[..., None]

        off_m = step_m - self._guide.step_m
        pull_per_m = self._guide.pull_per_m2[:, None] * off_m
        per_m = 2 * (pull_per_m - np.array([by_uav(away_m[..., 0]), by_uav(away_m[..., 1])]).T)
        link_value = slot.link_value(rate, self._weight)
        cost = spent.sum() + (pull_per_m * off_m).sum() - link_value.sum()
        return Slope(float(cost), per_m, power_gain, power_loss, link_value)
