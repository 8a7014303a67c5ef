"""Baseline CUMTP: circular UAV trajectories at maximum transmit power."""

from emuo_ros.model.arrays import Floats
from emuo_ros.model.params import Params
from emuo_ros.planning.policies.courses import circle_start_m, circle_waypoints_m
from emuo_ros.planning.policy import Policy
from emuo_ros.planning.radio.association import associate
from emuo_ros.planning.slot import Decision, Slot


class Cumtp(Policy):
    """Circles the area's centre at 2 m/s, at full power."""

    @classmethod
    def start_positions_m(cls, params: Params) -> Floats | None:
        """In a line, each on its circle."""
        return circle_start_m(params)

    def decide(self, slot: Slot) -> Decision:
        """The paper's association."""
        waypoint_m = circle_waypoints_m(slot)
        return Decision(waypoint_m, slot.max_tx_power_w, associate(slot, waypoint_m, slot.max_tx_power_w))
