"""Which cells are worth a real map."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import maximum_filter

from geocov.arrays import Array, Floats, Indices
from geocov.planning.site import Site
from geocov.studies.siting.layout import SearchGrid
from geocov.studies.siting.links import Links
from geocov.studies.siting.pool import Candidates
from geocov.studies.siting.scores import Scores

_PEAK_CELLS = 5  # a peak is the best cell of a square this wide
_PROMISING = 0.9  # of a site's own estimate, for its neighbours


@dataclass
class CandidateSearch:
    pool: Candidates
    buildable: Array
    site_at: Callable[[float, float], Site]
    height_m: float
    scores: Scores | None  # None if the paths cannot be turned round
    samples: int
    finalists: int  # for each choice
    links: Links | None
    cell_of: dict[int, int] = field(default_factory=dict)  # by number in the pool

    @property
    def layout(self) -> SearchGrid:
        return self.pool.mapper.layout

    def __call__(self, kept: Sequence[int], replaced: int | None) -> None:
        usable = self.buildable
        if self.links:
            usable = usable & self.links.joining_cells(kept, self.height_m)
        near = np.empty(0, np.int64) if replaced is None else self._around(self.cell_of[replaced])
        near = near[usable[near]]
        if self.scores is None:
            lacks_linked = self.links and replaced is None
            self._map([*near, *(self._highest(usable, 4 * self.finalists) if lacks_linked else ())])
            return
        left = ~self.pool.served(kept)
        if left[self.scores.samples].sum() < self.samples // 8:
            self.scores.top_up(left, self.samples // 5)
        gain = self.scores.estimate(left)
        if replaced is not None:
            near = near[gain[near] >= _PROMISING * gain[self.cell_of[replaced]]]
        self._map([*near, *self._best(np.where(usable, gain, 0.0))])

    def map_high_ground(self) -> None:
        self._map(self._highest(self.buildable, self.samples))

    def _best(self, gain: Floats) -> list[int]:
        """The best cells lie together, so the best of other hills get half of the maps."""
        cells = np.flatnonzero(gain)
        cells = cells[np.lexsort((-self.layout.ground_m[cells], -gain[cells]))]
        rank = np.zeros(self.layout.grid.shape, np.int64)
        rank.flat[cells] = np.arange(len(cells), 0, -1)
        is_peak = (rank == maximum_filter(rank, _PEAK_CELLS)).ravel()
        peaks = cells[is_peak[cells]][: self.finalists // 2]
        return [*peaks, *cells[~np.isin(cells, peaks)][: self.finalists - len(peaks)]]

    def _highest(self, usable: Array, count: int) -> Indices:
        """The highest cell of each of about `count` squares."""
        cells, columns = np.flatnonzero(usable), self.layout.grid.columns
        cells = cells[np.argsort(-self.layout.ground_m[cells], kind="stable")]
        side = max(math.sqrt(len(cells) / count), 1)
        squares = cells // columns // side * columns + cells % columns // side
        return cells[np.sort(np.unique(squares, return_index=True)[1])[: 2 * count]]

    def _around(self, cell: int) -> Indices:
        shape = self.layout.grid.shape
        row, column = divmod(cell, shape[1])
        rows, columns = np.mgrid[row - 1 : row + 2, column - 1 : column + 2].reshape(2, -1)
        return np.asarray(np.ravel_multi_index((rows, columns), shape, mode="clip"))

    def _map(self, cells: Iterable[int]) -> None:
        known = set(self.cell_of.values())
        fresh = [cell for cell in dict.fromkeys(map(int, cells)) if cell not in known]
        sites = [self.site_at(self.layout.lat[cell], self.layout.lon[cell]) for cell in fresh]
        self.cell_of |= zip(self.pool.add(sites), fresh, strict=True)
