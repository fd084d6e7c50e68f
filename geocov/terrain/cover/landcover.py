"""Land-cover rasters as sheets of clutter heights."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rasterio.enums import ColorInterp

from geocov.arrays import Array, Floats
from geocov.errors import InputError, named
from geocov.geo.band_masks import Band
from geocov.geo.band_units import metres_per, sign_of_feet, unit_of
from geocov.geo.grid import raster_grid
from geocov.geo.rasters import open_raster
from geocov.geo.window import Window
from geocov.notices import Notice, major
from geocov.terrain.cover.class_raster import NO_VALUE, ClassRaster, Values
from geocov.terrain.cover.classes import CLUTTER_M, HEIGHTS_IN, ClassTable, list_codes, load_table
from geocov.terrain.cover.recognition import Evidence, recognise

STEPS_PER_M = 100
_UNKNOWN = NO_VALUE - 1
_SAMPLE_CELLS, _SAMPLES_ACROSS = 256, 6
_TALL_M, _NEVER_EVERYWHERE_M, _NO_BUILDING_M = 60, 100, 100
_FILL_VALUES = (254, 255)
_SAME_HEIGHT_M = 3
_SURFACE_REMEDY = (
    f"Clutter heights count from the ground. Give a surface model as {named('surface')}."
)


@dataclass(frozen=True)
class _FromClasses:
    path: str
    table: ClassTable

    def __call__(self, stored: Array) -> Values:
        codes = np.array(list(self.table.heights_m))
        steps = np.array(list(self.table.heights_m.values())) * STEPS_PER_M
        # One more entry at either end stands for all the codes beyond the table.
        lookup = np.full(np.ptp(codes) + 3, _UNKNOWN, np.uint16)
        lookup[codes - codes.min() + 1] = np.where(np.isnan(steps), NO_VALUE, np.rint(steps))
        values: Values = lookup.take(stored.astype(np.int64) - (codes.min() - 1), mode="clip")
        strange = values == _UNKNOWN
        if stored.dtype.kind == "f":
            strange |= stored % 1 != 0
        if strange.any():
            raise InputError(
                f"{self.path} has codes that the table {self.table.name} lacks: "
                f"{list_codes(stored[strange])}. Give a table with their "
                f"heights ({named('landcover_table')}), or mark them as nodata in the raster."
            )
        return values


@dataclass(frozen=True)
class _FromHeights:
    path: str
    scale: float
    offset_m: float
    fills: tuple[int, ...]  # stored values that mean no data, though the file does not say so

    def __call__(self, stored: Array) -> Values:
        heights_m, is_fill = stored * self.scale + self.offset_m, np.isin(stored, self.fills)
        # A surface model less a terrain model dips a little below zero.
        heights_m[(heights_m < 0) & (heights_m > -5)] = 0
        if (strange := ~CLUTTER_M.holds(heights_m) & ~is_fill).any():
            raise InputError(
                f"{self.path} has clutter heights of {list_codes(heights_m[strange])} m, "
                f"but they must be {CLUTTER_M} above the ground. Mark such values as nodata. "
                f"{_SURFACE_REMEDY}"
            )
        return np.where(is_fill, NO_VALUE, np.rint(heights_m * STEPS_PER_M)).astype(np.uint16)


@dataclass(frozen=True)
class _Environments:
    table: ClassTable

    def __call__(self, stored: Array) -> Values:
        lookup = np.full(max(self.table.environments) + 3, NO_VALUE, np.uint16)
        lookup[np.array(list(self.table.environments)) + 1] = list(self.table.environments.values())
        values: Values = lookup.take(stored.astype(np.int64) + 1, mode="clip")
        return values


class Sheet(NamedTuple):
    clutter: ClassRaster  # in steps of `STEPS_PER_M`
    environment: ClassRaster | None  # the same file, as positions in ENVIRONMENTS
    holds_heights: bool
    doubts: list[Notice]


def open_sheet(path: str, table_name: str | None) -> Sheet:
    with open_raster(path) as raster:
        if raster.count > 2:
            raise InputError(
                f"{path} has {raster.count} bands, like a picture. Give the raster of class codes."
            )
        placed = partial(ClassRaster, path, grid := raster_grid(raster))
        table = None if table_name is None else load_table(table_name)
        if table is None:
            unit, sample = unit_of(raster), _sample(raster)
            if table_name is None:
                table = recognise(_evidence(path, raster, unit, sample))
        if table is not None:
            environment = placed(_Environments(table)) if table.environments else None
            return Sheet(placed(_FromClasses(path, table)), environment, False, [])
        factor = HEIGHTS_IN.get((table_name or "").lower())
        factor = factor or _metres(path, unit, grid.crs)
        scale, offset_m = factor * raster.scales[0], factor * raster.offsets[0]
        heights = _FromHeights(path, scale, offset_m, _fills(sample))
        doubts = _height_doubts(heights, sample, is_confirmed=table_name is not None)
        return Sheet(placed(heights), None, True, doubts)


def _evidence(path: str, raster: Any, unit: str | None, sample: Array) -> Evidence:
    members = raster.files[1:2] if raster.driver == "VRT" else []
    tags = [*raster.tags().values(), *raster.tags(1).values(), raster.descriptions[0] or ""]
    labels = Path(path).name, " ".join(tags), *(Path(member).name for member in members)
    return Evidence(
        path,
        tuple(label.lower() for label in labels),
        raster.colormap(1) if raster.colorinterp[0] == ColorInterp.palette else {},
        np.unique(sample),
        metres_per(unit) is not None,
    )


def _metres(path: str, unit: str | None, crs: str) -> float:
    if metres := metres_per(unit):
        return metres
    if unit:
        lack = f"the unit {unit!r}, which is no length"
    elif sign := sign_of_feet(path, crs):
        lack = f"{sign} and no unit for its values"
    else:
        return 1.0
    raise InputError(
        f"{path} has {lack}. If it holds clutter heights, say which unit they are in with "
        f"{named('landcover_table', '')}: {' or '.join(HEIGHTS_IN)}."
    )


def _fills(sample: Array) -> tuple[int, ...]:
    """Where nothing else comes near them, the last values of a byte are no heights."""
    is_fill = np.isin(sample, _FILL_VALUES)
    is_apart = sample[~is_fill].max(initial=0) < _NO_BUILDING_M
    return _FILL_VALUES if is_apart and (is_fill.any() or sample.dtype == np.uint8) else ()


def _height_doubts(heights: _FromHeights, sample: Array, is_confirmed: bool) -> list[Notice]:
    heights_m = sample[~np.isin(sample, heights.fills)] * heights.scale + heights.offset_m
    if not len(raised_m := heights_m[heights_m > 0]):
        return []
    if heights_m.min() > _NEVER_EVERYWHERE_M:
        text = (
            f"{heights.path} has values from {heights_m.min():.0f} to {heights_m.max():.0f} m, "
            "which look like heights above sea level."
        )
    elif (typical_m := np.median(raised_m)) > _TALL_M:
        text = (
            f"The clutter of {heights.path} is typically {typical_m:.0f} m tall, so it may hold "
            "class codes, feet or heights above sea level."
        )
    else:
        return []
    return [_implausible(text, is_confirmed, heights.path)]


def surface_notices(clutter_m: Floats, ground_m: Floats, is_confirmed: bool) -> list[Notice]:
    """A surface model given as clutter is never below the ground, and often level with it."""
    known = (clutter_m > 0) & (ground_m > 2 * _SAME_HEIGHT_M)
    if known.sum() <= clutter_m.size / 2:
        return []
    lowest_m, low_m = np.percentile((clutter_m - ground_m)[known], (5, 25))
    if lowest_m < -_SAME_HEIGHT_M or low_m > _SAME_HEIGHT_M:
        return []
    text = (
        "The clutter heights are much the same as the ground's own heights above sea level, so the "
        "land cover may be a DEM or a surface model."
    )
    return [_implausible(text, is_confirmed)]


def _implausible(text: str, is_confirmed: bool, path: str | None = None) -> Notice:
    """A warning if the user said that these are clutter heights, and otherwise an error."""
    if not is_confirmed:
        raise InputError(
            f"{text} {_SURFACE_REMEDY} Or say what the values are with "
            f"{named('landcover_table', '')}: {', '.join(HEIGHTS_IN)} or a table of classes."
        )
    return major("clutter-implausible", f"{text} {_SURFACE_REMEDY}", subject=path)


def _sample(raster: Any) -> Array:
    """The values in some windows spread over the raster."""

    def starts(size: int) -> Array:
        count = min(math.ceil(size / _SAMPLE_CELLS), _SAMPLES_ACROSS)
        return np.unique(np.linspace(0, max(size - _SAMPLE_CELLS, 0), count, dtype=int))

    band, rows, columns = Band(raster), *(min(size, _SAMPLE_CELLS) for size in raster.shape)
    corners = product(*map(starts, raster.shape))
    windows = [Window(top, left, top + rows, left + columns) for top, left in corners]
    return np.concatenate([np.ma.compressed(band.read(window)) for window in windows])
