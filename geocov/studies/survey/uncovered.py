"""The gaps of a survey: each connected area that nothing serves, joined across the blocks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from geocov.arrays import Array, Floats, Indices
from geocov.geo.georeference import apply
from geocov.geo.grid import Grid
from geocov.geo.window import Window
from geocov.outputs.contours import polygons_of
from geocov.outputs.rings import Runs, rings_around
from geocov.outputs.vectors import VectorLayer
from geocov.population.weights import CellWeights

MOST_GAPS = 100_000  # in the layer. Those beyond it are specks of a cell or two


class Pieces(NamedTuple):
    """Connected areas, in the cell coordinates of the whole grid."""

    polygons: Array
    amounts: Floats  # a row for each piece: its km², and its people if they are counted

    @classmethod
    def joined(cls, parts: Sequence["Pieces"]) -> "Pieces":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def taken(self, which: Array) -> "Pieces":
        return Pieces(self.polygons[which], self.amounts[which])

    def worst(self, min_area_km2: float) -> "Pieces":
        """The most populous first, and of equals the largest."""
        order = np.lexsort(-self.amounts.T)
        return self.taken(order[self.amounts[order, 0] >= min_area_km2][:MOST_GAPS])


class BlockGaps(NamedTuple):
    inner: Pieces  # whole already
    outer: Pieces  # they touch the block's edge, and may go on in the next
    seams: Indices  # rows of a number for a cell's side on that edge, and of its outer piece


def block_gaps(
    mask: Array, window: Window, grid: Grid, weights: CellWeights, min_area_km2: float
) -> BlockGaps:
    rings, runs = rings_around(mask)
    shells, piece = np.unique(runs.shell, return_inverse=True)
    of_cells = np.repeat(piece, runs.stop - runs.first)
    amounts = [np.bincount(of_cells, each[mask], len(shells)) for each in weights.by_name.values()]
    rings.points[:] += window.left, window.top
    pieces = Pieces(polygons_of(rings), np.column_stack(amounts).astype(np.float64))
    sides, owners = _sides_on_edge(runs, piece, window, grid)
    outer, owners = np.unique(owners, return_inverse=True)
    inner = np.setdiff1d(np.arange(len(shells)), outer, assume_unique=True)
    seams = np.column_stack([sides, owners])
    return BlockGaps(pieces.taken(inner).worst(min_area_km2), pieces.taken(outer), seams)


def _sides_on_edge(runs: Runs, piece: Indices, window: Window, grid: Grid) -> tuple[Array, Array]:
    """Two blocks give a side that they share one number: even if it lies flat, and else odd."""
    (rows, columns), sides, owners = window.shape, [], []

    def corner(row: Array | int, column: Array | int) -> Array:
        return np.asarray(2 * ((window.top + row) * (grid.columns + 1) + window.left + column))

    for column, touches in (0, runs.first == 0), (columns, runs.stop == columns):
        sides.append(corner(runs.row[touches], column) + 1)
        owners.append(piece[touches])
    for row, touches in (0, runs.row == 0), (rows, runs.row == rows - 1):
        for first, stop, owner in np.column_stack([runs.first, runs.stop, piece])[touches]:
            sides.append(corner(row, np.arange(first, stop)))
            owners.append(np.full(stop - first, owner))
    return np.concatenate(sides), np.concatenate(owners)


class Gaps:
    """Takes the blocks one at a time, and keeps only the gaps that may end up among the worst."""

    def __init__(self, grid: Grid, min_area_km2: float) -> None:
        self._grid, self._min_area_km2 = grid, min_area_km2
        self._inner: list[Pieces] = []
        self._outer: list[Pieces] = []
        self._seams: list[Indices] = []
        self._count = 0  # of the outer pieces

    def add(self, block: BlockGaps) -> None:
        self._inner = [Pieces.joined([*self._inner, block.inner]).worst(self._min_area_km2)]
        self._outer.append(block.outer)
        self._seams.append(block.seams + np.array([0, self._count]))
        self._count += len(block.outer.polygons)

    def layer(self) -> VectorLayer:
        found = Pieces.joined([*self._inner, self._joined_outer()]).worst(self._min_area_km2)
        polygons = shapely.transform(
            found.polygons, lambda cells: np.column_stack(apply(self._grid.transform, *cells.T))
        )
        fields = {"gap": [*range(1, len(polygons) + 1)]}
        for name, digits, column in zip(
            ("area_km2", "population"), (4, 2), found.amounts.T, strict=False
        ):
            fields[name] = column.round(digits).tolist()
        types: dict[str, type] = dict.fromkeys(fields, float) | {"gap": int}
        return VectorLayer("uncovered", "Polygon", self._grid.crs, [*polygons], {**fields}, types)

    def _joined_outer(self) -> Pieces:
        pieces, (side, piece) = Pieces.joined(self._outer), np.concatenate(self._seams).T
        order = np.argsort(side, kind="stable")
        shared = np.flatnonzero(np.diff(side[order]) == 0)
        gap = _components(self._count, piece[order[shared]], piece[order[shared + 1]])
        order = np.argsort(gap, kind="stable")
        starts = np.flatnonzero(np.diff(gap[order], prepend=-1))
        groups = np.split(pieces.polygons[order], starts)[1:]
        polygons = np.fromiter(map(_union, groups), object, len(groups))
        return Pieces(polygons, np.add.reduceat(pieces.amounts[order], starts))


def _components(count: int, one: Indices, other: Indices) -> Indices:
    """For each of `count` things, the lowest number among those that the pairs link it to."""
    lowest = np.arange(count)
    while (lowest[one] != lowest[other]).any():
        for ends in (one, other), (other, one):
            np.minimum.at(lowest, lowest[ends[0]], lowest[ends[1]])
        lowest = lowest[lowest]
    return lowest


def _union(pieces: Array) -> shapely.Polygon:
    """No hole touches a seam, so only the outlines need joining, which is far quicker."""
    if len(pieces) == 1:
        return pieces[0]
    rings, of_piece = shapely.get_rings(pieces, return_index=True)
    is_outline = np.diff(of_piece, prepend=-1) > 0
    # A buffer of no width joins them in one pass, where `union_all` takes one for each pair.
    whole = shapely.geometrycollections(shapely.polygons(rings[is_outline])).buffer(0)
    outline, *holes = shapely.get_rings(whole)
    return shapely.polygons(outline, [*holes, *rings[~is_outline]] or None)
