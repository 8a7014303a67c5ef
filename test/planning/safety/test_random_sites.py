"""Random concave fences and zones, with every path judged by Shapely alone.

For a long run: EMUO_SITES=1000 scripts/run pytest test/planning/safety/test_random_sites.py
"""

import os

import numpy as np
import pytest
import shapely

from emuo_ros import Decision, InputError, Planner, Policy, UavMode, load_scenario
from emuo_ros.model.site import NoFlyZone, Site
from emuo_ros.scenario import Scenario

SLOTS = 100
SLACK_M = 1e-4
TRAPS = (70, 118, 146, 315, 451, 492)  # ways home through a slit, a dead end or heavy traffic, or round a long wall


class Roaming(Policy):
    """Each UAV heads for a random place, by the navigator's way or blindly."""

    def decide(self, slot):
        rng = np.random.default_rng([slot.params.seed, slot.number // 25])
        goal_m, blind = rng.uniform(-50, 650, (len(slot.uav_ids), 2)), rng.random((len(slot.uav_ids), 1)) < 0.3
        return Decision(np.where(blind, goal_m, slot.waypoints_toward(goal_m)), slot.max_tx_power_w, [-1] * len(blind))


def star(rng, centre_m, radius_m, corners):
    angle = (np.arange(corners) + rng.uniform(0, 0.9, corners)) * 2 * np.pi / corners
    spokes_m = radius_m * rng.uniform(0.25, 1, (corners, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])
    return shapely.Polygon(centre_m + spokes_m)


def random_place(seed):
    """The parameters, the fence, and each zone as a shape and a radius."""
    rng = np.random.default_rng(seed)
    while True:
        fence = star(rng, 300, 300, rng.integers(5, 30)).difference(star(rng, rng.uniform(0, 600, 2), 60, 6))
        zones = [star(rng, rng.uniform(50, 550, 2), rng.uniform(20, 110), 9) for _ in range(rng.integers(0, 7))]
        wall, circle = shapely.LineString(rng.uniform(100, 500, (3, 2))).buffer(0.5, 1), rng.uniform(100, 500, 2)
        site = Site(fence=fence, zones=tuple(NoFlyZone("zone", zone) for zone in [*zones, wall]))
        uavs, speed_mps = rng.integers(1, 7), rng.choice([5, 10, 30])
        settings = {
            "seed": seed,
            "uavs": uavs,
            "subscribers": uavs,
            "area_m": 600,
            "slot_s": rng.choice([1, 2, 5]),
            "max_speed_mps": speed_mps,
            "max_accel_mps2": rng.choice([0, 0.15, 0.3]) * speed_mps,
            "tracking_margin_m": rng.choice([0, 3]),
            "no_fly_zones": f"circle {circle[0]} {circle[1]} 25",
            "battery_j": rng.choice([0, 45_000]),
            "swap_s": 20,
            "vertical_flight": bool(rng.integers(2)),
            "altitude_m": 20,
        }
        try:
            params = load_scenario("field", settings=settings).params.with_site(site)
        except InputError:  # no room for the fleet
            continue
        return params, fence, [*((zone.shape, 0) for zone in site.zones), (shapely.Point(circle), 25)]


def braking_end_m(params, position_m, step_m):
    size_m, change_m = np.linalg.norm(step_m), params.max_accel_mps2 * params.slot_s**2
    further_m = np.arange(size_m - change_m, 0, -change_m).sum() if change_m else 0
    return position_m + step_m * (1 + further_m / max(size_m, 1e-12))


@pytest.mark.parametrize("seed", sorted({*range(int(os.environ.get("EMUO_SITES", "4"))), *TRAPS}))
def test_every_path_and_its_braking_stay_in_the_open_and_apart(seed):
    params, fence, zones = random_place(seed)
    world, planner = Scenario(params).world(), Planner(params, None if seed % 4 == 3 else Roaming(params))
    margin_m, paths = params.tracking_margin_m, []
    for _ in range(SLOTS):
        before, plan = world.truth.uavs, planner.step(world.observation)
        world.advance(plan)
        after = world.truth.uavs
        up = (after.mode != UavMode.SWAPPING) | (not params.vertical_flight)
        flights = zip(before.position_m[up], (after.position_m - before.position_m)[up], strict=True)
        now = np.array([shapely.MultiPoint([at, braking_end_m(params, at, by)]).convex_hull for at, by in flights])
        a, b = np.triu_indices(len(now), 1)
        assert all(shapely.distance(now[a], now[b]) >= params.min_separation_m + 2 * margin_m - SLACK_M)
        assert (plan.status.fallback.name, plan.status.reason) == ("NONE", "")
        assert not (after.battery_fraction < params.battery_reserve_fraction).any()
        paths.extend(now)
    assert shapely.within(paths, fence.buffer(SLACK_M)).all()
    assert shapely.distance(paths, fence.boundary).min() >= margin_m - SLACK_M
    for shape, radius_m in zones:
        assert not shapely.intersects(paths, shape.buffer(-SLACK_M)).any()
        assert shapely.distance(paths, shape).min() >= radius_m + margin_m - SLACK_M
