"""UAV base stations that stream video to people on the move.

The names below are the public Python API, which later releases keep. Everything else may change.
"""

import importlib
import pkgutil
from typing import Any

from emuo_ros.moved import keep_old_paths

__version__ = "1.1.0"

# The generated emuo_ros.msg lives in the build's folder of this name, which a checkout would otherwise hide.
__path__ = pkgutil.extend_path(__path__, __name__)
keep_old_paths()

# Imported on first use, so that a node that only wants the messages does not load SciPy.
_PUBLIC = {
    "model.errors": ("InputError", "MissingPackageError"),
    "model.params": ("Params",),
    "model.observation": ("Observation", "Phase", "Subscribers", "UavMode", "Uavs"),
    "model.links": ("Links", "PathGains"),
    "model.frame": ("MapFrame",),
    "model.site": ("Buildings", "NoFlyZone", "Site"),
    "model.plan": ("Fallback", "Plan", "PlanStatus"),
    "planning.planner": ("Planner",),
    "planning.policy": ("Policy",),
    "planning.slot": ("Decision", "Slot"),
    "planning.radio.association": ("associate",),
    "simulation.world": ("World",),
    "simulation.own_channel": ("Channel", "Endpoints"),
    "scenario": ("Scenario", "load_scenario"),
    "loop": ("run",),
    "analysis.trace": ("read_trace",),
    "analysis.summary": ("summarise",),
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_MODULE_OF)  # noqa: PLE0605 - a list of strings


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
