import numpy as np
import pytest

from emuo_ros.px4.smoothing import Smoother


@pytest.mark.parametrize("step_s", [0.01, 0.05, 0.4])
def test_a_far_target_is_reached_within_the_limits_and_without_overshoot(step_s):
    smoother, target_m, states = Smoother(10, 6, 2.5, 1.5), np.array([60.0, 80.0, 30.0]), []
    for _ in range(round(25 / step_s)):
        smoother.advance(target_m, np.zeros(3), step_s)
        states.append(smoother.state[:2].ravel())
    positions_m, velocities_mps = np.split(np.array(states), 2, axis=1)
    assert positions_m[-1] == pytest.approx(target_m, abs=0.01)
    assert (positions_m <= target_m + 0.01).all()
    assert np.hypot(*velocities_mps.T[:2]).max() == pytest.approx(10, abs=1e-3)
    assert velocities_mps[:, 2].max() == pytest.approx(2.5, abs=1e-3)
    assert np.hypot(*np.diff(velocities_mps, axis=0).T[:2]).max() <= 6 * step_s + 1e-9


def test_a_moving_target_is_followed_without_lag():
    smoother, velocity_mps = Smoother(10, 6, 2.5, 1.5), np.array([6.0, -3.0, 0.0])
    for tick in range(1, 201):
        smoother.advance(velocity_mps * tick * 0.05, velocity_mps, 0.05)
    assert smoother.state[0] == pytest.approx(velocity_mps * 10, abs=0.01)
    assert smoother.state[1] == pytest.approx(velocity_mps, abs=0.01)
