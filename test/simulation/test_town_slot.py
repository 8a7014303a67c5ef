"""The preset as a whole, against a plain calculation that shares no code with it."""

import math

import numpy as np
import pytest
import shapely

from emuo_ros import Links, Plan, Uavs, load_scenario

FLEET = Uavs(("a", "b", "c"), [[250.0, 300], [520, 330], [400, 580]])
POWER_W = np.array([0.2, 0.1, 0.03])


def hover(world, serves=()):
    """The first UAV splits the slot among those whom it `serves`."""
    links = Links(FLEET.ids, POWER_W, 0, np.zeros(len(serves), int), serves, 1 / max(len(serves), 1), 0.0)
    world.advance(Plan(1, 0.0, FLEET.position_m, False, links))
    return world.truth


def town(**settings):
    return load_scenario("town", settings={"uavs": 3, "vertical_flight": False, **settings}).world(FLEET)


def blockage_db(buildings, phone_m, uav_m):
    path, v = shapely.LineString([phone_m, uav_m]), -math.inf
    for k in buildings.tree.query(path, "intersects"):
        edge = shapely.Point(phone_m).distance(path & buildings.footprints[k]), buildings.height_m[k]
        near_m, far_m = math.dist((0, 1.5), edge), math.dist(edge, (path.length, 120))
        detour_m = near_m + far_m - math.hypot(path.length, 118.5)
        side = edge[1] - (1.5 + 118.5 * edge[0] / path.length)
        v = max(v, math.copysign(2 * math.sqrt(detour_m * 3.5e9 / 3e8), side))
    return min(6.9 + 20 * math.log10(math.hypot(v - 0.1, 1) + v - 0.1), 20) if v > -0.78 else 0


def gain_db(buildings, phone_m, uav_m):
    ground_m = math.dist(phone_m, uav_m)
    free_space_db = 32.44 + 20 * math.log10(math.hypot(ground_m, 120) / 1000 * 3500)
    antenna_db = 8 - min(12 * (math.degrees(math.atan(ground_m / 120)) / 65) ** 2, 30)
    return antenna_db - free_space_db - blockage_db(buildings, phone_m, uav_m)


def test_the_rates_of_a_slot():
    world = town(shadowing_db=0, subscribers=200)
    truth, buildings = hover(world, world.truth.subscribers.ids), world.params.site.buildings
    gains_db = [
        [gain_db(buildings, at_m, uav_m) for uav_m in FLEET.position_m] for at_m in truth.subscribers.position_m
    ]
    received_w, noise_w = POWER_W * 10 ** (np.array(gains_db) / 10), 10 ** ((-174 + 9 - 30) / 10) * 20e6
    sinr = received_w[:, 0] / (noise_w + received_w[:, 1:].sum(axis=1))
    expected_bps = np.minimum(0.6 * np.log2(1 + sinr), 4.4) * (sinr >= 0.1) * 20e6 / 200
    assert (expected_bps.min(), expected_bps.max()) == (0, 4.4 * 20e6 / 200)
    # The rest pass a corner between two directions of a skyline, or graze a roof.
    assert np.isclose(truth.links.rate_bps, expected_bps, rtol=0.02).mean() > 0.9
    assert truth.links.rate_bps.sum() == pytest.approx(expected_bps.sum(), rel=0.02)


@pytest.mark.parametrize(("distance_m", "change_db"), [(10, 0), (0, 3 * math.sqrt(2))])
def test_shadowing_stays_while_nobody_moves_unless_it_has_no_distance(distance_m, change_db):
    still = {"walk_speed_mps": 0, "measurement_noise_db": 0, "environment": "free_space", "antenna_beamwidth_deg": 0}
    world = town(shadowing_distance_m=distance_m, subscribers=300, measured_uavs=3, **still)
    plain = hover(town(shadowing_db=0, subscribers=300, measured_uavs=3, **still)).gains
    plain_db, first_db, second_db = (
        gains.gain_db[np.lexsort((gains.uav, gains.subscriber))]
        for gains in (plain, hover(world).gains, hover(world).gains)
    )
    assert (np.std(first_db - plain_db), np.std(second_db - first_db)) == pytest.approx((3, change_db), rel=0.08)
