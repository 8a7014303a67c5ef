"""The area, the origin, the base and the ground follow from the files."""

from pathlib import Path

import numpy as np
import pytest
import shapely

from emuo_ros import InputError, load_scenario

FILES = Path(__file__).parent / "files"
IN_DEGREES = [FILES / "zone_degrees.csv"]


def area(studio, params):
    return studio.as_drawn(params.site, shapely.box(0, 0, params.area_m, params.area_m))


def near(expected, within=1.0):
    return pytest.approx(np.array(expected), abs=within)


@pytest.mark.parametrize(
    ("fence_m", "more", "expected"),
    [
        (400, None, (0, 0, 400, 400)),
        (400, "crowd", (0, 0, 400, 400)),
        (2000, "crowd", (100, 100, 300, 300)),
        (8000, None, (3500, 3500, 4500, 4500)),
        (8000, "pad", (-300, -300, 700, 700)),
        (0, "pad", (-300, -300, 700, 700)),
        (0, "building", (80, 80, 320, 320)),
        (0, "no_fly", (-300, -300, 700, 700)),
    ],
)
def test_the_area(studio, fence_m, more, expected):
    features = [studio.fence(fence_m)] if fence_m else []
    features += [studio.feature(studio.box(100, 100, 300, 300), role=more)] if more else []
    assert area(studio, studio.load(studio.geojson(*features)).params) == near(expected, 3)


def test_with_only_buildings_people_walk_among_them(studio):
    site = studio.site(studio.geojson(studio.feature(studio.box(0, 0, 600, 100), height=9)))
    assert studio.as_drawn(site, site.crowd) == near((-20, -20, 620, 120))


def test_a_real_place_without_buildings_says_what_the_radio_does(studio):
    assert "nothing is in the radio's way" in studio.load(studio.geojson(studio.fence()), preset="town").notes[0]
    assert any("the buildings are made up" in note for note in studio.load(tracks=IN_DEGREES, preset="town").notes)


def test_settings_win_and_loading_them_again_changes_nothing(studio):
    path = studio.geojson(studio.fence(), studio.point(50, 50, role="pad"))
    scenario = studio.load(path, area_m=200, base_east_m=10)
    assert area(studio, scenario.params) == near((100, 100, 300, 300))
    assert scenario.params.base_m.tolist() == [110, 100]
    assert "put the base 219 m from the site's own" in scenario.notes[0]
    for params, tracks in ((scenario.params, ()), (studio.load(path, tracks=IN_DEGREES).params, IN_DEGREES)):
        assert studio.load(path, tracks=tracks, **params.to_dict()).params == params


def test_a_countrys_zones_need_a_place_and_far_ones_are_dropped(studio):
    zones = studio.geojson(*(studio.feature(studio.box(east, 0, east + 50, 50)) for east in (0, 90_000)), name="z.json")
    assert "there are only zones, over 90 km, and nothing says where to fly" in studio.refusal(zones)
    assert [zone.name for zone in studio.site(zones, studio.geojson(studio.fence())).zones] == ["feature 1"]


@pytest.mark.parametrize(("east_m", "cause"), [(5000, "lies 4,553 m from the area round"), (200_000, "is 200 km from")])
def test_tracks_that_are_not_at_the_fence(studio, east_m, cause):
    fence = studio.feature(studio.box(east_m, 0, east_m + 400, 400), role="fence")
    assert f"feature 1: the fence {cause} the tracks" in studio.refusal(studio.geojson(fence), tracks=IN_DEGREES)


def test_tracks_in_degrees_land_on_the_site(studio):
    scenario = studio.load(
        studio.geojson(studio.feature(studio.box(-100, -200, 700, 600), role="fence")), tracks=IN_DEGREES
    )
    assert scenario.tracks.at(0)[1][0] - scenario.params.site.fence.bounds[:2] == near((100, 200), 0.05)
    assert scenario.tracks.frame == scenario.params.site.frame


def test_tracks_alone_give_the_origin():
    frame = load_scenario(tracks=IN_DEGREES).params.site.frame
    assert (frame.latitude_deg, frame.longitude_deg) == near((48.1, 11.5), 1e-7)


def test_the_base_is_on_open_ground_and_heights_count_from_it(studio):
    hall = studio.feature(studio.box(150, 100, 300, 300), height=20, ground_m=500)
    shed = studio.feature(studio.box(380, 380, 390, 390), height=5)
    tower = studio.feature(studio.box(0, 380, 20, 400), height=60, ground_m=550, name="Tower")
    params = studio.load(studio.geojson(studio.fence(), hall, shed, tower)).params
    site = params.site
    assert params.base_m == near((130, 200), 3)
    assert site.ground_m(params.base_m) == near(0, 0.01)
    assert site.buildings.roof_m[[0, 2]] + site.frame.altitude_m == near((520, 610), 0.01)
    assert 500 < site.buildings.ground_m[1] + site.frame.altitude_m < 550
    assert [barrier.name for barrier in params.airspace.keep_out] == [f"Tower at {610 - site.frame.altitude_m:.0f} m"]


def test_a_floor_over_a_valley_is_lower_than_over_the_base(studio):
    hill = studio.feature(studio.box(290, 290, 299, 299), height=5, ground_m=560)
    valley = studio.feature(studio.box(95, 95, 105, 105), height=5, ground_m=500)
    drawn = studio.geojson(studio.fence(), hill, valley, studio.point(300, 300, role="pad"))
    assert studio.site(drawn, studio.ed269((150, "AGL"), (999, "AGL"))).zones[0].floor_m == near(90, 0.1)


def test_zones_in_degrees_land_among_the_tracks(studio):
    (disc,) = studio.site(FILES / "zone.plan", tracks=IN_DEGREES).zones
    assert disc.shape.centroid.coords[0] == near((223.4, 222.4), 0.05)
    assert disc.shape.area == pytest.approx(np.pi * 80**2, rel=0.005)
    (hall,) = studio.site(FILES / "zone.geojson", tracks=IN_DEGREES).zones
    corners_m = [(149, 111), (298, 111), (298, 222), (223, 222), (223, 334), (149, 334)]
    assert shapely.get_coordinates(hall.shape)[:-1] == near(corners_m, 0.5)


@pytest.mark.parametrize(
    ("tracks", "zone", "cause"),
    [
        ("zone_degrees.csv", "circle 11.503 48.102 80", "looks like latitude and longitude.*--site"),
        ("zone_degrees.csv", "circle 48.102 11.503 80", "looks like latitude and longitude"),
        (None, "polygon 11.5 48.1 11.502 48.1 11.502 48.102", "looks like latitude and longitude"),
        ("zone_utm.csv", "circle 691130 5334200 60", "in the tracks' own coordinates.*Write 'circle 30 0 60'"),
    ],
)
def test_typed_zones_in_another_frame_are_refused(tracks, zone, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario("field", settings={"no_fly_zones": zone}, tracks=[FILES / tracks] if tracks else ())


def test_doubtful_typed_zones_get_a_note(studio):
    def notes(zone, tracks=()):
        return " ".join(studio.load(tracks=tracks, no_fly_zones=zone).notes)

    assert "is 'circle -50 0 60' in the files" in notes("circle 150 200 60", [FILES / "zone_shifted.csv"])
    assert "may be in degrees" in notes("circle 11.503 48.102 80")
    assert "degrees" not in notes("circle 80.5 60.5 20", IN_DEGREES)


def test_a_presets_zones_leave_a_site_and_are_named_among_tracks(studio):
    scenario = studio.load(studio.geojson(studio.fence(1000)), preset="mission")
    assert (scenario.params.airspace.keep_out, "are left out" in scenario.notes[0]) == ((), True)
    scenario = studio.load(tracks=[FILES / "preset_zones.csv"], preset="mission")
    assert len(scenario.params.airspace.keep_out) == 2
    assert any("lie on your tracks' map" in note for note in scenario.notes)


def test_a_hill_is_kept_clear_of_between_its_buildings_too(studio):
    huts = [(east, north, 300) for east in (50, 250) for north in (50, 450)]
    huts += [(east, north, 420) for east in (700, 950) for north in (100, 400)]
    features = [studio.feature(studio.box(x, y, x + 9, y + 9), height=5, ground_m=z) for x, y, z in huts]
    drawn = studio.geojson(studio.fence(1000), studio.point(150, 250, role="pad"), *features)
    scenario = studio.load(drawn, preset="town")
    params, grid_m = scenario.params, np.mgrid[1:1000:7, 1:1000:7].reshape(2, -1).T.astype(float)
    ground_m, is_open = params.site.ground_m(grid_m), params.airspace.is_open(grid_m)
    assert not params.airspace.is_open(np.array([[830.0, 250]]))[0]  # 190 m from the nearest hut
    assert (ground_m[is_open].max() < 90, is_open[ground_m < 30].all()) == (True, True)
    assert any("a hill with a roof at 11" in note for note in scenario.notes)


def test_the_people_named_out_of_reach_are_those_of_the_run(studio):
    scenario = studio.load(preset="mission", no_fly_zones="polygon 700 -200 740 -200 740 1200 700 1200", seed=3)
    far_m = [place_m for place_m in scenario.world().truth.subscribers.position_m if place_m[0] > 860]
    assert "({:.0f}, {:.0f}) m".format(*far_m[0]) in scenario.notes[-1]


@pytest.mark.parametrize(("policy", "protected", "warned"), [("cutr", False, 1), ("cutr", True, 0), ("emuo", False, 0)])
def test_a_policy_that_may_ignore_the_fence_is_named(studio, policy, protected, warned):
    scenario = studio.load(studio.geojson(studio.fence()), preset="paper", policy=policy, safety_filter=protected)
    assert sum("nothing holds the policy" in note for note in scenario.notes) == warned
