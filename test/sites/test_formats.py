"""Each format gives the shapes that were drawn."""

import math

import numpy as np
import pytest
import shapely

from emuo_ros.model.frame import MapFrame
from emuo_ros.sites import read_drawing


def near(expected, within=0.02):
    return pytest.approx(np.array(expected), abs=within)


def test_geojson_has_every_role(studio):
    site = studio.site(
        studio.geojson(
            studio.feature(studio.box(0, 0, 400, 400), studio.box(10, 10, 30, 30), role="fence"),
            studio.feature(
                [studio.box(50, 50, 60, 60)], [studio.box(70, 50, 80, 60)], kind="MultiPolygon", Role="No-Fly", name="A"
            ),
            studio.feature(studio.box(100, 100, 300, 300), role="crowd"),
            studio.feature(studio.box(200, 20, 220, 40), role="building", height=12),
            studio.point(350, 50, role="pad"),
            studio.point(300, 350, role="no_fly", radius_m=20, floor_m=60, ceiling_m="500 ft"),
        )
    )
    assert site.fence.area == pytest.approx(400**2 - 20**2, rel=1e-5)
    parts, disc = site.zones
    assert (parts.name, len(parts.shape.geoms), parts.shape.bounds) == ("A", 2, near((50, 50, 80, 60)))
    assert (disc.name, disc.floor_m, disc.ceiling_m) == ("feature 6", 60, 152.4)
    assert site.crowd.bounds == near((100, 100, 300, 300))
    assert site.buildings.height_m.tolist() == [12]
    assert site.pads_m == near([[350, 50]])


@pytest.mark.parametrize(
    ("properties", "height_m"),
    [
        ({"height": 12.5}, 12.5),
        ({"HEIGHT": "12,5 m", "role": None}, 12.5),
        ({"height": "40'6\""}, 12.344),
        ({"building:levels": "4"}, 12),
        ({"tags": {"building": "yes", "height": "tall", "building:levels": 2}}, 6),
        ({"building": "church"}, 10),
    ],
)
def test_a_polygon_with_a_height_is_a_building(studio, properties, height_m):
    site = studio.site(studio.geojson(studio.fence(), studio.feature(studio.box(9, 9, 30, 30), **properties)))
    assert (site.zones, site.buildings.height_m) == ((), near([height_m]))


@pytest.mark.parametrize("properties", [{}, {"height": None}, {"building": "no"}])
def test_any_other_polygon_is_a_zone_with_a_note(studio, properties):
    scenario = studio.load(studio.geojson(studio.fence(), studio.feature(studio.box(9, 9, 30, 30), **properties)))
    assert len(scenario.params.site.zones) == 1
    assert "feature 2: taken as a no-fly zone" in scenario.notes[0]


def test_what_encloses_nothing_is_skipped_with_one_note_for_each_kind(studio):
    line = studio.feature(*studio.degrees((0, 0), (9, 9)), kind="LineString")
    scenario = studio.load(studio.geojson(studio.fence(), line, studio.point(1, 1), line, line))
    assert [note.partition(", ")[2] for note in scenario.notes[:2]] == [
        "feature 2 and 2 more: skipped, as a line encloses nothing.",
        "feature 3: skipped, as a point counts only as a pad or with a radius_m.",
    ]


def test_a_plan_has_a_fence_zones_and_a_base(studio):
    plan = studio.plan([(True, studio.box(0, 0, 400, 400))], [(False, (100, 300), 50)], home=(350, 50, 512))
    params = studio.load(plan).params
    (zone,) = params.site.zones
    assert studio.as_drawn(params.site, params.site.fence) == near((0, 0, 400, 400))
    assert studio.as_drawn(params.site, zone.shape) == near((50, 250, 150, 350), 0.3)
    assert studio.as_drawn(params.site, shapely.Point(params.base_m)) == near((350, 50) * 2)
    assert params.site.frame.altitude_m == 512


@pytest.mark.parametrize("radius_m", [5, 80, 1400])
def test_a_circle_errs_on_the_safe_side_and_by_little(studio, radius_m):
    site = studio.site(studio.plan(circles=[(True, (0, 0), radius_m + 90), (False, (0, 0), radius_m)]), uavs=1)
    centre, zone = site.fence.centroid, site.zones[0].shape
    assert radius_m - 0.005 < centre.distance(zone.boundary) < centre.hausdorff_distance(zone) < radius_m + 0.26
    assert radius_m + 89.74 < centre.distance(site.fence.boundary)
    assert centre.hausdorff_distance(site.fence) < radius_m + 90.005


@pytest.mark.parametrize("packed", [False, True])
def test_kml_takes_roles_from_names_folders_and_data(studio, packed):
    height = '<ExtendedData><Data name="height"><value>21</value></Data></ExtendedData>'
    kml = studio.kml(
        studio.placemark("Event geofence", studio.box(0, 0, 400, 400), studio.box(10, 10, 30, 30)),
        "<Folder><name>No-fly zones</name><Folder><name>North</name>",
        studio.placemark("Crowd &amp; stage", studio.box(50, 300, 90, 340)),
        "</Folder></Folder>",
        studio.placemark("Café", studio.box(200, 20, 220, 40), data=height),
        studio.placemark("Pad 1", studio.degrees((350, 50))),
        studio.placemark("Gate in the fence", studio.degrees((0, 50))),
        studio.placemark("Paddock", studio.box(300, 300, 320, 320)),
    )
    site = studio.site(studio.kmz(kml) if packed else kml)
    assert site.fence.area == pytest.approx(400**2 - 20**2, rel=1e-5)
    assert [zone.name for zone in site.zones] == ["Crowd & stage", "Paddock"]
    assert (site.crowd, site.buildings.names, site.buildings.height_m.tolist()) == (None, ("Café",), [21])
    assert site.pads_m == near([[350, 50]])


@pytest.mark.parametrize("name", ["Exclusion 1", "Keep-out: building site", "Restricted (crowd)", "No drones"])
def test_other_words_for_a_zone_bar_it_even_in_the_fences_folder(studio, name):
    shapes = studio.placemark("Inclusion", studio.box(0, 0, 400, 400)), studio.placemark(name, studio.box(9, 9, 60, 60))
    site = studio.site(studio.kml("<Folder><name>Geofence</name>", *shapes, "</Folder>"))
    assert ([zone.name for zone in site.zones], site.fence.area) == ([name], pytest.approx(400**2, rel=1e-5))


def test_a_second_fence_in_kml_is_told(studio):
    car_park = studio.placemark("Cars by the fence", studio.box(400, 0, 450, 50))
    notes = studio.load(studio.kml(studio.placemark("Fence", studio.box(0, 0, 400, 400)), car_park)).notes
    assert "('Cars by the fence'): taken as a further part of the fence" in notes[0]


def test_a_zone_with_a_height_is_not_flown_over_as_a_building(studio):
    site = studio.site(studio.geojson(studio.fence(), studio.feature(studio.box(9, 9, 60, 60), name="NFZ", height=30)))
    assert ([zone.name for zone in site.zones], len(site.buildings)) == (["NFZ"], 0)


def test_a_radius_keeps_the_unit_beside_it(studio):
    def circle(units):
        return studio.geojson(studio.fence(), studio.point(99, 99, role="no_fly", radius=100, units=units))

    assert studio.site(circle("feet")).zones[0].shape.area == pytest.approx(math.pi * 30.48**2, rel=0.005)
    assert "the radius '100 kilometers' is not a length" in studio.refusal(circle("kilometers"))


def test_too_many_placemarks_are_refused_unparsed(studio, monkeypatch):
    monkeypatch.setattr("emuo_ros.sites.kml.MAX_SHAPES", 2)
    assert "more than the limit of 2 shapes" in studio.refusal(studio.kml("<Placemark>" * 3))


def test_an_extruded_kml_building_has_its_height(studio):
    tower = studio.placemark("Building", [[*corner, 35] for corner in studio.box(9, 9, 30, 30)])
    tower = tower.replace("<Polygon>", "<Polygon><altitudeMode>relativeToGround</altitudeMode>").replace(",", ", ")
    assert studio.site(studio.kml(tower)).buildings.height_m.tolist() == [35]


def test_ed269_in_feet_and_with_a_schedule(studio):
    zones = studio.ed269((100, "AGL"), (500, "AGL"), "FT", 200, applicability=[{"permanent": "NO"}])
    scenario = studio.load(studio.geojson(studio.fence()), zones)
    (zone,) = scenario.params.site.zones
    assert (zone.name, zone.floor_m, zone.ceiling_m) == ("Z1", 30.48, 152.4)
    assert zone.shape.area == pytest.approx(math.pi * 60.96**2, rel=0.005)
    assert "zone 1 ('Z1'): counts as always active" in scenario.notes[0]


@pytest.mark.parametrize(
    ("floor", "home_m", "floor_m", "bars"),
    [
        ((150, "AGL"), 0, 150, False),
        ((700, "AMSL"), 500, 200, False),
        ((600, "AMSL"), 500, 100, True),
        ((700, "WGS84"), 500, 90, True),
        ((700, "AMSL"), 0, None, True),
    ],
)
def test_a_floor_counts_from_the_base_and_doubt_lowers_it(studio, floor, home_m, floor_m, bars):
    plan = studio.plan([(True, studio.box(0, 0, 400, 400))], home=(300, 300, home_m))
    scenario = studio.load(plan, studio.ed269(floor, (2000, "AMSL")))
    assert scenario.params.site.zones[0].floor_m == floor_m
    assert bool(scenario.params.airspace.keep_out) == bars
    assert any("barred from the ground up" in note for note in scenario.notes) == (floor_m is None)


def test_a_zone_without_restriction_bars_nothing(studio):
    assert studio.site(studio.geojson(studio.fence()), studio.ed269(restriction="NO_RESTRICTION")).zones == ()


def test_a_zone_that_does_not_say_is_barred(studio):
    path = studio.ed269()
    path.write_text(path.read_text().replace('"restriction"', '"other"'))
    assert len(studio.site(path).zones) == 1


def test_ed318_has_circles_and_layers(studio):
    scenario = studio.load(studio.geojson(studio.fence()), studio.ed318())
    site = scenario.params.site
    assert [(zone.name, zone.floor_m, zone.ceiling_m) for zone in site.zones] == [
        ("Hospital", 30.48, 304.8),
        ("Hospital", None, 304.8),
    ]
    assert studio.as_drawn(site, site.zones[0].shape) == near((50, 50, 150, 150), 0.3)
    assert "always active" in scenario.notes[1]


def test_a_site_may_cross_the_180th_meridian(studio):
    studio.spot = MapFrame(-16.8, 179.999)
    site = studio.site(studio.geojson(studio.fence(), studio.feature(studio.box(200, 0, 300, 100))))
    assert site.fence.area == pytest.approx(400**2, rel=1e-5)
    assert studio.as_drawn(site, site.zones[0].shape) == near((200, 0, 300, 100))


def test_a_zone_round_the_world_keeps_its_hole(studio):
    world = [[-180, -90], [180, -90], [180, 90], [-180, 90], [-180, -90]]
    site = studio.site(studio.geojson(studio.fence(), studio.feature(world, studio.box(0, 0, 300, 400))))
    assert site.fence.difference(site.zones[0].shape).area == pytest.approx(300 * 400, rel=1e-4)


def test_the_real_files(studio, shared):
    airspace = shared / "data" / "airspace"
    params = studio.load(airspace / "orbit.plan").params
    assert (params.area_m, params.site.frame.altitude_m) == (305, 111.78)
    assert params.site.frame.to_degrees(params.base_m) == near((35.7273043, -78.696171), 1e-7)
    assert len(read_drawing([airspace / "ed318_switzerland.json"]).features) == 3
    studio.spot = MapFrame(46.612893, 7.67807 + 0.04)  # 3.06 km from an airfield
    params = studio.load(studio.geojson(studio.fence()), airspace / "ed269_switzerland.json", altitude_m=90).params
    assert [zone.floor_m for zone in params.site.zones] == [None, 50, 100]
    assert params.airspace.keep_out == ()


def test_a_name_is_the_same_however_its_accents_are_stored(studio):
    zone = studio.feature(studio.box(50, 50, 90, 90), role="no_fly", name="Bu\u0308hne")
    assert studio.site(studio.geojson(studio.fence(), zone)).zones[0].name == "B\u00fchne"
