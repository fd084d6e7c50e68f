"""The terrain that a user gives: DEM files, read only where they are needed."""

import math
import os
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from geocov.arrays import Real
from geocov.checks import LATITUDE, LONGITUDE, POSITIVE, as_choice, as_position
from geocov.errors import InputError, warn
from geocov.limits import MAX_PROFILE_POINTS
from geocov.terrain.excerpt import heights_at
from geocov.terrain.geodesy import EARTHS, Origin, format_position, near
from geocov.terrain.mosaic import make_mosaics
from geocov.terrain.profile import Profile
from geocov.terrain.sampling import STEP_IN_CELLS
from geocov.terrain.scene import Scene, read_scene
from geocov.terrain.tiles import find_tiles
from geocov.terrain.warp import Box

Source: TypeAlias = str | os.PathLike[str]


class Terrain:
    """Heights from a raster, a folder of tiles, a glob, or a list of those.

    Where sources overlap, the first with data wins; within a folder, the finest. A Terrain holds
    no open file and no heights, so it is cheap to send to other processes.
    """

    def __init__(self, source: Source | Iterable[Source]) -> None:
        listed = [source] if isinstance(source, str | os.PathLike) else list(source)
        if not listed:
            raise InputError("The list of DEM sources is empty. Name a file or a folder.")
        self._sources = [os.fspath(item) for item in listed]
        self._mosaics = make_mosaics(find_tiles(item) for item in self._sources)

    def __repr__(self) -> str:
        return f"Terrain({self._sources!r})"

    def height_at(self, lat: Real, lon: Real) -> Real:
        """Metres above sea level, bilinear between cell centres.

        One point without terrain is an error. In arrays, such points are NaN and draw a warning.
        """
        if np.ndim(lat) == np.ndim(lon) == 0:
            height_m, messages = self._site_height(
                "The point", *as_position("The point's", (lat, lon))
            )
            warn(messages)
            return height_m
        lat, lon = np.broadcast_arrays(np.asarray(lat, float), np.asarray(lon, float))
        for name, values, allowed in (("lat", lat, LATITUDE), ("lon", lon, LONGITUDE)):
            if not allowed.holds(values).all():
                raise allowed.error(name, values[~allowed.holds(values)][0])
        heights, in_void = heights_at(self._mosaics, lat.ravel(), lon.ravel())
        if missing := int(np.isnan(heights).sum()):
            warn([f"The DEM has no height for {missing} of {heights.size} points: they are NaN."])
        warn(_void_warnings(int(in_void.sum()), "of the points"))
        return heights.reshape(lat.shape)

    def profile(
        self,
        start: tuple[float, float],
        end: tuple[float, float],
        step_m: float | None = None,
        *,
        earth: str = "wgs84",
    ) -> Profile:
        """The terrain along the geodesic between two (latitude, longitude) points.

        Samples are evenly spaced and at most `step_m` apart; by default, 2/3 of a DEM cell.
        """
        origin = Origin(*as_position("start", start), as_choice("earth", earth, EARTHS))
        end = as_position("end", end)
        azimuth_deg, length_m = origin.towards(*end)
        if length_m < 0.01:
            raise InputError(f"Both ends of the path are at {format_position(*end)}. Move one.")
        if step_m is None:
            step_m = STEP_IN_CELLS * self._cell_size_m(origin)
        step_m = POSITIVE.check("step_m", step_m)
        points = math.ceil(length_m / step_m - 1e-9) + 1
        if points > MAX_PROFILE_POINTS:
            raise InputError(
                f"step_m is {step_m:g}, which gives {points:,} points, and the limit is "
                f"{MAX_PROFILE_POINTS:,}. Use a longer step."
            )
        distance_m = np.linspace(0, length_m, max(points, 2))
        lat, lon = origin.destination(azimuth_deg, distance_m)
        heights, in_void = heights_at(self._mosaics, lat, lon)
        if len(gaps := np.flatnonzero(np.isnan(heights))):
            self._site_height("The start of the path", origin.lat, origin.lon)
            self._site_height("The end of the path", *end)
            raise InputError(
                "Terrain is missing on the path, first at "
                f"{format_position(lat[gaps[0]], lon[gaps[0]])}, "
                f"{distance_m[gaps[0]] / 1000:.1f} km from the start. Add a DEM that covers it."
            )
        messages = _void_warnings(int(in_void.sum()), "of the profile's points")
        return Profile(distance_m / 1000, heights, lat=lat, lon=near(lon, 0), warnings=messages)

    # What follows serves the studies, and is not part of the public interface.

    def _describe(self) -> dict[str, Any]:
        """The inputs, as run.json records them."""
        return {"dem": self._sources}

    def _scene(self, origin: Origin, box: Box) -> Scene:
        return read_scene(self._mosaics, origin, box)

    def _cell_size_m(self, origin: Origin) -> float:
        """The rounded north-south cell size of the first source that covers the origin."""
        mosaic = self._mosaics[0]
        column, row = 0.0, 0.0
        for candidate in self._mosaics:
            position = np.array([origin.lat]), np.array([origin.lon])
            columns, rows = candidate.lattice.cell(
                *position, candidate.near_x(origin.lat, origin.lon)
            )
            if candidate.span_round(columns, rows):
                mosaic, column, row = candidate, columns[0], rows[0]
                break
        size_m = mosaic.lattice.cell_size_m(column, row)[1]
        return float(round(size_m)) if size_m >= 1 else max(round(size_m, 2), 0.1)

    def _site_height(self, what: str, lat: float, lon: float) -> tuple[float, list[str]]:
        """The ground height at a site, and any warning about it."""
        heights, in_void = heights_at(self._mosaics, np.array([lat]), np.array([lon]))
        if np.isnan(heights[0]):
            raise InputError(
                f"{what}, at {format_position(lat, lon)}, has no terrain in "
                f"{', '.join(self._sources)}. {self._position_hint(lat, lon)}"
            )
        message = f"{what} lies in a small void of the DEM, so its ground height is interpolated."
        return float(heights[0]), [message] if in_void[0] else []

    def _position_hint(self, lat: float, lon: float) -> str:
        signed, swapped = "A sign may be wrong (south and west are negative)", "They may be swapped"
        guesses = [
            (lon, lat, swapped),
            (lat, -lon, signed),
            (-lat, lon, signed),
            (-lat, -lon, signed),
        ]
        guesses += [(lon, -lat, swapped), (-lon, lat, swapped)]
        for new_lat, new_lon, why in guesses:
            position = np.array([new_lat]), np.array([new_lon])
            if abs(new_lat) <= 90 and not np.isnan(heights_at(self._mosaics, *position)[0][0]):
                fitting = format_position(new_lat, new_lon)
                return f"Positions are LAT,LON. {why}: {fitting} is on the DEM."
        corners = [
            tile.lattice.position(*np.meshgrid([-0.5, tile.columns - 0.5], [-0.5, tile.rows - 0.5]))
            for mosaic in self._mosaics
            for tile, _, _ in mosaic.placed
        ]
        lats, lons = np.moveaxis(np.array(corners), 1, 0)
        return (
            f"The DEM lies between {format_position(lats.min(), lons.min())} and "
            f"{format_position(lats.max(), lons.max())}. Move the site, or add a DEM for it."
        )


def _void_warnings(count: int, of_what: str) -> list[str]:
    return [f"Interpolated {count} {of_what} across small voids in the DEM."] if count else []
