"""The default policy: routes that look ahead, and then the slot's powers and links."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.params import Params
from emuo_ros.planning.joint.alternation import alternate
from emuo_ros.planning.joint.objective import Guide
from emuo_ros.planning.lookahead.rate_search import RateSearch
from emuo_ros.planning.needs.paced_queues import PacedQueues
from emuo_ros.planning.playback.power import PowerControl
from emuo_ros.planning.playback.routes import PlaybackRoutes
from emuo_ros.planning.policy import Policy
from emuo_ros.planning.slot import Decision, Slot

_POWER_MEMORY = 0.8
_SLOW_STEPS_PER_CONE = 8


class Emuo(Policy):
    """Every choice that it weighs lies inside the safety corridors, so it can stop searching at any time."""

    always_protected = True
    queues = PacedQueues

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self._for_rates = RateSearch(params)
        self._for_players = PlaybackRoutes(params) if params.playback_buffer_s else None
        self._power_control = PowerControl()
        self._usual_power_w = float(np.sqrt(params.min_tx_power_w * params.max_tx_power_w))

    def decide(self, slot: Slot) -> Decision:
        """The slot's least cost, allowing for what a step off the route would lose later."""
        if self._for_players and slot.params.stall_weight:
            return self._feed_players(slot, self._for_players.steps_m(slot))
        wanted_m = self._for_rates.steps_m(slot, self._usual_power_w)
        guide = self._guide(slot, wanted_m)
        choice, rounds = alternate(slot, guide, self._usual_power_w)
        if (busy := choice.serves >= 0).any():
            self._usual_power_w += (1 - _POWER_MEMORY) * (float(choice.tx_power_w[busy].mean()) - self._usual_power_w)
        waypoint_m, denied_m = slot.position_m + choice.step_m, wanted_m - guide.step_m
        return Decision(waypoint_m, choice.tx_power_w, choice.serves, rounds, waypoint_m + denied_m)

    def _feed_players(self, slot: Slot, wanted_m: Floats) -> Decision:
        step_m = np.where(np.isnan(slot.homing_step_m), slot.corridors.nearest_safe(wanted_m), slot.homing_step_m)
        tx_power_w, serves = self._power_control.choose(slot, slot.position_m + step_m)
        return Decision(slot.position_m + step_m, tx_power_w, serves, 1, slot.position_m + wanted_m)

    def _guide(self, slot: Slot, wanted_m: Floats) -> Guide:
        params, routes = slot.params, self._for_rates
        # A UAV that crosses its cone in a step or two soon makes up for a detour, so its route hardly binds.
        slowness = min(params.cone_m / params.max_step_m / _SLOW_STEPS_PER_CONE, 1)
        pull = params.lyapunov_v * routes.outlook.pull * slowness**4
        return Guide(
            slot.corridors.nearest_safe(wanted_m),
            (np.full(len(wanted_m), pull) + routes.outlook.stakes()) / params.max_step_m**2,
        )
