import numpy as np
import pytest
import shapely

from emuo_ros import Params, load_scenario
from emuo_ros.model.geometry import heading
from emuo_ros.model.radio import Radio
from emuo_ros.model.site import Buildings, Site
from emuo_ros.model.skylines import DIRECTIONS
from emuo_ros.model.streets import streets_of

TOWN = load_scenario("town").params
ORIGIN = np.zeros((1, 2))


def site_of(footprints, height_m, ground_m=0.0):
    count = len(footprints)
    height_m, ground_m = np.full(count, height_m, float), np.full(count, ground_m, float)
    return Site(buildings=Buildings(np.array(footprints), height_m, ground_m, ("",) * count))


def radio_among(site, **settings):
    return Radio(Params(**{"altitude_m": 120, "environment": "buildings", "carrier_hz": 3e9} | settings), site)


def cast_rays(site, people_m, uav_m):
    """Whether each path (n,) is above every roof where it first meets that building."""
    paths, phone_m = shapely.linestrings(np.stack([people_m, uav_m], axis=1)), site.ground_m(people_m) + 1.5
    path, building = site.buildings.tree.query(paths, "intersects")
    crossed = shapely.intersection(paths[path], site.buildings.footprints[building])
    part = shapely.distance(shapely.points(people_m[path]), crossed) / shapely.length(paths[path])
    hit = phone_m[path] + part * (120 - phone_m[path]) < site.buildings.roof_m[building]
    return np.bincount(path[hit], minlength=len(paths)) == 0


def hill_with_towers():
    footprints, rng = TOWN.site.buildings.footprints, np.random.default_rng(1)
    height_m = np.where(rng.random(len(footprints)) < 0.05, 200, TOWN.site.buildings.height_m)
    return site_of(footprints, height_m, shapely.bounds(footprints)[:, 1] / 10 - 20)


@pytest.mark.parametrize("site", [TOWN.site, hill_with_towers()], ids=["town", "hill with towers"])
@pytest.mark.parametrize(("on_directions", "most_wrong"), [(True, 0.002), (False, 0.02)])
def test_line_of_sight_is_that_of_ray_casting(site, on_directions, most_wrong):
    rng = np.random.default_rng(0)
    people_m = streets_of(site.buildings).nearest(rng.uniform(0, 800, (150, 2)))
    turns = rng.uniform(0, DIRECTIONS, (150, 20))
    turns = np.round(turns) if on_directions else turns
    uav_m = people_m[:, None] + rng.uniform(1, 400, (150, 20, 1)) * heading(2 * np.pi * turns / DIRECTIONS)
    view = radio_among(site).view(people_m)
    clear = np.concatenate([view.is_clear(uav_m[i], np.array([i]))[:, 0] for i in range(150)])
    assert 0.15 < clear.mean() < 0.6
    assert (clear != cast_rays(site, np.repeat(people_m, 20, axis=0), uav_m.reshape(-1, 2))).mean() <= most_wrong


def test_the_loss_behind_one_wall_worked_by_hand():
    # The edge is 20 m east of the phone and 20 m above it, so the path to 118.5 m east grazes it. From 125 m it is
    # 0.755 m above the path, 28.3 m and 144.0 m from its ends: v is 0.694.
    radio = radio_among(site_of([shapely.box(20, -50, 40, 50)], 21.5))
    view = radio.view(ORIGIN)
    uav_m = np.column_stack([[-300, 0, 100, 118.49, 125, 300], np.zeros(6)])
    assert view.blockage_db(uav_m)[:, 0] == pytest.approx([0, 0, 0, 6.03, 11.80, 20], abs=0.02)
    assert view.is_clear(uav_m)[:, 0].tolist() == [True] * 4 + [False] * 2
    open_gain_per_w = radio.free_space_gain_per_w(uav_m[:, :1] ** 2)
    assert 10 * np.log10(open_gain_per_w / view.gain_per_w(uav_m)) == pytest.approx(view.blockage_db(uav_m))


def test_a_tower_hides_only_what_is_behind_it_and_not_the_house_before_it():
    view = radio_among(site_of([shapely.box(10, -9, 20, 9), shapely.box(100, -9, 120, 9)], [16.5, 400])).view(ORIGIN)
    assert view.blockage_db(np.array([[50.0, 0], [98, 0], [130, 0]]))[:, 0] == pytest.approx([0, 19.5, 20], abs=0.6)
    view = radio_among(site_of([shapely.box(100, -9, 120, 9)], 400)).view(ORIGIN)
    assert view.blockage_db(np.array([[98.0, 0], [130, 0]]))[:, 0].tolist() == [0, 20]


def test_a_courtyard_sees_only_upward_however_its_rings_turn():
    block = shapely.MultiPolygon([shapely.box(-30, -30, 30, 30).difference(shapely.box(-10, -10, 10, 10))])
    for footprint in (block, shapely.reverse(block)):
        view = radio_among(site_of([footprint], 21.5)).view(ORIGIN)
        assert view.is_clear(np.array([[0.0, 58], [0, -60], [58, 58], [-60, 60]]))[:, 0].tolist() == [1, 0, 1, 0]


def test_someone_on_a_hill_is_nearer_and_someone_above_the_uavs_has_a_gain():
    gains = [
        radio_among(site_of([shapely.box(50, 0, 60, 9)], 9, z)).view(ORIGIN).gain_per_w(ORIGIN) for z in (0, 60, 200)
    ]
    assert gains[1] == pytest.approx(4 * gains[0])
    assert gains[1] < gains[2] < np.inf


def test_a_point_indoors_looks_from_the_nearest_street():
    view = radio_among(site_of([shapely.box(-3, -50, 40, 50)], 30)).view(ORIGIN)
    assert view.is_clear(np.array([[-100.0, 0], [100, 0]]))[:, 0].tolist() == [True, False]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("site", [TOWN.site, hill_with_towers()], ids=["town", "hill with towers"])
def test_a_wild_position_has_no_gain(site):
    view = radio_among(site).view(np.array([[1e7, 0], [-1e12, 1e12], [1e30, 5]]))
    assert view.gain_per_w(ORIGIN)[0] == pytest.approx([0, 0, 0], abs=1e-5)


def test_every_way_to_ask_gives_the_same_gains():
    rng = np.random.default_rng(0)
    people_m, uav_m, who = rng.uniform(0, 800, (90, 2)), rng.uniform(0, 800, (7, 2)), np.array([70, 3, 3])
    radio = Radio(TOWN)
    view, gain = radio.view(people_m), radio.view(people_m).gain_per_w(uav_m)
    assert np.array_equal(radio.glance(people_m, uav_m).gain_per_w(uav_m), gain)
    for some in (view.gain_per_w(uav_m, who), *(r.view(people_m[who]).gain_per_w(uav_m) for r in (radio, Radio(TOWN)))):
        assert np.array_equal(some, gain[:, who])
    single = view.gain_per_w(uav_m.astype(np.float32)[None])
    assert (single.dtype, single[0]) == (np.float32, pytest.approx(gain, rel=1e-3))
    assert Radio(TOWN).view(np.empty((0, 2))).gain_per_w(uav_m).shape == (7, 0)
    assert view.gain_per_w(np.empty((0, 2))).shape == (0, 90)


def test_a_planner_may_have_a_shifted_map_or_none():
    rng, shift_m = np.random.default_rng(0), 10 / np.sqrt(2)
    people_m, uav_m = rng.uniform(0, 800, (400, 2)), rng.uniform(0, 800, (30, 2))
    people_m = people_m[streets_of(TOWN.site.buildings).is_open(people_m)]
    true_db = Radio(TOWN).view(people_m).blockage_db(uav_m)
    shifted = TOWN.replace(map_shift_m=10)
    assert Radio(shifted).view(people_m + shift_m).blockage_db(uav_m + shift_m) == pytest.approx(true_db, abs=0.05)
    assert np.array_equal(Radio(shifted, shifted.site).view(people_m).blockage_db(uav_m), true_db)
    blind = Radio(TOWN.replace(map_known=False))
    assert not blind.has_map
    assert blind.view(people_m).blockage_db(uav_m).mean() == pytest.approx(true_db.mean(), abs=1)
