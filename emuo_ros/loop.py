"""The closed loop in one process, without ROS."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from emuo_ros.analysis.run_folder import RunWriter, prepare_folder
from emuo_ros.analysis.trace import Row
from emuo_ros.planning.planner import Planner
from emuo_ros.scenario import Scenario


def run(
    scenario: Scenario, out: str | Path | None = None, *, on_slot: Callable[[Row], object] | None = None
) -> dict[str, Any]:
    """Fly a scenario and return its summary. `out` gets the trace and the summary, `on_slot` each trace row."""
    world, planner = scenario.world(), Planner(scenario.params)
    writer = RunWriter(scenario.params, world.truth, prepare_folder(out) if out else None)
    try:
        for _ in range(scenario.params.slots):
            plan = planner.step(world.observation)
            world.advance(plan)
            row = writer.add(world.truth, plan.status)
            if on_slot:
                on_slot(row)
            if writer.error:
                break
    finally:
        figures = writer.finish()
    if writer.error:
        raise OSError(writer.error)
    return figures
