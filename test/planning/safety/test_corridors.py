import numpy as np
import pytest

from emuo_ros import load_scenario
from emuo_ros.planning.safety.corridors import Corridors
from emuo_ros.planning.safety.traffic import Paths

PARAMS = load_scenario("field").params  # 20 m apart, and 12 m in a first step


def eastward_steps_m(position_m, obstacles):
    position_m = np.array(position_m, float)
    corridors = Corridors(PARAMS, position_m, np.zeros_like(position_m), obstacles)
    return corridors.fit(np.full((len(position_m), 1, 2), [12.0, 0]))[:, 0, 0]


def test_two_uavs_each_get_half_of_the_room_between_them():
    nothing = Paths(np.empty((0, 2)), np.empty((0, 2)), np.empty(0))
    assert eastward_steps_m([[0, 0], [30, 0]], nothing) == pytest.approx([4.99, 12])


def test_an_obstacle_leaves_all_the_room_outside_its_radius():
    place_m = np.array([[60.0, 0]])
    assert eastward_steps_m([[0, 0]], Paths(place_m, place_m, np.array([33.0]))) == pytest.approx([6.99])
