"""Filling the small voids of a DEM. One cell left wrong would draw a dark ray to the rim."""

from typing import NamedTuple

import numpy as np

from geocov.arrays import Codes, Floats, Indices, Singles
from geocov.compiled import kernel, routine

LARGEST_VOID_M = 2100.0
_DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))


class Voids(NamedTuple):
    """The cells of the voids that can be filled, void by void."""

    cell: Indices  # into the flattened heights
    void: Indices  # the number of the void that each belongs to
    height_m: Floats


@routine
def _flood(unseen: Codes, seed: int, cells: Indices, start: int, largest: tuple[int, int]) -> int:
    """List the void round `seed` from `cells[start]` on. Return the end, or `start` to drop it."""
    rows, columns = unseen.shape
    top, left = seed // columns, seed % columns
    bottom, right, end, done = top, left, start + 1, start
    cells[start], unseen[top, left] = seed, 0
    while done < end:
        row, column = cells[done] // columns, cells[done] % columns
        done += 1
        top, bottom = min(top, row), max(bottom, row)
        left, right = min(left, column), max(right, column)
        for i in range(max(row - 1, 0), min(row + 2, rows)):
            for j in range(max(column - 1, 0), min(column + 2, columns)):
                if unseen[i, j]:
                    cells[end], unseen[i, j] = i * columns + j, 0
                    end += 1
    enclosed = top > 0 and left > 0 and bottom < rows - 1 and right < columns - 1
    return end if enclosed and bottom - top < largest[0] and right - left < largest[1] else start


@routine
def _interpolate(heights: Singles, row: int, column: int) -> float:
    """The mean of straight lines across the void in four directions; short ones count most."""
    total, weights = 0.0, 0.0
    for down, across in _DIRECTIONS:
        ahead, behind = 1, 1
        while np.isnan(heights[row + ahead * down, column + ahead * across]):
            ahead += 1
        while np.isnan(heights[row - behind * down, column - behind * across]):
            behind += 1
        line = behind * heights[row + ahead * down, column + ahead * across]
        line += ahead * heights[row - behind * down, column - behind * across]
        weight = 1 / (ahead * behind * (down**2 + across**2))
        total += weight * line / (ahead + behind)
        weights += weight
    return total / weights


@kernel
def find_voids(
    heights: Singles,
    unseen: Codes,
    seeds: Indices,
    largest: tuple[int, int],
    voids: Voids,
    found: Indices,
) -> None:
    columns, kept, number = heights.shape[1], 0, 0
    for seed in seeds:
        if unseen[seed // columns, seed % columns]:
            end = _flood(unseen, seed, voids.cell, kept, largest)
            for k in range(kept, end):
                voids.void[k] = number
                voids.height_m[k] = _interpolate(
                    heights, voids.cell[k] // columns, voids.cell[k] % columns
                )
            kept, number = end, number + (end > kept)
    found[0] = kept


def small_voids(heights: Singles, largest: tuple[int, int]) -> Voids:
    """The enclosed voids of at most `largest` rows and columns, with heights for their cells."""
    unseen = np.isnan(heights)
    size, found = np.count_nonzero(unseen), np.zeros(1, np.int64)
    voids = Voids(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size))
    if size:
        seeds = np.flatnonzero(unseen[1:] > unseen[:-1]) + heights.shape[1]
        find_voids(heights, unseen.view(np.uint8), seeds, largest, voids, found)
    return Voids(voids.cell[: found[0]], voids.void[: found[0]], voids.height_m[: found[0]])
