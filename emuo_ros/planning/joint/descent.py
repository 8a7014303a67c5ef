"""The continuous step: positions and powers together, by projected gradients."""

import numpy as np

from emuo_ros.model.geometry import clip_length, dot, length, unit
from emuo_ros.planning.joint.interference import Interference
from emuo_ros.planning.joint.objective import Choice, Guide, Objective
from emuo_ros.planning.slot import NOBODY, Slot

_STEPS = 5
_POWER_STEP = 1.3  # over-relaxed, as the plain fixed point creeps where interference dominates
_SETTLED = 0.01  # times V, for each UAV: the steps after one that gains so little gain less still
_INSIDE = 1 - 1e-9
_STRIDE = 0.5  # of the room that a UAV has, at first


def descend(slot: Slot, guide: Guide, start: Choice, interference: Interference) -> Choice:
    """The best choice met on the way down from `start`. Every point on the way is safe."""
    params, objective = slot.params, Objective(slot, guide, start.serves, interference)
    target_m = slot.subscriber_m[start.serves] - slot.position_m
    cone_m = np.where(start.serves >= 0, slot.cone_m[start.serves], np.inf)
    free = np.isnan(slot.homing_step_m[:, 0])
    stride_m = _STRIDE * min(params.cone_m, params.max_step_m, params.max_step_change_m) * free

    step_m, tx_power_w = start.step_m, start.tx_power_w
    slope = objective.slope(step_m, tx_power_w)
    best, least = start, slope
    for _ in range(_STEPS):
        # The route's pull alone would balance the slope after this far, so a longer stride overshoots.
        stride_m = np.minimum(stride_m, length(slope.per_m) / np.maximum(2 * guide.pull_per_m2, 1e-300))
        wanted_m = step_m - stride_m[:, None] * unit(slope.per_m)
        wanted_m = target_m + clip_length(wanted_m - target_m, _INSIDE * cone_m)
        fitted_m = slot.corridors.fit(wanted_m[:, None])[:, 0]
        covers = length(fitted_m - target_m) <= cone_m
        moved_m = np.where((covers & free)[:, None], fitted_m - step_m, 0)
        step_m = step_m + moved_m
        factor = np.minimum(slope.power_gain / np.maximum(slope.power_loss, 1e-300), 10) ** _POWER_STEP
        tx_power_w = np.minimum(np.maximum(tx_power_w * factor, params.min_tx_power_w), slot.max_tx_power_w)

        slope = objective.slope(step_m, tx_power_w)
        stride_m *= np.where(dot(slope.per_m, moved_m) < 0, 1.0, 0.4)  # shorter after overshooting, or a refusal
        if (gain := least.cost - slope.cost) > 0:
            best, least = Choice(step_m, tx_power_w, start.serves), slope
        if abs(gain) < _SETTLED * params.lyapunov_v * len(step_m):
            break
    serves = best.serves.copy()
    serves[np.flatnonzero(serves >= 0)[least.link_value < 0]] = NOBODY  # so slow that its latency is worse than none
    return Choice(best.step_m, best.tx_power_w, serves)
