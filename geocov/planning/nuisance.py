"""The power sum of the nuisance fields, each of which is a field plus its protection ratio."""

import numpy as np

from geocov.arrays import Array
from geocov.planning.networks import power


class NuisanceSum:
    """Takes the interferers one at a time, so that memory does not grow with their number."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.power = np.zeros(shape)  # NaN where a field is unknown
        self.worst = np.zeros(shape, np.uint16)  # its place in the table, from 1
        self._worst_db = np.full(shape, -np.inf, np.float32)

    def add(self, index: int, nuisance_dbuv_m: Array) -> None:
        """Minus infinity is a field that does not count."""
        self.power += power(nuisance_dbuv_m)
        # Of equals the first in the table is the worst, in whatever order they come.
        worse = nuisance_dbuv_m > self._worst_db
        worse |= (nuisance_dbuv_m == self._worst_db) & (self.worst > index + 1)
        np.fmax(self._worst_db, nuisance_dbuv_m, out=self._worst_db)
        self.worst = self.worst * ~worse + np.uint16(index + 1) * worse  # quicker than a mask
