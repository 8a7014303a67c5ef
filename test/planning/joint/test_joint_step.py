import numpy as np
import pytest

from emuo_ros import Decision
from emuo_ros.planning.joint.descent import descend
from emuo_ros.planning.joint.interference import Interference
from emuo_ros.planning.joint.matching import Matching
from emuo_ros.planning.joint.objective import Choice, Guide, Objective


@pytest.fixture(scope="module", params=["paper", "field", "mission"])
def problems(request, slots_of):
    slots = slots_of(request.param, uavs=5, subscribers=15, area_m=500, no_fly_zones="", slots=6)
    return [(slot, Guide(slot.corridors.brake_m, np.full(5, 1e-3))) for slot in slots]


def true_cost(slot, guide, choice):
    decision = Decision(slot.position_m + choice.step_m, choice.tx_power_w, choice.serves)
    return slot.cost(decision) + guide.cost(choice.step_m[:, None]).sum()


def test_the_gradient_matches_finite_differences(problems):
    for slot, guide in problems:
        choice = Matching(slot, guide, 0.02).first()
        objective, point = (
            Objective(slot, guide, choice.serves, Interference(slot)),
            np.column_stack([choice.step_m, np.log(choice.tx_power_w)]),
        )

        def slope(at, objective=objective):
            return objective.slope(at[:, :2], np.exp(at[:, 2]))

        nudges = 1e-4 * np.eye(point.size).reshape(-1, *point.shape)
        numeric = [(slope(point + nudge).cost - slope(point - nudge).cost) / 2e-4 for nudge in nudges]
        found = slope(point)
        analytic = np.column_stack([found.per_m, found.power_loss - found.power_gain])
        assert analytic.ravel() == pytest.approx(numeric, rel=1e-4, abs=1e-6)
        assert found.cost == pytest.approx(true_cost(slot, guide, choice))


def test_no_step_raises_the_cost_and_together_they_lower_it(problems):
    gains = []
    for slot, guide in problems:
        matching = Matching(slot, guide, 0.02)
        choices = [matching.first()]
        for _ in range(3):
            choices.append(matching.improved(choices[-1]))
            choices.append(descend(slot, guide, choices[-1], matching.interference))
        gains.append(-np.diff([true_cost(slot, guide, choice) for choice in choices]))
    assert np.min(gains) >= -1e-8
    assert np.sum(gains, axis=1).min() > 1


def test_a_link_whose_latency_is_worse_than_none_is_dropped(slots_of):
    (slot,) = slots_of("field", uavs=2, subscribers=8, area_m=100, chunk_bits=1e12, slots=1)
    guide, start = Guide(np.zeros((2, 2)), np.ones(2)), Choice(np.zeros((2, 2)), np.full(2, 0.02), np.arange(2))
    assert descend(slot, guide, start, Interference(slot)).serves.tolist() == [-1, -1]
