"""The entry point: finds the subcommand, and turns errors into one message and an exit status."""

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Sequence

from emuo_ros import __version__
from emuo_ros.model.errors import InputError, MissingPackageError

COMMANDS = ("run", "site", "sim", "px4", "study", "report", "replay", "params")
EXIT_FAILED = 1
EXIT_BAD_INPUT = 2


def build_parser() -> argparse.ArgumentParser:
    """The parser of every subcommand."""
    parser = argparse.ArgumentParser(prog="emuo", description="Plan UAV base stations that stream video.")
    parser.add_argument("--version", action="version", version=f"emuo_ros {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f"emuo_ros.cli.{name}")
        about = module.__doc__ or ""
        command = commands.add_parser(name, help=about.partition("\n")[0], description=about, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(command=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run `emuo`, and return its exit status."""
    # The matrices are small: more threads only get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        args = build_parser().parse_args(argv)
        return int(args.command(args))
    except KeyboardInterrupt:
        print("emuo: stopped", file=sys.stderr)
        return EXIT_FAILED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return EXIT_FAILED
    except (InputError, MissingPackageError, OSError) as error:
        print(f"emuo: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILED
    finally:
        signal.signal(signal.SIGTERM, previous)


if __name__ == "__main__":
    sys.exit(main())
