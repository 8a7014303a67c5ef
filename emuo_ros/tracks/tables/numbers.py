"""Numbers with a decimal point or comma, grouped digits, a unit, or a sign of the compass."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.tracks.limits import MAX_NUMBER
from emuo_ros.tracks.tables.column import CELL_END, MISSING, Column
from emuo_ros.tracks.tables.header import simplified

_OTHER = {".": ",", ",": "."}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})
# Cells that prove M to be the decimal mark, where O is the other one. Each starts with a mark, to search fast.
_PROOFS = (
    r"M(?:\d{1,2}(?![\d.,])|\d{4}|\d+[eE])",  # 1.5, 1.2345, 1.234e5
    r"M(?:(?<=\d{4}.)|(?<=(?<![\d.,' ])0.)|(?<=O\d{3}.))\d",  # 1234.567, 0.123, 1,234.567
    r"O\d{3}O\d{3}",  # 1,234,567
)
_EVIDENCE = {
    mark: [re.compile(proof.replace("M", f"[{mark}]").replace("O", f"[{other}]")) for proof in _PROOFS]
    for mark, other in _OTHER.items()
}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+(?:[{mark}]\d*)?") for mark, other in _OTHER.items()
}
_WHOLE_CELL = re.compile(r"(?:^|\0)\s*[-+]?\d+\s*(?:\0|$)")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+(?:/s)?)\s*")
_ANGLE = re.compile(
    r"([NSEW]?) ?([-+]?)(\d{1,5}(?:\.\d+)?) ?(?:[°º] ?(?:([0-5]?\d(?:\.\d+)?) ?['\u2032] ?"
    r"(?:([0-5]?\d(?:\.\d+)?) ?(?:\"|\u2033|''))?)?)? *(?:([NSEW])(?:ORTH|OUTH|AST|EST)?)?"
)


def _marks_shown(columns: Iterable[Column]) -> set[str]:
    """The decimal marks that some cell of `columns` shows beyond doubt."""
    return {
        mark
        for column in columns
        for mark, proofs in _EVIDENCE.items()
        if any(proof.search(column.text) for proof in proofs)
    }


def decimal_mark(column: Column, neighbours: Iterable[Column], separator: str) -> str:
    """Whether "." or "," is the decimal mark of `column`. For a cell like 1,234 the table's other numbers decide."""
    used = [mark for mark in ",." if mark in column.text]
    if not used or (used == ["."] and separator == ","):
        return "."
    for witnesses in ([column], neighbours):
        shown = _marks_shown(witnesses)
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


def split_units(column: Column, units: Mapping[str, float]) -> tuple[Column, Floats | None]:
    """Cells such as 1.5ms as bare numbers and the sizes (n,) of their units, NaN where a cell has none."""

    def split(cell: str) -> tuple[str, float]:
        match = _WITH_UNIT.fullmatch(cell)
        size = match and units.get(simplified(match[2]))
        return (match[1], size) if match and size else (cell, math.nan)

    if all(math.isnan(split(cell)[1]) for cell in column.sample()):
        return column, None
    numbers, sizes = zip(*map(split, column.cells()), strict=True)
    return column.holding(numbers), np.array(sizes)


def parse_numbers(column: Column, mark: str) -> Floats:
    """The column's values (n,), NaN where a cell is empty, says that it has none, or is rejected."""
    values = None if _OTHER[mark] in column.text else plain_numbers(column)
    if values is None:
        return _cell_by_cell(column, lambda cell: _number(cell, mark), "is not a finite number.")
    return values


def parse_degrees(column: Column, compass: str) -> Floats:
    """Signed degrees (n,), NaN as above. `compass` is "NS" or "EW". Angles have no thousands to confuse."""
    values = plain_numbers(column)
    if values is None:
        return _cell_by_cell(
            column, lambda cell: _degrees(cell.replace(",", "."), compass), "is not a number of degrees."
        )
    return values


def is_number(cell: str) -> bool:
    for mark in ".,":
        with suppress(ValueError):
            return not math.isnan(_number(cell, mark))
    return False


def plain_numbers(column: Column) -> Floats | None:
    """The fast way, for a column that has a plain number in every cell."""
    with suppress(ValueError):
        values = np.fromiter(map(float, column.text.replace(",", ".").split(CELL_END)), float, len(column.rows))
        if "_" not in column.text and not (np.abs(values) > MAX_NUMBER).any():
            return values
    return None


def _cell_by_cell(column: Column, parse: Callable[[str], float], cause: str) -> Floats:
    values, bad = np.full(len(column.rows), np.nan), np.zeros(len(column.rows), bool)
    for row, cell in enumerate(column.cells()):
        try:
            values[row] = parse(cell)
        except ValueError:
            bad[row] = True
    column.reject(bad, cause)
    return values


def _plain(cell: str) -> str:
    # A leading apostrophe is how spreadsheets keep a number as text.
    return (cell if cell.isascii() else cell.translate(_TYPOGRAPHY)).strip().removeprefix("'")


def _number(cell: str, mark: str) -> float:
    cell = _plain(cell)
    if cell.lower() in MISSING:
        return math.nan
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(f"[{_OTHER[mark]}' ]", "", cell)
    if _OTHER[mark] in cell or "_" in cell or abs(value := float(cell.replace(",", "."))) > MAX_NUMBER:
        raise ValueError(cell)
    return value


def _degrees(cell: str, compass: str) -> float:
    try:
        return _number(cell, ".")
    except ValueError:
        angle = _ANGLE.fullmatch(_plain(cell).upper())
        if angle is None:
            raise
    before, sign, degrees, minutes, seconds, after = angle.groups("")
    side = before + after
    if side and (side not in list(compass) or (sign and side != compass[sign == "-"])):
        raise ValueError(cell)
    size = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if sign == "-" or side == compass[1] else size
