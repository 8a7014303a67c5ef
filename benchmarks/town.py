"""What the buildings cost, and line of sight against plain ray casting: python benchmarks/town.py [SITE_FILE...].

Without files it takes the generated town. Times are of the processor.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
import shapely

from emuo_ros import Params, Planner, World, load_scenario
from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.geometry import heading
from emuo_ros.model.radio import Radio
from emuo_ros.model.skylines import PHONE_HEIGHT_M
from emuo_ros.model.streets import streets_of

PEOPLE, PATHS_EACH = 400, 10
BANDS_M = (0, 156), (156, 400), (400, 800)


def cast_rays(params: Params, people_m: Floats, uav_m: Floats) -> Bools:
    buildings, phone_m = params.site.buildings, params.site.ground_m(people_m) + PHONE_HEIGHT_M
    paths = shapely.linestrings(np.stack([people_m, uav_m], axis=1))
    path, building = buildings.tree.query(paths, "intersects")
    crossed = shapely.intersection(paths[path], buildings.footprints[building])
    part = shapely.distance(shapely.points(people_m[path]), crossed) / shapely.length(paths[path])
    hit = phone_m[path] + part * (params.altitude_m - phone_m[path]) < buildings.roof_m[building]
    return np.asarray(np.bincount(path[hit], minlength=len(paths)) == 0)


def timed_s(work: Callable[..., object], *arguments: object) -> float:
    started_s = time.process_time()
    work(*arguments)
    return time.process_time() - started_s


def line_of_sight(params: Params) -> None:
    rng, buildings = np.random.default_rng(0), params.site.buildings
    homes_m = shapely.get_coordinates(shapely.centroid(rng.choice(buildings.footprints, PEOPLE)))
    people_m = streets_of(buildings).nearest(rng.normal(homes_m, 30))
    radio, each_m = Radio(params), np.repeat(people_m, PATHS_EACH, axis=0)
    first_s, again_s = timed_s(Radio(params).view, people_m), timed_s(radio.view, people_m)
    view, places_m = radio.view(people_m), rng.uniform(0, params.area_m, (100, 2))
    print(f"{len(buildings)} buildings. A skyline takes {1e6 * again_s / PEOPLE:.0f} µs", end="")
    print(f" ({1e6 * first_s / PEOPLE:.0f} in a new place), and a gain from it", end="")
    print(f" {1e9 * timed_s(view.gain_per_w, places_m) / (len(places_m) * PEOPLE):.0f} ns.\n")
    print("| ground distance, m | clear | wrongly clear | wrongly blocked | casting a ray, µs |\n|---|---|---|---|---|")
    for near_m, far_m in BANDS_M:
        away_m = np.sqrt(rng.uniform(near_m**2, far_m**2, (len(each_m), 1)))
        uav_m = each_m + away_m * heading(rng.uniform(0, 2 * np.pi, len(each_m)))
        ours = np.concatenate([view.is_clear(own_m, np.array([i])) for i, own_m in enumerate(np.split(uav_m, PEOPLE))])
        started_s, clear = time.process_time(), cast_rays(params, each_m, uav_m)
        cast_s = (time.process_time() - started_s) / len(clear)
        shares = " | ".join(f"{part.mean():.1%}" for part in (clear, ours[:, 0] & ~clear, ~ours[:, 0] & clear))
        print(f"| {near_m} to {far_m} | {shares} | {1e6 * cast_s:.0f} |")


def slot_s(params: Params, slots: int) -> float:
    params = params.replace(policy="kmeans", vertical_flight=False)
    world = World(params)
    plan = Planner(params).step(world.observation)
    return float(np.median([timed_s(world.advance, plan) for _ in range(slots)]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", nargs="*")
    files = parser.parse_args().site
    params = load_scenario("town", site=files).params
    line_of_sight(params)
    usual_s = slot_s(load_scenario("mission", settings={"subscribers": 100}).params, 100)
    sizes = [params] if files else [params, params.replace(uavs=64, subscribers=1000, area_m=2530)]
    print("\n| UAVs × people | a simulated slot, ms | over mission's at 6 × 100 |\n|---|---|---|")
    for size in sizes:
        each_s = slot_s(size, 10_000 // size.subscribers)
        print(f"| {size.uavs} × {size.subscribers} | {1e3 * each_s:.1f} | {each_s / usual_s:.1f} |")


if __name__ == "__main__":
    main()
