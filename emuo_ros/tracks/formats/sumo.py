"""SUMO's floating car data (--fcd-output), as XML or CSV. Persons and vehicles are both subscribers."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.fixes import Recording
from emuo_ros.tracks.formats.markup import elements
from emuo_ros.tracks.tables.column import CELL_END, Column, Rows, Table, table_of
from emuo_ros.tracks.tables.header import words_of
from emuo_ros.tracks.tables.hints import Hints
from emuo_ros.tracks.tables.reading import read_table
from emuo_ros.tracks.wording import counted

_KINDS = ("person", "vehicle")
_ATTRIBUTES = ("id", "x", "y")
_PLAIN_NAMES = {"time", *_ATTRIBUTES, "angle", "type", "speed", "pos", "slope"}


class _Sighting(NamedTuple):
    line: int
    kind: str
    time: str
    id: str
    x: str  # a longitude under --fcd-output.geo, which the size of the numbers shows
    y: str


def read_xml(path: Path, text: str, hints: Hints, notes: list[str]) -> Recording:
    sightings, time = [], ""
    for element in elements(path, text):
        if element.tag == "timestep":
            time = element.attributes.get("time", "")
        elif element.tag in _KINDS:
            values = (element.attributes.get(name, "") for name in _ATTRIBUTES)
            sightings.append(_Sighting(element.line, element.tag, time, *values))
    return _recording(path, sightings, hints, notes)


def is_csv(table: Table, hints: Hints) -> bool:
    """But not if the user names the file's own columns, to have it read as any other table."""
    names = _columns(table).keys()
    return _apply(hints) and "timestep_time" in names and any(f"{kind}_x" in names for kind in _KINDS)


def read_csv(table: Table, hints: Hints, notes: list[str]) -> Recording:
    """A step without anybody has a row with only its time.

    xml2csv gives each kind its own columns. SUMO itself puts all under the first kind, and persons have no lane.
    """
    table.rows.good(notes)
    columns = _columns(table)
    sightings = []
    for kind in _KINDS:
        names = ["timestep_time", *(f"{kind}_{name}" for name in _ATTRIBUTES)]
        if columns.keys() >= set(names):
            lanes = columns.get(f"{kind}_lane")
            kinds = [kind] * len(table.rows)
            if lanes and lanes.text.strip(CELL_END):
                kinds = ["vehicle" if lane else "person" for lane in lanes.cells()]
            rows = zip(table.rows.line.tolist(), kinds, *(columns[name].cells() for name in names), strict=True)
            sightings += [sighting for sighting in map(_Sighting._make, rows) if sighting.id.strip()]
    return _recording(table.rows.path, sightings, hints, notes, table.separator)


def _columns(table: Table) -> dict[str, Column]:
    """By their full names, which --output.column-header plain shortens."""
    columns = {"_".join(words_of(column.name)): column for column in table.columns}
    if columns.keys() >= _PLAIN_NAMES:
        return {f"{'timestep' if name == 'time' else 'vehicle'}_{name}": columns[name] for name in columns}
    return columns


def _apply(hints: Hints) -> bool:
    """Whether they speak of the columns that `_recording` makes, as the flags in our messages do."""
    return all(choice.column in ("time_s", *_ATTRIBUTES) for choice in hints.columns.values())


def _recording(
    path: Path, sightings: list[_Sighting], hints: Hints, notes: list[str], separator: str = ","
) -> Recording:
    if not sightings:
        raise InputError(f"{path}: this is SUMO's fcd-output, but no person or vehicle with a position is in it.")
    kinds = Counter(kind for kind, _ in {(each.kind, each.id) for each in sightings})
    if len(kinds) > 1:
        notes.append(f"{path}: the subscribers are {' and '.join(counted(kinds[kind], kind) for kind in _KINDS)}.")
    ids_clash = len({each.id for each in sightings}) < kinds.total()
    cells = {
        "time_s": (each.time for each in sightings),
        "id": (f"{each.kind}/{each.id}" if ids_clash else each.id for each in sightings),
        "x": (each.x for each in sightings),
        "y": (each.y for each in sightings),
    }
    table = table_of(Rows(path, [each.line for each in sightings]), cells)
    return read_table(replace(table, separator=separator), Hints(hints.columns if _apply(hints) else {}), notes)
