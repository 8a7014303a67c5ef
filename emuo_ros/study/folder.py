"""The folder of a study: study.json lists its runs, and results/ holds one file for each that has ended."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emuo_ros.model.errors import InputError
from emuo_ros.study.suite import SCENARIO

if TYPE_CHECKING:
    from emuo_ros.study.design import Design
    from emuo_ros.study.run import Outcome, Run

STUDY_FORMAT = "emuo-study"
STUDY_VERSION = 1
MANIFEST = "study.json"
_WRITTEN = ("results", "figures", "report.html", "runs.csv", "summary.csv", "differences.csv", "claims.csv")
_MANIFEST_TYPES = {"emuo_ros": str, "paper": bool, "factors": list, "params": dict, "tracks": list, "runs": list}
_KEY = re.compile("[0-9a-f]{32}")


def is_study(path: str | Path) -> bool:
    """Whether `path` is a study's folder."""
    return (Path(path) / MANIFEST).is_file()


class StudyFolder:
    """Results are named by their keys and never removed, so one folder can serve a design as it grows or changes."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's raises on a name like ~draft)

    def begin(self, design: "Design", runs: Sequence["Run"]) -> list[str]:
        """Make the folder, or take up the study in it, and list `runs` as its runs. Returns notes for the user."""
        earlier = self.manifest() if is_study(self.path) else None
        if not earlier and (taken := [name for name in _WRITTEN if (self.path / name).exists()]):
            raise InputError(
                f"out: {self.path} is not a study, and its {taken[0]} would be lost; choose another folder"
            )
        values = [run.scenario.params.to_dict() for run in runs]
        listed = "policy", "seed", *design.factors
        manifest = {
            "format": STUDY_FORMAT,
            "version": STUDY_VERSION,
            "emuo_ros": runs[0].version,
            "paper": design.paper,
            "factors": design.factors,
            "params": {name: value for name, value in values[0].items() if all(v[name] == value for v in values)},
            "tracks": [Path(path).name for path in design.tracks],
            "site": [Path(path).name for path in design.site],
            "runs": [
                {"key": run.key, **{name: run.case if name == SCENARIO else params[name] for name in listed}}
                for run, params in zip(runs, values, strict=True)
            ],
        }
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            notes = self._inherit(earlier, runs) if earlier and earlier["emuo_ros"] != runs[0].version else []
            write_whole(self.path / MANIFEST, json.dumps(manifest))
        except OSError as error:
            raise InputError(f"out: cannot use {self.path} as a folder: {error.strerror}") from None
        return notes

    def manifest(self) -> dict[str, Any]:
        """The contents of study.json, checked."""
        path = self.path / MANIFEST
        try:
            manifest: dict[str, Any] = json.loads(path.read_bytes())
            if manifest["format"] == STUDY_FORMAT and manifest["version"] > STUDY_VERSION:
                raise InputError(f"{path}: the study's version is newer than {STUDY_VERSION}; upgrade emuo_ros")
            if _well_formed(manifest):
                return manifest
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, RecursionError):
            pass
        raise InputError(f"{path} is damaged, or is not a study's list of runs ({STUDY_FORMAT})")

    def save(self, run: "Run", outcome: "Outcome") -> None:
        """Store what became of a run, with all its parameters."""
        record = {"emuo_ros": run.version, "params": run.scenario.params.to_dict(), **outcome}
        write_whole(self._result_path(run.key), json.dumps(record, separators=(",", ":")))

    def outcome(self, key: str) -> "Outcome":
        """What became of a run. Empty if it has not ended, or its file is damaged: it is then run again."""
        try:
            record = json.loads(self._result_path(key).read_bytes())
            if "error" in record or all(isinstance(record[name], dict) for name in ("summary", "queues", "paths")):
                return dict(record)
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            pass
        return {}

    def unfinished(self, runs: Sequence["Run"]) -> list["Run"]:
        """Those that have no result yet. A run that failed is among them."""
        return [run for run in runs if "summary" not in self.outcome(run.key)]

    def _inherit(self, earlier: dict[str, Any], runs: Sequence["Run"]) -> list[str]:
        """Copy another version's results to today's keys, where they still stand."""
        version, names = earlier["emuo_ros"], {"policy", "seed", *earlier["params"], *earlier["factors"]}
        for run in self.unfinished(runs):
            if (key := run.key_in(version, names)) and "summary" in self.outcome(key):
                write_whole(self._result_path(run.key), self._result_path(key).read_text(encoding="utf-8"))
        kept = len(runs) - len(self.unfinished(runs))
        again = "any with playback, batteries, zones or a new parameter are flown again"
        return [f"emuo_ros {version} began this study: {kept:,} of its results are kept, and {again}"]

    def _result_path(self, key: str) -> Path:
        return self.path / "results" / f"{key}.json"


def write_whole(path: Path, text: str) -> None:
    """Replace a file in one step, so that a kill leaves the old one or the new."""
    path.parent.mkdir(exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _well_formed(manifest: dict[str, Any]) -> bool:
    return (
        manifest["format"] == STUDY_FORMAT
        and all(isinstance(manifest[name], kind) for name, kind in _MANIFEST_TYPES.items())
        and bool(manifest["runs"])
        and all(
            _KEY.fullmatch(run["key"])
            and isinstance(run["policy"], str)
            and isinstance(run["seed"], int)
            and set(manifest["factors"]) <= set(run)
            for run in manifest["runs"]
        )
    )
