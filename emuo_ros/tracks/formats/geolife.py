"""The .plt files of GeoLife, which are OziExplorer's: one person each, in six lines of preamble and then rows."""

import re
from dataclasses import replace
from pathlib import Path

from emuo_ros.tracks.fixes import Recording
from emuo_ros.tracks.formats.layout import Layout
from emuo_ros.tracks.formats.rows import split_rows
from emuo_ros.tracks.tables.hints import parse_hints
from emuo_ros.tracks.tables.reading import read_table

_PREAMBLE_LINES = 6
_NAMES = ["latitude", "longitude", "", "", "", "date", "UTC time"]


def is_plt(text: str) -> bool:
    return bool(re.match(r'\s*"?(Geolife trajectory|OziExplorer Track Point File).*\n', text, re.IGNORECASE))


def read_plt(path: Path, text: str, notes: list[str]) -> Recording:
    lines_above = text.count("\n", 0, len(text) - len(text.lstrip())) + _PREAMBLE_LINES
    table = split_rows(path, text, Layout(",", _NAMES, lines_above))
    # OziExplorer itself may leave the date and time empty, and give only the days since 1899.
    hints = parse_hints("" if table.columns[-1].sample() else "time_days=5,date=")
    return replace(read_table(table, hints, notes), is_receivers=True)
