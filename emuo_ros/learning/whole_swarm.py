"""The Gymnasium environment: one agent flies the whole swarm."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box

from emuo_ros.learning.episode import Course
from emuo_ros.learning.task import Rows, Task
from emuo_ros.scenario import Scenario
from emuo_ros.simulation.world import World


class SwarmEnv(gymnasium.Env[Rows, Rows]):
    """Observations and actions are the UAVs' rows, end to end. The reward is the mean of the UAVs'."""

    def __init__(self, scenario: Scenario | str = "town", task: type[Task] = Task) -> None:
        self._course = course = Course(scenario, task)
        self.observation_space = Box(-1, 1, (course.uavs * course.observation_size,), np.float32)
        self.action_space = Box(-1, 1, (course.uavs * course.action_size,), np.float32)

    @property
    def world(self) -> World:
        """The episode's, with its `params` and its `truth`."""
        return self._course.episode.world

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Rows, dict[str, Any]]:
        """A seed gives the world of `emuo run` with that seed."""
        super().reset(seed=seed)
        episode = self._course.begin(seed, self.np_random, options)
        return episode.observations.ravel(), episode.info

    def step(self, action: Rows) -> tuple[Rows, float, bool, bool, dict[str, Any]]:
        """One slot. Only the scenario's length ends an episode, so it is truncated and never terminated."""
        episode = self._course.episode
        rewards = episode.advance(action)
        return episode.observations.ravel(), float(rewards.mean()), False, episode.is_over, episode.info

    def close(self) -> None:
        """End the episode."""
        self._course.close()
