"""Policy emuo for players, beside its rivals and with a part left out: python benchmarks/mission.py [--preset town].

All rows fly the same crowds. With --keep, finished runs are not flown again; delete that file when the code changes.
"""

import argparse
import json
import math
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from emuo_ros import Planner, load_scenario, run
from emuo_ros.analysis.summary import limits_broken
from emuo_ros.analysis.trace import Row, positions_m

ROWS: dict[str, dict[str, Any]] = {
    "emuo": {},
    "kmeans": {"policy": "kmeans"},
    "patrol": {"policy": "patrol"},
    "deadline": {"policy": "deadline"},
    "no-map": {"map_known": False},
    "shifted-map": {"map_shift_m": 10},
    "no-learning": {"learn_channel": False},
    "no-power-control": {"power_control": False},
    "no-swaps": {"battery_j": 0},
}
TIMED = ("mission", 6, 100, 300), ("town", 6, 100, 300), ("town", 64, 1000, 60)  # preset, UAVs, people, slots
MOVING_MPS = 1.0


def flown(preset: str, site: list[str], settings: dict[str, Any]) -> dict[str, Any]:
    scenario = load_scenario(preset, settings=settings, site=site)
    rows: list[Row] = []
    figures = run(scenario, on_slot=lambda row: rows.append(row["uavs"]))
    velocity_mps = np.diff([positions_m(uavs) @ [1, 1j] for uavs in rows], axis=0) / scenario.params.slot_s
    moving = np.where(np.abs(velocity_mps) > MOVING_MPS, velocity_mps, 0)
    sharp_turns = ((moving[1:] * moving[:-1].conj()).real < 0).mean() * 60 / scenario.params.slot_s
    return figures | {"sharp_turns": sharp_turns, "limits_broken": sum(limits_broken(figures).values())}


def table_row(name: str, runs: list[dict[str, Any]], first: list[dict[str, Any]]) -> str:
    def each(key: str) -> Any:
        return np.array([figures[key] for figures in runs], float)

    lead = each("playback_score") - [figures["playback_score"] for figures in first]
    margin = stats.t.ppf(0.975, len(lead) - 1) * lead.std(ddof=1) / math.sqrt(len(lead)) if len(lead) > 1 else math.nan
    return (
        f"| {name} | {each('playback_score').mean():.2f} | {lead.mean():+.2f} ± {margin:.2f}"
        f" | {each('stall_fraction').mean():.2%} | {each('no_picture_fraction').mean():.2%}"
        f" | {each('longest_stall_s').mean():.0f} ({each('longest_stall_s').max():.0f})"
        f" | {each('total_power_w').mean():.2f} | {each('sharp_turns').mean():.2f}"
        f" | {each('min_battery_fraction').min():.1%} | {each('limits_broken').sum():.0f} |"
    )


def time_planning() -> None:
    print("| preset | size | median, ms | p99, ms |\n|---|---|---|---|")
    for preset, uavs, people, slots in TIMED:
        usual = load_scenario(preset).params
        settings = {"uavs": uavs, "subscribers": people, "area_m": usual.area_m * math.sqrt(uavs / usual.uavs)}
        scenario = load_scenario(preset, settings=settings | {"vertical_flight": False})
        world, planner, spent_ms = scenario.world(), Planner(scenario.params), []
        for _ in range(slots):
            started_s = time.process_time()
            plan = planner.step(world.observation)
            spent_ms.append(1000 * (time.process_time() - started_s))
            world.advance(plan)
        print(f"| {preset} | {uavs} × {people} | {np.median(spent_ms):.0f} | {np.percentile(spent_ms, 99):.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", choices=["mission", "town"], default="mission")
    parser.add_argument("--site", nargs="+", default=[], metavar="FILE")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS)[:4])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--slots", type=int)
    parser.add_argument("--keep", type=Path, metavar="FILE")
    parser.add_argument("--time", action="store_true", help="only give the processor time of planning a slot")
    args = parser.parse_args()
    if args.time:
        return time_planning()
    kept = json.loads(args.keep.read_text()) if args.keep and args.keep.exists() else {}
    runs: dict[str, list[dict[str, Any]]] = {name: [] for name in args.rows}
    for seed in range(args.seeds):
        for name in args.rows:
            case = args.preset, args.site, ROWS[name] | {"seed": seed} | ({"slots": args.slots} if args.slots else {})
            if (key := json.dumps(case)) not in kept:
                kept[key] = flown(*case)
                if args.keep:
                    args.keep.write_text(json.dumps(kept))
            runs[name].append(kept[key])
    print(
        "| row | score | over the first row, 95 % | stalled | no picture | longest stall (worst seed), s | radio, W"
        " | sharp turns a minute | lowest battery | limits broken |\n" + "|---" * 10 + "|"
    )
    for name, each in runs.items():
        print(table_row(name, each, runs[args.rows[0]]))
    return None


if __name__ == "__main__":
    main()
