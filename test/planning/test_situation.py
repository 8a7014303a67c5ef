import numpy as np
import pytest

from emuo_ros import Observation, Params, Subscribers, UavMode, Uavs
from emuo_ros.planning.deadline import Deadline
from emuo_ros.planning.needs.queues import VirtualQueues
from emuo_ros.planning.situation import Situation


def test_a_uav_that_is_not_commanded_adds_its_idle_power_to_the_noise():
    params = Params()
    uavs = Uavs(["ours", "piloted"], [[0, 0], [300, 0]], mode=[UavMode.COMMANDABLE, UavMode.UNCOMMANDABLE])
    seen = Observation(0, 0.0, uavs, Subscribers(["a"], [[0, 0]], 1e6))
    slot = Situation(params, VirtualQueues, protected=True).next_slot(params, seen, Deadline())
    idle_w = 0.001 * (3e8 / (4 * np.pi * 4.9e9)) ** 2 / (500**2 + 300**2)
    assert slot.noise[0] == pytest.approx([1 + idle_w / 10**-12.4])
