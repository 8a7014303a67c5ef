"""Reinforcement learning. The names below are public, and only the two environments need the extra `learn`."""

import importlib
import importlib.util
from typing import Any

from emuo_ros.learning.task import Task
from emuo_ros.learning.trained import TrainedPolicy
from emuo_ros.model.errors import require

__all__ = ["Task", "TrainedPolicy"]
_ENVIRONMENTS = {"SwarmEnv": ("gymnasium", "whole_swarm"), "ParallelSwarmEnv": ("pettingzoo", "each_uav")}

if importlib.util.find_spec("gymnasium"):
    importlib.import_module("gymnasium").register("EmuoSwarm-v0", f"{__name__}:SwarmEnv")


def __getattr__(name: str) -> Any:
    if name not in _ENVIRONMENTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    library, module = _ENVIRONMENTS[name]
    require(library, name)
    return getattr(importlib.import_module(f"{__name__}.{module}"), name)
