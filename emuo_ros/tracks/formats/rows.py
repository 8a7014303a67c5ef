"""Split a table's rows into its columns."""

import csv
import re
from array import array
from collections.abc import Iterator
from itertools import islice, zip_longest
from pathlib import Path

from emuo_ros.tracks.fixes import error_at
from emuo_ros.tracks.formats.layout import WHITESPACE, Layout, is_a_comment, lines_of
from emuo_ros.tracks.limits import MAX_FIXES
from emuo_ros.tracks.tables.column import CELL_END, Column, Rows, Table
from emuo_ros.tracks.tables.header import meaning_of, simplified
from emuo_ros.tracks.tables.numbers import is_number
from emuo_ros.tracks.wording import counted

_BLOCK_ROWS = 500


def split_rows(path: Path, text: str, layout: Layout) -> Table:
    """The table without empty rows, comments and repeats of the header. Rows of the wrong length are rejected."""
    # Counting the lines takes a hundredth of the time of splitting them.
    if text.count("\n") - text.count("\n\n") - layout.lines_above > MAX_FIXES:
        line = layout.lines_above + MAX_FIXES + 1
        raise error_at(path, line, f"there are more than {MAX_FIXES:,} fixes, which is the limit.")
    reader = _RowReader(path, layout)
    blocks: list[list[str]] = [[] for _ in layout.names]
    data = reader.rows(text)
    while block := list(islice(data, _BLOCK_ROWS)):
        for parts, cells in zip(blocks, zip(*block, strict=True), strict=True):
            parts.append(CELL_END.join(cells))
    if not reader.lines:
        raise error_at(path, layout.lines_above, "there are no rows below the header.")
    rows = Rows(path, reader.lines)
    if reader.misshapen:
        rows.reject(reader.misshapen, reader.first_cause)
    headings = zip_longest(layout.names, layout.unit_names[: len(layout.names)], fillvalue="")
    columns = [
        Column(rows, number, name, CELL_END.join(parts), unit_name)
        for number, ((name, unit_name), parts) in enumerate(zip(headings, blocks, strict=True), 1)
    ]
    return Table(rows, columns, layout.header_line, layout.separator)


class _RowReader:
    def __init__(self, path: Path, layout: Layout) -> None:
        self._path, self._layout = path, layout
        self._names = [simplified(name) for name in layout.names]
        self._first_role = getattr(meaning_of(layout.names[0]), "role", "")
        # Without a visible separator, nothing shows which cell of a short row was left out.
        last_is_optional = getattr(meaning_of(layout.names[-1]), "role", "") == "demand"
        self._least_width = len(layout.names) - last_is_optional if layout.separator == WHITESPACE else 1
        self.lines = array("q")  # on which each row starts
        self.misshapen: list[int] = []
        self.first_cause = ""

    def rows(self, text: str) -> Iterator[list[str]]:
        layout = self._layout
        source = (line + "\n" for line in islice(lines_of(text, layout.separator), layout.lines_above, None))
        reader = csv.reader(source, delimiter=layout.separator, skipinitialspace=True, strict=True)
        width, line = len(layout.names), layout.lines_above + 1
        headings = {*layout.names, *layout.unit_names}
        try:
            for row in reader:
                is_plain = len(row) == width and row[0][:1].isalnum() and row[0] not in headings
                if is_plain or self._is_data(line, row):
                    self.lines.append(line)
                    yield row if is_plain else self._shaped(row)
                line = layout.lines_above + reader.line_num + 1
        except csv.Error as error:
            raise error_at(
                self._path, line, f"the row cannot be split into cells ({error}). Check its quotes."
            ) from None

    def _is_data(self, line: int, row: list[str]) -> bool:
        if not "".join(row).strip(" \t\n\xa0-=:+#`") or row == self._layout.unit_names:  # empty, or a rule
            return False
        if is_a_comment(row[0]):
            # An id may be #7 or %7, and a spreadsheet shows ### for what is too wide.
            is_id = self._first_role == "id" and re.match(r"(#|%|//)\w", row[0]) and len(row) == len(self._names)
            return bool((is_id or re.fullmatch("#{4,}", row[0])) and any(map(is_number, row[1:])))
        if any(map(is_number, row)) or len(set(map(simplified, row)) & set(self._names) - {""}) < 2:
            return True
        may_go_on = "id" in self._layout.roles or "time" not in self._layout.roles
        if may_go_on and list(map(simplified, row)) == self._names:
            return False
        raise error_at(self._path, line, "a second table starts here. Put each table in a file of its own.")

    def _shaped(self, row: list[str]) -> list[str]:
        """The row at the header's width."""
        width = len(self._names)
        if len(row) < self._least_width or "".join(row[width:]).strip():
            self.misshapen.append(len(self.lines) - 1)
            expected = f"the {'header' if self._layout.header_line else 'first'} has {width}."
            advice = " Decimal commas need quotes, or semicolons between the columns."
            cause = f"the row has {counted(len(row), 'cell')}, but {expected}" + advice * (
                self._layout.separator == ","
            )
            self.first_cause = self.first_cause or cause
            return [""] * width
        return row[:width] + [""] * (width - len(row))
