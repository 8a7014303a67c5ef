import numpy as np
import pytest

from emuo_ros.planning.lookahead.routes import points_along


def test_a_route_flies_through_its_goals_and_hovers_at_the_last():
    goals_m = np.array([[100.0, 0], [100, 50], [100, 50], [100, 50]])
    points_m = points_along(np.zeros(2), goals_m, np.array([40.0, 120, 500]))
    assert points_m == pytest.approx(np.array([[40, 0], [100, 20], [100, 50]]))


def test_turning_back_takes_time():
    goals_m = np.array([[100.0, 0], [0, 0], [0, 0], [0, 0]])
    assert points_along(np.zeros(2), goals_m, np.array([120.0, 150]), 30)[:, 0] == pytest.approx([100, 80])
