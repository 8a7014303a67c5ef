"""The algorithm of Wu et al. (2023). Algorithm 2's queues and auxiliary step are the planner's own."""

from emuo_ros.planning.convex.alternation import ConvexPolicy, alternate, random_powers_w, random_waypoints_m
from emuo_ros.planning.convex.power import power_step
from emuo_ros.planning.convex.trajectory import trajectory_step
from emuo_ros.planning.slot import Decision, Slot


class Paper(ConvexPolicy):
    """Algorithm 1: from a random feasible start, association, power and trajectory in turn until they converge."""

    def decide(self, slot: Slot) -> Decision:
        """Every slot starts afresh."""
        return alternate(slot, random_waypoints_m(slot), random_powers_w(slot), (power_step, trajectory_step))
