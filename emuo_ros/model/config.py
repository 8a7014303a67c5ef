"""Parameter values from presets, users' YAML files and NAME=VALUE settings."""

import contextlib
import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import yaml

from emuo_ros.model.errors import InputError
from emuo_ros.model.params import DECLARATIONS, check_name
from emuo_ros.model.resources import resource_folder
from emuo_ros.model.text_files import read_text

PRESETS = ("paper", "field", "mission", "town")
CONFIG_VERSION = 1
MAX_YAML_BYTES = 1_000_000
MAX_YAML_DEPTH = 16
_ROS_SECTION = "ros__parameters"
_OUR_NODES = ("*", "**", "planner", "simulator")
_NOT_PARAMETERS = ("use_sim_time", "config_version")
# What a node has beside the model's parameters: ROS's own, and the options of the planner and the simulator.
ROS_PARAMETERS = (*_NOT_PARAMETERS, "start_type_description_service", "qos_overrides")
NODE_OPTIONS = (
    *("preset", "config", "site", "loaded_site", "pace", "enabled"),
    *("speed", "tracks", "out", "overwrite", "recorded", "external_uavs"),
)
_IN_EVERY_DUMP = {"use_sim_time", "preset", "config"}


def read_preset(name: str) -> dict[str, Any]:
    """The values of a preset."""
    if name not in PRESETS:
        raise InputError(f"preset must be one of {', '.join(PRESETS)}, not {name!r:.80}")
    return read_config(resource_folder("config") / f"{name}.yaml")


def preset_values(name: str) -> dict[str, Any]:
    """Every parameter's value under a preset."""
    return {key: declaration.default for key, declaration in DECLARATIONS.items()} | read_preset(name)


def read_config(path: str | Path) -> dict[str, Any]:
    """The checked values of a ROS parameter file, or of flat YAML."""
    values: dict[str, Any] = {}
    for key, node in _settings(Path(path), compose_yaml(Path(path))):
        try:
            name, value = key.value, _plain(node)
            if name == "config_version" and value != str(CONFIG_VERSION):
                reads = f"this program reads {CONFIG_VERSION}"
                raise InputError(f"config_version is {value!s:.20}; {reads}. Upgrade emuo_ros")
            if name not in _NOT_PARAMETERS:
                value = checked(name, value)
                if values.setdefault(name, value) != value:
                    raise InputError(f"{name} is set twice, to {values[name]} and to {value}")
        except InputError as error:
            raise InputError(f"{path}, line {key.start_mark.line + 1}: {error}") from None
    return values


def read_shared(path: Path) -> dict[str, str | list[str]]:
    """The unchecked values that a ROS parameter file gives to every node, whoever they are meant for."""
    try:
        root = compose_yaml(path)
    except InputError:
        return {}  # the file is not ours, so ROS is its judge
    sections = _ros_sections(root, "", set()) if isinstance(root, yaml.MappingNode) else ()
    values = {}
    for key, node in (pair for name, section in sections if name.strip("/") == "**" for pair in section.value):
        with contextlib.suppress(InputError):  # a group of somebody else's
            values[str(key.value)] = _plain(node)
    return values


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """The checked values of NAME=VALUE texts. The last of a name wins."""
    values = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"a setting must be NAME=VALUE, not {setting!r:.80}")
        name = name.strip().removesuffix(":")  # ROS users write name:=value
        values[name] = checked(name, value)
    return values


def checked(name: str, value: Any) -> Any:
    """`value` as parameter `name` holds it."""
    check_name(name)
    return DECLARATIONS[name].check(name, value)


def compose_yaml(path: Path) -> yaml.Node | None:
    """A user's YAML file as a tree of nodes, which know their lines and have had no type guessed."""
    # Text that was copied from a web page has no-break spaces, which YAML takes for letters.
    text = re.sub("[\u00a0\u2007\u202f]", " ", read_text(path, MAX_YAML_BYTES))
    if not text.strip():
        raise InputError(f"{path} is empty")
    try:
        depth = 0
        for event in yaml.parse(text):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_YAML_DEPTH:
                line = event.start_mark.line + 1 if event.start_mark else 1
                raise InputError(f"{path}, line {line}: nested deeper than {MAX_YAML_DEPTH}")
        root: yaml.Node | None = yaml.compose(text)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}, line {line}: not valid YAML: {error.problem}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    return root


def _settings(path: Path, root: yaml.Node | None) -> list[tuple[yaml.Node, yaml.Node]]:
    if root is None:
        return []
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}, line {root.start_mark.line + 1}: expected 'name: value' lines")
    sections = list(_ros_sections(root, "**", set()))
    if not sections:
        return list(root.value)
    ours = [section for node, section in sections if node.rpartition("/")[2] in _OUR_NODES]
    if not ours:
        raise InputError(f"{path} has parameters for {sections[0][0]} but none for /**, planner or simulator")
    # A plain value beside the sections has lost its indentation; dropping it would be a silent misread.
    return [pair for mapping in ours for pair in _without_options(path, mapping)] + list(_stray_values(root, set()))


def _without_options(path: Path, section: yaml.Node) -> list[tuple[yaml.Node, yaml.Node]]:
    """`ros2 param dump` writes a node's options too. In any other file they are refused, as they would do nothing."""
    given = {str(key.value): value for key, value in section.value}
    if not given.keys() >= _IN_EVERY_DUMP:
        return list(section.value)
    for name in ("site", "tracks"):
        if name in given and given[name].value:
            logging.getLogger(__name__).warning("%s: a config gives no %s, so name its files again", path, name)
    skipped = {*ROS_PARAMETERS, *NODE_OPTIONS} - {"config_version"}
    return [(key, value) for key, value in section.value if str(key.value).partition(".")[0] not in skipped]


def _ros_sections(mapping: yaml.MappingNode, node_name: str, seen: set[int]) -> Iterator[tuple[str, yaml.Node]]:
    for key, child in _unseen_mappings(mapping, seen):
        if key == _ROS_SECTION:
            yield node_name, child
        else:
            yield from _ros_sections(child, key, seen)


def _stray_values(mapping: yaml.MappingNode, seen: set[int]) -> Iterator[tuple[yaml.Node, yaml.Node]]:
    for key, child in mapping.value:
        if not isinstance(child, yaml.MappingNode) and key.value != _ROS_SECTION:
            yield key, child
    for name, child in _unseen_mappings(mapping, seen):
        if name != _ROS_SECTION:
            yield from _stray_values(child, seen)


def _unseen_mappings(mapping: yaml.MappingNode, seen: set[int]) -> Iterator[tuple[str, yaml.MappingNode]]:
    """Aliases can make a small file an enormous tree, so each branch is entered once."""
    for key, child in mapping.value:
        if isinstance(child, yaml.MappingNode) and (key.value == _ROS_SECTION or id(child) not in seen):
            seen.add(id(child))
            yield str(key.value), child


def _plain(node: yaml.Node) -> str | list[str]:
    if isinstance(node, yaml.ScalarNode):
        return str(node.value)
    if isinstance(node, yaml.SequenceNode) and all(isinstance(item, yaml.ScalarNode) for item in node.value):
        return [item.value for item in node.value]
    raise InputError(f"expected a value or a list of values here, or a section named {_ROS_SECTION} below")
