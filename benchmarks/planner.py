"""Planning time and memory by fleet size: python benchmarks/planner.py [--against COMMIT_OR_FOLDER].

Each flight has a process of its own. With --against, an older version flies the same slots, in turn with this one, so
that whatever else the machine does slows both alike. Times are the processor time of `Planner.step`. A last, short
flight runs in real time, and gives the wall time of its slowest plan, the first included.
"""

import argparse
import json
import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class Case(NamedTuple):
    preset: str
    uavs: int
    subscribers: int
    slots: int
    older_slots: int  # the older version flies only the first ones, and both are timed on those


CASES = (
    Case("field", 4, 20, 200, 200),
    Case("field", 32, 500, 200, 200),
    Case("field", 128, 2000, 200, 40),
    Case("field", 512, 8000, 5, 5),
    Case("field", 1024, 16_000, 3, 3),
    Case("mission", 6, 60, 100, 100),
    Case("mission", 32, 500, 20, 20),
    Case("mission", 128, 2000, 8, 8),
    Case("mission", 512, 8000, 4, 0),
    Case("mission", 1024, 16_000, 3, 0),
    Case("town", 6, 100, 100, 0),
    Case("town", 32, 500, 20, 0),
    Case("town", 128, 2000, 8, 0),
    Case("town", 512, 8000, 4, 0),
)
WHOLE_RUN_SLOTS = 200  # demand met is shown only for these
REAL_TIME_SLOTS = 4


def serve(preset: str, uavs: int, subscribers: int, real_time: bool) -> None:
    """Fly a slot for each line of input. This also runs on release 1.0.0, so it uses only what that has."""
    from emuo_ros import Planner, load_scenario
    from emuo_ros.analysis.run_folder import RunWriter

    usual = load_scenario(preset).params
    settings = {"uavs": uavs, "subscribers": subscribers, "area_m": usual.area_m * math.sqrt(uavs / usual.uavs)}
    if getattr(usual, "vertical_flight", False):
        settings["vertical_flight"] = False  # or the timed slots would find the fleet on its pads
    scenario = load_scenario(preset, settings=settings)
    world, planner = scenario.world(), Planner(scenario.params, real_time=real_time)
    writer = RunWriter(scenario.params, world.observation, None)
    for _ in sys.stdin:
        started_s = time.process_time()
        plan = planner.step(world.observation)
        found = {"processor_s": time.process_time() - started_s, "wall_s": plan.status.plan_s}
        world.advance(plan)
        writer.add(getattr(world, "truth", world.observation), plan.status)
        found["peak_mb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        found |= {"demand_met": writer.finish()["demand_met"], "fallback": plan.status.fallback.name.lower()}
        print(json.dumps(found), flush=True)


@contextmanager
def flight(source: Path, case: Case, real_time: bool = False) -> Iterator[Iterator[dict[str, Any]]]:
    """The slots of a case, flown by the package in `source` as they are asked for."""
    command = [sys.executable, __file__, "--serve", json.dumps([*case[:3], real_time])]
    settings = {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=os.environ | settings) as process:

        def slots() -> Iterator[dict[str, Any]]:
            assert process.stdin
            assert process.stdout
            while True:
                print(file=process.stdin, flush=True)
                yield json.loads(process.stdout.readline() or sys.exit(f"{source} could not fly {case}"))

        yield slots()


def row(case: Case, older: Path | None) -> list[str]:
    ours, theirs = [], []
    with ExitStack() as stack:
        our_slots = stack.enter_context(flight(ROOT, case))
        their_slots = stack.enter_context(flight(older, case)) if older and case.older_slots else None
        for slot in range(case.slots):
            ours.append(next(our_slots))
            if their_slots and slot < case.older_slots:
                theirs.append(next(their_slots))
    with flight(ROOT, case, real_time=True) as slots:
        timed = [next(slots) for _ in range(REAL_TIME_SLOTS)]
    our_s = median(each["processor_s"] for each in ours[1 : len(theirs) or None])
    their_s = median(each["processor_s"] for each in theirs[1:]) if theirs else 0.0
    fallbacks = Counter(each["fallback"] for each in timed if each["fallback"] != "none")
    return [
        f"`{case.preset}`",
        f"{case.uavs} × {case.subscribers:,}",
        f"{1000 * our_s:,.1f}",
        f"{1000 * their_s:,.1f}" if theirs else "",
        f"{their_s / our_s:.1f}" if theirs else "",
        f"{1000 * ours[0]['processor_s']:,.0f}",
        f"{ours[-1]['peak_mb']:.0f}" + (f" ({theirs[-1]['peak_mb']:.0f})" if theirs else ""),
        f"{ours[-1]['demand_met']:.1%}" if case.slots == WHOLE_RUN_SLOTS else "",
        ", ".join([f"{max(each['wall_s'] for each in timed):.2f}", *(f"{n} {name}" for name, n in fallbacks.items())]),
    ]


@contextmanager
def unpacked(version: str | None) -> Iterator[Path | None]:
    """A folder as it is, or a commit of this repository in a temporary one."""
    if version is None or Path(version, "emuo_ros").is_dir():
        yield Path(version).resolve() if version else None
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "-C", ROOT, "archive", version], stdout=subprocess.PIPE, check=False)
        if archive.returncode:
            sys.exit(f"{version} is neither a commit nor a folder that holds emuo_ros")
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)


def soak(slots: int) -> None:
    from emuo_ros import Planner, load_scenario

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
    presets = list(dict.fromkeys(case.preset for case in CASES))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT_OR_FOLDER", help="an older version, such as cc486ad")
    parser.add_argument("--presets", nargs="+", choices=presets, default=presets)
    parser.add_argument("--most-uavs", type=int, default=1024, metavar="N")
    parser.add_argument("--soak", type=int, metavar="SLOTS", help="only watch memory and queues over a long run")
    parser.add_argument("--serve", type=json.loads, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.serve:
        return serve(*args.serve)
    if args.soak:
        return soak(args.soak)
    with unpacked(args.against) as older:
        print(
            "| preset | size | median, ms | older, ms | times faster | first slot, ms | peak, MB (older) | demand met"
            " | slowest in real time, s |\n" + "|---" * 9 + "|"
        )
        for case in CASES:
            if case.preset in args.presets and case.uavs <= args.most_uavs:
                print(f"| {' | '.join(row(case, older))} |", flush=True)
    return None


if __name__ == "__main__":
    main()
