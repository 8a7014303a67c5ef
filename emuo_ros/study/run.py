"""One run of a study, and what a worker makes of it."""

import json
import logging
import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

import emuo_ros
from emuo_ros import loop
from emuo_ros.analysis.trace import Row, positions_m
from emuo_ros.model.airspace import rings_m
from emuo_ros.model.errors import require
from emuo_ros.model.params import DECLARATIONS, Params
from emuo_ros.scenario import Scenario
from emuo_ros.study.fingerprints import code_fingerprint, digest

QUEUES = ("rate_backlog", "utility_backlog", "power_backlog_mw")
PATH_SLOTS = 100
_QUEUE_SAMPLES = 200
_OUTLINE_PIXELS = 500  # across the area, in a figure

Outcome = dict[str, Any]  # JSON: {"summary", "queues", "paths"}, or {"error"}


@dataclass(frozen=True, eq=False)
class Run:
    """A scenario, and the fingerprints of what its parameters only name."""

    scenario: Scenario
    user_source: str
    crowd: str
    version: str = emuo_ros.__version__
    case: str = ""  # its scenario's name in the suite

    @cached_property
    def key(self) -> str:
        """Names the result. It changes with any parameter, the tracks, the site, a user's code and the version."""
        return self._key(self.scenario.params.to_dict(), self.version)

    def key_in(self, version: str, names: Collection[str]) -> str | None:
        """Its key in a `version` that had only the parameters `names`, or None if that would fly it differently.

        Playback, batteries and zones are planned for differently since 1.0.0. The rest keeps its figures.
        """
        params, values = self.scenario.params, self.scenario.params.to_dict()
        is_new = any(values[name] != DECLARATIONS[name].default for name in values.keys() - names)
        if version != "1.0.0" or is_new or params.playback_buffer_s or params.battery_j or params.no_fly_zones:
            return None
        return self._key({name: value for name, value in values.items() if name in names}, version)

    def _key(self, values: dict[str, Any], version: str) -> str:
        site = self.scenario.params.given_site
        parts = json.dumps(values, sort_keys=True), self.user_source, self.crowd, version
        return digest(*(part.encode() for part in (*parts, *([] if site.is_bare else [site.digest]))))


class RunError(Exception):
    """The run cannot give the result that its key stands for."""


def execute(run: Run) -> Outcome:
    """Fly a run on one BLAS thread. It raises nothing: a failure is an outcome."""
    # The outcome names a policy's error; a traceback from every run would bury the list.
    logging.getLogger("emuo_ros.planning.supervisor").disabled = True
    try:
        _check_same_code(run)
        sketch = _Sketch(run.scenario.params)
        with require("threadpoolctl", "A study").threadpool_limits(1):
            summary = loop.run(run.scenario, on_slot=sketch.add)
    except RunError as error:
        return {"error": str(error)}
    except Exception as error:  # a user's policy may raise anything, and the other runs must go on
        return {"error": f"{type(error).__name__}: {error}"}
    return {"summary": summary, "queues": sketch.queues, "paths": sketch.paths}


def _check_same_code(run: Run) -> None:
    if run.version != emuo_ros.__version__:
        raise RunError(f"the worker has emuo_ros {emuo_ros.__version__}, and the study needs {run.version}")
    if run.user_source != code_fingerprint(run.scenario.params.policy, run.scenario.params.channel_model):
        raise RunError("the policy's or channel's source on the worker is not the one that the study began with")


class _Sketch:
    """What the figures need of a trace: the largest backlogs, thinned, the UAVs' first slots and the site."""

    def __init__(self, params: Params) -> None:
        self._last_slot, self._stride = params.slots, math.ceil(params.slots / _QUEUE_SAMPLES)
        self.queues: dict[str, list[float]] = {name: [] for name in ("slot", *QUEUES)}
        self.paths: dict[str, list[Any]] = {"uavs_m": [], "subscribers_m": []}
        if not params.given_site.is_bare:
            region = params.airspace.region.simplify(params.area_m / _OUTLINE_PIXELS)
            self.paths["airspace_m"] = [np.round(ring_m, 1).tolist() for ring_m in rings_m(region)]

    def add(self, row: Row) -> None:
        slot, status = row["slot"], row["planner"]
        if status["fallback"] == "policy_failed":  # in flight the UAVs would brake, but that is no measurement
            raise RunError(f"the policy failed in slot {slot}: {status['reason']}")
        if slot % self._stride == 0 or slot == self._last_slot:
            self.queues["slot"].append(slot)
            for name in QUEUES:
                self.queues[name].append(float(f"{status[name]:.5g}"))
        if slot <= PATH_SLOTS:
            self.paths["uavs_m"].append(np.round(positions_m(row["uavs"]), 1).tolist())
        if slot == min(PATH_SLOTS, self._last_slot):
            self.paths["subscribers_m"] = np.round(positions_m(row["subscribers"]), 1).tolist()
