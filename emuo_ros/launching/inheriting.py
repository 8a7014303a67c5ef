"""What a launch file that includes ours hands down to it, on purpose or not."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from emuo_ros.model.config import checked, preset_values, read_shared
from emuo_ros.model.params import DECLARATIONS

_INHERITED = (*DECLARATIONS, "preset", "config", "site", "enabled", "use_sim_time")


def global_values(global_params: Iterable[Any], arguments: Collection[str]) -> dict[str, str]:
    """Those of launch_ros's parameters for all nodes that are `arguments` too. They are pairs, or names of files."""
    values: dict[str, Any] = {}
    for each in global_params:
        values |= dict([each]) if isinstance(each, tuple) else read_shared(Path(each))
    return {
        name: _as_argument(name, value) for name, value in values.items() if name in _INHERITED and name in arguments
    }


def own_namespace(pushed: str, given: str) -> str:
    """A launch file that pushes its argument `namespace`, as Nav2's do, hands us both. They count once."""
    pushed, name = pushed.strip("/"), given.strip("/")
    if not pushed or (given.startswith("/") and not f"/{pushed}".endswith(f"/{name}")):
        return given
    return pushed if f"/{pushed}".endswith(f"/{name}") else f"{pushed}/{name}"


def inherited_note(source: str, values: Mapping[str, str], preset: str) -> list[str]:
    """A line on the parameters among `values` that differ from the preset, if there are any."""
    usual = preset_values(preset)
    changes = [
        f"{name}={value} (not {_as_argument(name, usual[name]) or 'empty'})"
        for name, value in values.items()
        if name in DECLARATIONS and checked(name, value) != usual[name]
    ]
    return [f"{source} change the preset {preset}: {', '.join(changes)}"] if changes else []


def options_note(given: Mapping[str, str], defaults: Mapping[str, str]) -> list[str]:
    """The same for the other arguments: an including file's `speed` or `config` may have been meant for its own."""
    changes = [
        f"{name}={value}" for name, value in given.items() if name not in DECLARATIONS and value != defaults[name]
    ]
    return [f"from the including file come also: {', '.join(changes)}"] if changes else []


def _as_argument(name: str, value: Any) -> str:
    if isinstance(value, (list, tuple)):
        return (";" if name == "no_fly_zones" else ",").join(map(str, value))
    return str(value)
