"""The closed loop, turned inside out so that a learner drives it. Both environments are views of it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from emuo_ros.analysis.run_folder import RunWriter, prepare_folder
from emuo_ros.analysis.summary import STALL_PENALTY_PER_S
from emuo_ros.learning.task import Rows, Task, fleet_decision, fleet_observations, needs_decision, numbers
from emuo_ros.learning.trained import TrainedPolicy
from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.observation import Observation, Subscribers
from emuo_ros.model.params import DECLARATIONS, Params
from emuo_ros.model.plan import Fallback, Plan
from emuo_ros.planning.deadline import Deadline
from emuo_ros.planning.planner import Planner
from emuo_ros.planning.policy import Policy
from emuo_ros.planning.slot import Decision, Slot
from emuo_ros.scenario import Scenario, load_scenario
from emuo_ros.simulation.world import World

_FIRST_DRAWN_SEED = 1_000_000  # those below are left for judging what was learnt


class Course:
    """A scenario and a task, from which episodes are made."""

    def __init__(self, scenario: Scenario | str, task: type[Task]) -> None:
        self.scenario = load_scenario(scenario) if isinstance(scenario, str) else scenario
        if not isinstance(self.scenario, Scenario):
            raise InputError(f"scenario must be a preset's name or come from load_scenario, not {scenario!r:.60}")
        if not (isinstance(task, type) and issubclass(task, Task)):
            raise InputError(f"task must be emuo_ros.learning.Task or a subclass of it, not {task!r:.60}")
        self._task, example = task, task(self.scenario.params)
        self.uavs = self.scenario.params.uavs
        self.observation_size, self.action_size = example.observation_size, example.action_size
        self._episode: Episode | None = None

    def begin(self, seed: int | None, rng: np.random.Generator, options: Mapping[str, Any] | None) -> "Episode":
        """A new episode. Without a seed, `rng` draws one. The option `out` is a folder for the run."""
        self.close()
        if seed is None:
            seed = int(rng.integers(_FIRST_DRAWN_SEED, int(DECLARATIONS["seed"].high), endpoint=True))
        scenario = replace(self.scenario, params=self.scenario.params.replace(seed=seed, policy="learner"))
        self._episode = Episode(scenario, self._task(scenario.params), (options or {}).get("out"))
        return self._episode

    @property
    def episode(self) -> "Episode":
        """The latest."""
        if self._episode is None:
            raise InputError("no episode has begun: call reset() first")
        return self._episode

    def close(self) -> None:
        """Store the summary of an episode that is left before its end."""
        episode, self._episode = self._episode, None
        if episode and not episode.is_over:
            episode.finish()


class Episode:
    """One run. `observations` (uavs, size) and `info` are of the slot that `advance` will fly."""

    def __init__(self, scenario: Scenario, task: Task, out: Any) -> None:
        self._params, self._task = scenario.params, task
        self.world, self._planner = World(scenario.params, scenario.tracks), _PausedPlanner(scenario.params)
        self._writer = RunWriter(scenario.params, self.world.truth, prepare_folder(out) if out else None)
        self._efficiency_sum = 0.0
        self.info: dict[str, Any] = {"seed": scenario.params.seed}
        self._look()

    @property
    def is_over(self) -> bool:
        """Whether all of the scenario's slots have been flown."""
        return self.world.truth.slot >= self._params.slots

    def advance(self, actions: Any) -> Floats:
        """Fly a slot with a row of actions for each UAV, and give each one's reward."""
        if self.is_over:
            raise InputError("the episode is over: call reset()")
        slot, uavs = self._slot, self._params.uavs
        actions = numbers("the actions", actions, (uavs, self._task.action_size))
        decision = fleet_decision(self._task, slot, actions) if needs_decision(slot) else None
        plan = self._planner.resume(slot, self.world.observation.time_s, decision)
        self.world.advance(plan)
        self._writer.add(self.world.truth, plan.status)
        score = self._score()
        self.info = {"score": score}
        if self.is_over or self._writer.error:
            self.info["summary"] = self.finish()
        reward = self._task.reward(slot, self.world.truth, score)
        self._look()
        return numbers("the task's reward", [reward] * uavs if np.ndim(reward) == 0 else reward, (uavs,))

    def finish(self) -> dict[str, Any]:
        """The run's summary, which is stored if there is a folder."""
        figures = self._writer.finish()
        if self._writer.error:
            raise OSError(self._writer.error)
        return figures

    def _look(self) -> None:
        self._slot = self._planner.pause(self.world.observation)
        self.observations: Rows = fleet_observations(self._task, self._slot)

    def _score(self) -> float:
        """The last slot's part in the run's score, which is the mean of these."""
        truth = self.world.truth
        if self._params.playback_buffer_s:
            return _playback_score(self._params, truth.subscribers)
        before, self._efficiency_sum = self._efficiency_sum, truth.slot * self._writer.figures()["energy_efficiency"]
        return float(self._efficiency_sum - before)


def _playback_score(params: Params, people: Subscribers) -> float:
    """Start-up counts as a stall, or never to begin would cost nothing until the run's end."""
    picture = people.bitrate_bps * people.played_s / params.video_chunk_s - people.switched_bps
    points = picture / 1e6 - STALL_PENALTY_PER_S * (params.slot_s - people.played_s)
    return float(points.sum() / max(len(people), 1) * params.video_chunk_s / params.slot_s)


class _Told(Policy):
    always_protected, queues = TrainedPolicy.always_protected, TrainedPolicy.queues
    decision: Decision | None = None

    def decide(self, slot: Slot) -> Decision:
        assert self.decision
        return self.decision


class _PausedPlanner(Planner):
    """Stops in the middle of each step, where a policy would be asked."""

    def __init__(self, params: Params) -> None:
        self._told = _Told(params)
        super().__init__(params, self._told)

    def pause(self, observation: Observation) -> Slot:
        return self._pose(observation, Deadline())

    def resume(self, slot: Slot, time_s: float, decision: Decision | None) -> Plan:
        self._told.decision = decision
        plan = self._solve(slot, time_s, started_s=0.0)
        if plan.status.fallback == Fallback.POLICY_FAILED:  # in flight the UAVs would brake, but nothing can be learnt
            raise InputError(f"the task's decision is wrong: {plan.status.reason}")
        return replace(plan, status=replace(plan.status, plan_s=0.0))  # the learner's time is not known
