import numpy as np

from emuo_ros import load_scenario
from emuo_ros.model.geometry import length
from emuo_ros.planning.needs.position_filter import PositionFilter


def followed_m(true_m):
    """The filter's errors (T, M) along tracks (T, M, 2) with 3 m of noise."""
    tracker, rng, errors_m = PositionFilter(load_scenario("town").params), np.random.default_rng(0), []
    for slot, now_m in enumerate(true_m):
        index = np.arange(len(now_m)) if slot else np.full(len(now_m), -1)
        errors_m.append(length(tracker.update(index, rng.normal(now_m, 3), 2.0)[0] - now_m))
    return np.array(errors_m)


def test_walkers_are_placed_better_than_by_their_fixes():
    errors_m = followed_m(np.arange(40)[:, None, None] * np.full((50, 2), 1.5))
    assert np.sqrt(np.mean(errors_m[10:] ** 2)) < 0.75 * 3 * np.sqrt(2)


def test_a_jump_is_followed_at_once():
    assert followed_m(np.repeat([0.0, 500.0], [10, 1])[:, None, None] * np.ones((20, 2)))[-1].max() < 15
