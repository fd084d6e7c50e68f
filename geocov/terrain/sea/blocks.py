"""The fixed lattice on which the sea is decided, so that no window can change the answer.

Its nodes are 3 arc-seconds apart, on the cell centres of SRTM and Copernicus. A block is half a
degree each way, and lies within one Copernicus tile.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices, Real
from geocov.geo.area import Square

PER_DEGREE, NODES = 1200, 600  # nodes in a degree, and along a block
COARSE = 10  # nodes along one of the coarse cells from which distances to the sea are measured
CELLS = NODES // COARSE
POLAR_DEG = 84  # there is no coast beyond, and blocks grow too narrow
COASTAL_REACH_M, COASTAL_BELOW_M = 50_000.0, 100.0  # ITU-R P.1812
MEAN_RADIUS_M = 6_371_000.0

_AROUND = 360 * PER_DEGREE // NODES
_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438
_SLACK = 1.01  # a sphere's distances are within this of the ellipsoid's


class Block(NamedTuple):
    row: int  # southwards from the equator
    column: int  # eastwards from 180 degrees west

    @property
    def square(self) -> Square:
        return (-self.row - 1) // 2, self.column // 2 - 180

    @property
    def is_polar(self) -> bool:
        return not -2 * POLAR_DEG <= self.row < 2 * POLAR_DEG

    def moved(self, down: int, across: int) -> "Block":
        return Block(self.row + down, (self.column + across) % _AROUND)

    def position(self, row: Real, column: Real) -> tuple[Real, Real]:
        """The latitude of a row of its nodes, and the longitude of a column."""
        lat = -(self.row * NODES + row) / PER_DEGREE
        return lat, (self.column * NODES + column) / PER_DEGREE - 180

    def centres(self) -> tuple[Floats, Floats]:
        """The latitudes, as a column, and the longitudes of its coarse cells."""
        middles = COARSE * np.arange(CELLS) + (COARSE - 1) / 2
        return self.position(middles[:, None], middles)

    def node_areas_km2(self) -> Floats:
        """For each row."""
        lat, _ = self.position(np.arange(NODES), 0)
        areas: Floats = (
            np.cos(np.radians(lat)) * math.radians(MEAN_RADIUS_M / 1000 / PER_DEGREE) ** 2
        )
        return areas


def node_at(lat: Real, lon: Real) -> tuple[Real, Real]:
    """Row and column from the corner of block (0, 0); rounded down, those of the nearest node."""
    return 0.5 - lat * PER_DEGREE, 0.5 + (lon + 180) * PER_DEGREE


def by_block(lat: Floats, lon: Floats) -> Iterator[tuple[Block, Indices, Indices, Indices]]:
    """Each block with the points in it, and the rows and columns of their nearest nodes."""
    (block_row, row), (block_column, column) = (
        np.divmod(np.floor(place).astype(np.int64), NODES) for place in node_at(lat, lon)
    )
    number = block_row * _AROUND + block_column % _AROUND
    order = np.argsort(number, kind="stable")
    for points in np.split(order, np.flatnonzero(np.diff(number[order])) + 1) if len(lat) else []:
        yield Block(*divmod(int(number[points[0]]), _AROUND)), points, row[points], column[points]


def blocks_near(lat: float, lon: float, radius_m: float) -> Iterator[Block]:
    """Those that the bounding box of a circle touches, short of the polar caps."""
    angle = radius_m / MEAN_RADIUS_M
    sine = math.sin(min(angle, math.pi / 2)) / max(math.cos(math.radians(lat)), 1e-9)
    tall, wide = math.degrees(angle), math.degrees(math.asin(sine)) if sine < 1 else 180
    top, left = (math.floor(n / NODES) for n in node_at(lat + tall, lon - wide))
    bottom, right = (math.floor(n / NODES) for n in node_at(lat - tall, lon + wide))
    for row in range(top, bottom + 1):
        for column in range(left, min(right + 1, left + _AROUND)):
            if not (block := Block(row, column % _AROUND)).is_polar:
                yield block


def within(lat: Real, lon: Real, other_lat: Real, other_lon: Real, radius_m: float) -> Array:
    """Whether positions are this close on a sphere."""
    along, across = (
        np.sin(np.radians(step) / 2) ** 2 for step in (lat - other_lat, lon - other_lon)
    )
    left = math.sin(radius_m / MEAN_RADIUS_M / 2) ** 2 - along
    close: Array = across <= left / (np.cos(np.radians(lat)) * np.cos(np.radians(other_lat)))
    return close


@lru_cache(maxsize=64)
def neighbours(row: int) -> list[tuple[int, int, Array]]:
    """For a block in this row, the blocks whose sea could make some of it coastal, nearest first.

    Each is given by its steps down and across, and by the coarse cells that it could reach.
    """
    own, found = Block(row, _AROUND // 2), []
    lat, lon = own.centres()
    middle_lat, middle_lon = own.position(NODES / 2, NODES / 2)
    for other in blocks_near(middle_lat, middle_lon, COASTAL_REACH_M + 45_000):
        lats, lons = other.centres()
        nearest = np.clip(lat, lats.min(), lats.max()), np.clip(lon, lons.min(), lons.max())
        if (reached := within(lat, lon, *nearest, _SLACK * COASTAL_REACH_M)).any():
            found.append((other.row - row, other.column - own.column, reached))
    narrowing = math.cos(math.radians(middle_lat))
    return sorted(found, key=lambda step: math.hypot(step[0], step[1] * narrowing))


def in_space(block: Block) -> Floats:
    """The centres of the coarse cells, in metres from the earth's centre along three axes."""
    lat, lon = np.radians(np.broadcast_arrays(*block.centres()))
    normal_m = _EQUATOR_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    out_m, up_m = normal_m * np.cos(lat), normal_m * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return np.stack([out_m * np.cos(lon), out_m * np.sin(lon), up_m], axis=-1)


def any_in(nodes: Array, side: int) -> Array:
    """For each square of `side` nodes, whether one is set."""
    squares = NODES // side
    rows = np.asarray(nodes.reshape(squares, side, squares, side).any(axis=1))
    return np.asarray(rows.any(axis=2))


def widened(mask: Array, steps: int) -> Array:
    """Also set within so many rows and columns of what is set."""
    wide = mask.copy()
    for view in (wide, wide.T) * steps:
        before = view.copy(order="K")
        view[1:] |= before[:-1]
        view[:-1] |= before[1:]
    return wide
