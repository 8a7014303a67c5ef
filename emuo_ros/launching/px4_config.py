"""The bridge's own section of a config file."""

from pathlib import Path
from typing import Any

import yaml

from emuo_ros.model.config import compose_yaml
from emuo_ros.model.errors import InputError
from emuo_ros.model.params import check_name
from emuo_ros.px4.settings import SETTINGS


def bridge_section(config: str | None) -> dict[str, Any]:
    """The settings under `px4_bridge: ros__parameters:`, which the other readers of the file pass over."""
    nodes = _entries(compose_yaml(Path(config).expanduser()) if config else None)
    ours = [dict(_entries(node)) for name, node in nodes if name.rpartition("/")[2] == "px4_bridge"]
    entries = [entry for section in ours for entry in _entries(section.get("ros__parameters"))]
    return {name: _setting(f"{config}, line {node.start_mark.line + 1}", name, node) for name, node in entries}


def _setting(place: str, name: str, node: yaml.Node) -> Any:
    try:
        if name not in SETTINGS:
            check_name(name, tuple(SETTINGS))
            raise InputError(f"{name} is shared by all nodes, so it belongs under /**, not px4_bridge")
        items = node.value if isinstance(node, yaml.SequenceNode) else [node]
        if not all(isinstance(item, yaml.ScalarNode) for item in items):
            raise InputError(f"{name} must be a value or a list of values")
        return SETTINGS[name].check(name, ",".join(item.value for item in items))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _entries(node: yaml.Node | None) -> list[tuple[str, yaml.Node]]:
    return [(str(key.value), value) for key, value in node.value] if isinstance(node, yaml.MappingNode) else []
