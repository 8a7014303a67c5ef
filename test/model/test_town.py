import numpy as np
import pytest
import shapely

from emuo_ros import Params, load_scenario
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.site import Buildings, NoFlyZone, Site
from emuo_ros.model.streets import Streets
from emuo_ros.model.town import MAX_TOWN_M, with_town


def town(**settings):
    return load_scenario("town", settings=settings).params


@pytest.mark.parametrize("seed", range(3))
def test_half_the_ground_is_built_on_with_streets_between_and_the_base_in_a_square(seed):
    params = town(seed=seed, base_east_m=50 * seed)
    buildings = params.site.buildings
    assert shapely.is_valid(buildings.footprints).all()
    assert 15 <= buildings.height_m.min() < 16 < 29 < buildings.height_m.max() <= 30
    built = shapely.union_all(buildings.footprints)
    assert built.area == pytest.approx(shapely.area(buildings.footprints).sum(), rel=1e-3)
    assert 0.43 < built.area / 800**2 < 0.57
    assert shapely.box(0, 0, 800, 800).covers(built)
    blocks = shapely.get_parts(built.buffer(0.05, join_style="bevel"))
    _, gaps_m = shapely.STRtree(blocks).query_nearest(blocks, exclusive=True, return_distance=True)
    assert 8 < np.percentile(gaps_m, 10) < np.percentile(gaps_m, 90) < 20
    assert shapely.distance(built, shapely.points(landing_pads(params))).min() >= 14.9


def test_the_seed_makes_the_town_and_the_fleet_does_not():
    first = town().site
    with_town.cache_clear()
    assert town(uavs=9, policy="sumtp").site == first != town(seed=1).site


def test_it_is_generated_only_where_buildings_are_needed_and_no_real_place_is_given():
    zones = Site(zones=(NoFlyZone("stage", shapely.box(0, 0, 9, 9)),))
    assert town().with_site(zones).site.zones == zones.zones
    assert len(town().with_site(zones).site.buildings) > 400
    for real in (Site(fence=shapely.box(0, 0, 800, 800)), town(seed=1).site):
        assert town().with_site(real).site == real
    assert town(environment="urban").site.is_bare


@pytest.mark.parametrize(("area_m", "side_m"), [(1, 0), (100, 0), (300, 300), (100_000, MAX_TOWN_M)])
def test_any_area(area_m, side_m):
    footprints = Params(environment="buildings", uavs=1, min_separation_m=20, area_m=area_m).site.buildings.footprints
    assert shapely.area(footprints).sum() == pytest.approx(side_m**2 / 2, rel=0.4)


def test_the_nearest_street_is_past_party_walls_light_wells_and_tiles():
    well = shapely.box(0, 0, 20, 40).difference(shapely.box(14, 18, 18, 22))
    footprints = np.array([well, shapely.box(20.2, 0, 60, 40), shapely.box(1000, 0, 2000, 900)])
    streets = Streets(Buildings(footprints, np.full(3, 9.0), np.zeros(3), ("",) * 3))
    points_m = np.array([[-7, 3], [2, 20], [24, 21], [16, 21], [1400, 700], [1030, 500]])
    assert streets.is_open(points_m).tolist() == [True] + [False] * 5
    nearest_m = streets.nearest(points_m)
    expected_m = np.array([[-7, 3], [-0.5, 20], [24, 40.5], [-0.5, 21], [1400, 900.5], [999.5, 500]])
    assert nearest_m == pytest.approx(expected_m, abs=0.02)
    assert streets.is_open(nearest_m).all()
