"""The cells of one column, as text."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.fixes import error_at, quoted

# `read_text` refuses this character, so no cell holds it.
CELL_END = "\0"
MISSING = frozenset({"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "\\n"})


@dataclass(frozen=True)
class Column:
    """Cells joined into one string, which takes a fraction of the memory of a list and is searched in one call."""

    path: Path
    name: str
    text: str
    line: NDArray[np.int64]  # (n,) the line of each cell

    def cells(self) -> list[str]:
        return self.text.split(CELL_END)

    def error(self, row: int | np.integer, cause: str) -> InputError:
        """An error that reads: file, line: name 'cell' cause."""
        return error_at(self.path, self.line[row], f"{self.name} {quoted(self.cells()[row])} {cause}")

    def row_at(self, offset: int) -> int:
        return self.text.count(CELL_END, 0, offset)
