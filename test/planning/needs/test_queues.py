import numpy as np
import pytest

from emuo_ros import Params
from emuo_ros.planning.needs.paced_queues import PacedQueues
from emuo_ros.planning.needs.queues import VirtualQueues


def test_one_update_worked_by_hand():
    queues = VirtualQueues(Params(), max_rate=7.0)
    queues.follow(("u",), ("a", "b"), np.array([0.03, 0.02]))
    queues.rate_backlog, queues.utility_backlog = np.array([1.0, 0.1]), np.array([10.0, -1.0])
    queues.power_backlog_mw = np.array([5.0])
    queues.advance(np.array([0.0, 2.0]), np.array([0.48]))
    z_a = 10 + 1 / np.log(2) - 0.03
    assert queues.rate_backlog == pytest.approx([1.03, -1.88])
    assert queues.utility_backlog == pytest.approx([z_a, 4.0])
    assert queues.power_backlog_mw == pytest.approx([55])
    assert queues.rate_weight() == pytest.approx([1.03 + z_a, 4.0])
    assert queues.power_price_per_w() == pytest.approx([1000 * (10 * 0.05 + 55)])
    assert queues.affordable_tx_power_w() == pytest.approx([0.375])


def test_backlogs_follow_their_ids():
    queues = PacedQueues(Params(), max_rate=7.0)
    queues.follow(("u",), ("a", "b"), np.array([0.03, 0.02]))
    queues.advance(np.zeros(2), np.zeros(1))
    queues.follow(("u",), ("b", "c"), np.array([0.02, 0.01]))
    assert queues.rate_backlog.tolist() == [0.02, 0]


@pytest.mark.parametrize(("kind", "slots"), [(PacedQueues, 600), (VirtualQueues, 3000)])
def test_z_settles_at_the_slope_of_the_utility(kind, slots):
    queues = kind(Params(), max_rate=7.0)
    queues.follow(("u",), ("a",), np.array([0.03]))
    for _ in range(slots):
        queues.advance(np.array([0.3]), np.zeros(1))
    assert queues.utility_backlog == pytest.approx([10 / np.log(2) / 0.33], rel=0.03)
