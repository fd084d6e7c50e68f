"""A set of cells as a polygon, whose area is the one that the tables count."""

from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Array
from geocov.geo.cell_areas import run_areas_km2
from geocov.geo.georeference import apply
from geocov.geo.grid import Grid
from geocov.outputs.rings import Rings, rings_around


class Region(NamedTuple):
    geometry: Any  # a valid shapely MultiPolygon in the grid's system, which may be empty
    area_km2: float  # on the ground, whatever the projection


def region_of(
    mask: Array, grid: Grid, min_area_km2: float = 0.0, *, is_tile: bool = False
) -> Region:
    """Parts smaller than `min_area_km2` are dropped. Holes stay: they are places not served.

    The parts that reach the edge of a tile go on in the next, so they stay.
    """
    import shapely

    rings, runs = rings_around(mask)
    parts_km2 = np.bincount(runs.shell, run_areas_km2(grid, runs.row, runs.first, runs.stop))
    large = parts_km2 >= min_area_km2
    if is_tile:
        on_edge = (runs.first == 0) | (runs.stop == grid.columns)
        large[runs.shell[on_edge | (runs.row == 0) | (runs.row == grid.rows - 1)]] = True
    kept = np.flatnonzero(large[rings.shell])
    if not len(kept):
        return Region(shapely.MultiPolygon(), 0.0)
    points, offsets = _ragged(rings, kept)
    coordinates = np.column_stack(apply(grid.transform, *points.T))
    offsets = (*offsets, np.array([0, len(offsets[1]) - 1]))
    [geometry] = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, coordinates, offsets)
    return Region(geometry, round(float(parts_km2[large].sum()), 4))


def polygons_of(rings: Rings) -> Array:
    """A shapely Polygon for each outer ring, in their order and in their coordinates."""
    import shapely

    if not len(rings.shell):
        return np.empty(0, object)
    points, offsets = _ragged(rings, np.arange(len(rings.shell)))
    return np.asarray(shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, offsets))


def _ragged(rings: Rings, kept: Array) -> tuple[Array, tuple[Array, ...]]:
    """The points of these rings, polygon by polygon, and where each ring and polygon starts."""
    order = kept[np.argsort(rings.shell[kept], kind="stable")]
    lengths = np.diff(rings.start)[order]
    ring_ends = np.cumsum(lengths)
    points = rings.points[
        np.arange(ring_ends[-1]) + np.repeat(rings.start[order + 1] - ring_ends, lengths)
    ]
    shells = np.flatnonzero(rings.shell[order] == order)
    return points, (np.append(0, ring_ends), np.append(shells, len(order)))
