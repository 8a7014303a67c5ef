"""Numbers with a decimal point or comma, grouped digits, or a sign of the compass."""

import math
import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from emuo_ros.simulation.tracks.column import MISSING, Column

_OTHER = {".": ",", ",": "."}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})
# A mark is decimal for certain unless one to three digits lead up to it and exactly three follow.
_DECIMAL = r"M(?:\d{1,2}(?![\d.,])|\d{4}|\d+[eE])|(?:\d{4}|(?<![\d.,' ])0|O\d{3})M\d"
_EVIDENCE = {
    mark: re.compile(rf"{_DECIMAL}|O\d{{3}}O\d{{3}}".replace("M", f"[{mark}]").replace("O", f"[{other}]"))
    for mark, other in _OTHER.items()
}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+(?:[{mark}]\d*)?") for mark, other in _OTHER.items()
}
_WHOLE_CELL = re.compile(r"(?:^|\0)\s*[-+]?\d+\s*(?:\0|$)")
_ANGLE = re.compile(
    r"([NSEW]?) ?([-+]?)(\d{1,3}(?:\.\d+)?) ?(?:[°º] ?(?:([0-5]?\d(?:\.\d+)?) ?['\u2032] ?"
    r"(?:([0-5]?\d(?:\.\d+)?) ?(?:\"|\u2033|''))?)?)? ?([NSEW]?)"
)


def marks_shown(columns: Iterable[Column]) -> set[str]:
    """The decimal marks that some cell of `columns` shows beyond doubt."""
    return {
        mark
        for column in columns
        for mark, other in _OTHER.items()
        if (mark in column.text or other in column.text) and _EVIDENCE[mark].search(column.text)
    }


def decimal_mark(column: Column, neighbours: Iterable[Column], separator: str) -> str:
    """Whether "." or "," is the decimal mark of `column`. For a cell like 1,234 the table's other numbers decide."""
    used = [mark for mark in ",." if mark in column.text]
    if not used or (used == ["."] and separator == ","):
        return "."
    for witnesses in ([column], neighbours):
        shown = marks_shown(witnesses)
        if len(shown) == 1:
            return shown.pop()
        if shown and len(used) == 2:
            raise column.error(
                column.row_at(column.text.index(",")), "is in a column with both decimal points and commas. Use one."
            )
    # Thousands would have smaller, whole numbers beside them. Semicolons go with decimal commas.
    all_marked = not _WHOLE_CELL.search(column.text)
    if used == ["."] and (separator != ";" or all_marked):
        return "."
    if used == [","] and separator == ";" and all_marked:
        return ","
    raise column.error(
        column.row_at(column.text.index(used[0])),
        f"is ambiguous: {used[0]!r} may mark decimals or thousands. Save the file with commas between the columns, "
        "decimal points and no thousands separators.",
    )


def parse_numbers(column: Column, mark: str) -> NDArray[np.float64]:
    """The column's values (n,), NaN where a cell is empty or says that it has none."""
    if _OTHER[mark] not in column.text and "_" not in column.text:
        try:
            values = np.fromiter(map(float, column.text.replace(",", ".").split("\0")), float, len(column.line))
            if not (np.abs(values) > 1e30).any():
                return values
        except ValueError:
            pass
    values = np.empty(len(column.line))
    for row, cell in enumerate(column.cells()):
        try:
            values[row] = _number(cell, mark)
        except ValueError:
            raise column.error(row, "is not a finite number.") from None
    return values


def parse_degrees(column: Column, compass: str) -> NDArray[np.float64]:
    """Signed degrees (n,), NaN where missing. `compass` is "NS" or "EW". Angles have no thousands to confuse."""
    text = column.text.replace(",", ".")
    if "_" not in text:
        try:
            return np.fromiter(map(float, text.split("\0")), float, len(column.line))
        except ValueError:
            pass
    values = np.empty(len(column.line))
    for row, cell in enumerate(text.split("\0")):
        try:
            values[row] = _degrees(cell, compass)
        except ValueError:
            raise column.error(row, "is not a number of degrees.") from None
    return values


def is_number(cell: str) -> bool:
    for mark in ".,":
        try:
            return not math.isnan(_number(cell, mark))
        except ValueError:
            continue
    return False


def _plain(cell: str) -> str:
    # A leading apostrophe is how spreadsheets keep a number as text.
    return (cell if cell.isascii() else cell.translate(_TYPOGRAPHY)).strip().removeprefix("'")


def _number(cell: str, mark: str) -> float:
    cell = _plain(cell)
    if cell.lower() in MISSING:
        return math.nan
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(f"[{_OTHER[mark]}' ]", "", cell)
    if _OTHER[mark] in cell or "_" in cell or abs(value := float(cell.replace(",", "."))) > 1e30:
        raise ValueError(cell)
    return value


def _degrees(cell: str, compass: str) -> float:
    try:
        return _number(cell, ".")
    except ValueError:
        angle = _ANGLE.fullmatch(_plain(cell).upper())
        if angle is None:
            raise
    before, sign, degrees, minutes, seconds, after = angle.groups()
    side = before + after
    if side and (sign or side not in list(compass)):
        raise ValueError(cell)
    size = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if sign == "-" or side == compass[1] else size
