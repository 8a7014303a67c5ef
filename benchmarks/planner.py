"""Planning time and memory by fleet size: python benchmarks/planner.py [--slots N] [--soak SLOTS].

Every case runs in a new process. Larger cases keep the density of 4 x 20 by UAVs to the square metre.
Times are the processor time of `Planner.step`, which other programs disturb less than the wall clock.
"""

import argparse
import math
import multiprocessing
import os
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from emuo_ros import Planner, load_scenario
from emuo_ros.analysis.run_folder import RunWriter

CASES = (
    ("paper", "paper", 4, 20),
    ("paper", "emuo", 4, 20),
    ("field", "paper", 4, 20),
    ("field", "emuo", 4, 20),
    ("paper", "paper", 16, 80),
    ("paper", "emuo", 16, 80),
    ("field", "emuo", 8, 125),
    ("field", "emuo", 32, 500),
    ("field", "emuo", 128, 2000),
    ("paper", "emuo", 128, 2000),
    ("mission", "emuo", 128, 2000),
)
SLOW_CASE_SLOTS = 10


def measure(preset: str, policy: str, uavs: int, subscribers: int, slots: int) -> dict[str, Any]:
    area_m = load_scenario(preset).params.area_m * math.sqrt(uavs / 4)
    settings = {"policy": policy, "uavs": uavs, "subscribers": subscribers, "area_m": area_m}
    scenario = load_scenario(preset, settings=settings)
    world, planner, times_s = scenario.world(), Planner(scenario.params), []
    writer = RunWriter(scenario.params, world.observation, None)
    for _ in range(slots):
        started_s = time.process_time()
        plan = planner.step(world.observation)
        times_s.append(time.process_time() - started_s)
        writer.add(world.advance(plan), plan.status)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return writer.finish() | {"median_s": np.median(times_s), "p99_s": np.percentile(times_s, 99), "peak_mb": peak_mb}


def soak(slots: int) -> None:
    scenario = load_scenario("field")
    world, planner = scenario.world(), Planner(scenario.params)
    for slot in range(1, slots + 1):
        plan = planner.step(world.observation)
        world.advance(plan)
        if slot in (slots // 100, slots // 10, slots // 2, slots):
            resident_mb = int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20
            status = plan.status
            print(
                f"slot {slot:>7}: {resident_mb:.1f} MB resident; largest X {status.rate_backlog:.2f},"
                f" Z {status.utility_backlog:.1f}, Y {status.power_backlog_mw:.1f}",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, default=200)
    parser.add_argument("--soak", type=int, metavar="SLOTS", help="only watch memory and queues over a long run")
    args = parser.parse_args()
    if args.soak:
        soak(args.soak)
        return
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print("| preset | policy | size | median, ms | p99, ms | times faster than `paper` | peak, MB | demand met |")
    print("|---|---|---|---|---|---|---|---|")
    reference_s = {}
    for preset, policy, uavs, subscribers in CASES:
        slots = min(args.slots, SLOW_CASE_SLOTS) if policy == "paper" and uavs > 4 else args.slots
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            found = pool.submit(measure, preset, policy, uavs, subscribers, slots).result()
        if policy == "paper":
            reference_s[preset, uavs] = found["median_s"]
        ratio = f"{reference_s[preset, uavs] / found['median_s']:.1f}" if (preset, uavs) in reference_s else ""
        met = f"{found['demand_met']:.1%}" if slots == args.slots else ""
        print(
            f"| `{preset}` | `{policy}` | {uavs} × {subscribers} | {1000 * found['median_s']:.1f}"
            f" | {1000 * found['p99_s']:.1f} | {ratio} | {found['peak_mb']:.0f} | {met} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
