"""The terrain that a user gives: DEM files, read only where they are needed."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from geocov.arrays import Real
from geocov.errors import InputError, named
from geocov.files.file_state import state_of
from geocov.files.layer_names import split_layer
from geocov.geo.geodesy import as_positions
from geocov.geo.in_memory import file_names, raster_file
from geocov.inputs.checks import POSITIVE, as_position
from geocov.inputs.shapes import as_frame
from geocov.notices import major, warn
from geocov.terrain.cover.ground_cover import DOWNLOADED, GroundCover
from geocov.terrain.dem import copernicus
from geocov.terrain.dem.files import anchored, local_files
from geocov.terrain.gaps import apply_missing, lacking
from geocov.terrain.path_sampler import read_profile, read_profiles
from geocov.terrain.profile import Profile
from geocov.terrain.reader import TerrainReader
from geocov.terrain.step import LOW_ANTENNA_M

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from rasterio.io import DatasetReader
    from xarray import DataArray

Source: TypeAlias = str | os.PathLike[str]
Raster: TypeAlias = "Source | DatasetReader | DataArray"
Rasters: TypeAlias = "Raster | Iterable[Raster]"


class Terrain:
    """Ground heights, with the land cover and the sea that lie on them.

    Only the parts that a study needs are read. A Terrain holds no open file and no heights, so
    threads may share it, and it is cheap to send to other processes. If its files change, the
    next call reads them again.

    Parameters
    ----------
    source : path, str, rasterio dataset, xarray array or list of them
        The DEM: a raster, a folder of tiles, a glob or a URL. "copernicus30" and "copernicus90"
        are downloaded as needed. Where sources overlap, the first with data is used; within a
        folder, the finest.
    crs : str or pyproj.CRS, optional
        The coordinate system of DEM files that state none.
    units : {"m", "ft", "cm"}, optional
        The unit of the heights in DEM files that state none. The default is metres.
    missing : {"nodata", "sea", "error"}
        What missing terrain means. With "sea" it is sea at 0 m.
    min_height_m : float, optional
        Lower terrain is raised to this height above sea level, so 0 turns sea floor into sea.
        Without it, known sea floor is raised, and other ground below all land is an error.
    surface : as `source`, optional
        The tops of buildings and trees above sea level, over the ground of the DEM. Antenna heights
        still count from the ground.
    landcover : as `source`, or GeoDataFrame, optional
        Rasters of land-cover classes or clutter heights, footprints of buildings with a field
        `height`, or "worldcover", which is downloaded.
    landcover_table : str or path, optional
        The clutter height of each class: a built-in table's name or a CSV file. For a raster of
        heights, "heights", or "heights-m" or "heights-ft" to give their unit too.
    zones : {"auto", "inland"}, path, raster or GeoDataFrame, optional
        The sea, coastal and inland zones. The default, "auto", finds them from the heights: sea is
        a large level surface near 0 m, and coastal is land below 100 m within 50 km of it.
        "inland" takes everything as inland. A raster has the codes 1, 3 and 4 of ITU-R P.1812, and
        polygons have a field `zone`. Name a layer as in "coast.gpkg|layername=zones".

    Examples
    --------
    >>> terrain = geocov.Terrain(geocov.sample_dem())
    >>> round(terrain.height_at(36.27917, -84.27167))
    992
    """

    def __init__(
        self,
        source: Rasters,
        *,
        crs: Any = None,
        units: str | None = None,
        missing: str = "nodata",
        min_height_m: float | None = None,
        surface: "Rasters | None" = None,
        landcover: "Rasters | GeoDataFrame | None" = None,
        landcover_table: Source | None = None,
        zones: "Raster | GeoDataFrame | None" = None,
    ) -> None:
        self._settings = crs, units, missing, min_height_m
        self._dem = file_names("source", source)
        if not (self._dem and all(self._dem)):
            raise InputError("The list of DEM sources is empty. Name a file or a folder.")
        self._landcover = (
            [] if landcover is None else file_names("landcover", landcover, takes_shapes=True)
        )
        self._surface = [] if surface is None else file_names("surface", surface)
        self._table = landcover_table
        self._zones = as_frame(raster_file("zones", zones), named("zones"))
        names = [n for n in (*self._dem, *self._surface) if n.lower() not in copernicus.NAMES]
        names += [name for name in self._landcover if name != DOWNLOADED]
        names += [os.fspath(each) for each in (self._table or "", self._zones) if _is_file(each)]
        self._anchors = {name: anchor for name in names if (anchor := anchored(name))}
        self._opened = self._state(), self._open()

    @property
    def _reader(self) -> TerrainReader:
        """Opened again when its files change. A reader itself never changes during a study."""
        if (state := self._state()) != self._opened[0]:
            self._opened = state, self._open()
        return self._opened[1]

    def _state(self) -> object:
        return state_of(*(file for name in self._anchors.values() for file in local_files(name)))

    def _open(self) -> TerrainReader:
        cover = GroundCover(
            [*map(self._here, self._landcover)], self._here(self._table), self._here(self._zones)
        )
        dem, surface = ([*map(self._here, names)] for names in (self._dem, self._surface))
        return TerrainReader(dem, *self._settings, cover, surface)

    def _here(self, given: Any) -> Any:
        """As it was given, unless that means another file in today's working folder."""
        if not isinstance(given, str | os.PathLike):
            return given
        anchor = self._anchors.get(name := os.fspath(given))
        return given if anchor in (None, anchored(name)) else anchor

    def __repr__(self) -> str:
        return f"Terrain({self._opened[1].names!r})"

    def height_at(self, lat: Any, lon: Real | None = None) -> Real:
        """The ground height, interpolated bilinearly between cell centres.

        Parameters
        ----------
        lat, lon : float or array
            WGS 84 degrees. `lat` alone may be points, as geometries or a GeoDataFrame.

        Returns
        -------
        float or array
            Metres above sea level. Unless `missing` says otherwise, a single point without
            terrain is an error, and in an array such points are NaN, with a warning.

        Examples
        --------
        >>> terrain = geocov.Terrain(geocov.sample_dem())
        >>> terrain.height_at([36.25, 36.3], [-84.2, -84.3]).round()
        array([489., 721.])
        """
        reader = self._reader
        if lon is None:
            lat, lon = as_positions(lat, lon)
        if np.ndim(lat) == np.ndim(lon) == 0:
            lat, lon = as_position("The point's", (lat, lon))
            height_m, notices = reader.site_height("The point", lat, lon)
            warn(notices)
            return height_m
        lat, lon = as_positions(lat, lon)
        shape, lat, lon = lat.shape, lat.ravel(), lon.ravel()
        heights, _, mosaics, notices = reader.points(lat, lon)
        if (gap := np.isnan(heights)).any():
            fault = f"Terrain is missing at {gap.sum()} of {gap.size} points"
            where, warning = lacking(mosaics, lat[gap], lon[gap]), f"{fault}, so they are NaN"
            notices.append(apply_missing(reader.missing, fault, where, gap.mean(), warning))
        heights = reader.filled(heights)
        warn([*notices, *reader.sea_floor(lat, lon, heights, np.arange(len(lat)))])
        return heights.reshape(shape)

    def profile(
        self,
        start: tuple[float, float],
        end: tuple[float, float],
        step_m: float | None = None,
        *,
        earth: str = "wgs84",
        lowest_antenna_m: float = LOW_ANTENNA_M,
    ) -> Profile:
        """The terrain along the geodesic between two points.

        Parameters
        ----------
        start, end : (float, float) or Point
            Latitude and longitude, in WGS 84 degrees.
        step_m : float, optional
            The greatest distance between samples, which are evenly spaced. The default is 2/3 of
            a cell of the DEM or of finer buildings, and less for a low antenna.
        earth : {"wgs84", "sphere"}
            The shape on which the path and its length are computed.
        lowest_antenna_m : float
            The height above ground of the lower of the two antennas, in m. Below 10 m it shortens
            the default step, as in `link`.

        Returns
        -------
        Profile
            Its `clutter_m` is None without a surface or land cover. Its `zone` is None if no zones
            were given and the path has neither sea nor coastal land.

        Examples
        --------
        >>> terrain = geocov.Terrain(geocov.sample_dem())
        >>> profile = terrain.profile((36.25, -84.2), (36.3, -84.3), step_m=100)
        >>> len(profile.height_m), round(float(profile.distance_km[-1]), 2)
        (107, 10.56)
        """
        lowest_m = POSITIVE.check("lowest_antenna_m", lowest_antenna_m)
        return read_profile(self._reader, start, end, step_m, earth, lowest_m)

    def profiles(
        self,
        paths: Iterable[tuple[tuple[float, float], tuple[float, float]]],
        step_m: float | None = None,
        *,
        earth: str = "wgs84",
        lowest_antenna_m: float = LOW_ANTENNA_M,
    ) -> list[Profile | None]:
        """The profiles of many paths, which share one read of the DEM.

        Parameters
        ----------
        paths : iterable of (start, end)
            Each end is a latitude and longitude, in WGS 84 degrees.
        step_m, earth, lowest_antenna_m
            As for `profile`.

        Returns
        -------
        list of Profile or None
            One entry per path, in order. A path that has no profile, as over missing terrain,
            gives None, with a warning.

        Examples
        --------
        >>> terrain = geocov.Terrain(geocov.sample_dem())
        >>> ends = [(36.3, -84.3), (36.2, -84.15)]
        >>> len(terrain.profiles([((36.25, -84.2), end) for end in ends]))
        2
        """
        lowest_m = POSITIVE.check("lowest_antenna_m", lowest_antenna_m)
        found = list(read_profiles(self._reader, paths, step_m, earth, lowest_m))
        if faults := [(n, each) for n, each in enumerate(found) if isinstance(each, InputError)]:
            text = (
                f"{len(faults)} of the {len(found)} paths have no profile. The first is at index "
                f"{faults[0][0]}: {faults[0][1].wording}"
            )
            warn([major("paths-missing", text, share=len(faults) / len(found))])
        return [each if isinstance(each, Profile) else None for each in found]


def reader_of(terrain: "Terrain | Rasters") -> TerrainReader:
    """What the studies read a user's terrain through. A bare source stands for its Terrain."""
    return (terrain if isinstance(terrain, Terrain) else Terrain(terrain))._reader  # noqa: SLF001


def _is_file(given: Any) -> bool:
    return isinstance(given, str | os.PathLike) and os.path.isfile(split_layer(given)[0])
