"""Baseline SUDE: stationary UAV deployment."""

from emuo_ros.model.params import Params
from emuo_ros.planning.convex.alternation import ConvexPolicy, alternate, even_powers_w
from emuo_ros.planning.convex.power import power_step
from emuo_ros.planning.policies.courses import Stations
from emuo_ros.planning.slot import Decision, Slot


class Sude(ConvexPolicy):
    """Hovers where it starts."""

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self._stations = Stations()

    def decide(self, slot: Slot) -> Decision:
        """The paper's association and power steps."""
        return alternate(slot, self._stations.waypoints_m(slot), even_powers_w(slot), (power_step,))
