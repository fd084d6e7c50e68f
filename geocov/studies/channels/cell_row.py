"""The cells that a station may serve, as one row. Each channel is judged on those alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from geocov.arrays import Array, Floats, Singles
from geocov.geo.geodesy import Origin
from geocov.planning.receivers import MapCells, SweptReceivers
from geocov.planning.rules import Case
from geocov.planning.site import Site


@dataclass
class CellRow(SweptReceivers):
    cells: MapCells
    chosen: Array  # on the map
    held: dict[tuple[int, Case], Singles] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.sites = self.cells.sites

    def sweep(self, index: int, site: Site, cases: Sequence[Case]) -> dict[Case, Singles]:
        swept = self.cells.sweep(index, site, cases)
        return {case: values[self.chosen] for case, values in swept.items()}

    def plane_m(self, origin: Origin) -> Floats:
        return self.cells.plane_m(origin)[:, self.chosen]

    def on_map(self, where: Array) -> Array:
        cells = np.zeros(self.chosen.shape, bool)
        cells[self.chosen] = where
        return cells
