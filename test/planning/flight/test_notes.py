import numpy as np
import pytest
import shapely

from emuo_ros import load_scenario
from emuo_ros.model.site import NO_SITE, NoFlyZone, Site
from emuo_ros.planning.flight.notes import fleet_notes

PEOPLE_M = np.array([[500.0, 500], [800, 500], [950, 500]] * 3)


def notes(site=NO_SITE, **settings):
    params = load_scenario("mission", settings=settings).params.with_site(site)
    return fleet_notes(params, PEOPLE_M, ["ann", "bo", "cy"] * 3)


@pytest.mark.parametrize("settings", [{}, {"vertical_flight": True}, {"battery_j": 40_000, "slots": 80}])
def test_a_sound_mission_has_no_notes(settings):
    assert notes(**settings) == []


def test_a_wall_is_named_with_the_people_behind_it():
    cut_off, people = notes(no_fly_zones="polygon 700 -200 740 -200 740 1200 700 1200")
    assert cut_off.startswith("no way leads home from 33% of the open airspace")
    assert people == "3 of 9 people ('cy', 'cy', 'cy') are out of reach: no UAV may come within 156 m"


@pytest.mark.parametrize(
    ("settings", "expected"), [({"battery_j": 40_000}, "3.6 of 6 are in service"), ({"uavs": 1}, "0.9 of 1")]
)
def test_a_fleet_that_cannot_cover_its_swaps(settings, expected):
    (note,) = notes(**settings)
    assert (note.startswith("the fleet cannot cover its swaps"), expected in note) == (True, True)


def test_people_beyond_a_batterys_range():
    assert "3 of 9 people ('cy', 'cy', 'cy') are too far from the base" in notes(battery_j=15_000)[0]


def test_a_pad_in_a_zone_is_named_and_replaced():
    site = Site(zones=(NoFlyZone("stage", shapely.box(0, 0, 50, 50)),), pads_m=np.array([[500.0, 500], [20, 20]]))
    assert notes(site) == [
        "the pad at (20, 20) m is in 'stage', and is not used",
        "1 of the site's pads can be used, so 5 more are put on open ground near the base",
    ]
