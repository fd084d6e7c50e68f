"""The cells of a raster that hold no data: its nodata, its masks and its alpha band."""

import re
from functools import cached_property
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp, MaskFlags

from geocov.arrays import Array
from geocov.files.file_state import members_in
from geocov.geo.rasters import open_raster
from geocov.geo.window import Window

_RECTANGLE = r'<{}Rect xOff="(\S+)" yOff="(\S+)" xSize="(\S+)" ySize="(\S+)"'
_FROM, _TO = (re.compile(_RECTANGLE.format(end)) for end in ("Src", "Dst"))


class Band:
    """The first band of an open raster."""

    def __init__(self, raster: Any) -> None:
        self._raster = raster
        # GDAL itself honours an alpha band only of 8 or 16 unsigned bits, and without nodata.
        self._alpha = alpha_band(raster)
        flags = raster.mask_flag_enums[0]  # a mask of this band alone has none
        self._has_mask = not flags or (
            MaskFlags.per_dataset in flags and MaskFlags.alpha not in flags
        )

    def read(self, window: Window) -> Array:
        """The stored values, as a masked array."""
        stored = self._raster.read(1, window=window.ranges, masked=True)
        absent, nodata = np.ma.getmaskarray(stored), self._raster.nodata
        if nodata is not None and self._has_mask:  # GDAL lets a mask replace the nodata
            absent |= stored.data == nodata
        if stored.dtype.kind == "f":
            absent |= ~np.isfinite(stored.data)
        if (hidden := self.hidden(window)) is not None:
            absent |= hidden
        return np.ma.array(stored.data, mask=absent)

    def hidden(self, window: Window) -> Array | None:
        """The cells that have no data whatever their value, or None if there can be none."""
        raster, found = self._raster, []
        if self._has_mask:
            found.append(raster.read_masks(1, window=window.ranges) == 0)
        if self._alpha:
            found.append(~(raster.read(self._alpha, window=window.ranges) > 0))
        if self._sources and (holes := self._holes(window)).any():
            found.append(holes)
        return np.logical_or.reduce(found) if found else None

    @cached_property
    def _sources(self) -> list[tuple[str, list[float]]]:
        """Each source of a VRT with its place, if what they leave out reads as 0."""
        if self._raster.driver != "VRT":
            return []
        sources = list(self._raster.tags(1, ns="vrt_sources").values())
        places = [_TO.search(source) for source in sources]
        if not all(places) or (self._raster.nodata is not None and not any(map(_is_vrt, sources))):
            return []
        return [
            (source, [float(n) for n in place.groups()])
            for source, place in zip(sources, filter(None, places), strict=True)
        ]

    def _holes(self, window: Window) -> Array:
        holes = np.ones(window.shape, bool)
        for source, (x, y, width, height) in self._sources:
            x, y = x - window.left, y - window.top
            left, right, top, bottom = (max(round(n), 0) for n in (x, x + width, y, y + height))
            part = holes[top:bottom, left:right]
            if not (part.size and _is_vrt(source) and (taken := _FROM.search(source))):
                part[...] = False
                continue
            its_x, its_y, its_width, its_height = map(float, taken.groups())
            rows = its_y + (top + 0.5 - y + np.arange(part.shape[0])) * its_height / height
            columns = its_x + (left + 0.5 - x + np.arange(part.shape[1])) * its_width / width
            part &= _hidden_in(members_in(source, self._raster.name)[0], rows, columns)
        return holes


def alpha_band(raster: Any) -> int | None:
    kinds = raster.colorinterp if raster.count > 1 else ()
    return next((n for n, kind in enumerate(kinds, 1) if n > 1 and kind == ColorInterp.alpha), None)


def _is_vrt(source: str) -> bool:
    return ".vrt<" in source.lower()


def _hidden_in(path: str, rows: Array, columns: Array) -> Array:
    with open_raster(path) as raster:
        rows, columns = (
            np.clip(places.astype(int), 0, size - 1)
            for places, size in zip((rows, columns), raster.shape, strict=True)
        )
        hidden = Band(raster).hidden(Window(rows[0], columns[0], rows[-1] + 1, columns[-1] + 1))
    return (
        np.array(False) if hidden is None else hidden[np.ix_(rows - rows[0], columns - columns[0])]
    )
