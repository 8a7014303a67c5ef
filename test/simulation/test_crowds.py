import pickle

import numpy as np
import pytest
import shapely

from emuo_ros import InputError, Params, World, load_scenario
from emuo_ros.model.geometry import length
from emuo_ros.model.site import Buildings, Site
from emuo_ros.simulation.crowds import crowd_of

TOWN = load_scenario("town").params
BEND = shapely.box(0, 0, 500, 500).difference(shapely.box(0, 150, 150, 500))
FAR_APART = shapely.union(shapely.box(0, 0, 9, 9), shapely.box(9000, 9000, 9009, 9009))


def walk_m(params, slots):
    crowd = crowd_of(params, None, np.random.default_rng(0))
    return np.array([crowd.next_positions()[1] for _ in range(slots)])


@pytest.mark.parametrize("speed_mps", [0, 1, 30])
def test_walkers_never_pass_through_a_building(speed_mps):
    path_m = walk_m(TOWN.replace(walk_speed_mps=speed_mps), 40)
    assert not TOWN.site.buildings.tree.query(shapely.linestrings(path_m.transpose(1, 0, 2)), "intersects").size
    assert 0 < path_m.min() < path_m.max() < 800
    assert length(np.diff(path_m, axis=0)).max() == pytest.approx(2 * speed_mps)


def test_walkers_stay_evenly_spread_and_get_somewhere():
    path_m = walk_m(TOWN.replace(subscribers=500), 100)
    tree = TOWN.site.buildings.tree
    by_a_wall = [len(set(tree.query(shapely.points(path_m[slot]), "dwithin", 3)[0])) / 500 for slot in (0, -1)]
    assert by_a_wall[1] == pytest.approx(by_a_wall[0], abs=0.07)
    assert np.median(length(path_m[-1] - path_m[0])) > 25


@pytest.mark.parametrize(
    ("site", "ground"),
    [
        (Site(fence=BEND), BEND),
        (Site(fence=shapely.box(-900, -900, 900, 900)), shapely.box(0, 0, 500, 500)),
        (Site(fence=BEND, crowd=shapely.box(0, 0, 200, 200)), BEND.intersection(shapely.box(0, 0, 200, 200))),
        (Site(fence=BEND, crowd=shapely.box(0, 200, 150, 300)), shapely.box(0, 200, 150, 300)),
        (Site(crowd=FAR_APART), FAR_APART),
    ],
)
def test_walkers_fill_the_crowd_and_the_fence(site, ground):
    path_m = walk_m(Params(subscribers=200, given_site=site), 30).reshape(-1, 2)
    assert shapely.contains_xy(ground, *path_m.T).all()
    assert [*path_m.min(axis=0), *path_m.max(axis=0)] == pytest.approx(ground.bounds, abs=10)


def test_a_crowd_that_is_all_indoors_is_refused():
    hall = Buildings(np.array([shapely.box(0, 0, 50, 50)]), np.array([9.0]), np.zeros(1), ("hall",))
    with pytest.raises(InputError, match="no room to walk"):
        World(Params(given_site=Site(buildings=hall, crowd=shapely.box(9, 9, 20, 20))))


def test_a_small_crowd_gets_a_square_in_the_generated_town():
    crowd = TOWN.site.buildings.footprints[0].centroid.buffer(3)
    assert shapely.contains_xy(crowd, *walk_m(TOWN.with_site(Site(crowd=crowd)), 2)[-1].T).all()


def test_a_pickled_world_goes_on_alike():
    world = World(TOWN.replace(vertical_flight=False))
    twin = pickle.loads(pickle.dumps(world))
    assert np.array_equal(twin.advance(None).gains.gain_db, world.advance(None).gains.gain_db)


def test_a_fix_indoors_is_in_the_nearest_street(tmp_path):
    (tmp_path / "t.csv").write_text("id,time,x,y\na,0,12,30\na,10,12,30\nb,0,70,70\nb,10,70,70\n")
    tracks = load_scenario(tracks=[tmp_path / "t.csv"]).tracks
    fix_m = tracks.at(0)[1]
    hall = Buildings(np.array([shapely.box(*fix_m[0] - [2, 9], *fix_m[0] + 9)]), np.array([9.0]), np.zeros(1), ("",))
    people_m = World(Params(given_site=Site(buildings=hall)), tracks).truth.subscribers.position_m
    assert people_m - fix_m == pytest.approx(np.array([[-2.5, 0], [0, 0]]), abs=0.02)
