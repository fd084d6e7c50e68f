"""How much ground, and how many people, the cells of a map stand for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geocov.arrays import Array, Floats
from geocov.compiled import kernel
from geocov.outputs.contours import equal_area_map
from geocov.terrain.grid import Grid
from geocov.terrain.population import Census
from geocov.terrain.warp import Warp, warp_at


@kernel
def evaluate(warp: Warp, top: int, left: int, a: Floats, b: Floats) -> None:
    for row in range(a.shape[0]):
        for column in range(a.shape[1]):
            a[row, column], b[row, column] = warp_at(warp, float(left + column), float(top + row))


def warp_cells(warp: Warp, shape: tuple[int, ...], top: int = 0, left: int = 0) -> Floats:
    """Both outputs of a grid's warp, at every cell of a window."""
    outputs = np.empty((2, *shape))
    evaluate(warp, top, left, outputs[0], outputs[1])
    return outputs


def cell_areas_km2(grid: Grid) -> Floats:
    """The true area of each cell, whatever the projection."""
    plane = equal_area_map(grid)
    (a_down, a_across), (b_down, b_across) = (
        np.gradient(values, plane.spacing * 1000, edge_order=2) for values in (plane.a, plane.b)
    )
    at_knots = np.asarray(abs(a_down * b_across - a_across * b_down))
    areas: Floats = warp_cells(plane._replace(a=at_knots, b=at_knots), grid.shape)[0].copy()
    return areas


@dataclass(frozen=True)
class Measures:
    """For each cell, its "area_km2" and, if there is a census, its "population"."""

    weights: dict[str, Floats]

    @classmethod
    def of(cls, grid: Grid, census: Census | None, top: int = 0, left: int = 0) -> "Measures":
        """`grid` is the census's own, or the part of it that starts at `top` and `left`."""
        weights = {"area_km2": cell_areas_km2(grid)}
        if census:
            weights["population"] = census.counts(top, left, grid.shape)
        return cls(weights)

    def window(self, cells: tuple[slice, slice]) -> "Measures":
        return Measures({name: values[cells] for name, values in self.weights.items()})

    def total(self, where: Array, prefix: str = "") -> dict[str, float]:
        return {prefix + name: float(values[where].sum()) for name, values in self.weights.items()}


def rounded(totals: dict[str, float]) -> dict[str, float]:
    """Totals for a table: areas to 100 square metres, and people to a hundredth."""
    return {name: round(value, 4 if "km2" in name else 2) for name, value in totals.items()}


def people_in(
    geometry: Any, cells: Array, grid: Grid, people: Floats, min_area_km2: float
) -> float:
    """The people in the `cells` that a polygon was traced round, less the specks that it drops."""
    if min_area_km2 and not geometry.is_empty:
        from rasterio.features import geometry_mask

        cells = cells & geometry_mask([geometry], grid.shape, grid.transform, invert=True)
    return 0.0 if geometry.is_empty else round(float(people[cells].sum()), 2)
