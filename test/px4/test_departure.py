import numpy as np
import pytest
import shapely

from emuo_ros.model.config import read_preset
from emuo_ros.model.errors import InputError
from emuo_ros.model.params import Params
from emuo_ros.model.site import Buildings, Site
from emuo_ros.px4.departure import choose_berths, ways_are_clear

PARAMS = Params.from_dict(read_preset("field") | {"tracking_margin_m": 8, "no_fly_zones": "circle 80 0 30"})


def ways(pads_m, params=PARAMS):
    berths = choose_berths(params, np.column_stack([pads_m, np.zeros(len(pads_m))]), 10)
    return [shapely.LineString([berth.pad_m, berth.station_m]) for berth in berths], berths


@pytest.mark.parametrize(("count", "spread_m"), [(2, 0), (4, 3), (9, 5), (16, 0), (16, 30)])
def test_no_station_is_near_anothers_way_or_a_zone(count, spread_m):
    lines, berths = ways(np.random.default_rng(count).uniform(-spread_m, spread_m, (count, 2)))
    for k, berth in enumerate(berths):
        others = lines[:k] + lines[k + 1 :]
        assert shapely.distance(shapely.Point(berth.station_m), others).min() > PARAMS.planned_separation_m
    assert shapely.distance(shapely.Point(80, 0), lines).min() >= 30 + 8


def test_pads_that_are_apart_are_their_own_stations():
    assert [berth.crossing_m for berth in ways([[0.0, 0.0], [0.0, 41.0], [-41.0, 0.0]])[1]] == [0, 0, 0]


def test_a_crossing_goes_over_the_roofs():
    block = shapely.Point(0, 0).buffer(70) - shapely.Point(0, 0).buffer(15)
    site = Site(buildings=Buildings(np.array([block]), np.array([25.0]), np.zeros(1), ("",)))
    assert [berth.transit_m for berth in ways([[0.0, 0.0], [3.0, 0.0]], PARAMS.with_site(site))[1]] == [35, 35]


def test_stations_are_over_open_ground_where_there_is_any():
    hall = shapely.box(10, -100, 100, 100)
    site = Site(buildings=Buildings(np.array([hall]), np.array([8.0]), np.zeros(1), ("",)))
    params = Params.from_dict(read_preset("field") | {"tracking_margin_m": 8}).with_site(site)
    stations_m = [berth.station_m for berth in ways([[0.0, 0.0], [3.0, 0.0]], params)[1]]
    assert shapely.distance(hall, shapely.points(stations_m)).min() > 4


def test_a_crossing_clears_the_ground_that_rises_on_its_way():
    huts = shapely.buffer(shapely.points([(0, 15), (0, -15), (90, 0), (0, 90), (-90, 0), (0, -90)]), 1)
    site = Site(buildings=Buildings(huts, np.full(6, 1.0), np.array([0, 0, 20.0, 20, 20, 20]), ("",) * 6))
    for berth in ways([[0.0, 0.0], [3.0, 0.0]], PARAMS.with_site(site))[1]:
        assert berth.transit_m >= site.ground_m(berth.station_m) + 10 > 14


def test_a_way_that_another_will_cross_or_may_have_strayed_into_is_not_clear():
    def clear(other_m, radius_m=0.0):
        return ways_are_clear(PARAMS, np.zeros(2), np.array([[0.0, 100.0]]), np.array([other_m]), [radius_m])[0]

    assert not clear([[-50.0, 50.0], [50.0, 50.0]])
    assert clear([[25.0, 50.0], [50.0, 50.0]])
    assert not clear([[25.0, 50.0], [50.0, 50.0]], 5.0)


def test_a_pad_inside_a_no_fly_zone_is_refused():
    with pytest.raises(InputError, match=r"the vehicle at \(80, 0\) m has no way"):
        ways([[80.0, 0.0]])
