"""What each part of preset mission gains: python benchmarks/mission.py [--seeds N] [--slots N] [--only-all].

Each row leaves one part out, on the same crowds. The last three take a hardship away, and so show what it costs.
"""

import argparse

import numpy as np

from emuo_ros import load_scenario, run

VARIANTS = {
    "everything": {},
    "a planner blind to buffers": {"stall_weight": 0},
    "no time sharing": {"time_sharing": False},
    "one channel": {"channels": 1},
    "rotor power not priced": {"flight_weight_per_w": 0},
    "free space, no fading": {"environment": "free_space", "shadowing_db": 0, "fading_shape": 0},
    "batteries that never run out": {"battery_j": 0},
    "no zones": {"no_fly_zones": ""},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--slots", type=int, default=1800)
    parser.add_argument("--only-all", action="store_true", help="only the first row")
    args = parser.parse_args()
    print("| variant | stalled (worst seed) | score | Mbit/s | flight, MJ | lowest battery | limits broken |")
    print("|---|---|---|---|---|---|---|")
    for name, settings in list(VARIANTS.items())[: 1 if args.only_all else None]:
        seeded = (settings | {"seed": seed, "slots": args.slots} for seed in range(args.seeds))
        runs = [run(load_scenario("mission", settings=each)) for each in seeded]
        keys = ("stall_fraction", "playback_score", "mean_bitrate_bps", "flight_energy_j", "min_battery_fraction")
        stalled, score, bitrate_bps, energy_j, charge = np.array([[each[key] for each in runs] for key in keys], float)
        broken = sum(sum((figures["broken"] | figures["broken_airspace"]).values()) for figures in runs)
        lowest = "" if np.isnan(charge).all() else f"{charge.min():.1%}"
        print(
            f"| {name} | {stalled.mean():.2%} ({stalled.max():.2%}) | {score.mean():.2f}"
            f" | {bitrate_bps.mean() / 1e6:.2f} | {energy_j.mean() / 1e6:.2f} | {lowest} | {broken} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
