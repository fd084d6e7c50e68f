"""The coordination contour: one polygon around the receiver that holds every excluded cell."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import shapely

from geocov.arrays import Array, Floats
from geocov.geo.burning import cells_inside
from geocov.geo.geodesy import Origin
from geocov.geo.georeference import apply
from geocov.geo.grid import Grid
from geocov.planning.outlook import Places

AZIMUTHS = 360
_SPARE = 1.02  # of a cell's size, for the error of the projection
_LEAST_M = 1.0  # so that it stays in one piece where nothing is excluded
_PARTS_OF_LONGEST_EDGE = 20  # a radial bends on the map


@dataclass(frozen=True)
class Contour:
    """Each whole degree stands for the half degree on either side of it."""

    origin: Origin
    distance_m: Floats

    @classmethod
    def around(cls, excluded: Array, grid: Grid, origin: Origin) -> Self:
        """A cell counts as the circle through its corners, at every azimuth that this spans."""
        rows, columns = _outermost(excluded)
        azimuth_deg, distance_m = map(np.asarray, origin.towards(*grid.position(columns, rows)))
        corners = ((c, r) for c in (0, grid.columns - 1) for r in (0, grid.rows - 1))
        radius_m = _SPARE * max(math.hypot(*grid.cell_size_m(*at)) for at in corners) / 2
        half_deg = np.degrees(np.arcsin(radius_m / np.maximum(distance_m, radius_m)))
        half_deg[distance_m <= radius_m] = 180
        first, last = (np.rint(azimuth_deg + side * half_deg).astype(int) for side in (-1, 1))
        farthest_m = np.zeros(AZIMUTHS)
        while len(first):
            np.maximum.at(farthest_m, first % AZIMUTHS, np.ceil(distance_m + radius_m))
            wider = first < last
            first, last, distance_m = first[wider] + 1, last[wider], distance_m[wider]
        return cls(origin, farthest_m)

    def with_places(self, places: Places) -> Self:
        """The contour that holds these too. Each stands for a degree of azimuth."""
        azimuth_deg, distance_m = self.origin.towards(places.lat, places.lon)
        farthest_m = self.distance_m.copy()
        for whole in np.floor, np.ceil:
            np.maximum.at(farthest_m, whole(azimuth_deg).astype(int) % AZIMUTHS, distance_m)
        return type(self)(self.origin, farthest_m)

    @property
    def area_km2(self) -> float:
        return float(np.sum(self.distance_m**2) * math.tan(math.pi / AZIMUTHS) / 1e6)

    def ring(self) -> tuple[Floats, Floats]:
        """Latitudes and longitudes; none if nothing is excluded."""
        if not self.distance_m.any():
            return np.empty(0), np.empty(0)
        azimuth = np.radians(np.arange(AZIMUTHS)[:, None] + [-0.5, 0.5]).ravel()
        corner_m = np.maximum(self.distance_m, _LEAST_M).repeat(2) / math.cos(math.pi / AZIMUTHS)
        plane = shapely.linearrings(corner_m * np.sin(azimuth), corner_m * np.cos(azimuth))
        plane = shapely.remove_repeated_points(plane, 1e-4)
        dense = shapely.segmentize(plane, corner_m.max() / _PARTS_OF_LONGEST_EDGE)
        lat, lon = self.origin.from_plane(*shapely.get_coordinates(dense).T)
        return np.asarray(lat), np.asarray(lon)

    def shape(self, grid: Grid) -> Any:
        """A MultiPolygon of one part, in the grid's system."""
        columns, rows = grid.cell(*self.ring())
        points = np.column_stack(apply(grid.transform, columns + 0.5, rows + 0.5))
        return shapely.MultiPolygon([shapely.Polygon(points)] if len(points) else [])

    def cells(self, grid: Grid) -> Array:
        """Those whose centres it holds."""
        if (shape := self.shape(grid)).is_empty:
            return np.zeros(grid.shape, bool)
        return cells_inside(shape, grid.shape, grid.transform)


def _outermost(cells: Array) -> tuple[Array, Array]:
    """The rows and columns of those that lack a neighbour. Any line leaves through one of them."""
    inner = np.zeros_like(cells)
    inner[1:-1, 1:-1] = cells[:-2, 1:-1] & cells[2:, 1:-1] & cells[1:-1, :-2] & cells[1:-1, 2:]
    return np.divmod(np.flatnonzero(cells & ~inner), cells.shape[1])
