"""What has been measured at each place on the ground, by whoever was there."""

import math

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.planning.channel.sky import Sky

_CELL_M = 8.0  # a narrow street
_MOST_CELLS_ACROSS = 128  # larger areas share cells, and the latest visitor's stays: at most 70 MB
_MEMORY = 0.99  # for each visit, so that a place can change


class Places:
    """For each cell of the ground, two skies (2, sectors, rings): sums of weighted errors, and of their weights."""

    def __init__(self, area_m: float, sky: Sky) -> None:
        self._across = min(math.ceil(area_m / _CELL_M) + 1, _MOST_CELLS_ACROSS)
        self._sums = np.zeros((self._across**2, 2, sky.sectors, sky.rings), np.float32)
        self._cell = np.zeros((self._across**2, 2))

    def at(self, people_m: Floats) -> Floats:
        """The sums (M, 2, sectors, rings) where these people are."""
        cell, row = self._find(people_m)
        sums = self._sums[row]
        sums[(self._cell[row] != cell).any(axis=1)] = 0
        return sums

    def add(self, people_m: Floats, sums: Floats) -> None:
        """Of several people in one cell, one counts."""
        cell, row = self._find(people_m)
        self._sums[row] = _MEMORY * self.at(people_m) + sums
        self._cell[row] = cell

    def _find(self, people_m: Floats) -> tuple[Floats, Ints]:
        cell = np.floor(people_m / _CELL_M)
        column, row = (cell % self._across).astype(int).T
        return cell, row * self._across + column
