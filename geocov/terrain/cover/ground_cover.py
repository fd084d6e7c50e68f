"""The surface, land cover and zones together, as a Terrain holds them."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Array, Codes, Floats
from geocov.errors import InputError, named
from geocov.files.file_state import versions_of
from geocov.geo.area import Area
from geocov.geo.warp import Box
from geocov.notices import Notice, major
from geocov.profile_batch import INLAND, ProfileBatch
from geocov.records import CoverRecord
from geocov.terrain.catalogue import WORLDCOVER_ATTRIBUTION, worldcover_files
from geocov.terrain.cover.class_raster import (
    NO_VALUE,
    ClassSource,
    Patch,
    Values,
    encoded,
    sample_nearest,
)
from geocov.terrain.cover.classes import HEIGHTS_IN, load_table
from geocov.terrain.cover.footprint_files import is_footprints
from geocov.terrain.cover.footprints import footprint_sheet
from geocov.terrain.cover.landcover import STEPS_PER_M, Sheet, open_sheet, surface_notices
from geocov.terrain.cover.surface import Surface, misfit_notices, with_tops
from geocov.terrain.cover.zones import GivenZones
from geocov.terrain.crossed import OF_WHAT, Crossed
from geocov.terrain.dem.files import anchored, raster_paths
from geocov.terrain.dem.warped_window import WarpedWindow, sample_windows

Rays = tuple[Floats, float, int]  # their azimuths in degrees, their step in metres, and points

DOWNLOADED = "worldcover"
AUTO, ALL_INLAND = "auto", "inland"
_SURVEY_RAYS = 360
_NO_CLUTTER = major(
    "landcover-missing",
    "has no land cover, so no clutter or class is known there. Unless that is sea, add land cover.",
)
_NO_TOPS = major(
    "landcover-missing",
    f"lies outside {named('surface')}, so no buildings or trees are known there. Unless that is "
    "sea, add a surface or land cover for it.",
)
_NO_ZONE = major("zones-missing", "has no zone, and is taken as inland. Give zones that cover it.")


@dataclass(frozen=True)
class CoverWindow:
    """The cover around one site. A list is None where the user gave no such layer."""

    clutter: list[Patch] | None
    zones: list[Patch] | None
    box: Box
    doubts: list[Notice]
    environment: list[Patch] | None  # read only for a method that uses it
    tops: list[WarpedWindow] | None

    def notices(self, crossed: Crossed | None) -> list[Notice]:
        messages, of_what = [*self.doubts], OF_WHAT if crossed else "the map"
        if self.clutter is None and self.zones is None:
            return messages
        rays, weight = _survey(self.box, crossed)
        for patches, tops, outcome in (
            (self.clutter, self.tops, _NO_CLUTTER if self.tops is None else _NO_TOPS),
            (self.zones, None, _NO_ZONE),
        ):
            if patches is not None:
                lacking = sample_patches(patches, *rays) == NO_VALUE
                lacking &= np.isnan(sample_windows(tops or [], *rays)[0])
                share = weight[lacking].sum() / max(weight.sum(), 1)
                messages += _gap_notices(share, of_what, outcome)
        return messages

    def misfits(self, rays: Rays, ground_m: Floats, is_confirmed: bool) -> list[Notice]:
        """Refuse or doubt heights that cannot be what they were given as."""
        known, clutter = ~np.isnan(ground_m), sample_patches(self.clutter or [], *rays)
        notices = surface_notices(_clutter_m(clutter)[known], ground_m[known], is_confirmed)
        return notices + misfit_notices(sample_windows(self.tops or [], *rays)[0], ground_m)

    def lay_on(self, paths: ProfileBatch) -> ProfileBatch:
        rays = paths.azimuth_deg, 1000 * paths.step_km, len(paths.distance_km)
        if self.clutter is not None:
            paths = paths._replace(clutter_m=_clutter_m(sample_patches(self.clutter, *rays)))
        if self.tops:
            tops_m = sample_windows(self.tops, *rays)[0]
            paths = paths._replace(clutter_m=with_tops(paths.clutter_m, tops_m, paths.height_m))
        if self.zones is not None:
            paths = paths._replace(zone=zone_codes(sample_patches(self.zones, *rays)))
        if self.environment:
            codes = _environment_codes(sample_patches(self.environment, *rays))
            paths = paths._replace(environment=codes)
        return paths


class CoverPoints(NamedTuple):
    """The cover at the points of several paths. An array is None without such a layer."""

    cover: "GroundCover"
    lat: Floats
    lon: Floats
    clutter: Values | None
    tops_m: Floats | None
    zones: Values | None
    environment: Codes | None
    notices: list[Notice]

    def clutter_m(self, path: slice, heights_m: Floats) -> Floats:
        assert self.clutter is not None
        clutter_m = _clutter_m(self.clutter[path])
        return (
            clutter_m if self.tops_m is None else with_tops(clutter_m, self.tops_m[path], heights_m)
        )

    def along(
        self, path: slice, heights_m: Floats, what: str
    ) -> tuple[Floats | None, Codes | None, list[Notice]]:
        """Clutter heights and given zones on a `path`, which messages call `what`."""
        clutter_m, zone, notices = None, None, [*self.notices]
        if self.clutter is not None:
            # Land-cover products leave out the open sea.
            lacking = (self.clutter[path] == NO_VALUE) & (heights_m != 0)
            clutter_m, outcome = self.clutter_m(path, heights_m), _NO_CLUTTER
            if self.cover.holds_heights:
                given_m = _clutter_m(self.clutter[path])
                notices += surface_notices(given_m, heights_m, self.cover.is_confirmed)
            if self.tops_m is not None:
                notices += misfit_notices(self.tops_m[path], heights_m)
                lacking, outcome = lacking & np.isnan(self.tops_m[path]), _NO_TOPS
            notices += _gap_notices(np.mean(lacking), f"the {what}", outcome)
        if self.zones is not None:
            notices += _gap_notices(np.mean(self.zones[path] == NO_VALUE), f"the {what}", _NO_ZONE)
            zone = zone_codes(self.zones[path])
        return clutter_m, zone, notices


class GroundCover:
    """A surface wins wherever it has data, then footprints, and then the rasters in their order."""

    def __init__(
        self, landcover: list[str], table: str | os.PathLike[str] | None, zones: Any
    ) -> None:
        self._sources = landcover
        self.surface: Surface | None = None  # the reader sets it, as it must suit the ground
        self._table = None if table is None else os.fspath(table)
        if self._table is not None:
            if not self._sources:
                raise InputError(
                    f"{named('landcover_table')} is {table}, but there is no land cover. "
                    f"Give {named('landcover')} too."
                )
            load_table(self._table)
            self._table = (
                os.path.abspath(self._table) if os.path.isfile(self._table) else self._table
            )
        self._zones_word = _word(zones)
        self.zones = None if self._zones_word else GivenZones(zones)
        vectors = [source for source in landcover if is_footprints(source)]
        self._sheets = {
            source: [open_sheet(p, self._table) for p in raster_paths(source, "land cover").paths]
            for source in landcover
            if source not in (DOWNLOADED, *vectors)
        }
        self._footprints: list[Sheet] = []
        self._vectors = [anchored(source) or source for source in vectors]
        if vectors:  # the height of a class, such as "built-up", would fill the streets
            unit_m = HEIGHTS_IN.get((self._table or "").lower())
            is_open_between = not any(sheet.holds_heights for sheet in self._own_sheets)
            self._footprints = [footprint_sheet(self._vectors, unit_m, is_open_between)]

    @property
    def _own_sheets(self) -> list[Sheet]:
        return [*self._footprints, *(sheet for each in self._sheets.values() for sheet in each)]

    @property
    def has_landcover(self) -> bool:
        return bool(self._sources)

    @property
    def has_clutter(self) -> bool:
        return self.has_landcover or self.surface is not None

    @cached_property
    def holds_heights(self) -> bool:
        """Whether any clutter is real buildings and trees, and not a table's height of a class."""
        return self.surface is not None or any(sheet.holds_heights for sheet in self._own_sheets)

    @cached_property
    def obstacle_cell_m(self) -> float:
        """Of the finest such heights, wherever they lie, since a path from afar may end there."""
        sizes_m = [sheet.clutter.cell_m for sheet in self._own_sheets if sheet.holds_heights]
        return min([*sizes_m, self.surface.finest_m if self.surface else math.inf])

    @property
    def has_classes(self) -> bool:
        """Whether any source gives the environment."""
        return DOWNLOADED in self._sources or any(sheet.environment for sheet in self._own_sheets)

    @property
    def is_confirmed(self) -> bool:
        """Whether the user said what the values of the land cover are."""
        return self._table is not None

    @property
    def finds_sea(self) -> bool:
        return self._zones_word == AUTO

    def describe(self) -> CoverRecord:
        """Found zones are recorded as null, since readers of run.json take text for a file."""
        word = None if self.finds_sea else self._zones_word
        return {
            "surface": self.surface.names if self.surface else [],
            "landcover": self._sources,
            "landcover_table": self._table,
            "zones": self.zones.name if self.zones else word,
        }

    def attribution(self) -> list[str]:
        credits = [WORLDCOVER_ATTRIBUTION] if DOWNLOADED in self._sources else []
        return [*(self.surface.attribution() if self.surface else ()), *credits]

    def state(self, area: Area) -> list[object]:
        """What would differ if a file did. All inland is the same as no sea found."""
        paths = [*self._vectors, *(sheet.clutter.path for sheet in self._own_sheets)]
        named_paths = self._table, self.zones and self.zones.path
        paths += [path for path in named_paths if path and os.path.isfile(path)]
        described = {**self.describe(), "zones": self.zones and self.zones.name}
        files = [file for path in paths for file in versions_of(path)]
        return [described, files, self.surface and self.surface.state(area)]

    def at(self, lat: Floats, lon: Floats) -> CoverPoints:
        sheets = self._landcover(lat, lon)
        clutter, kinds = np.full((2, len(lat) * self.has_clutter), NO_VALUE, np.uint16)
        for sheet in sheets:
            stored = sheet.clutter.stored_at(lat, lon)
            for values, raster in ((clutter, sheet.clutter), (kinds, sheet.environment)):
                if raster:
                    np.copyto(values, encoded(stored, raster.encode), where=values == NO_VALUE)
        tops_m, notices = self.surface.at(lat, lon) if self.surface else (None, [])
        return CoverPoints(
            self,
            lat,
            lon,
            clutter if self.has_clutter else None,
            tops_m,
            None if self.zones is None else self.zones.source.at(lat, lon),
            _environment_codes(kinds) if any(sheet.environment for sheet in sheets) else None,
            [*notices, *_doubts(sheets)],
        )

    def window(self, area: Area, step_m: float, environment: bool) -> CoverWindow:
        clutter, zones, kinds, sheets = None, None, None, []
        tops, notices = self.surface.around(area, step_m) if self.surface else (None, [])
        if self.has_clutter:
            sheets = self._landcover(*area.mesh(9))
            clutter = _patches([sheet.clutter for sheet in sheets], area, step_m)
            if environment:
                rasters = [sheet.environment for sheet in sheets if sheet.environment]
                kinds = _patches(rasters, area, step_m)
        if self.zones is not None:
            zones = _patches([self.zones.source], area, step_m)
        return CoverWindow(clutter, zones, area.box, [*notices, *_doubts(sheets)], kinds, tops)

    def _landcover(self, lat: Floats, lon: Floats) -> list[Sheet]:
        """The sheets for an area, in the order given. This is when tiles are downloaded."""
        sheets = [*self._footprints]
        for source in self._sources:
            if source == DOWNLOADED:
                paths = worldcover_files(lat.min(), lon.min(), lat.max(), lon.max())
                sheets += [open_sheet(path, self._table or DOWNLOADED) for path in paths]
            else:
                sheets += self._sheets.get(source, [])
        return sheets


def _word(zones: Any) -> str | None:
    """AUTO or ALL_INLAND, unless `zones` is something else, such as a file of that name."""
    if zones is None:
        return AUTO
    if not isinstance(zones, str | os.PathLike) or os.path.isfile(zones):
        return None
    word = os.fspath(zones).strip().lower()
    return word if word in (AUTO, ALL_INLAND) else None


def _patches(rasters: Iterable[ClassSource], area: Area, step_m: float) -> list[Patch]:
    return [patch for raster in rasters if (patch := raster.patch(area, step_m))]


def sample_patches(patches: list[Patch], azimuth_deg: Floats, step_m: float, points: int) -> Values:
    east, north = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
    values = np.full((len(azimuth_deg), points), NO_VALUE, np.uint16)
    for patch in patches:
        sample_nearest(patch, east, north, step_m, values)
    return values


def _survey(box: Box, crossed: Crossed | None) -> tuple[Rays, Floats]:
    """A coarse fan, and how much of the swept area each of its points stands for."""
    whole = np.arange(_SURVEY_RAYS) * 360 / _SURVEY_RAYS, np.full(_SURVEY_RAYS, max(map(abs, box)))
    azimuth_deg, reach_m = crossed.spread(_SURVEY_RAYS) if crossed else whole
    radius_m, azimuth = float(reach_m.max()), np.radians(azimuth_deg)
    distance_m = np.arange(_SURVEY_RAYS) * radius_m / _SURVEY_RAYS
    east, north = np.outer(np.sin(azimuth), distance_m), np.outer(np.cos(azimuth), distance_m)
    weight = distance_m * (
        (east >= box[0]) & (north >= box[1]) & (east <= box[2]) & (north <= box[3])
    )
    weight *= distance_m <= reach_m[:, None]
    return (azimuth_deg, radius_m / _SURVEY_RAYS, _SURVEY_RAYS), weight


def _gap_notices(share: float, of_what: str, outcome: Notice) -> list[Notice]:
    return (
        [outcome.after(f"About {100 * share:.3g} % of {of_what} ", float(share))] if share else []
    )


def _doubts(sheets: list[Sheet]) -> list[Notice]:
    """One of each kind, however many tiles deserve it."""
    return list({doubt.code: doubt for sheet in sheets[::-1] for doubt in sheet.doubts}.values())


def _environment_codes(values: Values) -> Codes:
    return np.where(values == NO_VALUE, 0, values).astype(np.uint8)


def _clutter_m(values: Values) -> Floats:
    heights_m: Floats = np.where(values == NO_VALUE, 0, values) / STEPS_PER_M
    return heights_m


def zone_codes(values: Values) -> Array:
    return np.where(values == NO_VALUE, INLAND, values).astype(np.uint8)
