"""Baseline SUMTP: stationary UAVs at maximum transmit power."""

from emuo_ros.model.params import Params
from emuo_ros.planning.policies.courses import Stations
from emuo_ros.planning.policy import Policy
from emuo_ros.planning.radio.association import associate
from emuo_ros.planning.slot import Decision, Slot


class Sumtp(Policy):
    """Hovers where it starts, at full power."""

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self._stations = Stations()

    def decide(self, slot: Slot) -> Decision:
        """The paper's association."""
        waypoint_m = self._stations.waypoints_m(slot)
        return Decision(waypoint_m, slot.max_tx_power_w, associate(slot, waypoint_m, slot.max_tx_power_w))
