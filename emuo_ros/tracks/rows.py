"""Split a table's rows into the columns that the reader needs."""

import csv
import re
from array import array
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from emuo_ros.tracks.column import CELL_END, Column
from emuo_ros.tracks.fixes import counted, error_at, quoted
from emuo_ros.tracks.header import simplified
from emuo_ros.tracks.layout import WHITESPACE, Layout, lines_of
from emuo_ros.tracks.limits import MAX_FIXES

_BLOCK_ROWS = 500
_COMMENT = re.compile(r"\s*(#|%|//)")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#{3,})")


def read_columns(path: Path, text: str, layout: Layout) -> dict[str, Column]:
    """The cells of each role's column, without empty rows, comments and repeats of the header."""
    lines = array("q")
    blocks: dict[str, list[str]] = {role: [] for role in layout.headings}
    rows = _data_rows(path, text, layout, lines)
    while block := list(islice(rows, _BLOCK_ROWS)):
        if len(lines) > MAX_FIXES:
            raise error_at(path, lines[MAX_FIXES], f"there are more than {MAX_FIXES:,} fixes, which is the limit.")
        for role, heading in layout.headings.items():
            blocks[role].append(CELL_END.join(map(itemgetter(heading.index), block)))
    if not lines:
        raise error_at(path, layout.lines_above, "there are no rows below the header.")
    line = np.array(lines, dtype=np.int64)
    return {role: Column(path, role, CELL_END.join(parts), line) for role, parts in blocks.items()}


def _data_rows(path: Path, text: str, layout: Layout, lines: "array[int]") -> Iterator[list[str]]:
    """Yield the rows of data, and append the line on which each starts to `lines`."""
    source = islice(lines_of(text, layout.separator), layout.lines_above, None)
    reader = csv.reader(
        (line + "\n" for line in source), delimiter=layout.separator, skipinitialspace=True, strict=True
    )
    width, time = len(layout.names), layout.headings["time"].index
    line = layout.lines_above + 1
    try:
        for row in reader:
            is_plain = len(row) == width and row[time][:1].isdigit() and row[0][:1] not in ("#", "%", "/")
            if is_plain or _is_data(path, line, row, layout):
                lines.append(line)
                yield row
            line = layout.lines_above + reader.line_num + 1
    except csv.Error as error:
        raise error_at(path, line, f"the row cannot be split into cells ({error}). Check its quotes.") from None


def _is_data(path: Path, line: int, row: list[str], layout: Layout) -> bool:
    """Whether an unusual row holds a fix. If it does, it is padded to the header's width."""
    if not "".join(row).strip(" \t\n\xa0-=:+#`"):  # empty, or a rule
        return False
    if _SPREADSHEET_ERROR.fullmatch(row[0]) and any(cell.strip() for cell in row[1:]):
        raise error_at(path, line, f"{quoted(row[0])} is a spreadsheet's error, not a value.")
    if _is_comment(row, layout):
        return False
    width, time = len(layout.names), layout.headings["time"]
    if len(row) > time.index and simplified(row[time.index]) == simplified(time.name):
        if "id" in layout.headings and list(map(simplified, row)) == list(map(simplified, layout.names)):
            return False
        raise error_at(path, line, "a second table starts here. Put each table in a file of its own.")
    needed = max(heading.index for role, heading in layout.headings.items() if role != "demand") + 1
    # Without a visible separator, nothing shows which cell of a short row was left out.
    if layout.separator == WHITESPACE:
        needed = width - ("demand" in layout.headings and layout.headings["demand"].index == width - 1)
    if len(row) < needed or "".join(row[width:]).strip():
        expected = f"the header has {width}" if layout.has_header else "time x y are 3"
        advice = " Decimal commas need quotes, or semicolons between the columns."
        raise error_at(
            path,
            line,
            f"the row has {counted(len(row), 'cell')}, but {expected}."
            + (advice if len(row) > width and layout.separator == "," else ""),
        )
    row.extend([""] * (width - len(row)))
    return True


def _is_comment(row: list[str], layout: Layout) -> bool:
    """A row that starts with #, % or //, unless that is the start of an id such as #7."""
    starts_with_id = "id" in layout.headings and layout.headings["id"].index == 0
    is_full = len(row) == len(layout.names) and row[layout.headings["time"].index][:1].isdigit()
    return bool(_COMMENT.match(row[0])) and not (starts_with_id and is_full and re.match(r"#\w", row[0]))
