"""What stands behind a `Terrain`: heights and cover for sites, paths, radials and pictures."""

import hashlib
import json
import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Array, Codes, Floats, Indices
from geocov.errors import GeocovError, InputError, named
from geocov.geo.area import Area, squares_at
from geocov.geo.geodesy import Origin, format_position, parse_crs
from geocov.geo.rasters import split_crs
from geocov.geo.warp import Box
from geocov.inputs.checks import Range, as_choice
from geocov.limits import MAX_DOWNLOAD_TILES
from geocov.notices import Notice, major, minor
from geocov.profile_batch import COASTAL, INLAND, SEA
from geocov.records import TerrainRecord
from geocov.terrain.cover.ground_cover import GroundCover, zone_codes
from geocov.terrain.cover.surface import Surface
from geocov.terrain.dem.heights import HIGHEST_M, LOWEST_M, UNITS
from geocov.terrain.dem.mosaic import Mosaic
from geocov.terrain.dem.sea_floor import sea_floor_notices
from geocov.terrain.dem.sources import Sources, Squares, Stack
from geocov.terrain.dem.warped_window import read_windows
from geocov.terrain.dem.window import height_at, heights_at
from geocov.terrain.gaps import MISSING, position_hint
from geocov.terrain.radial_sampler import RadialSampler
from geocov.terrain.sea.blocks import COASTAL_BELOW_M, MEAN_RADIUS_M, POLAR_DEG
from geocov.terrain.sea.finder import SeaFinder
from geocov.terrain.sea.search import SeaShare
from geocov.terrain.step import Steps

_UNIT_WORDS = {"metres": "m", "meters": "m", "feet": "ft"}
_SHARE_POINTS = 20_000
_SEA_SEARCH_M = 300_000  # beyond a map: the reach of a coast, and of the test for a lake
_GOLDEN_ANGLE_DEG = 180 * (3 - math.sqrt(5))  # turning by it spreads points evenly


class Points(NamedTuple):
    heights_m: Floats  # NaN where missing, whatever that is to mean
    in_void: Array
    mosaics: list[Mosaic]
    notices: list[Notice]


class TerrainReader:
    """It holds no open file and no heights, so threads share it and processes copy it."""

    def __init__(
        self,
        names: list[str],
        crs: Any,
        units: str | None,
        missing: str,
        min_height_m: float | None,
        cover: GroundCover,
        surface: list[str],
    ) -> None:
        self.missing = as_choice("missing", missing, MISSING)
        if units is not None:
            units = as_choice("units", _UNIT_WORDS.get(str(units), units), UNITS)
        if min_height_m is not None:
            min_height_m = Range(LOWEST_M, HIGHEST_M, "m").check("min_height_m", min_height_m)
        if crs is not None:
            crs = parse_crs(named("terrain.crs"), crs).to_string()
            vertical_unit = split_crs(crs)[1]
            units = units or ("ft" if "foot" in (vertical_unit or "") else None)
        self._crs, self._units = crs, units
        self._sources = Sources(names, crs, units, min_height_m)
        self.names, self.cover = self._sources.names, cover
        if surface:
            cover.surface = Surface(surface, crs, units, min_height_m, under=self._sources)
        self._sea = SeaFinder(self._sources, self.missing == "sea")

    def describe(self) -> TerrainRecord:
        credits = [*self._sources.attribution(), *self.cover.attribution()]
        return {
            "dem": self.names,
            "dem_crs": self._crs,
            "dem_units": self._units,
            "missing": self.missing,
            "min_height_m": self._sources.floor_m,
            **self.cover.describe(),
            "attribution": list(dict.fromkeys(credits)),
        }

    def fingerprint(self, origin: Origin, radius_m: float) -> str:
        """Text that changes when an input that reaches this circle does.

        Tiles are downloaded only to find the sea, as a map of the circle would download them.
        """
        state = self._state(area := Area(origin, (-radius_m, -radius_m, radius_m, radius_m)))
        if self.cover.finds_sea:
            fetch = self._sources.downloads and len(area.squares(0)) <= MAX_DOWNLOAD_TILES
            if any(share := self._found_share(origin, radius_m, fetch)):
                state.append([f"{part:.9g}" for part in share])
        return hashlib.sha256(json.dumps(state).encode()).hexdigest()

    def quick_fingerprint(self, origin: Origin, radius_m: float) -> object:
        """It spares the search for the sea, and changes with anything that the search may use."""
        if self._sources.downloads:  # which may fail today, and succeed tomorrow
            return self.fingerprint(origin, radius_m)
        reach_m = radius_m + _SEA_SEARCH_M * self.cover.finds_sea
        state = self._state(Area(origin, (-reach_m, -reach_m, reach_m, reach_m)))
        return [*state, self._sea.rules.least_km2, self._crs] if self.cover.finds_sea else state

    def _state(self, area: Area) -> list[object]:
        dem = self._sources.state(area), self.missing, self._sources.floor_m
        return [*dem, *self.cover.state(area)]

    def radial_sampler(
        self,
        origin: Origin,
        box: Box,
        step_m: float,
        environment: bool = False,
        is_rough: bool = False,
    ) -> RadialSampler:
        """Read what lies in `box`, given in metres east and north of the origin.

        Rough radials sample few of its cells, so they share them with those of other sites.
        """
        area = Area(origin, box)
        for stack in self._sources.stacks(area.squares):
            windows = read_windows(stack.mosaics, area, step_m, share=is_rough and stack.is_last)
            if stack.is_last or (windows and windows[-1].covers_all()):
                break
        site_m = None
        if any(window.notice for window in windows):
            site_m = height_at(stack.mosaics, *origin.position)
        notes = [*stack.notices, *self.trees_twice(stack.mosaics)]
        cover = self.cover.window(area, step_m, environment)
        sampler = RadialSampler(
            area, stack.mosaics, windows, cover, self.missing, notes, site_m, self._sea
        )
        if self.cover.holds_heights:
            notes += sampler.clutter_notices(self.cover.is_confirmed)
        if not self.cover.finds_sea or sampler.is_high():
            return sampler
        return sampler.with_sea(self._sea.search())

    def zones_at(self, lat: Floats, lon: Floats) -> Codes:
        """Positions in `ZONES`, inland where unknown; with no error, warning or download."""
        if len(lat) and self.cover.zones:
            with suppress(InputError):
                return zone_codes(self.cover.zones.source.at(lat, lon))
        elif len(lat) and self.cover.finds_sea:
            heights = self.backdrop(lat, lon, fill=True)
            zones = self._sea.search(fetch=False).zones(lat, lon, heights)
            zones[np.isnan(heights) & self._sea.rules.gaps_are_sea] = SEA
            return zones
        return np.full(len(lat), INLAND, np.uint8)

    def may_be_sea(self, heights_m: Floats) -> Array:
        """Which points of a `backdrop` are worth giving to `zones_at`."""
        if not self.cover.finds_sea:
            return np.full(heights_m.shape, self.cover.zones is not None)
        return (heights_m < COASTAL_BELOW_M) | (np.isnan(heights_m) & self._sea.rules.gaps_are_sea)

    def _found_share(self, origin: Origin, radius_m: float, fetch: bool) -> SeaShare:
        if abs(origin.lat) + math.degrees(radius_m / MEAN_RADIUS_M) < POLAR_DEG - 0.01:
            return self._sea.search(fetch).share(origin, radius_m)
        turns = np.arange(_SHARE_POINTS) + 0.5
        distance_m = radius_m * np.sqrt(turns / _SHARE_POINTS)
        zones = self.zones_at(*origin.destination(turns * _GOLDEN_ANGLE_DEG, distance_m))
        return SeaShare(float(np.mean(zones == SEA)), float(np.mean(zones == COASTAL)))

    def zones_along(self, lat: Floats, lon: Floats, heights: Floats) -> tuple[Codes, list[Notice]]:
        """The zones of a path, whose gaps have been set to 0 m if they are sea."""
        if not (heights < COASTAL_BELOW_M).any():
            return np.full(len(lat), INLAND, np.uint8), []
        search = self._sea.search()
        zones = search.zones(lat, lon, heights)
        doubtful = np.flatnonzero((heights == 0) & (zones != SEA))
        if self.missing == "sea" and len(doubtful):
            zones[doubtful[np.isnan(self.points(lat[doubtful], lon[doubtful]).heights_m)]] = SEA
        return zones, search.notices()

    def heights(self, lat: Floats, lon: Floats) -> Floats:
        """Heights without a warning. Where terrain is lacking they are NaN, or 0 if that is sea."""
        return self.filled(self.points(lat, lon).heights_m)

    def filled(self, heights_m: Floats) -> Floats:
        """These heights, changed in place to 0 where missing terrain is sea."""
        return np.nan_to_num(heights_m, copy=False) if self.missing == "sea" else heights_m

    def backdrop(self, lat: Floats, lon: Floats, fill: bool = False) -> Floats:
        """Heights for a picture, NaN where there are none; with no error, warning or download."""
        try:
            return heights_at(self.at_hand(partial(squares_at, lat, lon)), lat, lon, fill)[0]
        except GeocovError:  # a damaged tile in a corner, which the study did not need
            return np.full(len(lat), np.nan)

    def land_or_sea(self, lat: Floats, lon: Floats) -> Floats:
        """As `backdrop`, but 0 where missing terrain is sea."""
        return self.filled(self.backdrop(lat, lon))

    def cell_size_m(self, origin: Origin) -> float:
        """The rounded north-south cell size of the terrain at the origin, or of a finer surface."""
        size_m, surface = self.steps(origin).height_m, self.cover.surface
        lat, lon = np.array([origin.lat]), np.array([origin.lon])
        if surface and not np.isnan(surface.at(lat, lon)[0][0]):
            return min(size_m, _rounded(surface.finest_m))
        return size_m

    def steps(self, origin: Origin) -> Steps:
        lat, lon = np.array([origin.lat]), np.array([origin.lon])
        stack, sizes_m = self.first_stack(partial(squares_at, lat, lon)), []
        mosaics = stack.mosaics if stack.is_last else self.points(lat, lon).mosaics
        for mosaic in mosaics:
            if span := mosaic.span_around(*mosaic.cell(lat, lon, origin.position)):
                sizes_m.append(mosaic.cell_size_m(span))
                if len(mosaics) == 1 or height_at([mosaic], *origin.position, False) is not None:
                    sizes_m.reverse()
                    break
        width_m, height_m = sizes_m[0] if sizes_m else mosaics[0].first.cell_size_m
        obstacle_m = _rounded(min(self.cover.obstacle_cell_m, height_m))
        return Steps(_rounded(height_m), _rounded(width_m), self.cover.has_clutter, obstacle_m)

    def obstacles_m(self, lat: Floats, lon: Floats) -> Floats:
        """The heights of the buildings or the trees that stand there, if any are known."""
        if not self.cover.holds_heights:
            return np.zeros(len(lat))
        return self.cover.at(lat, lon).clutter_m(slice(None), self.heights(lat, lon))

    def site_height(self, what: str, lat: float, lon: float) -> tuple[float, list[Notice]]:
        """The ground height at a site, and what should be said about it."""
        heights, in_void, mosaics, notices = self.points(np.array([lat]), np.array([lon]))
        if np.isnan(heights[0]):
            where = format_position(lat, lon)
            lack = f"{what}, at {where}, has no terrain in {', '.join(self.names)}"
            hint = position_hint(mosaics, lat, lon)
            if self.missing != "sea":
                raise InputError(f"{lack}. {hint} Move the site, or add a DEM for it.")
            notices.append(major("site-at-sea", f"{lack}, and is taken to be at sea. {hint}"))
            return 0.0, notices
        notices += self.sea_floor(np.array([lat]), np.array([lon]), heights, np.array([0]))
        if in_void[0]:
            text = f"{what} lies in a small void of the DEM, so its ground height is interpolated."
            notices.append(major("site-in-void", text))
        return float(heights[0]), notices

    def ellipsoidal_at(self, lat: float, lon: float) -> str | None:
        """The name of the DEM that gives the ground there, if its heights are ellipsoidal."""
        mosaics = self.at_hand(partial(squares_at, np.array([lat]), np.array([lon])))
        if any(tile.is_ellipsoidal for mosaic in mosaics for tile in mosaic.tiles):
            for mosaic in mosaics:
                for placed in mosaic.placed:
                    if height_at([replace(mosaic, placed=[placed])], lat, lon) is not None:
                        return placed[0].name if placed[0].is_ellipsoidal else None
        return None

    def points(self, lat: Floats, lon: Floats) -> Points:
        for stack in self._sources.stacks(partial(squares_at, lat, lon)):
            heights, in_void = heights_at(stack.mosaics, lat, lon)
            if not (np.isnan(heights) | in_void).any():
                break
        return Points(heights, in_void, stack.mosaics, [*stack.notices])

    def at_hand(self, squares: Squares) -> list[Mosaic]:
        """The files, and those tiles of these squares that need no download."""
        return self._sources.stack(squares, fetch=False).mosaics

    def first_stack(self, squares: Squares) -> Stack:
        return next(self._sources.stacks(squares))

    def sea_floor(
        self, lat: Floats, lon: Floats, heights_m: Floats, antennas: Indices | None = None
    ) -> list[Notice]:
        """Refuse what may be sea floor. `antennas` are the points at which one stands."""
        deep = self._sea.below_land(lat, lon, heights_m)
        has_antenna = antennas is not None and bool(deep[antennas].any())
        return sea_floor_notices(heights_m[deep], len(heights_m), has_antenna)

    def trees_twice(self, mosaics: list[Mosaic]) -> list[Notice]:
        surfaces = (tile for mosaic in mosaics for tile in mosaic.tiles if tile.is_surface)
        if not (self.cover.has_landcover and any(surfaces)):
            return []
        text = (
            "The DEM is a surface model, which includes trees and buildings, so the clutter of the "
            f"land cover counts them twice. Give {named('environment', 'auto')}, which uses only "
            f"the class at each receiver. Or use a bare-earth DEM, or leave out "
            f"{named('landcover')}."
        )
        return [major("clutter-twice", text)]


def _rounded(size_m: float) -> float:
    return float(round(size_m)) if size_m >= 1 else max(round(size_m, 2), 0.1)


def void_notices(in_void: Array, of_what: str) -> list[Notice]:
    if not (count := np.count_nonzero(in_void)):
        return []
    text = f"Interpolated {count} {of_what} across small voids in the DEM."
    return [minor("voids-filled", text, share=in_void.mean())]
