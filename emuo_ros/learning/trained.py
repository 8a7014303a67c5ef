"""A trained network as an ordinary policy."""

from abc import abstractmethod
from typing import Any, ClassVar

from emuo_ros.learning.task import Rows, Task, fleet_decision, fleet_observations
from emuo_ros.model.params import Params
from emuo_ros.planning.needs.paced_queues import PacedQueues
from emuo_ros.planning.policy import Policy
from emuo_ros.planning.slot import Decision, Slot


class TrainedPolicy(Policy):
    """Subclass it and write `act`. `task` must be the one that the network was trained on."""

    always_protected = True
    queues = PacedQueues
    task: ClassVar[type[Task]] = Task

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self._task = self.task(params)

    @abstractmethod
    def act(self, observations: Rows) -> Any:
        """From a row of observations for each UAV of the fleet, a row of actions for each, or all of those flat."""

    def decide(self, slot: Slot) -> Decision:
        """What an environment makes of the same actions."""
        return fleet_decision(self._task, slot, self.act(fleet_observations(self._task, slot)))
