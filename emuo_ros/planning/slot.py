"""One slot's problem as a policy sees it, and the policy's answer."""

from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, Ints, lock_arrays
from emuo_ros.model.params import Params
from emuo_ros.model.radio import Radio
from emuo_ros.planning.channel.prediction import Prediction
from emuo_ros.planning.channel.sky import UNIFORM
from emuo_ros.planning.deadline import Deadline
from emuo_ros.planning.flight.navigation import Navigator
from emuo_ros.planning.flight.orders import Orders, Shifts
from emuo_ros.planning.needs.players import Appetite
from emuo_ros.planning.needs.queues import VirtualQueues
from emuo_ros.planning.safety.corridors import Corridors
from emuo_ros.planning.safety.traffic import Paths

NOBODY = -1


@dataclass(frozen=True, eq=False)
class Decision:
    """The paper's Q, P and C for N UAVs."""

    waypoint_m: Floats  # (N, 2)
    tx_power_w: Floats  # (N,)
    serves: Ints  # (N,) a subscriber's index, or -1 for nobody
    iterations: int = 0
    wanted_m: Floats | None = None  # (N, 2) the waypoints if nobody were in the way: who is held up gets right of way


@dataclass(frozen=True, eq=False)
class Slot:
    """The N commandable UAVs and the M subscribers, in id order. Rates are in bit/s/Hz of the whole band.

    The arrays are read-only: the safety checks rest on them. Copy one to change it.
    """

    params: Params  # with the current weights
    number: int  # from 1

    uav_ids: Ids
    position_m: Floats  # (N, 2)
    last_step_m: Floats  # (N, 2)
    channel: Ints  # (N,)
    max_tx_power_w: Floats  # (N,) in this slot
    power_price_per_w: Floats  # (N,) V ρ2 + [Y]⁺
    pad_m: Floats  # (N, 2) where a UAV is bound, to land; NaN for the others
    homing_step_m: Floats  # (N, 2) the step that such a UAV, or one that gives way, flies whatever the policy says
    shifts: Shifts  # when each turns home, and when others come back

    subscriber_ids: Ids
    subscriber_m: Floats  # (M, 2) where each is expected at the slot's end
    subscriber_step_m: Floats  # (M, 2) expected walk in a slot
    cone_m: Floats  # (M,) how near a UAV must be, allowing for the errors of that forecast
    demand_bps: Floats  # (M,)
    buffer_s: Floats  # (M,) NaN without a player
    rate_weight: Floats  # (M,) [X]⁺ + [Z]⁺, and more where a player runs low
    noise: Floats  # (M, channels) 1, plus the interference of UAVs that are not commanded
    last_uav: Ints  # (M,) the one that served each last, -1 for none yet, or N for one that has left
    appetite: Appetite | None  # with playback
    prediction: Prediction  # of the path gains, from the map and what was measured

    queues: VirtualQueues
    radio: Radio
    obstacles: Paths  # of the UAVs that are not commanded
    orders: Orders
    corridors: Corridors
    navigator: Navigator
    rng: np.random.Generator  # seeded by the run and the slot
    deadline: Deadline  # long searches stop once `deadline.passed()`

    def __post_init__(self) -> None:
        for holder in (self, self.queues, self.obstacles, self.orders, self.shifts):
            lock_arrays(holder)

    def waypoints_toward(self, goal_m: Floats) -> Floats:
        """The waypoints (N, 2) that lead fastest to a stop at `goal_m` (N, 2), round the no-fly zones."""
        return self.position_m + self.navigator.steps_toward(self.position_m, self.last_step_m, goal_m)

    def rates(self, waypoint_m: Floats, tx_power_w: Floats) -> Floats:
        """What each UAV could give each subscriber (N, M), with all interference; 0 outside the cone."""
        gain_per_w = self._learnt_gain_per_w(waypoint_m, np.arange(len(self.subscriber_ids)))
        return self.radio.pair_rates(
            waypoint_m, tx_power_w, self.channel, self.subscriber_m, self.cone_m, self.noise, gain_per_w
        )

    def served_rates(self, decision: Decision) -> Floats:
        """The rate (N,) of each UAV's link: 0 if it has none, or its subscriber is outside the true cone."""
        busy = np.flatnonzero(decision.serves >= 0)
        served = decision.serves[busy]
        rate, gain_per_w = np.zeros(len(self.uav_ids)), self._learnt_gain_per_w(decision.waypoint_m, served)
        rate[busy] = self.radio.link_rates(
            decision.waypoint_m,
            decision.tx_power_w,
            self.channel,
            busy,
            self.subscriber_m[served],
            None if gain_per_w is None else gain_per_w.T,
            self.noise[served, self.channel[busy]],
        )
        return rate

    def link_value(self, rate: Floats, weight: Floats) -> Floats:
        """How much a link lowers the cost: its weighted rate, and the latency that it saves. 0 for no rate."""
        params = self.params
        latency_s = params.chunk_bits / params.bandwidth_hz / np.maximum(rate, 1e-12)
        return (weight * rate + params.lyapunov_v * params.latency_weight * (params.slot_s - latency_s)) * (rate > 0)

    def cost(self, decision: Decision) -> float:
        """The paper's resource-layer objective, less the constant latency of serving nobody."""
        value = self.link_value(self.served_rates(decision), self.rate_weight[decision.serves])
        return float(self.power_price_per_w @ decision.tx_power_w - value.sum())

    def _learnt_gain_per_w(self, waypoint_m: Floats, who: Ints) -> Floats | None:
        """The gains (N, K) to these subscribers, if a map or measurements say more than the radio model."""
        if self.prediction.sky == UNIFORM:
            return None
        east_m, north_m = (waypoint_m[:, axis, None] - self.subscriber_m[who, axis] for axis in (0, 1))
        return self.prediction.gain_per_w(east_m, north_m, who)
