"""`emuo site`."""

from pathlib import Path

import pytest

from emuo_ros.cli.main import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "site"


@pytest.fixture
def check(studio, capsys, monkeypatch):
    monkeypatch.chdir(studio.folder)

    def run(*words):
        status = main(["site", *(getattr(word, "name", word) for word in words)])
        return status, *capsys.readouterr()

    return run


def test_it_prints_what_it_understood_and_draws_it(studio, check):
    plan = studio.plan([(True, studio.box(0, 0, 600, 400))], [(False, (100, 300), 50)], home=(300, 200, 512))
    tower = studio.feature(studio.box(500, 40, 520, 60), height=100, name="<b>Tower</b>")
    status, out, err = check(plan, studio.geojson(tower), studio.ed269((150, "AGL"), (300, "AGL")))
    assert status == 0
    assert {
        "read        site.plan: QGroundControl plan, with 1 fence, 1 no-fly zone, 1 planned home",
        "area        600 m square, round the fence",
        "fence       600 × 400 m, 24.0 ha",
        "base        300 m east and 300 m north of the origin",
        "pad         1: 48.101799, 11.504028; as drawn",
        "zone        circle 1: all heights; kept clear of",
        "roof        <b>Tower</b> at 100 m: within 30 m of the altitude; kept clear of",
        "zone        Z1: from 150 m to 300 m; above the flight",
        "problems    none",
    } < set(out.splitlines())
    assert "At altitude_m=131 they would pass over all" in err
    page = (studio.folder / "site.html").read_text("utf-8")
    assert ("&lt;b&gt;Tower" in page, "<b>Tower" in page) == (True, False)


def test_a_site_that_no_fleet_can_fly_is_still_drawn(studio, check):
    status, out, _ = check(studio.plan([(True, studio.box(0, 0, 200, 200))], [(False, (100, 100), 500)], (9, 9, 0)))
    assert (status, "problem     " in out, "open        0% of the fence" in out) == (1, True, True)
    assert "1 problem" in (studio.folder / "site.html").read_text("utf-8")


def test_a_countrys_zones_are_listed(studio, check):
    zones = (studio.feature(studio.box(east, 0, east + 50, 50), role="no_fly") for east in (0, 200_000))
    status, out, err = check(studio.geojson(*zones))
    assert (status, "zone        feature 2: all heights\n" in out, "problem" in out) == (0, True, False)
    assert "nothing says where to fly" in err


def test_only_an_earlier_drawing_is_replaced(studio, check):
    fence = studio.geojson(studio.fence())
    assert [check(fence)[0], check(fence)[0]] == [0, 0]
    mine = studio.write("site.html", "my web site")
    status, _, err = check(fence)
    assert (status, mine.read_text(), "--out" in err) == (2, "my web site", True)


def test_it_names_pads_in_zones_and_buildings_ground_with_no_way_home_and_the_people_there(studio, check):
    drawn = studio.geojson(
        studio.feature(studio.box(0, 0, 1200, 400), role="fence"),
        studio.feature(studio.box(500, -50, 540, 450), role="no_fly", name="Railway"),
        studio.feature(studio.box(190, 190, 210, 210), height=10, name="Barn"),
        *(studio.point(east, 200, role="pad") for east in (100, 200, 520)),
    )
    walks = {"ann": (50, 60, 1100), "bo": (60, 1100, 1150)}  # ann is mostly near, and bo mostly far
    fixes = [(who, 600 * k, *studio.degrees((x, 200))[0]) for who, xs in walks.items() for k, x in enumerate(xs)]
    tracks = studio.write("walks.csv", "id,time,lon,lat\n" + "".join("{},{},{},{}\n".format(*fix) for fix in fixes))
    status, out, _ = check(drawn, "--tracks", tracks, "--set", "tracks_max_gap_s=600")
    problems = [line.removeprefix("problem     ") for line in out.splitlines() if line.startswith("problem ")]
    assert status == 1
    assert problems == [
        "the pad at (520, 600) m is in 'Railway', and is not used",
        "the pad at (200, 600) m is in a building ('Barn'): move it to open ground",
        "2 of the site's pads can be used, so 4 more are put on open ground near the base",
        "no way leads home from 57% of the open airspace, such as round (870, 600) m: no UAV will fly there",
        "1 of 2 people ('bo') is out of reach: no UAV may come within 360 m",
    ]


def test_it_names_a_fleet_too_small_for_its_swaps(studio, check):
    status, out, _ = check(studio.geojson(studio.fence()), "--set", "uavs=1", "--no-report")
    assert (status, "problem     the fleet cannot cover its swaps" in out) == (1, True)


def test_a_crowd_that_is_all_indoors_is_a_problem(studio, check):
    hall = studio.box(100, 100, 200, 200)
    drawn = studio.geojson(studio.fence(), studio.feature(hall, role="crowd"), studio.feature(hall, height=9))
    status, out, _ = check(drawn)
    assert (status, "problem     simulated people have no room to walk" in out) == (1, True)


def test_nothing_is_wrong_with_the_example(check):
    status, out, err = check(str(EXAMPLE / "event.plan"), str(EXAMPLE / "buildings.geojson"), "--no-report")
    assert (status, "problems    none" in out, "Radio mast at 105 m" in err) == (0, True, True)


def test_a_site_that_is_read_twice_lists_each_zone_once(studio, check):
    plan = studio.plan([(True, studio.box(0, 0, 600, 400))], [(False, (100, 300), 50), (False, (900, 300), 50)])
    for _ in range(2):
        zones = [line for line in check(plan, "--no-report")[1].splitlines() if line.startswith("zone")]
        assert [line.split(": ")[1] for line in zones] == [
            "all heights; kept clear of",
            "all heights; outside the fence",
        ]
