import numpy as np
import pytest

from emuo_ros.model.config import read_preset
from emuo_ros.model.errors import InputError
from emuo_ros.model.geometry import closest_approach_m
from emuo_ros.model.params import Params
from emuo_ros.model.placement import is_open
from emuo_ros.px4.departure import choose_stations, way_is_clear

PARAMS = Params.from_dict(read_preset("field") | {"tracking_margin_m": 8, "no_fly_zones": "circle 80 0 30"})


@pytest.mark.parametrize(("count", "spread_m"), [(2, 0), (4, 3), (16, 0), (16, 30)])
def test_each_can_leave_once_the_earlier_ones_are_on_station(count, spread_m):
    pads_m = np.random.default_rng(count).uniform(-spread_m, spread_m, (count, 2))
    stations_m = choose_stations(PARAMS, pads_m)
    assert closest_approach_m(stations_m, stations_m) > PARAMS.planned_separation_m
    assert is_open(PARAMS, stations_m).all()
    assert PARAMS.zones[0].clearance(pads_m, stations_m)[0].min() >= 0
    for k in range(count):
        assert way_is_clear(PARAMS, pads_m[k], stations_m[k], np.stack([stations_m[:k]] * 2, axis=1))


def test_pads_that_are_apart_are_their_own_stations():
    pads_m = np.array([[0.0, 0.0], [0.0, 40.0], [-40.0, 0.0]])
    assert (choose_stations(PARAMS, pads_m) == pads_m).all()


def test_a_way_that_another_will_cross_is_not_clear():
    pad_m, station_m = np.array([0.0, 0.0]), np.array([0.0, 100.0])
    assert not way_is_clear(PARAMS, pad_m, station_m, np.array([[[-50.0, 50.0], [50.0, 50.0]]]))
    assert way_is_clear(PARAMS, pad_m, station_m, np.array([[[25.0, 50.0], [50.0, 50.0]]]))


def test_a_pad_inside_a_no_fly_zone_is_refused():
    with pytest.raises(InputError, match=r"the vehicle at \(80, 0\) m has no way"):
        choose_stations(PARAMS, np.array([[80.0, 0.0]]))
