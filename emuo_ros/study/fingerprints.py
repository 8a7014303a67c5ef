"""Digests of what decides a run beside its parameters: the tracks, and the source of a user's policy or channel."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path

from emuo_ros.model.user_classes import load_subclass
from emuo_ros.planning.registry import load_policy
from emuo_ros.simulation.own_channel import Channel
from emuo_ros.tracks import Tracks

_INSTALLED = ("site-packages", "dist-packages")
_NOT_A_USERS = {"emuo_ros", *sys.stdlib_module_names}


def digest(*parts: bytes) -> str:
    """32 hex digits that change with any part."""
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()[:32]


def tracks_fingerprint(tracks: Tracks | None) -> str:
    """Of the people and their fixes, whatever the files were called. Empty without tracks."""
    if tracks is None:
        return ""
    arrays = tracks.demand_bps, tracks.fix_person, tracks.fix_time_us, tracks.fix_position_m
    return digest(repr(tracks.ids).encode(), *(array.tobytes() for array in arrays))


def code_fingerprint(policy: str, channel_model: str = "") -> str:
    """Of the users' sources. Empty for a built-in policy and channel, which the package's version covers."""
    sources = sorted((policy_sources(policy) | channel_sources(channel_model)).items())
    return digest(*(part for name, path in sources for part in (name.encode(), path.read_bytes()))) if sources else ""


def policy_sources(policy: str) -> dict[str, Path]:
    """A user's policy's Python files by relative name: its module or package, and those beside it that it imports."""
    return _sources(load_policy(policy))


def channel_sources(channel_model: str) -> dict[str, Path]:
    """The same for a user's radio channel."""
    return _sources(load_subclass("channel_model", channel_model, Channel)) if channel_model else {}


def _sources(kind: type) -> dict[str, Path]:
    sources: dict[str, Path] = {}
    for ancestor in reversed(kind.__mro__):
        parts, file = ancestor.__module__.split("."), getattr(sys.modules.get(ancestor.__module__), "__file__", None)
        if file and parts[0] not in _NOT_A_USERS:
            _collect(Path(file).parents[len(parts) - (Path(file).stem != "__init__")], parts[0], sources, set())
    return sources


def _collect(root: Path, top: str, sources: dict[str, Path], seen: set[str]) -> None:
    """What a file imports comes before it, so that the files can be loaded in this order."""
    seen.add(top)
    single = root / f"{top}.py"
    for path in [single] if single.is_file() else sorted((root / top).rglob("*.py")):
        if root.name not in _INSTALLED:  # there, its neighbours are libraries
            for name in _imported(path):
                if name not in seen and name not in _NOT_A_USERS:
                    _collect(root, name, sources, seen)
        sources[path.relative_to(root).as_posix()] = path


def _imported(path: Path) -> Iterator[str]:
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):  # a broken file that the policy does not use
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
