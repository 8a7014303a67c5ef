"""Baseline CUTR: circular UAV trajectories."""

from emuo_ros.model.arrays import Floats
from emuo_ros.model.params import Params
from emuo_ros.planning.convex.alternation import ConvexPolicy, alternate, even_powers_w
from emuo_ros.planning.convex.power import power_step
from emuo_ros.planning.policies.courses import circle_start_m, circle_waypoints_m
from emuo_ros.planning.slot import Decision, Slot


class Cutr(ConvexPolicy):
    """Circles the area's centre at 2 m/s."""

    @classmethod
    def start_positions_m(cls, params: Params) -> Floats | None:
        """In a line, each on its circle."""
        return circle_start_m(params)

    def decide(self, slot: Slot) -> Decision:
        """The paper's association and power steps."""
        return alternate(slot, circle_waypoints_m(slot), even_powers_w(slot), (power_step,))
