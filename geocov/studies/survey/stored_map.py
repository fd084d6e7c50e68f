"""A station's finished map, as the tasks that combine maps get it."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import RasterioError

from geocov.arrays import Singles
from geocov.errors import GeocovError
from geocov.files.gdal_text import gdal_path
from geocov.geo.window import Window
from geocov.outputs.geotiff import TILE, read_window


@dataclass(frozen=True)
class StoredMap:
    window: Window  # of the survey's grid, as every window here is
    path: Path
    fingerprint: str  # of its content, and of what it was made from
    sent: dict[Window, bytes] | None = None  # its tiles, for a worker on another machine

    @property
    def key(self) -> tuple[Window, str]:
        return self.window, self.fingerprint

    def sent_along(self, part: Window) -> "StoredMap":
        """The tiles travel compressed, as the file has them, which spares the client's time."""
        sent = {}
        with (
            self._unchanged(),
            rasterio.open(gdal_path(self.path), driver="GTiff") as raster,
            self.path.open("rb") as file,
        ):
            for ((row, column), _), tile in zip(
                raster.block_windows(1), self.window.cut(TILE), strict=True
            ):
                if tile.meet(part):
                    file.seek(int(raster.get_tag_item(f"BLOCK_OFFSET_{column}_{row}", "TIFF", 1)))
                    sent[tile] = file.read(raster.block_size(1, row, column))
        return replace(self, sent=sent)

    def read(self, part: Window, outside: float = np.nan) -> Singles:
        levels = np.full(part.shape, outside, np.float32)
        with self._unchanged():
            if self.sent is None and (both := self.window.meet(part)):
                cells = tuple((each.start, each.stop) for each in both.within(self.window))
                levels[both.within(part)] = read_window(self.path, cells)
            for tile, packed in (self.sent or {}).items():
                if both := tile.meet(part):
                    values = np.frombuffer(zlib.decompress(packed), np.float32).reshape(TILE, TILE)
                    levels[both.within(part)] = values[both.within(tile)]
        return levels

    @contextmanager
    def _unchanged(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, TypeError, RasterioError, zlib.error):
            raise GeocovError(f"{self.path} changed while the survey ran. Run it again.") from None
