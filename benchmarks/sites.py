"""What a site costs to load and to plan in: python benchmarks/sites.py [BUILDINGS.geojson].

Without a file it takes the buildings of a generated town. Times are of the processor, and the cases take their slots in
turn, so that a busy machine slows them alike.
"""

import argparse
import json
import math
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping

from emuo_ros import Planner, load_scenario
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.geometry import heading
from emuo_ros.model.site import Site

SIDE_M, ZONES, COPIES = 800, 200, 10
Features = list[dict[str, Any]]


def feature(frame: MapFrame, shape: Any, **properties: Any) -> dict[str, Any]:
    in_degrees = shapely.transform(shape, lambda points_m: np.column_stack(frame.to_degrees(points_m)[::-1]).round(7))
    return {"type": "Feature", "properties": properties, "geometry": mapping(in_degrees)}


def tiled(site: Site, frame: MapFrame, copies: int) -> tuple[Features, Any]:
    """Copies of the buildings side by side, and the box round them."""
    buildings, across = site.buildings, math.ceil(math.sqrt(copies))
    pitch_m = np.ptp(shapely.total_bounds(buildings.footprints).reshape(2, 2), axis=0)
    footprints = np.concatenate(
        [shapely.transform(buildings.footprints, (pitch_m * divmod(k, across)).__add__) for k in range(copies)]
    )
    heights = zip(footprints, np.tile(buildings.height_m, copies), np.tile(buildings.ground_m, copies), strict=True)
    features = [feature(frame, shape, height=height_m, ground_m=ground_m) for shape, height_m, ground_m in heights]
    return features, shapely.box(*shapely.total_bounds(footprints))


def zones(frame: MapFrame, corner_m: Any, **heights: float) -> Features:
    """Concave, with eight corners, and up to 40 m across. Some overlap."""
    rng, spokes = np.random.default_rng(0), heading(np.arange(8) * np.pi / 4)
    stars_m = rng.uniform(0, SIDE_M, (ZONES, 1, 2)) + spokes * rng.uniform(5, 20, (ZONES, 8, 1))
    return [feature(frame, star, role="no_fly", **heights) for star in shapely.polygons(corner_m + stars_m)]


def cases(site: Site) -> dict[str, Features]:
    """The crowd walks in the same square in all: the one round the buildings on the lower ground."""
    frame, buildings = site.frame or MapFrame(48.1, 11.5), site.buildings
    low = buildings.footprints[buildings.ground_m <= np.percentile(buildings.ground_m, 40)]
    corner_m = np.median(shapely.get_coordinates(low), axis=0) - SIDE_M / 2
    square = shapely.box(*corner_m, *(corner_m + SIDE_M))
    crowd, (many, box) = feature(frame, square, role="crowd"), tiled(site, frame, COPIES)
    plain = [crowd, feature(frame, square, role="fence"), *many[: len(buildings)]]
    return {
        f"{len(buildings):,} buildings": plain,
        f"{len(many):,} buildings, all in the fence": [crowd, feature(frame, box | square, role="fence"), *many],
        f"{ZONES} zones in the fence": plain + zones(frame, corner_m),
        f"{ZONES} zones above, {ZONES} far away": plain
        + zones(frame, corner_m, floor_m=300)
        + zones(frame, corner_m + 5000),
    }


def measure(preset: str, files: dict[str, Path], slots: int) -> None:
    flights, load_s = {}, {}
    plan_s: dict[str, list[float]] = {name: [] for name in files}
    for name, path in files.items():
        started_s = time.process_time()
        scenario = load_scenario(preset, site=[path])
        _ = scenario.notes  # as every command asks for them, and they build the airspace
        load_s[name] = time.process_time() - started_s
        flights[name] = scenario.world(), Planner(scenario.params)
    for _slot in range(slots):
        for name, (world, planner) in flights.items():
            started_s = time.process_time()
            plan = planner.step(world.observation)
            plan_s[name].append(time.process_time() - started_s)
            world.advance(plan)
    first_s = np.mean(next(iter(plan_s.values())))
    for name, times_s in plan_s.items():
        times = f"{load_s[name]:.2f} | {1e3 * np.mean(times_s):.1f} | {1e3 * np.percentile(times_s, 99):.0f}"
        print(f"| {preset} | {name} | {times} | {np.mean(times_s) / first_s:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("buildings", nargs="?")
    parser.add_argument("--presets", nargs="+", default=["town", "mission"])
    parser.add_argument("--slots", type=int, default=150)
    args = parser.parse_args()
    started_s = time.process_time()
    scenario = load_scenario("town", site=[args.buildings] if args.buildings else ())
    _ = scenario.notes
    print(f"{len(scenario.params.site.buildings):,} buildings load in {time.process_time() - started_s:.2f} s.\n")
    print("| preset | site | loading, s | planning: mean, ms | p99, ms | mean over the first |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        files = {}
        for number, (name, features) in enumerate(cases(scenario.params.site).items()):
            files[name] = Path(folder, f"{number}.geojson")
            files[name].write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        for preset in args.presets:
            measure(preset, files, args.slots)


if __name__ == "__main__":
    main()
