"""The default policy."""

import numpy as np

from emuo_ros.model.geometry import squared_distances
from emuo_ros.planning.association import associate, best_matching
from emuo_ros.planning.policy import Policy
from emuo_ros.planning.slot import Decision, Slot


class Emuo(Policy):
    """Flies toward the largest backlogs, and serves on the way."""

    always_protected = True

    def decide(self, slot: Slot) -> Decision:
        """Match on who is worth the flight, then on who is under the cone."""
        flight_slots = np.sqrt(squared_distances(slot.position_m, slot.subscriber_m)) / slot.params.max_step_m
        target = best_matching((1 + slot.rate_weight) / (5 + flight_slots))
        wanted_m = slot.waypoints_toward(slot.subscriber_m[target]) - slot.position_m
        waypoint_m = slot.position_m + slot.corridors.nearest_safe(wanted_m)
        tx_power_w = np.minimum(slot.max_tx_power_w, 0.02)
        return Decision(waypoint_m, tx_power_w, associate(slot, waypoint_m, tx_power_w), 1)
