"""Looks at an adapter's parameter file while its names are still as they were written."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

import yaml

from emuo_ros.model.config import compose_yaml
from emuo_ros.model.errors import InputError

# What ROS 2 reads as a number that does not print as it was written: 007, 0x1F, 1.10, 123E5.
_CHANGED = re.compile(r"(?!(0|-?[1-9]\d*)$)[-+]?(0x[\da-f]+|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?)", re.IGNORECASE)


def checked_adapter_file(name: str) -> Path:
    """The file's absolute path."""
    path, root = Path(name).expanduser().absolute(), None
    if not path.is_file():
        raise InputError(f"adapter must be a ROS parameter file, and there is no file {path}")
    with contextlib.suppress(InputError):  # ROS 2 reads it, and is its judge
        root = compose_yaml(path)
    for each in _ids(root, set()):
        if isinstance(each, yaml.ScalarNode) and not each.style and _CHANGED.fullmatch(each.value):
            raise InputError(
                f"{path}, line {each.start_mark.line + 1}: ROS 2 would read the name {each.value:.80} as a number:"
                f' put it in quotes, as in "{each.value:.80}"'
            )
    return path


def _ids(node: yaml.Node | None, seen: set[int]) -> Iterator[yaml.Node]:
    if not isinstance(node, yaml.MappingNode) or id(node) in seen:
        return
    seen.add(id(node))
    for key, value in node.value:
        if key.value in ("uav_ids", "pose_subscriber_ids", "fix_subscriber_ids"):
            yield from value.value if isinstance(value, yaml.SequenceNode) else [value]
        yield from _ids(value, seen)
