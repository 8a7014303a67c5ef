"""Message definitions: the text that goes into a bag, and a decoder for our own messages."""

import json
import re
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from emuo_ros.bags.storage import Topic
from emuo_ros.model.errors import require
from emuo_ros.model.resources import resource_folder

PACKAGE = "emuo_ros"
_SEPARATOR = "=" * 80
# Messages' names are capitalised, and primitive types are not.
_NESTED = re.compile(r"^[ \t]*(?:(\w+)/(?:msg/)?)?([A-Z]\w*)(?:\[[^]]*\])?[ \t]+\w", re.MULTILINE)


def full_definition(type_name: str, msg_folder: Callable[[str], Path]) -> str:
    """The ros2msg text of `package/msg/Name` and of all that it holds, from each package's folder of .msg files."""
    package, _, name = type_name.split("/")
    names = [(package, name)]
    texts: list[str] = []
    for package, name in names:  # grows as nested types turn up
        text = (msg_folder(package) / f"{name}.msg").read_text(encoding="utf-8")
        texts.append(f"{_SEPARATOR}\nMSG: {package}/{name}\n{text}" if texts else text)
        nested = dict.fromkeys((other or package, inner) for other, inner in _NESTED.findall(text))
        names.extend([each for each in nested if each not in names])
    return "\n".join(texts)


def type_hash(type_name: str, msg_folder: Callable[[str], Path]) -> str:
    """The hash that ROS 2 has stored beside a .msg file since Iron, or ""."""
    package, _, name = type_name.split("/")
    path = msg_folder(package) / f"{name}.json"
    hashes = json.loads(path.read_bytes())["type_hashes"] if path.is_file() else []
    return next((str(each["hash_string"]) for each in hashes if each["type_name"] == type_name), "")


@cache
def typestore() -> Any:
    """A `rosbags` type store with the standard messages and ours."""
    typesys = require("rosbags.typesys", "reading a bag")
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    types: dict[str, Any] = {}
    for path in resource_folder("msg").glob("*.msg"):
        types |= typesys.get_types_from_msg(path.read_text(encoding="utf-8"), f"{PACKAGE}/msg/{path.stem}")
    store.register(types)
    return store


def decode(data: bytes, type_name: str) -> Any:
    """A message from CDR. Fast DDS may leave spare bytes after it, which the store's own method refuses."""
    store = typestore()
    definition = store.get_msgdef(type_name)
    read = {b"\0\0": definition.deserialize_cdr_be, b"\0\1": definition.deserialize_cdr_le}[data[:2]]
    return read(data[4:], 0, definition.cls, store)[0]


@lru_cache(maxsize=32)
def has_other_fields(topic: Topic) -> bool:
    """Whether the bag defines one of our messages otherwise than we do. Decoding it would give nonsense."""
    typesys, ours = require("rosbags.typesys", "reading a bag"), typestore().fielddefs
    try:
        theirs = typesys.get_types_from_msg(topic.definition, topic.type) if topic.definition else {}
    except (typesys.TypesysError, ValueError, RecursionError):
        return False  # a definition that cannot be parsed says nothing
    return any(name in ours and list(fields) != list(ours[name][1]) for name, (_, fields) in theirs.items())
