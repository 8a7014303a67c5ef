"""The default policy: routes that look ahead, then the paper's alternation on each route's first step."""

import numpy as np

from emuo_ros.model.params import Params
from emuo_ros.planning.joint.descent import descend
from emuo_ros.planning.joint.matching import Matching
from emuo_ros.planning.joint.objective import Choice, Guide
from emuo_ros.planning.lookahead.playback_outlook import PlaybackOutlook
from emuo_ros.planning.lookahead.rate_outlook import RateOutlook
from emuo_ros.planning.lookahead.search import RouteSearch
from emuo_ros.planning.paced_queues import PacedQueues
from emuo_ros.planning.policy import Policy
from emuo_ros.planning.slot import Decision, Slot

_MOST_ROUNDS = 2
_POWER_MEMORY = 0.8
_NIMBLE = 4.0


class Emuo(Policy):
    """Every choice that it weighs lies inside the safety corridors, so it can stop searching at any time."""

    always_protected = True
    queues = PacedQueues

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        outlook = PlaybackOutlook(params) if params.playback_buffer_s else RateOutlook(params)
        self._routes = RouteSearch(params, outlook)
        self._usual_power_w = float(np.sqrt(params.min_tx_power_w * params.max_tx_power_w))

    def decide(self, slot: Slot) -> Decision:
        """The slot's least cost, allowing for what a step off the route would lose later."""
        choice, rounds = alternate(slot, self._guide(slot), self._usual_power_w)
        if (busy := choice.serves >= 0).any():
            self._usual_power_w += (1 - _POWER_MEMORY) * (float(choice.tx_power_w[busy].mean()) - self._usual_power_w)
        return Decision(slot.position_m + choice.step_m, choice.tx_power_w, choice.serves, rounds)

    def _guide(self, slot: Slot) -> Guide:
        params = slot.params
        wanted_m = self._routes.steps_m(slot, self._usual_power_w)
        pull = params.lyapunov_v * self._routes.outlook.pull * min(params.cone_m / params.max_step_m / 8, 1) ** _NIMBLE
        return Guide(slot.corridors.nearest_safe(wanted_m), np.full(len(wanted_m), pull / params.max_step_m**2))


def alternate(slot: Slot, guide: Guide, usual_power_w: float) -> tuple[Choice, int]:
    """Association and the continuous step in turn. Returns the best choice, and the number of rounds."""
    params, matching = slot.params, Matching(slot, guide, usual_power_w)
    choice, cost, rounds = matching.first(), np.inf, 0
    while rounds < min(params.max_iterations, _MOST_ROUNDS) and not slot.deadline.passed():
        rounds, before = rounds + 1, cost
        choice, cost = descend(slot, guide, matching.improved(choice))
        if before - cost <= params.convergence_tolerance * abs(cost):
            break
    return choice, rounds
