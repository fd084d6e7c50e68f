"""The engine's product: the losses from one site to some receivers, whatever the power."""

from typing import NamedTuple, Protocol

import numpy as np
import zstandard

from geocov.arrays import Array, Singles
from geocov.geo.cell_areas import warp_cells
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid


class Losses(Protocol):
    """A sector of a map, a batch of paths, or a stored map. Angles may cost time to get."""

    @property
    def loss_db(self) -> Array: ...
    @property
    def azimuth_deg(self) -> Array: ...
    @property
    def takeoff_deg(self) -> Array: ...


class MapLosses(NamedTuple):
    """At the cells of a grid. They are kept to the bit, so a reused map equals a new one."""

    origin: Origin
    grid: Grid
    layers: Singles  # the loss, and the take-off angle if an antenna needed it

    @property
    def loss_db(self) -> Array:
        return np.asarray(self.layers[0])

    @property
    def azimuth_deg(self) -> Array:
        east_m, north_m = warp_cells(self.grid.to_plane(self.origin), self.grid.shape)
        return np.asarray(np.degrees(np.arctan2(east_m, north_m)) % 360)

    @property
    def takeoff_deg(self) -> Array:
        return np.asarray(np.nan_to_num(self.layers[1]))

    def packed(self) -> bytes:
        return packed(self.layers.astype("<f4", copy=False))

    @classmethod
    def unpacked(cls, origin: Origin, grid: Grid, content: bytes) -> "MapLosses":
        return cls(origin, grid, unpacked(content, "<f4").reshape(-1, *grid.shape))


def packed(values: Array) -> bytes:
    """The first bytes of all numbers come first, and so on, which halves the size."""
    planes = np.ascontiguousarray(values).view(np.uint8).reshape(-1, values.itemsize).T
    packer = zstandard.ZstdCompressor(level=1, write_checksum=True)
    return packer.compress(np.ascontiguousarray(planes).tobytes())


def unpacked(content: bytes, kind: str) -> Array:
    """Damaged content raises a ValueError."""
    try:
        whole = zstandard.decompress(content)
    except (zstandard.ZstdError, MemoryError) as error:
        raise ValueError(error) from None
    planes = np.frombuffer(whole, np.uint8).reshape(np.dtype(kind).itemsize, -1)
    return np.stack([*planes], axis=1).view(kind).reshape(-1)
