"""Baseline NNAS: nearest-neighbour association."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import squared_distances
from emuo_ros.planning.convex.alternation import ConvexPolicy, alternate, even_powers_w, random_waypoints_m
from emuo_ros.planning.convex.power import power_step
from emuo_ros.planning.convex.trajectory import trajectory_step
from emuo_ros.planning.slot import NOBODY, Decision, Slot


class Nnas(ConvexPolicy):
    """The paper's random waypoints and convex steps, with each UAV serving its nearest subscriber."""

    def decide(self, slot: Slot) -> Decision:
        """The queues price the rates, but have no say in who is served."""
        steps = power_step, trajectory_step
        return alternate(slot, random_waypoints_m(slot), even_powers_w(slot), steps, nearest_subscribers)


def nearest_subscribers(slot: Slot, waypoint_m: Floats, tx_power_w: Floats) -> Ints:
    """Each UAV's (N,) nearest free subscriber, nearest pairs first, among links that are better than none."""
    available = slot.link_value(slot.rates(waypoint_m, tx_power_w), slot.rate_weight) > 0
    ground_m2 = np.where(available, squared_distances(waypoint_m, slot.subscriber_m), np.inf)
    serves = np.full(len(waypoint_m), NOBODY)
    while np.isfinite(ground_m2.min()):
        uav, subscriber = np.unravel_index(ground_m2.argmin(), ground_m2.shape)
        serves[uav] = subscriber
        ground_m2[uav] = ground_m2[:, subscriber] = np.inf
    return serves
