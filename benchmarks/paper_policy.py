"""Planning time of policy `paper`, and what handing its compiled problems straight to Clarabel saves.

Run: scripts/run python benchmarks/paper_policy.py
"""

import time
from typing import Any
from unittest.mock import patch

import numpy as np

from emuo_ros import Planner, load_scenario
from emuo_ros.planning.convex import power, trajectory
from emuo_ros.planning.convex.program import Program

SLOTS = 20


class ThroughCvxpy:
    """The same compiled (DPP) problem, solved by `Problem.solve`."""

    def __init__(self, problem: Any, answer: Any) -> None:
        self._problem, self._answer = problem, answer

    def solve(self, **values: Any) -> Any:
        for parameter in self._problem.parameters():
            parameter.value = values[parameter.name()]
        self._problem.solve("CLARABEL")
        return self._answer.value


def median_slot_s(uavs: int, subscribers: int, program: type) -> float:
    """Processor time of the median slot, which compiles nothing."""
    scenario = load_scenario(settings={"policy": "paper", "uavs": uavs, "subscribers": subscribers})
    world, planner, spent_s = scenario.world(), Planner(scenario.params), []
    with patch.object(power, "Program", program), patch.object(trajectory, "Program", program):
        power._program.cache_clear()
        trajectory._program.cache_clear()
        for _ in range(SLOTS):
            started_s = time.process_time()
            plan = planner.step(world.observation)
            spent_s.append(time.process_time() - started_s)
            world.advance(plan)
    return float(np.median(spent_s))


if __name__ == "__main__":
    print("size      direct (ms)  Problem.solve (ms)  ratio")
    for size in ((4, 20), (8, 30)):
        direct_s, through_s = median_slot_s(*size, Program), median_slot_s(*size, ThroughCvxpy)
        print(f"{size[0]} x {size[1]}{1000 * direct_s:15.0f}{1000 * through_s:20.0f}{through_s / direct_s:7.1f}")
