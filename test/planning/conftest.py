import numpy as np
import pytest

from emuo_ros import Observation, Planner, Subscribers, Uavs, load_scenario
from emuo_ros.analysis.run_folder import RunWriter
from emuo_ros.analysis.summary import limits_broken
from emuo_ros.planning.deadline import Deadline
from emuo_ros.planning.needs.paced_queues import PacedQueues
from emuo_ros.planning.policies.emuo import Emuo
from emuo_ros.planning.situation import Situation

OPEN_TOWN = {"environment": "free_space", "shadowing_db": 0, "position_noise_m": 0, "vertical_flight": False}


@pytest.fixture(scope="session")
def fly():
    """Flies a preset, and gives its summary, plans and observations. `see` may edit what the planner is shown."""

    def fly(preset, custom=None, start=None, velocity_mps=None, see=None, **settings):
        scenario = load_scenario(preset, settings={**settings, **({} if start is None else {"uavs": len(start)})})
        uavs = start and Uavs(
            [f"u{k}" for k in range(len(start))], start, np.array(velocity_mps or np.zeros_like(start), float)
        )
        params, world = scenario.params, scenario.world(uavs)
        planner, writer = Planner(params, custom and custom(params)), RunWriter(params, world.observation, None)
        plans, seen = [], []
        for _ in range(params.slots):
            plans.append(planner.step(see(world.observation) if see else world.observation))
            seen.append(world.advance(plans[-1]))
            writer.add(seen[-1], plans[-1].status)
        figures = writer.finish()
        figures["breaches"] = {k: n for k, n in limits_broken(figures).items() if n}
        return figures, plans, seen

    return fly


@pytest.fixture(scope="session")
def slots_of(fly):
    """The problems that policy emuo meets in a short run."""

    def slots_of(preset, **settings):
        met = []

        class Recording(Emuo):
            def decide(self, slot):
                met.append(slot)
                return super().decide(slot)

        fly(preset, Recording, **settings)
        return met

    return slots_of


@pytest.fixture(scope="session")
def slot_of():
    """The first slot of these UAVs and players, with the radio of `town` over open ground."""

    def slot_of(uav_m, people_m, buffer_s, **settings):
        params = load_scenario("town", settings=OPEN_TOWN | settings).params
        uavs = Uavs([f"u{k:02}" for k in range(len(uav_m))], uav_m)
        people = Subscribers([f"s{i}" for i in range(len(people_m))], people_m, 1e6, buffer_s)
        return Situation(params, PacedQueues, True).next_slot(params, Observation(0, 0.0, uavs, people), Deadline())

    return slot_of
