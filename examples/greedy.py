"""A policy of your own. From this folder: emuo study --policies greedy:Greedy paper sude --quick"""

import numpy as np

from emuo_ros import Decision, Policy, Slot, associate


class Greedy(Policy):
    """Each UAV heads for a subscriber who is near and far behind, and serves whoever is under it on the way."""

    always_protected = True  # the planner keeps the UAVs apart and within their limits

    def decide(self, slot: Slot) -> Decision:
        """Waypoints (N, 2), transmit powers (N,), and the index of the subscriber that each UAV serves."""
        distance_m = np.linalg.norm(slot.position_m[:, None] - slot.subscriber_m, axis=2)
        appeal = slot.rate_weight / (slot.params.cone_m + distance_m)
        goal_m = slot.position_m.copy()
        for uav in range(min(appeal.shape)):
            subscriber = appeal[uav].argmax()
            goal_m[uav] = slot.subscriber_m[subscriber]
            appeal[:, subscriber] = -1  # taken
        waypoint_m = slot.waypoints_toward(goal_m)
        tx_power_w = np.minimum(0.02, slot.max_tx_power_w)
        return Decision(waypoint_m, tx_power_w, associate(slot, waypoint_m, tx_power_w))
