import numpy as np
import pytest

from emuo_ros import load_scenario
from emuo_ros.planning.flight.staffing import Staffing


@pytest.mark.parametrize(
    ("preset", "size_m", "needed"),
    [("mission", (150, 100), 6), ("mission", (350, 100), 9), ("town", (50, 50), 2), ("town", (470, 230), 8)],
)
def test_a_dense_crowd_gets_no_more_uavs_than_its_channels_can_keep_apart(preset, size_m, needed):
    people_m = np.random.default_rng(0).uniform(0, size_m, (800, 2)) + 700
    assert Staffing(load_scenario(preset).params).needed(people_m, 12, 0.0) == needed


def test_a_narrow_antenna_lets_more_uavs_share_a_crowd():
    people_m = np.random.default_rng(0).uniform(0, 110, (40, 2))
    needed = [
        Staffing(load_scenario("town", settings={"antenna_beamwidth_deg": width_deg}).params).needed(people_m, 6, 0.0)
        for width_deg in (65, 15)
    ]
    assert needed[0] == 2
    assert needed[1] >= 6


def test_a_walker_at_the_edge_of_a_square_sends_no_uav_to_rest_but_a_crowd_that_draws_together_does():
    staffing, people_m = Staffing(load_scenario("mission").params), np.random.default_rng(0).uniform(0, 115, (100, 2))
    assert staffing.needed(np.vstack([people_m, [[125, 50], [50, 125]]]), 12, 0.0) == 9
    assert staffing.needed(people_m, 12, 300.0) == 9
    assert staffing.needed(people_m / 2, 12, 600.0) == 6
