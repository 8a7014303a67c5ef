"""Finds a policy by its name."""

import difflib
import inspect
import sys
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from emuo_ros.model.errors import InputError, MissingPackageError
from emuo_ros.planning.policy import Policy

ENTRY_POINT_GROUP = "emuo_ros.policies"
BASELINES = ("nnas", "sude", "sumtp", "cutr", "cumtp")  # the paper's own
RIVALS = ("kmeans", "patrol", "deadline")
BUILT_IN = ("emuo", "paper", *BASELINES, *RIVALS)


@cache
def load_policy(name: str) -> type[Policy]:
    """The class for a built-in name, an entry point, or `module:Class` (also from the working folder)."""
    try:
        found = EntryPoint(name, _target(name), ENTRY_POINT_GROUP).load()
    except (InputError, MissingPackageError):
        raise
    except Exception as error:  # importing runs the user's code, which may raise anything
        raise InputError(f"policy {name!r} cannot be loaded: {type(error).__name__}: {error}") from None
    if not (inspect.isclass(found) and issubclass(found, Policy)) or inspect.isabstract(found):
        raise InputError(f"policy {name!r} must be a subclass of emuo_ros.Policy with a method `decide`")
    return found


def _target(name: str) -> str:
    if name in BUILT_IN:
        return f"emuo_ros.planning.policies.{name}:{name.capitalize()}"
    if ":" in name:
        if not EntryPoint.pattern.match(name):
            raise InputError(f"policy {name!r} is not module:Class; for my_policy.py, write my_policy:MyPolicy")
        if str(Path.cwd()) not in sys.path:
            sys.path.append(str(Path.cwd()))  # last, so that it shadows nothing
        return name
    installed = {entry.name: entry.value for entry in entry_points(group=ENTRY_POINT_GROUP)}
    if name not in installed:
        known = [*BUILT_IN, *installed]
        (nearest,) = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0)
        raise InputError(
            f"policy must be module:Class or one of {', '.join(known)}, not {name!r:.80}; the nearest is {nearest}"
        )
    return installed[name]
