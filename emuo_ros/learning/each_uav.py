"""The PettingZoo environment: each UAV is an agent, and all act at once."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from gymnasium.utils import seeding
from pettingzoo import ParallelEnv

from emuo_ros.learning.episode import Course
from emuo_ros.learning.task import Rows, Task, numbers
from emuo_ros.model.errors import InputError
from emuo_ros.scenario import Scenario
from emuo_ros.simulation.vehicles import uav_names
from emuo_ros.simulation.world import World

ByUav = dict[str, Any]


class ParallelSwarmEnv(ParallelEnv):
    """A UAV stays an agent while it is away for a battery: it sees zeros, and its actions are ignored."""

    render_mode = None

    def __init__(self, scenario: Scenario | str = "town", task: type[Task] = Task) -> None:
        self._course = course = Course(scenario, task)
        self._rng, _ = seeding.np_random()
        self.metadata = {"name": "emuo_swarm_v0", "render_modes": [], "is_parallelizable": True}
        self.possible_agents = list(uav_names(course.uavs))
        self.agents: list[str] = []
        self.observation_spaces = {uav: Box(-1, 1, (course.observation_size,)) for uav in self.possible_agents}
        self.action_spaces = {uav: Box(-1, 1, (course.action_size,)) for uav in self.possible_agents}
        self.state_space = Box(-1, 1, (course.uavs * course.observation_size,))

    @property
    def world(self) -> World:
        """The episode's, with its `params` and its `truth`."""
        return self._course.episode.world

    def observation_space(self, agent: str) -> Box:
        """Alike for all, so one network can serve them."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        """Alike for all."""
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[ByUav, ByUav]:
        """A seed gives the world of `emuo run` with that seed."""
        if seed is not None:
            self._rng, _ = seeding.np_random(seed)
        episode = self._course.begin(seed, self._rng, options)
        self.agents = self.possible_agents.copy()
        return self._by_uav(episode.observations), self._infos()

    def step(self, actions: Mapping[str, Any]) -> tuple[ByUav, ByUav, ByUav, ByUav, ByUav]:
        """One slot. Only the scenario's length ends an episode, so all are truncated together."""
        episode, uavs = self._course.episode, self.possible_agents
        if self.agents and not (isinstance(actions, Mapping) and actions.keys() == set(uavs)):
            raise InputError(f"actions must be a dict with one for each of {uavs[0]} to {uavs[-1]}, and no others")
        rows = [numbers(f"the action of {uav}", actions[uav], (self._course.action_size,)) for uav in self.agents]
        rewards = self._by_uav(episode.advance(rows).tolist())
        self.agents = [] if episode.is_over else self.agents
        ended = dict.fromkeys(uavs, False), dict.fromkeys(uavs, episode.is_over)
        return self._by_uav(episode.observations), rewards, *ended, self._infos()

    def state(self) -> Rows:
        """All observations end to end, for a central critic."""
        return np.array(self._course.episode.observations).ravel()

    def render(self) -> None:
        """There is no picture. Reset with the option `out`, and `emuo report` plays the episode."""

    def close(self) -> None:
        """End the episode."""
        self._course.close()

    def _by_uav(self, rows: Any) -> ByUav:
        return dict(zip(self.possible_agents, rows, strict=True))

    def _infos(self) -> ByUav:
        return {uav: self._course.episode.info.copy() for uav in self.possible_agents}
