"""Loads a class that a user names as module:Class."""

import inspect
import sys
from importlib.metadata import EntryPoint
from pathlib import Path
from typing import Any

from emuo_ros.model.errors import InputError, MissingPackageError


def load_subclass(parameter: str, target: str, base: type) -> Any:
    """The finished subclass of `base` that `target` names, also from the working folder. This runs the user's code."""
    kind = base.__name__
    if ":" not in target or not EntryPoint.pattern.match(target):
        example = f"for my_{kind.lower()}.py, write my_{kind.lower()}:My{kind}"
        raise InputError(f"{parameter} {target!r:.80} is not module:Class; {example}")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # last, so that it shadows nothing
    try:
        found = EntryPoint(target, target, "").load()
    except (InputError, MissingPackageError):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{parameter} {target!r} cannot be loaded: {type(error).__name__}: {error}") from None
    if not (inspect.isclass(found) and issubclass(found, base)) or inspect.isabstract(found):
        methods = "`, `".join(sorted(getattr(base, "__abstractmethods__", ())))
        raise InputError(f"{parameter} {target!r} must be a subclass of emuo_ros.{kind} with a method `{methods}`")
    return found
