import numpy as np
import pytest
from scipy.spatial.distance import pdist

from emuo_ros.planning.waves import smallest, waves


@pytest.mark.parametrize("width", [3, 40, 300, 2011])
def test_smallest_gives_what_sorting_gives(width):
    values = np.random.default_rng(width).random((7, width))
    assert (smallest(values, 24) == values.argsort(axis=1)[:, :24]).all()


def test_everyone_has_one_turn_and_neighbours_have_different_ones():
    position_m = 100.0 * np.indices((30, 30)).reshape(2, -1).T
    groups = waves(position_m, 150)
    assert sorted(np.concatenate(groups)) == list(range(900))
    assert len(groups) < 20
    assert min(pdist(position_m[group]).min(initial=np.inf) for group in groups) >= 150
