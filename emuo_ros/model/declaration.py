"""How one parameter is declared, and how a user's value becomes a checked one."""

import math
from dataclasses import dataclass, field
from typing import Any

from emuo_ros.model.errors import InputError

_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Declaration:
    """A parameter's default (which also fixes its type), unit, meaning and range.

    `live` marks the weights that may change while a planner runs.
    """

    default: Any
    unit: str
    meaning: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    live: bool = False

    @property
    def allowed(self) -> str:
        """The range, in words."""
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, str):
            return ", ".join(self.choices) or "text"
        style = ".0f" if isinstance(self.default, int) else "g"
        return f"{self.low:{style}} to {self.high:{style}}"

    def check(self, name: str, value: Any) -> Any:
        """`value` in the parameter's own type. ROS and YAML deliver numbers as text, and floats as integers."""
        try:
            return self._convert(value)
        except (ValueError, TypeError, KeyError, OverflowError):
            kind = {int: "a whole number from ", float: "a number from ", tuple: "a list of numbers from "}
            expected = kind.get(type(self.default), "one of " if self.choices else "") + self.allowed
            raise InputError(f"{name} must be {expected} {self.unit}".rstrip() + f", not {value!r:.80}") from None

    def _convert(self, value: Any) -> Any:
        if isinstance(self.default, bool):
            return _TRUTH[str(value).strip().lower()]
        if isinstance(self.default, str):
            return self._text(value)
        if isinstance(self.default, tuple):
            items = value.strip("[] ").replace(",", " ").split() if isinstance(value, str) else value
            return tuple(self._number(item) for item in items) or self.default
        number = self._number(value)
        if isinstance(self.default, int) and not number.is_integer():
            raise ValueError
        return type(self.default)(number)

    def _text(self, value: Any) -> str:
        text = "; ".join(value) if isinstance(value, (list, tuple)) else value
        if not isinstance(text, str) or (self.choices and text.strip() not in self.choices):
            raise ValueError
        return "" if text.strip() == "[]" else text.strip()

    def _number(self, value: Any) -> float:
        if isinstance(value, bool) or not self.low <= float(value) <= self.high:
            raise ValueError
        return float(value)


def declare(default: Any, unit: str, meaning: str, *limits: float, **options: Any) -> Any:
    """A dataclass field that carries its `Declaration`."""
    low, high = limits or (-math.inf, math.inf)
    return field(default=default, metadata={"declaration": Declaration(default, unit, meaning, low, high, **options)})
