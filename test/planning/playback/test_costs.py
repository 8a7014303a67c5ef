import numpy as np
import pytest

from emuo_ros import load_scenario
from emuo_ros.planning.playback.costs import Costs

COSTS = Costs(load_scenario("mission").params, 0.0, 0.0)


@pytest.mark.parametrize(("level_s", "stalls"), [(30, 0), (6, 0.5), (0, 1), (-33, 1 + 33 / 15 + 1), (-66, 13.4)])
def test_a_stall_costs_ever_more_as_it_lasts(level_s, stalls):
    assert COSTS.stall_per_s(np.array(level_s, float)) == pytest.approx(4.3 * stalls)


def test_beyond_the_horizon_a_wait_keeps_the_price_that_it_has_reached():
    waiting = COSTS.level_s <= 0
    seconds = COSTS.beyond[1, waiting] / COSTS.stall_per_s(COSTS.level_s[waiting])
    assert seconds == pytest.approx(1 / (np.log(2) / 58 + 1 / (0.7 * 58)), rel=0.01)
