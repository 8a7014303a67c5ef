import numpy as np
import pytest

from emuo_ros import Subscribers, load_scenario
from emuo_ros.planning.needs.players import PlayerQueues
from emuo_ros.simulation.players import Players


def test_the_begun_chunk_is_followed_through_bursts_of_several_chunks():
    params, count, rng = load_scenario("town").params, 20, np.random.default_rng(0)
    players, queues, got_bits = Players(params, count), PlayerQueues(), np.zeros(count)
    for _ in range(60):
        people = Subscribers([f"s{i}" for i in range(count)], np.zeros((count, 2)), 1e6, players.buffer_s)
        queues.update(params, people, got_bits, np.zeros(count))
        assert queues._state[:, 3] == pytest.approx(players._partial_bits, abs=0.02 * 4 * 4.3e6)
        got_bits = rng.uniform(0, 12e6, count) * (rng.random(count) < 0.3)
        players.advance(np.arange(count), got_bits / params.slot_s)


def test_a_long_wait_raises_the_price():
    params, queues = load_scenario("town").params, PlayerQueues()
    people = Subscribers(["waits", "plays"], np.zeros((2, 2)), 1e6, [0, 20])
    for _ in range(15):
        appetite = queues.update(params, people, np.zeros(2), np.zeros(2))
    assert (appetite.level_s.tolist(), appetite.weight.tolist()) == ([-30, 20], [2, 1])
