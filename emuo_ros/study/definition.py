"""A study's design as users write it, in flags or in a YAML file."""

import difflib
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import yaml

from emuo_ros.model.config import checked, compose_yaml, read_preset
from emuo_ros.model.errors import InputError
from emuo_ros.model.params import DECLARATIONS, check_name
from emuo_ros.study.design import MAX_RUNS

FILE_VERSION = 1
_KEYS = ("study_version", "policies", "seeds", "sizes", "vary", "preset", "config", "set", "tracks", "site", "suite")
_MAX_VALUES = 1000  # in one list: aliases can make a small file hold a great many


def parse_policies(texts: Iterable[str]) -> tuple[str, ...]:
    """Names, apart or joined by commas."""
    return _distinct("policies", _words(texts))


def parse_suite(texts: Iterable[str]) -> tuple[str, ...]:
    """Scenarios' names, apart or joined by commas. None, or the word all, stands for all."""
    return () if (names := tuple(_words(texts))) == ("all",) else names


def parse_sizes(texts: Iterable[str]) -> tuple[tuple[int, int], ...]:
    """UAVSxSUBSCRIBERS, such as 4x20."""
    sizes = []
    for word in _words(re.sub(r"\s*[xX×]\s*", "x", text) for text in texts):
        uavs, times, subscribers = word.partition("x")
        if not times:
            raise InputError(f"a size must be UAVSxSUBSCRIBERS, such as 4x20, not {word!r:.80}")
        sizes.append((checked("uavs", uavs), checked("subscribers", subscribers)))
    return _distinct("sizes", sizes)


def parse_seeds(texts: Sequence[str], listed: bool = False) -> tuple[int, ...]:
    """A lone number is a count, from seed 0, unless it is `listed`. Several numbers and ranges are the seeds."""
    words = _words(texts)
    seeds: list[int] = []
    for word in words:
        if not (found := re.fullmatch(r"([0-9]{1,10})(?:-([0-9]{1,10}))?", word)):
            raise InputError(f"seeds must be a count (10), a range (5-9) or a list (1,4,7), not {word!r:.80}")
        is_count = len(words) == 1 and not listed and not found[2]
        more = range(int(word)) if is_count else range(int(found[1]), int(found[2] or found[1]) + 1)
        if not 0 < len(more) <= MAX_RUNS - len(seeds):
            raise InputError(f"seeds must name 1 to {MAX_RUNS:,} seeds; {word} does not")
        checked("seed", more[-1])
        seeds += more
    return _distinct("seeds", seeds)


def parse_vary(texts: Iterable[str]) -> dict[str, tuple[Any, ...]]:
    """NAME=VALUE,VALUE texts. Values that hold commas themselves are set apart by |."""
    vary = {}
    for text in texts:
        name, equals, values = text.partition("=")
        if not equals:
            raise InputError(f"vary must be NAME=VALUE,VALUE, not {text!r:.80}")
        if (name := name.strip()) in vary:
            raise InputError(f"{name} is varied twice; give all its values at once")
        vary[name] = _varied(name, values.split("|" if "|" in values else ","))
    return vary


def read_study_file(path: str | Path) -> dict[str, Any]:
    """The fields of a `Design` that a YAML file gives. Its paths count from its own folder."""
    path, root = Path(path), compose_yaml(Path(path))
    if root is None:
        raise InputError(f"{path} is empty; a study file has 'name: value' lines, such as 'seeds: 10'")
    try:
        fields = _read_mapping(root, lambda name, node: _field(name, node, path.parent))
    except _LineError as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    fields.pop("study_version", None)
    return {"settings" if name == "set" else name: value for name, value in fields.items()}


class _LineError(Exception):
    def __init__(self, node: yaml.Node, message: object) -> None:
        super().__init__(message)
        self.line = node.start_mark.line + 1


def _read_mapping(node: yaml.Node, read: Callable[[str, yaml.Node], Any]) -> dict[str, Any]:
    if not isinstance(node, yaml.MappingNode):
        raise _LineError(node, "expected 'name: value' lines")
    values = {}
    try:
        for key, child in node.value:
            if (name := _text(key)) in values:
                raise InputError(f"{name} is given twice")
            values[name] = read(name, child)
    except InputError as error:
        raise _LineError(key, error) from None
    return values


def _field(name: str, node: yaml.Node, folder: Path) -> Any:
    readers: dict[str, Callable[[], Any]] = {
        "study_version": lambda: _check_version(_text(node)),
        "policies": lambda: parse_policies(_texts(node)),
        "seeds": lambda: parse_seeds(_texts(node), listed=isinstance(node, yaml.SequenceNode)),
        "sizes": lambda: parse_sizes(_texts(node)),
        "vary": lambda: _read_mapping(node, lambda name, values: _varied(name, list(map(_value, _items(values))))),
        "preset": lambda: _preset(_text(node)),
        "config": lambda: _path(folder, _text(node)),
        "set": lambda: _read_mapping(node, lambda name, value: checked(name, _value(value))),
        "tracks": lambda: tuple(_path(folder, text) for text in _texts(node)),
        "site": lambda: tuple(_path(folder, text) for text in _texts(node)),
        "suite": lambda: parse_suite(_texts(node)),
    }
    if name not in readers:
        (nearest,) = difflib.get_close_matches(name.lower(), _KEYS, n=1, cutoff=0)
        advice = "a parameter goes under set or vary" if name in DECLARATIONS else f"the nearest is {nearest}"
        raise InputError(f"a study file has no key {name!r:.80}; {advice}")
    return readers[name]()


def _check_version(version: str) -> None:
    if version != str(FILE_VERSION):
        raise InputError(f"study_version is {version:.20}; this program reads {FILE_VERSION}. Upgrade emuo_ros")


def _preset(name: str) -> str:
    read_preset(name)
    return name


def _path(folder: Path, text: str) -> Path:
    if not text.strip() or "\0" in text:
        raise InputError("a path is missing here")
    return folder / os.path.expanduser(text)  # noqa: PTH111 (pathlib's raises on a name like ~draft)


def _varied(name: str, values: Sequence[Any]) -> tuple[Any, ...]:
    check_name(name)
    return _distinct(name, [checked(name, value) for value in values])


def _distinct(name: str, values: Sequence[Any]) -> tuple[Any, ...]:
    if not values:
        raise InputError(f"{name} needs at least one value")
    return tuple(dict.fromkeys(values))


def _words(texts: Iterable[str]) -> list[str]:
    return [word for text in texts for word in text.replace(",", " ").split()]


def _items(node: yaml.Node) -> list[yaml.Node]:
    items = node.value if isinstance(node, yaml.SequenceNode) else [node]
    if len(items) > _MAX_VALUES:
        raise InputError(f"a list may have {_MAX_VALUES:,} values at most")
    return list(items)


def _texts(node: yaml.Node) -> list[str]:
    return [_text(item) for item in _items(node)]


def _value(node: yaml.Node) -> str | list[str]:
    return _texts(node) if isinstance(node, yaml.SequenceNode) else _text(node)


def _text(node: yaml.Node) -> str:
    if not isinstance(node, yaml.ScalarNode):
        raise InputError("expected a single value here, not a list or 'name: value' lines")
    return str(node.value)
