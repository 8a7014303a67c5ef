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
