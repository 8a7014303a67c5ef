import contextlib

import pytest

from emuo_ros.messages.reading import BadMessageError, to_ns
from emuo_ros.messages.rosters import UavRoster
from emuo_ros.model.observation import UavMode


@pytest.fixture
def uavs(params):
    return UavRoster(params)


@pytest.fixture
def commandable(make, uavs):
    """Whether it is, after each of some pairs of a time and an x."""

    def after(*sightings, **fields):
        for time_s, x_m in sightings:
            with contextlib.suppress(BadMessageError):
                uavs.add(make.uav("a", time_s, (x_m, 100.0), **fields))
            yield uavs.at(to_ns(time_s)).mode[0] == UavMode.COMMANDABLE

    return lambda *sightings, **fields: list(after(*sightings, **fields))


@pytest.mark.parametrize("lag_s", [0, 0.05, -0.05])
def test_two_vehicles_under_one_id_are_never_commanded(commandable, uavs, lag_s):
    sightings = [pair for k in range(100) for pair in ((10 + k / 10, 100.0), (10 + k / 10 + lag_s, 160.0))]
    assert (commandable(*sightings)[1:].count(True), uavs.jumped) == (0, ["a"])


def test_a_jump_is_named_and_the_others_keep_clear_of_both_places(make, uavs):
    uavs.add(make.uav("a", 10))
    with pytest.raises(BadMessageError, match=r"'a' jumped 60 m in 0\.10 s") as refusal:
        uavs.add(make.uav("a", 10.1, (160.0, 100.0)))
    fleet = uavs.at(to_ns(10.1))
    assert (refusal.value.cause, fleet.position_m[0, 0], fleet.uncertainty_m[0]) == ("jumped", 100, 60)


def test_one_stray_fix_is_forgotten_after_five_steady_seconds(commandable):
    assert commandable((10, 0), (10.1, 90), (10.2, 1), (15.1, 9), (15.2, 9)) == [True, False, False, False, True]


def test_one_that_stays_where_it_jumped_to_waits_until_it_is_handed_back(commandable):
    assert commandable((10, 0), (10.1, 90), (11, 90), (600, 90)) == [True, False, False, False]
    commandable((601, 90), mode=UavMode.UNCOMMANDABLE)
    assert commandable((602, 90)) == [True]


def test_wind_a_fast_pilot_a_long_silence_and_being_carried_are_no_jumps(commandable, uavs):
    commandable((10, 0), (12, 34), (60, 500))
    commandable((61, 540), velocity=(40.0, 0.0))
    commandable((62, 540), (62.1, 0), mode=UavMode.SWAPPING)
    assert (commandable((63, 0)), uavs.jumped) == ([True], [])
