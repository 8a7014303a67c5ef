import numpy as np
import pytest

from emuo_ros import Decision, Planner, Policy, associate, load_scenario
from emuo_ros.planning.convex.alternation import random_powers_w, random_waypoints_m


class _Wanderer(Policy):
    """Keeps each slot with a random decision for it, and flies that."""

    def decide(self, slot):
        waypoint_m, tx_power_w = random_waypoints_m(slot), random_powers_w(slot)
        self.latest = slot, Decision(waypoint_m, tx_power_w, associate(slot, waypoint_m, tx_power_w))
        return self.latest[1]


@pytest.fixture
def local_point():
    """A slot from the middle of a run, and a random start that serves someone."""

    def make(seed, preset="paper", **settings):
        scenario = load_scenario(preset, settings={"seed": seed, "subscribers": 40, **settings})
        world, policy = scenario.world(), _Wanderer(scenario.params)
        planner = Planner(scenario.params, policy)
        for slot in range(50):
            world.advance(planner.step(world.observation))
            if slot >= 2 and np.any(policy.latest[1].serves >= 0):
                return policy.latest
        raise AssertionError("nobody was served")

    return make
