import numpy as np

from emuo_ros import load_scenario
from emuo_ros.planning.needs.paced_queues import PacedQueues


def urgency_of_the_unserved(slots):
    """How far their weight is raised over Z, while two people of twenty get all the service."""
    queues = PacedQueues(load_scenario("field").params, 10.0)
    queues.follow(("uav",), tuple("abcdefghijklmnopqrst"), np.full(20, 0.02))
    for _ in range(slots):
        queues.advance(np.repeat([1.0, 0.0], [2, 18]), np.full(1, 0.01))
    return (queues.rate_weight() / queues.utility_backlog)[-1]


def test_waiting_for_the_fleet_to_arrive_is_not_taken_for_an_overload():
    assert 1 < urgency_of_the_unserved(20) < 1.5
    assert urgency_of_the_unserved(200) > 100
