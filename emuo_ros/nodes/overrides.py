"""Sorts out the parameters that a node is started with. In a shared launch, many are meant for other nodes."""

import difflib
from collections.abc import Collection
from typing import Any

from emuo_ros.model.config import NODE_OPTIONS, ROS_PARAMETERS
from emuo_ros.model.declaration import Declaration
from emuo_ros.model.errors import InputError
from emuo_ros.model.params import DECLARATIONS

QUOTE_IT = 'put it in quotes, as in "123E5"'
_UNITS = ("m", "s", "w", "j", "hz", "db", "dbi", "deg", "rad", "mps", "mps2", "bps", "bits", "fraction")
_NEARLY = 0.9
_SHORT = 5  # among words no longer than this, many that are one letter apart mean different things


def is_foreign(name: str, options: Collection[str]) -> bool:
    """Whether `name` is for somebody else's node. A near miss of one of ours is refused: it was meant for us."""
    if name in DECLARATIONS or name in options or name in NODE_OPTIONS or name.partition(".")[0] in ROS_PARAMETERS:
        return False
    missed = [known for known in (*DECLARATIONS, *options) if _is_near(name.lower(), known.lower())]
    if missed:
        (nearest,) = difflib.get_close_matches(name, missed, n=1, cutoff=0)
        raise InputError(f"there is no parameter {name!r:.80}; the nearest is {nearest} (`emuo params` lists them all)")
    return True


def option_value(name: str, declaration: Declaration, value: Any) -> Any:
    """`value` as a node's option holds it. One whose default is a list holds a list of texts."""
    is_list = isinstance(declaration.default, list)
    items = [value] if isinstance(value, (str, int, float)) else value
    # What was written is lost by now: 123E5 and 1.10 have become numbers, and `no` a truth value.
    if name.endswith(("_ids", "frame")) and (wrong := [item for item in items if isinstance(item, (float, bool))]):
        raise InputError(f"{name} has a name that ROS 2 has read as {wrong[0]}: {QUOTE_IT}")
    if is_list:
        return [str(item) for item in items if item not in ("", "[]")]
    is_text = isinstance(declaration.default, str) and isinstance(value, (int, float))
    return declaration.check(name, str(value) if is_text else value)


def _is_near(name: str, known: str) -> bool:
    """One slip of the hand, or two in a long name, or the unit left out or changed."""
    if difflib.SequenceMatcher(None, name, known).ratio() >= _NEARLY or _one_slip(name, known):
        return True
    stem, _, unit = known.rpartition("_")
    bare = name.rpartition("_")[0] if name.rpartition("_")[2] in _UNITS else name
    return unit in _UNITS and (bare == stem or (len(stem) > _SHORT and _one_slip(bare, stem)))


def _one_slip(one: str, other: str) -> bool:
    """Whether they differ by one letter that is added, lost or changed, or by two that have swapped places."""
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    return one[1:] in (other, other[1:]) or one == other[1:] or (one[:2] == other[1::-1] and one[2:] == other[2:])
