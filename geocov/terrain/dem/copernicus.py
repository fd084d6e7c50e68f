"""The Copernicus DEM as a source of tiles."""

from collections.abc import Collection
from functools import lru_cache

from affine import Affine

from geocov.files.disk import stamp
from geocov.files.fetch import DownloadError
from geocov.geo.area import Square, square_name
from geocov.geo.grid import Grid
from geocov.geo.rasters import WGS84
from geocov.notices import Notice, major
from geocov.terrain.catalogue import check_tile_count, copernicus_attribution, copernicus_file
from geocov.terrain.dem.headers import Given, make_tile, read_header
from geocov.terrain.dem.heights import Coding
from geocov.terrain.dem.tiles import SeaTile, Tile

NAMES = {"copernicus30": 30, "copernicus90": 90}
# Interpolation next to a tile's edge needs cells of its neighbour.
MARGIN_DEG = 3 / 1200


class Copernicus:
    def __init__(self, name: str) -> None:
        self.name, self._metres = name, NAMES[name]
        self._fell_back = False

    def attribution(self) -> list[str]:
        return [copernicus_attribution(n) for n in (self._metres, 90)[: 1 + self._fell_back]]

    def tiles(self, squares: Collection[Square], fetch: bool) -> tuple[list[Tile], list[Notice]]:
        """A tile for each square, and warnings. Without `fetch`, those not cached are left out."""
        if fetch:
            check_tile_count(self.name, squares)
        own, coarser, sea = {}, {}, []
        for square in sorted(squares):
            try:
                if path := copernicus_file(self._metres, square, fetch):
                    own[square] = _tile(path, stamp(path))
                # GLO-30 withholds some land. GLO-90 lacks only the sea.
                elif path := copernicus_file(90, square, fetch):
                    coarser[square] = _tile(path, stamp(path))
                else:
                    sea.append(square)
            except DownloadError:
                if fetch:
                    raise
        land = own | coarser
        tiles = [*land.values(), *(self._sea(square, land) for square in sea)]
        if not (coarser and fetch):
            return tiles, []
        self._fell_back = True
        names = ", ".join(map(square_name, coarser))
        text = f"Copernicus GLO-30 has not released {names}, so GLO-90 stands in there."
        return tiles, [major("dem-coarser", text)]

    def _sea(self, square: Square, land: dict[Square, Tile]) -> Tile:
        """It takes the cells of the land in its latitude, so that the two join."""
        rows = columns = 108_000 // self._metres
        if land:
            alike = land[min(land, key=lambda other: abs(other[0] - square[0]))]
            rows, columns = alike.grid.shape
        west, north = square[1] - 0.5 / columns, square[0] + 1 + 0.5 / rows
        grid = Grid(WGS84, Affine(1 / columns, 0, west, 0, -1 / rows, north), rows, columns)
        return SeaTile(self.name, grid, Coding(1, 0, None))


@lru_cache(maxsize=1024)
def _tile(path: str, _: object) -> Tile:
    return make_tile(read_header(path), Given(), {})
