import numpy as np
import pytest

from emuo_ros import Fallback, Observation, Planner, Subscribers, UavMode, Uavs, load_scenario
from emuo_ros.learning import TrainedPolicy


class Fixed(TrainedPolicy):
    def act(self, observations):
        self.seen = observations
        return np.tile(self.action, (len(observations), 1))


def plan_for(action, uavs, people, **settings):
    settings = {"uavs": 4, "no_fly_zones": "", "battery_j": 0, "area_m": 1000} | settings
    policy = Fixed(load_scenario("mission", settings=settings).params)
    policy.action = action
    plan = Planner(policy.params, policy).step(Observation(0, 0.0, uavs, people))
    assert plan.status.fallback == Fallback.NONE, plan.status.reason
    return plan, policy.seen


def test_what_a_uav_sees():
    # The cone is 120 m wide, so rings end at 120, 240 and 480 m.
    mode = [UavMode.COMMANDABLE, UavMode.UNCOMMANDABLE, UavMode.COMMANDABLE]
    uavs = Uavs(("u1", "u2", "u10"), [[250, 500], [900, 900], [550, 500]], [[5, 0], [0, 0], [0, 0]], mode)
    people = Subscribers(tuple("abc"), [[250, 550], [250, 560], [110, 360]], 1e6, buffer_s=[0, 30, 45])
    _, seen = plan_for([0, 0, 0], uavs, people, min_elevation_deg=45)
    assert seen.any(axis=1).tolist() == [True, False, True, False]
    assert seen[0, :7] == pytest.approx([1, -0.25, 0, 0.5, 0, 0.43 / 0.48, 1], abs=0.01)
    crowd, need, rate, others = (
        {cell: value for cell, value in enumerate(layer) if value} for layer in seen[0, 7:].reshape(4, 32)
    )
    assert crowd == pytest.approx({2: 2 / 2.25, 8 + 5: 1 / 1.25})
    assert (need, list(rate), others) == ({2: 0.75, 8 + 5: 0.25}, [2], {16: 0.5})


@pytest.mark.parametrize(
    ("action", "last_mps", "step_m", "power_w"),
    [
        ([0.5, 0, -1], [0, 0], [10, 0], 0.001),
        ([0, -1, 0], [0, -10], [0, -20], np.sqrt(0.001 * 0.48)),
        ([9, 9, -9], [7, 7], [14.142, 14.142], 0.001),
        ([0, 0, -1], [10, 0], [8, 0], 0.001),
    ],
)
def test_an_action_is_a_velocity_and_a_power(action, last_mps, step_m, power_w):
    plan, _ = plan_for(action, Uavs(("u",), [[500, 500]], [last_mps]), Subscribers(("a",), [[500, 500]], 1e6))
    assert plan.waypoint_m[0] - 500 == pytest.approx(step_m, abs=1e-3)
    assert (plan.links.tx_power_w[0], plan.links.subscriber_ids) == (pytest.approx(power_w), ("a",))


def test_a_learner_says_where_it_wanted_to_go_so_that_it_can_get_right_of_way():
    class Eastward(Fixed):
        action = (1, 0, 0)

        def decide(self, slot):
            self.decision = super().decide(slot)
            return self.decision

    policy = Eastward(load_scenario("mission", settings={"no_fly_zones": "", "battery_j": 0}).params)
    uavs = Uavs(("u1", "u2"), [[500, 500], [521, 500]], mode=[UavMode.COMMANDABLE, UavMode.UNCOMMANDABLE])
    Planner(policy.params, policy).step(Observation(0, 0.0, uavs, Subscribers(("a",), [[500, 500]], 1e6)))
    assert policy.decision.wanted_m[0] == pytest.approx([512, 500])
    assert policy.decision.waypoint_m[0, 0] <= 501
