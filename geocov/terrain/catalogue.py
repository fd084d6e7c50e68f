"""The public data sets that geocov fetches by name: Copernicus DEM and ESA WorldCover."""

import json
import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from rasterio.windows import Window

from geocov.errors import InputError
from geocov.files.fetch import DownloadError, Refused
from geocov.files.hosts import Host
from geocov.geo.area import Square, square_name
from geocov.geo.rasters import open_raster
from geocov.limits import MAX_DOWNLOAD_TILES

WORLDCOVER_ATTRIBUTION = (
    "© ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) "
    "processed by ESA WorldCover consortium"
)
_COPERNICUS_NAME = re.compile(r"Copernicus_DSM_COG_[13]0_[NS]\d\d_00_[EW]\d{3}_00_DEM")


def copernicus_attribution(metres: int) -> str:
    return (
        f"produced using Copernicus WorldDEM-{metres} © DLR e.V. 2010-2014 and © Airbus Defence "
        "and Space GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; "
        "all rights reserved. The organisations in charge of the Copernicus programme by law or by "
        f"delegation do not incur any liability for any use of the Copernicus WorldDEM-{metres}."
    )


@dataclass(frozen=True)
class Bucket(Host):
    """A server of tiles, with a list of them."""

    list_address: str
    parse_list: Callable[[Path], frozenset[str]]

    def tile(self, key: str, address: str, fetch: bool = True) -> str | None:
        """The path of the tile that the list calls `key`; None if the list lacks it."""
        if not self.cached(address).exists():
            if key not in self._listed(fetch):
                return None
            try:
                self.download(address, _check_raster, fetch)
            except Refused as error:
                raise DownloadError(
                    f"{error} The server lists this tile, so it is not sea. Try again later, or "
                    f"set {self.setting} to a mirror."
                ) from None
        return str(self.cached(address))

    def _listed(self, fetch: bool) -> frozenset[str]:
        path = self.download(self.list_address, self.parse_list, fetch)
        try:
            return _remembered(self.parse_list, path, path.stat().st_mtime_ns)
        except ValueError:
            raise InputError(f"The cached list {path} is damaged. Delete it.") from None


@lru_cache(maxsize=8)
def _remembered(parse: Callable[[Path], frozenset[str]], path: Path, _: int) -> frozenset[str]:
    return parse(path)


def _check_raster(path: Path) -> None:
    with open_raster(str(path)) as raster:
        raster.read(1, window=Window(raster.width - 1, raster.height - 1, 1, 1))


def _copernicus_names(path: Path) -> frozenset[str]:
    # Taking a login page for the list would turn all land into sea.
    names = frozenset(path.read_text("ascii").split())
    if not (names and all(map(_COPERNICUS_NAME.fullmatch, names))):
        raise ValueError("not a list of tiles")
    return names


def _worldcover_names(path: Path) -> frozenset[str]:
    try:
        features = json.loads(path.read_bytes())["features"]
        return frozenset(feature["properties"]["ll_tile"] for feature in features)
    except (KeyError, TypeError):
        raise ValueError("not a list of tiles") from None


_WORLDCOVER = Bucket(
    "worldcover",
    "https://esa-worldcover.s3.eu-central-1.amazonaws.com",
    "v200/2021/esa_worldcover_grid.geojson",
    _worldcover_names,
)


def check_tile_count(source: str, squares: Collection[Square]) -> None:
    if len(squares) > MAX_DOWNLOAD_TILES:
        raise InputError(
            f"The area needs {len(squares):,} tiles of {source}, and the limit is "
            f"{MAX_DOWNLOAD_TILES:,}. Use a smaller radius, or coarser data of your own."
        )


def copernicus_file(metres: int, square: Square, fetch: bool) -> str | None:
    """The tile of GLO-30 or GLO-90 for a square, or None if that product has none."""
    corner = square_name(square)
    name = f"Copernicus_DSM_COG_{metres // 3}_{corner[:3]}_00_{corner[3:]}_00_DEM"
    url = f"https://copernicus-dem-{metres}m.s3.amazonaws.com"
    bucket = Bucket(f"copernicus{metres}", url, "tileList.txt", _copernicus_names)
    return bucket.tile(name, f"{name}/{name}.tif", fetch)


def worldcover_files(south: float, west: float, north: float, east: float) -> list[str]:
    """The tiles for an area, which may cross 180 degrees. The open sea has none."""
    east += 360 * (east < west)
    squares = {
        (lat, (lon + 180) % 360 - 180)
        for lat in range(3 * math.floor(south / 3), math.floor(north) + 1, 3)
        for lon in range(3 * math.floor(west / 3), math.floor(east) + 1, 3)
    }
    check_tile_count("worldcover", squares)
    paths = [
        _WORLDCOVER.tile(name, f"v200/2021/map/ESA_WorldCover_10m_2021_v200_{name}_Map.tif")
        for name in map(square_name, sorted(squares))
    ]
    return [path for path in paths if path]
