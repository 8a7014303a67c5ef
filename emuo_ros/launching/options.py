"""How a scenario is run, as `emuo sim` and the launch files are told."""

import math
import re
from dataclasses import dataclass

from emuo_ros.model.errors import InputError

MIN_SPEED = 0.001
MAX_SPEED = 1000.0
_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_MAX_NAMESPACE_LENGTH = 128


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """All that is not a parameter of the model."""

    preset: str = "paper"  # this and the files are those that the scenario was loaded with
    tracks: tuple[str, ...] = ()
    site: tuple[str, ...] = ()
    speed: str = ""  # empty: max, or a speed that can be watched if there is RViz
    out: str = ""
    overwrite: bool = False
    record: bool = False
    rviz: bool = False
    namespace: str = ""


def parse_speed(text: str) -> float:
    """Times real time; infinite for lockstep."""
    if text.strip().lower() == "max":
        return math.inf
    try:
        speed = float(text)
    except ValueError:
        speed = math.nan
    if not MIN_SPEED <= speed <= MAX_SPEED:
        raise InputError(f"speed must be max, or a number from {MIN_SPEED:g} to {MAX_SPEED:g}, not {text!r:.80}")
    return speed


def parse_namespace(text: str) -> str:
    """An absolute namespace, or "" for the root."""
    name = text.strip().strip("/")
    if name and not (re.fullmatch(f"{_NAME}(/{_NAME})*", name) and len(name) <= _MAX_NAMESPACE_LENGTH):
        raise InputError(
            f"namespace must be names of letters, digits and _ that start with no digit, joined by /, not {text!r:.80}"
        )
    return name and f"/{name}"
