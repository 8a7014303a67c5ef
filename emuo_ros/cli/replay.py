"""Plan again from a bag's recorded inputs, and compare the commands.

The exit status is 0 if they all match, 1 if any differs, and 2 if the bag cannot be used.
"""

import argparse
import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from emuo_ros import __version__
from emuo_ros.analysis.trace import to_line
from emuo_ros.bags.comparison import Comparison, printable
from emuo_ros.bags.reader import Bag
from emuo_ros.bags.replay import replay
from emuo_ros.cli.output import print_notes, progress_bar
from emuo_ros.model.config import PRESETS, parse_settings, read_config, read_preset
from emuo_ros.model.errors import InputError

REPLAY_FORMAT = {"format": "emuo-replay", "version": 1}
_UAVS_SHOWN = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The bag, and what to change."""
    add = parser.add_argument
    add("bag", metavar="BAG", help="a bag's folder, an .mcap or .db3 file, or a recorded run's folder")
    add("--policy", metavar="NAME", help="show what this policy would have commanded")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="the same for a parameter; repeatable")
    add("--preset", metavar="NAME", help=f"the run's preset, if the bag holds no parameters: {', '.join(PRESETS)}")
    add("--config", metavar="FILE", help="the run's parameter file, likewise")
    add("--namespace", metavar="NAME", help="which swarm, if the bag holds several")
    add("--out", metavar="FILE", help="a new file for every slot's recorded and replayed commands, as JSON Lines")


def run(args: argparse.Namespace) -> int:
    """Replay, and print the verdict."""
    changes = parse_settings([*([] if args.policy is None else [f"policy={args.policy}"]), *args.set])
    given = _given(args)
    bag, tally, certain = Bag(args.bag, args.namespace), _Tally(), _Tally()
    with _new_file(args.out) as file, progress_bar(0) as advance:
        for comparison in replay(bag, changes, given):
            tally.add(comparison)
            if not comparison.doubt:
                certain.add(comparison)
            if file:
                file.write(to_line(comparison.to_row()))
            advance(1)
        if not tally.slots:
            raise bag.refusal("holds no slot with both its inputs and its commands")
    print_notes(map(printable, bag.notes))
    if tally.first is None:
        print(f"the commands match in {_slots(tally.slots)}")
        return 0
    _print_difference(tally.first, "would be" if changes else "replayed")
    print(
        f"the commands differ in {tally.differing} of {_slots(tally.slots)}; waypoints by up to {tally.shift_m:.3f} m"
    )
    if bag.release not in ("", __version__) and not changes:
        print(
            f"the likely cause: emuo_ros {printable(bag.release)} recorded this bag, and {__version__} replayed it."
            " Planners improve between versions"
        )
    if tally.first.doubt:
        print(f"this does not show that the planner has changed: {tally.first.doubt}")
        if certain.slots:
            verdict = f"slot {certain.first.slot} is the first that differs" if certain.first else "the commands match"
            print(f"in the {_slots(certain.slots)} that can be repeated exactly, {verdict}")
    return 1


@dataclass
class _Tally:
    slots: int = 0
    differing: int = 0
    shift_m: float = 0.0
    first: Comparison | None = None

    def add(self, comparison: Comparison) -> None:
        self.slots += 1
        if comparison.differing:
            self.differing += 1
            self.shift_m = max(self.shift_m, comparison.shift_m)
            self.first = self.first or comparison


def _given(args: argparse.Namespace) -> dict[str, Any] | None:
    if args.preset is None and args.config is None:
        return None
    return (read_preset(args.preset) if args.preset else {}) | (read_config(args.config) if args.config else {})


@contextlib.contextmanager
def _new_file(out: str | None) -> Iterator[IO[str] | None]:
    if out is None:
        yield None
        return
    path = Path(out).expanduser()
    try:
        file = path.open("x", encoding="utf-8")
    except OSError as error:
        raise InputError(f"out: cannot create {path}: {error.strerror}") from None
    try:
        with file:
            file.write(to_line(REPLAY_FORMAT))
            yield file
    except InputError:
        path.unlink()  # or it would stand in the way of the corrected command
        raise
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from None


def _print_difference(comparison: Comparison, label: str) -> None:
    names = comparison.differing
    print(f"slot {comparison.slot} is the first that differs:")
    for name in names[:_UAVS_SHOWN]:
        print(f"  {printable(name)}")
        print(f"    recorded  {comparison.recorded.get(name, 'no command')}")
        print(f"    {label}  {comparison.replayed.get(name, 'no command')}")
    if len(names) > _UAVS_SHOWN:
        print(f"  and {len(names) - _UAVS_SHOWN} more UAVs (--out writes them all)")


def _slots(count: int) -> str:
    return f"{count} slot" + "s" * (count != 1)
