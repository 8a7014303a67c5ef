"""`emuo site`."""

import pytest

from emuo_ros.cli.main import main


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
