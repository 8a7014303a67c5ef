"""Keeps each module importable by the path that it had in an earlier release."""

import importlib.util
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_ROOT = "emuo_ros."
# A path that ends in a dot stands for the modules in that folder which have no row of their own.
_NEW_PATH = {
    "analysis.bag": "bags",
    "analysis.bag.": "bags.",
    "analysis.report": "report",
    "analysis.report.": "report.",
    "analysis.study": "report.studies",
    "analysis.study.": "study.",
    "analysis.study.canvas": "report.studies.canvas",
    "analysis.study.figures": "report.studies.figures",
    "analysis.study.page": "report.studies.page",
    "launching.swarm": "launching.programs",
    "launching.swarms": "launching.lineups",
    "nodes.adapter_person": "nodes.adapter.person",
    "nodes.adapter_ports": "nodes.adapter.ports",
    "nodes.adapter_settings": "nodes.adapter.settings",
    "nodes.adapter_vehicle": "nodes.adapter.vehicle",
    "nodes.controls": "nodes.planner.controls",
    "nodes.diagnostics": "nodes.planner.diagnostics",
    "nodes.marker_shapes": "nodes.markers.shapes",
    "nodes.px4_conversion": "nodes.px4_bridge.conversion",
    "nodes.px4_dds_link": "nodes.px4_bridge.dds_link",
    "nodes.recorder_progress": "nodes.recorder.progress",
    "nodes.recorder_watch": "nodes.simulator.recorder_watch",
    "nodes.sim_clock": "nodes.simulator.clock",
    "nodes.tap": "nodes.recorder.tap",
    "nodes.world_outputs": "nodes.simulator.outputs",
    "planning.association": "planning.radio.association",
    "planning.channels": "planning.radio.channels",
    "planning.courses": "planning.policies.courses",
    "planning.forecast": "planning.needs.forecast",
    "planning.homing": "planning.flight.homing",
    "planning.lookahead.outlook": "planning.playback.outlook",
    "planning.lookahead.playback_outlook": "planning.playback.outlook",
    "planning.lookahead.search": "planning.playback.routes",
    "planning.navigation": "planning.flight.navigation",
    "planning.paced_queues": "planning.needs.paced_queues",
    "planning.queues": "planning.needs.queues",
    "planning.scheduler": "planning.radio.scheduler",
    "simulation.tracks": "tracks",
    "simulation.tracks.": "tracks.",
    "simulation.tracks.column": "tracks.tables.column",
    "simulation.tracks.gpx": "tracks.formats.gpx",
    "simulation.tracks.header": "tracks.tables.header",
    "simulation.tracks.layout": "tracks.formats.layout",
    "simulation.tracks.numbers": "tracks.tables.numbers",
    "simulation.tracks.rows": "tracks.formats.rows",
    "simulation.tracks.table": "tracks.tables.reading",
    "simulation.tracks.times": "tracks.tables.times",
}


def keep_old_paths() -> None:
    """Let `import` find the old paths. They come first, since an upgrade in place can leave the old files behind."""
    sys.meta_path.insert(0, _OldPaths())


def names_from(module: str) -> Callable[[str], Any]:
    """A module's `__getattr__` that offers the names of `module`, which is imported on first use."""

    def find(name: str) -> Any:
        if name.startswith("__") and name != "__all__":
            raise AttributeError(name)
        return getattr(importlib.import_module(module), name)

    return find


class _OldPaths:
    """The finder and the loader. An old module is the new one itself, so that each class exists once."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if not name.startswith(_ROOT):
            return None
        old = name.removeprefix(_ROOT)
        folder, _, module = old.rpartition(".")
        if old in _NEW_PATH:
            new = _NEW_PATH[old]
        elif f"{folder}." in _NEW_PATH:
            new = _NEW_PATH[f"{folder}."] + module
        else:
            return None
        if not importlib.util.find_spec(_ROOT + new):
            return None
        return ModuleSpec(name, self, loader_state=_ROOT + new, is_package=f"{old}." in _NEW_PATH)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        new = importlib.import_module(module.__spec__.loader_state)
        if hasattr(module, "__path__"):  # an old folder stays apart, because its modules went to several places
            vars(module)["__getattr__"] = names_from(new.__name__)
        else:
            sys.modules[module.__name__] = new
