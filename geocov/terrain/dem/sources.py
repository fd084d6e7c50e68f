"""The DEM sources of a Terrain, in the order given."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from geocov.errors import InputError, named
from geocov.files.disk import stamp
from geocov.files.file_state import versions_of
from geocov.geo.area import Area, Square
from geocov.geo.rasters import open_raster
from geocov.masking import without_secrets
from geocov.notices import Notice
from geocov.terrain.catalogue import copernicus_attribution
from geocov.terrain.dem import copernicus
from geocov.terrain.dem.copernicus import Copernicus
from geocov.terrain.dem.files import raster_paths
from geocov.terrain.dem.headers import Given, make_tile, read_headers
from geocov.terrain.dem.held import held
from geocov.terrain.dem.mosaic import Mosaic, make_mosaics
from geocov.terrain.dem.tiles import Tile
from geocov.terrain.dem.voids import LARGEST_VOID_M

Squares = Callable[[float], set[Square]]  # those wanted, given a margin in degrees


class Stack(NamedTuple):
    """Mosaics, of which the first with data wins."""

    mosaics: list[Mosaic]
    notices: list[Notice]
    is_last: bool


class Sources:
    def __init__(
        self,
        names: list[str],
        crs: str | None,
        units: str | None,
        floor_m: float | None,
        under: "Sources | None" = None,
    ) -> None:
        """With the ground `under` them, they are a surface. What its files state then holds."""
        self.names = [without_secrets(name) for name in names]
        self.floor_m, self._notices = floor_m, []
        headers = {}
        for name, shown in zip(names, self.names, strict=True):
            if name.lower() not in copernicus.NAMES:
                found = raster_paths(name, "surface" if under else "DEM")
                headers[name], strays = read_headers(shown, found)
                self._notices += [*found.notices, *strays]
        every = [header for listed in headers.values() for header in listed]
        given, doubts = Given.among(every, crs, units), dict[str, Notice]()
        given = replace(given, overrules_crs=False, overrules_units=False) if under else given
        self.listed: list[list[Tile] | Copernicus] = [
            sorted((make_tile(header, given, doubts) for header in headers[name]), key=_fineness)
            if name in headers
            else Copernicus(name.lower())
            for name in names
        ]
        self._notices += doubts.values()
        self._credits = [copernicus_attribution(n) for h in every if (n := h.copernicus_metres)]
        files = [source for source in self.listed if isinstance(source, list)]
        _check_datums([*(under.listed if under else ()), *self.listed])
        self._files = make_mosaics(files, floor_m)
        fetched = [isinstance(source, Copernicus) for source in self.listed]
        self.downloads = any(fetched)
        self.before_downloads = (
            make_mosaics(files[: fetched.index(True)], floor_m) if self.downloads else self._files
        )

    @property
    def finest_m(self) -> float:
        """The least north-south size of a cell."""
        fetched = [copernicus.NAMES[n.lower()] for n in self.names if n.lower() in copernicus.NAMES]
        return min([*fetched, *(mosaic.first.cell_size_m[1] for mosaic in self._files)])

    def tiles(self) -> list[Tile]:
        """Those of the files, and none that is downloaded."""
        return [tile for mosaic in self._files for tile in mosaic.tiles]

    def stacks(self, squares: Squares) -> Iterator[Stack]:
        """First the files that come before any download, which may be enough; then everything."""
        if self.downloads and self.before_downloads:
            yield Stack(self.before_downloads, self._notices, False)
        yield self.stack(squares, fetch=True)

    def stack(self, squares: Squares, fetch: bool) -> Stack:
        if not self.downloads:
            return Stack(self._files, self._notices, True)
        wanted, listed, messages = squares(copernicus.MARGIN_DEG), [], [*self._notices]
        for source in self.listed:
            tiles, more = (source, []) if isinstance(source, list) else source.tiles(wanted, fetch)
            listed.append(tiles)
            messages += more
        return Stack(make_mosaics(listed, self.floor_m), messages, True)

    def attribution(self) -> list[str]:
        fetched = [source for source in self.listed if isinstance(source, Copernicus)]
        return [*self._credits, *(credit for source in fetched for credit in source.attribution())]

    def state(self, area: Area) -> list[object]:
        """What would differ if a file that reaches the area did. Published tiles never change."""
        reaching = set()
        lat, lon = area.outline(180)  # which is within 0.02 % of the radius
        for mosaic in self._files:
            # A small void at the rim is filled from the terrain beyond it.
            width_m, height_m = mosaic.first.cell_size_m
            margin = math.ceil(LARGEST_VOID_M / height_m), math.ceil(LARGEST_VOID_M / width_m)
            if span := mosaic.span_around(*mosaic.cell(lat, lon, area.origin.position), margin):
                reaching |= {tile.path for tile in mosaic.tiles_in(span)}
        state: list[object] = []
        for source in self.listed:
            if isinstance(source, Copernicus):
                state.append(source.name)
            else:
                state += [_state(tile) for tile in source if tile.path in reaching]
        return state


def _check_datums(sources: list[list[Tile] | Copernicus]) -> None:
    names = {}
    for source in sources:
        if isinstance(source, Copernicus):
            names[False] = source.name
        else:
            names |= {tile.is_ellipsoidal: tile.name for tile in reversed(source)}
    if len(names) > 1:
        raise InputError(
            f"{names[True]} has ellipsoidal heights, and those of {names[False]} are taken as "
            "above sea level. The two differ by up to 100 m, which would make a false step where "
            f"the DEMs meet. Use only one kind, or convert the first, "
            "as with gdalwarp -t_srs EPSG:4326+3855. If both are of one kind, say which with "
            f"{named('terrain.crs', '')}."
        )


def _fineness(tile: Tile) -> int:
    return round(math.log(tile.cell_size_m[1]) * 10)


def _state(tile: Tile) -> list[object]:
    """A study holds on to it as to the heights, so a later change makes its results out of date."""
    kept, key = held(), (tile.path, stamp(tile.path))
    if (files := kept.get(key) if kept else None) is None:
        with open_raster(tile.path) as raster:
            known = [] if tile.path.startswith(("/vsizip", "/vsigzip")) else raster.files
        files = versions_of(tile.path, *known)  # not masked: URLs may differ in their queries alone
        if kept:
            kept.put(key, files)
    coding = tile.coding
    return [files, tile.grid.crs, list(tile.grid.transform), coding.scale, coding.offset]
