"""How much ground, and how many people, the cells of a map stand for."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from geocov.arrays import Array, Floats
from geocov.geo.burning import cells_inside
from geocov.geo.cell_areas import cell_areas_km2
from geocov.geo.grid import Grid
from geocov.geo.window import Window
from geocov.population.grid import PopulationGrid


@dataclass(frozen=True)
class CellWeights:
    """For each cell, its "area_km2" and, if there is a population, its "population"."""

    by_name: dict[str, Floats]
    uncounted: Array | None = None  # the cells beyond the population raster

    @classmethod
    def of(
        cls, grid: Grid, population: PopulationGrid | None, window: Window | None = None
    ) -> "CellWeights":
        window = window or Window(0, 0, *grid.shape)
        weights = {"area_km2": cell_areas_km2(window.of(grid))}
        if not population:
            return cls(weights)
        return cls(weights | {"population": population.counts(window)}, ~population.held(window))

    def part(self, cells: Any) -> "CellWeights":
        """`cells` is whatever indexes the arrays: slices, or a mask."""
        uncounted = None if self.uncounted is None else self.uncounted[cells]
        return CellWeights({name: each[cells] for name, each in self.by_name.items()}, uncounted)

    def lacks_people(self, where: Array) -> bool:
        return self.uncounted is not None and bool((self.uncounted & where).any())

    def area_km2(self, where: Array) -> float:
        return _sum_where(self.by_name["area_km2"], where)

    def uncounted_km2(self, where: Array) -> float:
        return 0.0 if self.uncounted is None else self.area_km2(self.uncounted & where)

    def by_number(
        self, numbers: Array, indices: Collection[int], prefix: str = ""
    ) -> dict[int, dict[str, float]]:
        """The totals of the cells that have each station's number, which is its index plus 1."""
        size, has_one = max(indices, default=0) + 2, numbers > 0
        sums = {
            prefix + name: np.bincount(numbers[has_one], values[has_one], size)
            for name, values in self.by_name.items()
        }
        return {n: {name: float(each[n + 1]) for name, each in sums.items()} for n in indices}

    def total(self, where: Array, prefix: str = "") -> dict[str, float]:
        return {prefix + name: _sum_where(values, where) for name, values in self.by_name.items()}


def _sum_where(values: Floats, where: Array) -> float:
    return float(values[where].sum()) if where.any() else 0.0


def rounded(totals: dict[str, float]) -> dict[str, float]:
    """Totals for a table: areas to 100 square metres, and people to a hundredth."""
    return {name: round(value, 4 if "km2" in name else 2) for name, value in totals.items()}


def people_in(
    geometry: Any, cells: Array, grid: Grid, people: Floats, min_area_km2: float
) -> float:
    """The people in the `cells` that a polygon was traced round, less the specks that it drops."""
    if min_area_km2 and not geometry.is_empty:
        cells = cells & cells_inside(geometry, grid.shape, grid.transform)
    return 0.0 if geometry.is_empty else round(float(people[cells].sum()), 2)
