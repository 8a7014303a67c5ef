"""The movement files of ns-2, which ns-3 reads too, and setdest, BonnMotion and SUMO's traceExporter write."""

import math
import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from emuo_ros.tracks.fixes import Recording, error_at
from emuo_ros.tracks.formats.waypoints import JUMP_S, Waypoint, number, recording_of
from emuo_ros.tracks.wording import quoted

_ORDER = re.compile(
    r"""(?:\$\w+\s+at\s+(?P<time>[^"{]+?)\s+["{]\s*)?\\?\$(?P<node>[\w()$]{1,100})\s+"""
    r"""(?:set\s+(?P<verb>[XY])_|setdest)\s+(?P<values>[^"};]*)"""
)
_STATEMENT = re.compile(r'(?:[^;"{]+|"[^"]*"?|\{[^}]*\}?)+')
_MOVE = re.compile(r"\s(setdest|set [XY]_)\b")
_NEEDS_TCL = "Tcl is not run, so give a file of plain movements, as setdest writes."


class _Order(NamedTuple):
    time_s: float  # -inf before the simulation starts
    line: int
    verb: str  # X, Y or setdest
    values: list[float]


def is_ns2(text: str) -> bool:
    return any(word in text for word in ("X_", "setdest")) and any(_ORDER.match(each) for _, each in _statements(text))


def read_ns2(path: Path, text: str) -> Recording:
    orders: dict[str, list[_Order]] = {}
    for line, statement in _statements(text):
        if (match := _ORDER.match(statement)) and not _MOVE.search(statement, match.end()):
            node = re.sub(r"\w+\((\w+)\)", r"\1", match["node"])
            orders.setdefault(node, []).append(_order(path, line, match))
        elif statement.startswith("$") and _MOVE.search(statement):
            raise error_at(path, line, f"{quoted(statement)} is not understood. {_NEEDS_TCL}")
    return recording_of(path, {node: _way(path, node, sorted(its)) for node, its in orders.items()})


def _statements(text: str) -> Iterator[tuple[int, str]]:
    for line, code in enumerate(text.split("\n"), 1):
        # Long runs of spaces would take the patterns minutes.
        statements = map(str.strip, _STATEMENT.findall(" ".join(code.split())))
        yield from ((line, each) for each in takewhile(lambda each: not each.startswith("#"), statements))


def _order(path: Path, line: int, match: re.Match[str]) -> _Order:
    if "$" in match["node"]:
        raise error_at(path, line, f"the node {quoted(match['node'])} is named by a variable. {_NEEDS_TCL}")
    values = [number(path, line, word, _NEEDS_TCL) for word in match["values"].split()]
    verb = match["verb"] or "setdest"
    if len(values) != (3 if verb == "setdest" else 1) or min(values[2:], default=0) < 0:
        raise error_at(path, line, "setdest takes x, y and a speed of 0 or more, and set takes one number.")
    if match["time"]:
        return _Order(max(0.0, number(path, line, match["time"], _NEEDS_TCL)), line, verb, values)
    return _Order(0.0 if verb == "setdest" else -math.inf, line, verb, values)


def _way(path: Path, node: str, orders: list[_Order]) -> list[Waypoint]:
    """A node heads for its destination until it arrives, or gets its next order."""
    start = {order.verb: order for order in orders if order.verb != "setdest" and order.time_s <= 0}
    start = {order.verb: order for order in reversed(orders) if order.verb != "setdest"} | start
    if len(start) < 2:
        raise error_at(path, orders[0].line, f"the node {quoted(node)} has no start: set X_ and set Y_ are needed.")
    way = [Waypoint(start["X"].line, 0.0, start["X"].values[0], start["Y"].values[0])]
    for order in orders:
        if order.verb != "setdest" and order.time_s <= 0:
            continue
        here = _stop(way, order.time_s)
        if order.verb != "setdest":
            x_m, y_m = (order.values[0], here.y_m) if order.verb == "X" else (here.x_m, order.values[0])
            way.append(Waypoint(order.line, here.time_s + JUMP_S, x_m, y_m))
        elif order.values[2]:
            x_m, y_m, speed_mps = order.values
            took_s = min(math.hypot(x_m - here.x_m, y_m - here.y_m) / speed_mps, 1e30)
            way.append(Waypoint(order.line, here.time_s + max(took_s, JUMP_S), x_m, y_m))
    return way


def _stop(way: list[Waypoint], time_s: float) -> Waypoint:
    """End `way` at `time_s`, where the node is by then, but let it finish what takes next to no time."""
    last = way[-1]
    if last.time_s < time_s - JUMP_S:
        way.append(last._replace(time_s=time_s))
    elif last.time_s > time_s + 3 * JUMP_S:
        way.pop()
        before = way[-1]
        if (done := (time_s - before.time_s) / (last.time_s - before.time_s)) > 0:
            x_m, y_m = before.x_m + done * (last.x_m - before.x_m), before.y_m + done * (last.y_m - before.y_m)
            way.append(Waypoint(last.line, time_s, x_m, y_m))
    return way[-1]
