import numpy as np
import pytest

from emuo_ros.px4.clock import FleetClock


def ticks(times_at, seconds=60):
    clock = FleetClock()
    return np.array([clock.update(times_at(wall_s), wall_s) for wall_s in np.arange(0, seconds + 0.01, 0.05)])


def test_it_runs_at_the_mean_rate_of_the_vehicles():
    times_s = ticks(lambda wall_s: {"a": 500 + 0.76 * wall_s, "b": 3 + 0.98 * wall_s})
    assert times_s[[0, -1]] == pytest.approx([1, 1 + 0.87 * 60])


def test_it_does_not_jump_when_a_vehicle_dies_or_joins():
    times_s = ticks(lambda wall_s: {"a": wall_s} | ({"b": 900 + 0.8 * wall_s} if 10 < wall_s < 40 else {}))
    assert np.diff(times_s).min() >= 0
    assert np.diff(times_s).max() < 0.25
    assert times_s[-1] - times_s[-201] == pytest.approx(10)


@pytest.mark.parametrize("jump_s", [-30, 1.7e9])
def test_it_ignores_a_reboot_or_a_clock_that_is_set(jump_s):
    times_s = ticks(lambda wall_s: {"a": wall_s + jump_s * (wall_s > 30)})
    assert times_s[-1] == pytest.approx(61, abs=0.1)


def test_it_catches_up_after_a_gap_in_the_telemetry():
    assert ticks(lambda wall_s: {} if 20 < wall_s < 25 else {"a": wall_s})[-1] == pytest.approx(61)


def test_one_paused_vehicle_does_not_hold_the_others_back_when_it_returns():
    times_s = ticks(lambda wall_s: {"a": wall_s} | ({} if 10 < wall_s < 40 else {"b": wall_s - 30 * (wall_s > 20)}))
    assert times_s[-1] == pytest.approx(61, abs=0.3)
