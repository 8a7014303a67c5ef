import numpy as np
import pytest
import shapely

from emuo_ros import Params
from emuo_ros.model.geometry import closest_approach_m
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.placement import random_positions
from emuo_ros.model.site import Buildings, NoFlyZone, Site

WALL = "polygon 300 -500 320 -500 320 1000 300 1000"


def room_m(start_m, end_m, **settings):
    return Params(**settings).airspace.room_m(np.array(start_m, float), np.array(end_m, float), 100)


def buildings(*boxes, height_m=20.0):
    count = len(boxes)
    footprints = np.array([shapely.box(*box) for box in boxes])
    return Buildings(footprints, np.broadcast_to(height_m, count), np.zeros(count), ("tower",) * count)


@pytest.mark.parametrize("text", ["polygon 0 0 10 0 10 10 0 10", "polygon 0,0 0,10 10,10 10,0 0,0"])
def test_room_beside_and_depth_in_a_square(text):
    start_m, end_m = [[13, 14], [-5, 12], [5, 9], [30, 0], [-5, 5]], [[13, 14], [15, 12], [5, 9], [0, 30], [15, 5]]
    assert room_m(start_m, end_m, no_fly_zones=text) == pytest.approx([5, 2, -1, 50**0.5, -5])


def test_room_beside_a_circle_and_in_the_notch_of_a_concave_zone():
    zones = "circle 0 0 5\npolygon 100 0 140 0 140 40 130 40 130 10 110 10 110 40 100 40"
    found_m = room_m([[-9, 7], [120, 15]], [[9, 7], [120, 60]], no_fly_zones=zones, tracking_margin_m=1)
    assert found_m == pytest.approx([1, 4])


def test_depth_counts_from_open_air_where_zones_overlap():
    zones = "polygon 0 0 21 0 21 40 0 40; polygon 19 0 40 0 40 40 19 40"
    assert room_m([[20, 20]], [[20, 20]], no_fly_zones=zones) == pytest.approx([-20])


def test_only_zones_and_roofs_that_reach_the_flight_count():
    near, far = shapely.box(10, 10, 20, 20), shapely.box(9000, 0, 9100, 100)
    zones = (NoFlyZone("low", near, None, 50), NoFlyZone("above", near, 130), NoFlyZone("far", far))
    site = Site(zones=zones, buildings=buildings((200, 200, 210, 210), (400, 400, 410, 410), height_m=[95, 85]))
    airspace = Params(altitude_m=120, given_site=site).airspace
    assert [(barrier.kind, barrier.name) for barrier in airspace.keep_out] == [
        ("zone", "low"),
        ("roof", "tower at 95 m"),
    ]
    assert airspace.is_open(np.array([[239.0, 205], [250, 205], [405, 405]])).tolist() == [False, True, True]


def test_pads_are_the_sites_own_and_then_on_open_ground():
    site = Site(buildings=buildings((100, 100, 400, 400)), pads_m=np.array([[20.0, 20], [23, 20]]))
    pads_m = landing_pads(Params(uavs=5, min_separation_m=20, vertical_flight=True, given_site=site))
    assert pads_m[:2].tolist() == site.pads_m.tolist()
    assert shapely.distance(site.buildings.footprints[0], shapely.points(pads_m[2:])) == pytest.approx([5] * 3)
    assert closest_approach_m(pads_m[1:], pads_m[1:]) >= 60


def test_pads_keep_to_the_bases_side_of_a_wall_that_is_long_to_fly_round():
    site = Site(fence=shapely.box(0, 0, 900, 900), zones=(NoFlyZone("wall", shapely.box(270, 0, 275, 800)),))
    params = Params(uavs=9, min_separation_m=20, vertical_flight=True).with_site(site)
    assert params.base_m[0] < 270
    assert len(landing_pads(params)) == 9
    assert landing_pads(params)[:, 0].max() < 270


def test_in_a_tight_fence_pads_out_of_sight_are_better_than_too_few():
    discs = (479.3, 491.2, 10.2), (520.6, 526.1, 5.2), (464.8, 518.3, 5.2)
    zones = tuple(NoFlyZone(str(x), shapely.Point(x, y).buffer(radius_m, 2)) for x, y, radius_m in discs)
    site = Site(fence=shapely.box(430.5, 430.5, 569.5, 569.5), zones=zones)
    assert len(landing_pads(Params(uavs=6, area_m=1000, min_separation_m=20, battery_j=1e5).with_site(site))) == 6


@pytest.mark.parametrize("seed", range(3))
def test_uavs_with_batteries_start_and_land_on_the_bases_side_of_a_wall(seed):
    params = Params(uavs=9, min_separation_m=25, battery_j=1e5, no_fly_zones=WALL)
    assert random_positions(params, np.random.default_rng(seed))[:, 0].max() < 300
    assert landing_pads(params)[:, 0].max() < 300
