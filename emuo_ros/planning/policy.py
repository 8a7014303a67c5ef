"""What a policy is: the resource-layer step of one slot."""

from abc import ABC, abstractmethod
from typing import ClassVar

from emuo_ros.model.arrays import Floats
from emuo_ros.model.params import Params
from emuo_ros.planning.needs.queues import VirtualQueues
from emuo_ros.planning.slot import Decision, Slot


class Policy(ABC):
    """Subclass it and write `decide`. The planner keeps the queues, and adds safety, swaps and time sharing."""

    always_protected: ClassVar[bool] = False  # True: the safety filter applies whatever `safety_filter` says
    queues: ClassVar[type[VirtualQueues]] = VirtualQueues

    def __init__(self, params: Params) -> None:
        self.params = params

    @classmethod
    def start_positions_m(cls, params: Params) -> Floats | None:
        """Where simulated UAVs must start (N, 2), or None for the seed's random positions."""
        return None

    @abstractmethod
    def decide(self, slot: Slot) -> Decision:
        """Waypoints, powers and whom to serve. Called with at least one UAV and one subscriber."""
