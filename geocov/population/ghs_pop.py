"""GHS-POP, the European Commission's population grid, read as one raster of downloaded tiles."""

import re
import shutil
import threading
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
from affine import Affine

from geocov.arrays import Floats
from geocov.errors import InputError, named
from geocov.files.cache import writing_cache
from geocov.files.disk import check_unpacked_size, damaged
from geocov.files.fetch import DownloadError, Refused
from geocov.files.hosts import Host
from geocov.files.replacing import replacing
from geocov.geo.band_masks import Band
from geocov.geo.grid import Grid, grid_like
from geocov.geo.rasters import WGS84, open_raster
from geocov.geo.window import Window
from geocov.limits import MAX_POPULATION_TILES

NAME = "ghs-pop"
ATTRIBUTION = (
    "GHS-POP R2023A, epoch 2025: Schiavina, Freire, Carioli and MacManus (2023), European "
    "Commission, Joint Research Centre, doi:10.2905/2FF68A52-5B5B-4A22-8F40-C41DA8332CFE, CC BY 4.0"
)
GRID = Grid(WGS84, Affine(1 / 1200, 0, -180.0079167, 0, -1 / 1200, 89.0995833), 213_822, 432_000)

_PRODUCT = "GHS_POP_E2025_GLOBE_R2023A_4326_3ss"
_HOST = Host(
    NAME,
    f"https://jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A/{_PRODUCT}/V1-0",
)
_LIST = "tiles/"
_FEWEST_LISTED = 340  # it has 348 tiles, and none where all is sea
_TILE_CELLS = 12_000
_SPARE_ROWS = range(19, 37)
_ALIGNED_CELLS = 0.05
_unpacking = threading.Lock()


class _Tile(NamedTuple):
    span: Window  # on the whole grid
    name: str


def is_named(population: object) -> bool:
    return isinstance(population, str) and population.strip().lower() == NAME


def credited(attribution: list[str], population: object) -> list[str]:
    """A run's credits, with that of its population."""
    return [*dict.fromkeys([*attribution, ATTRIBUTION])] if is_named(population) else attribution


def fetch(spans: Iterable[Window]) -> None:
    """Download the tiles for these parts of the grid, unless they are too many."""
    tiles = sorted({tile for span in spans for tile in _tiles(span)})
    if len(tiles) > MAX_POPULATION_TILES:
        raise InputError(
            f"The area needs {len(tiles)} tiles of {NAME}, and the limit is {MAX_POPULATION_TILES}."
            f" Use a smaller map and regions, or give {named('population')} a coarser raster."
        )
    for tile in tiles:
        _file(tile)


def read(span: Window) -> Floats:
    """The people in each cell. What a tile marks as no data is water."""
    people = np.zeros(span.shape)
    for tile in _tiles(span):
        if path := _file(tile):
            part = cast(Window, tile.span.meet(span))
            rows, columns = part.within(tile.span)
            in_tile = Window(rows.start, columns.start, rows.stop, columns.stop)
            with open_raster(str(path)) as raster:
                counts = Band(raster).read(in_tile)
            people[part.within(span)] = np.ma.filled(counts, 0)
    return people


def _tiles(span: Window) -> list[_Tile]:
    size, tiles = _TILE_CELLS, []
    rows = range(span.top // size, (span.bottom - 1) // size + 1)
    for row, column in product(rows, range(span.left // size, (span.right - 1) // size + 1)):
        top, left = row * size, column * size
        whole = Window(top, left, min(top + size, GRID.rows), left + size)
        tiles.append(_Tile(whole, f"{_PRODUCT}_V1_0_R{row + 1}_C{column + 1}"))
    return tiles


def _file(tile: _Tile) -> Path | None:
    """None for open sea. Only the server's whole list can say so, and never a failure."""
    with _unpacking:
        if (path := _HOST.cached(f"{tile.name}.tif")).exists():
            return path
        if not (listed := _list(fetch=False)) or tile.name in listed:
            try:
                return _unpacked(tile.name, tile)
            except Refused as error:
                if not (listed := _list(fetch=True)) or tile.name in listed:
                    raise DownloadError(
                        f"{error} The server's list of tiles does not show that all is sea there. "
                        f"Try again later, or set {_HOST.setting} to a mirror."
                    ) from None
        # Tiles that reach across 180 degrees are published with row numbers beyond the last.
        for row in _SPARE_ROWS:
            if (name := re.sub(r"_R\d+_C", f"_R{row}_C", tile.name)) in listed:
                path = _unpacked(name, None)
                if _is_in_place(tile, grid_like(path)):
                    return path
    return None


def _unpacked(name: str, tile: _Tile | None) -> Path:
    """The raster of this name, which must lie at `tile` if that is known."""
    if (path := _HOST.cached(f"{name}.tif")).exists():
        return path
    archive = _HOST.download(f"{_LIST}{name}.zip", _check_archive)
    try:
        _unpack(archive, tile, path)
    except (OSError, zipfile.BadZipFile) as error:
        if not path.exists():  # or another process has just unpacked and removed it
            raise damaged(str(archive), error) from None
    finally:
        archive.unlink(missing_ok=True)
    return path


def _list(fetch: bool) -> set[str]:
    """Empty unless the whole list is to be had."""
    with suppress(DownloadError, ValueError):
        return _listed(_HOST.download(_LIST, _listed, fetch))
    return set()


def _listed(index: Path) -> set[str]:
    names = set(re.findall(rf"({_PRODUCT}_V1_0_R\d+_C\d+)\.zip", index.read_text("latin-1")))
    if len(names) < _FEWEST_LISTED:
        raise ValueError("not the whole list of tiles")
    return names


def _check_archive(path: Path) -> None:
    with suppress(zipfile.BadZipFile, zlib.error), zipfile.ZipFile(path) as archive:
        check_unpacked_size(str(path), sum(member.file_size for member in archive.infolist()))
        if archive.testzip() is None:
            return
    raise ValueError("not a whole archive")


def _unpack(archive: Path, tile: _Tile | None, path: Path) -> None:
    """Reading within the archive would inflate it from its start for every window."""
    with zipfile.ZipFile(archive) as packed:
        if path.name not in packed.namelist():
            raise zipfile.BadZipFile(f"it has no {path.name}")
        with writing_cache(path.parent), replacing(path) as draft:
            with packed.open(path.name) as source, draft.open("wb") as target:
                shutil.copyfileobj(source, target)
            if tile:
                _check_bounds(tile, grid_like(draft))


def _is_in_place(tile: _Tile, own: Grid) -> bool:
    rows, columns = tile.span.shape
    corners = np.array([0, columns - 1]), np.array([0, rows - 1])
    meant = GRID.position(corners[0] + tile.span.left, corners[1] + tile.span.top)
    off_cells = np.abs(np.subtract(own.position(*corners), meant)).max() / GRID.transform.a
    return bool(off_cells <= _ALIGNED_CELLS and own.rows >= rows and own.columns >= columns)


def _check_bounds(tile: _Tile, own: Grid) -> None:
    """A tile that lay elsewhere would put its people in the wrong place."""
    if not _is_in_place(tile, own):
        (rows, columns), meant = tile.span.shape, tile.span.of(GRID).transform
        raise DownloadError(
            f"{tile.name} has {own.columns:,} by {own.rows:,} cells from {own.transform.f:.5f},"
            f"{own.transform.c:.5f}, but should have {columns:,} by {rows:,} of 3 arc seconds from "
            f"{meant.f:.5f},{meant.c:.5f}. Check {_HOST.setting}, or download a raster yourself "
            f"and give it as {named('population')}."
        )
