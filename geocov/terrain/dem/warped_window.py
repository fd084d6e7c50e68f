"""A window of one mosaic, with the way to its cells from the plane around a site."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geocov.arrays import Floats, Indices, Real
from geocov.errors import InputError
from geocov.geo.area import Area
from geocov.geo.geodesy import format_position
from geocov.geo.warp import Warp, tabulate
from geocov.geo.window import Window
from geocov.limits import MAX_TERRAIN_CELLS
from geocov.notices import Notice, major, minor
from geocov.terrain.dem.mosaic import Mosaic, Thinned
from geocov.terrain.dem.sampling import sample_radials
from geocov.terrain.dem.window import (
    DemWindow,
    heights_at,
    read_dem_window,
    seam_nudges,
    shared_dem_window,
)

_AIM_CELLS, _WORST_CELLS = 0.02, 0.05  # interpolating along a radial can double the error
_COMFORTABLE_CELLS, _MOST_CELLS = 150_000_000, 500_000_000  # held in memory, at 4 bytes each
_MOST_RESAMPLED = 4000  # cells each way


class WarpedWindow(NamedTuple):
    dem: DemWindow
    warp: Warp  # from the origin's plane to the excerpt's cells
    notice: Notice | None = None  # how its heights differ from the DEM's

    def covers_all(self) -> bool:
        heights, (_, _, _, columns, rows) = self.dem.heights, self.warp
        inside = (columns >= 0) & (rows >= 0)
        inside &= (columns <= heights.shape[1] - 1) & (rows <= heights.shape[0] - 1)
        return bool(inside.all() and not np.isnan(heights.min()))


def read_windows(
    mosaics: list[Mosaic], area: Area, step_m: float, fill: bool = True, share: bool = False
) -> list[WarpedWindow]:
    """The layers, down to the first that leaves no gap. `fill` closes their small voids.

    With `share`, a window may be one that was read for other sites, and reach far beyond the area.
    """
    windows = []
    for mosaic in mosaics:
        others = [other for other in mosaics if other is not mosaic]
        if window := _read_warped(mosaic, others, area, step_m, fill, share):
            windows.append(window)
            if mosaic is not mosaics[-1] and window.covers_all():
                break
    return windows


def sample_windows(
    windows: list[WarpedWindow],
    azimuth_deg: Floats,
    step_m: float,
    points: int,
    ends: Indices | None = None,
) -> tuple[Floats, Indices]:
    """A row of heights for each radial, up to its end; and its first point that has none."""
    ends = np.full(len(azimuth_deg), points) if ends is None else ends
    east, north = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
    heights, stop = np.full((len(east), points), np.nan), np.zeros(len(east), np.int64)
    for across, down in seam_nudges(len(windows)):
        for dem, warp, _ in windows:
            if (stop < ends).any():
                moved = warp._replace(a=warp.a + across, b=warp.b + down) if across else warp
                sample_radials(dem.heights, moved, east, north, step_m, ends, heights, stop)
    return heights, stop


def _read_warped(
    mosaic: Mosaic, others: Sequence[Mosaic], area: Area, step_m: float, fill: bool, share: bool
) -> WarpedWindow | None:
    origin, box = area.origin, area.box

    def cell(east_m: Real, north_m: Real) -> tuple[Real, Real]:
        return mosaic.cell(*origin.from_plane(east_m, north_m), origin.position)

    span = mosaic.span_around(*mosaic.cell(*area.outline(), origin.position), (2, 2))
    if span is None:
        return None
    if (cells := sum(part.size for part in mosaic.parts(span))) > MAX_TERRAIN_CELLS:
        raise InputError(
            f"The area needs {cells:,} cells of {mosaic.name}, and the limit is "
            f"{MAX_TERRAIN_CELLS:,}. Use a smaller radius or a coarser DEM."
        )
    width_m, height_m = mosaic.cell_size_m(span)
    warp, error = tabulate(cell, box, _AIM_CELLS)
    if error > max(_WORST_CELLS, _AIM_CELLS * step_m / height_m):
        return _resampled(mosaic, area, height_m)
    notice = None
    if (factor := _thinning(span, step_m / max(width_m, height_m))) > 1:
        text = (
            f"{mosaic.name} is too fine to hold whole, so each block of {factor} by {factor} cells "
            f"({factor * height_m:.3g} m) counts as its highest. That keeps ridges, but lifts "
            "receivers on slopes a little. Use a smaller radius to read every cell."
        )
        is_unseen = factor * max(width_m, height_m) <= 1.01 * step_m
        notice = minor("dem-thinned", text) if is_unseen else major("dem-thinned", text)
        mosaic = Thinned(mosaic, factor)
        warp = warp._replace(a=(warp.a + 0.5) / factor - 0.5, b=(warp.b + 0.5) / factor - 0.5)
    if share and not others:
        dem = shared_dem_window(mosaic, warp.a, warp.b)
    else:
        dem = read_dem_window(mosaic, warp.a, warp.b, others, fill)
    if dem is None:
        return None
    return WarpedWindow(dem, warp._replace(a=warp.a - dem.left, b=warp.b - dem.top), notice)


def _thinning(span: Window, cells_a_step: float) -> int:
    """No more than memory asks for, and to blocks wider than a profile's step only if it must."""
    wanted, needed = (
        math.ceil(math.sqrt(span.size / cells)) for cells in (_COMFORTABLE_CELLS, _MOST_CELLS)
    )
    return max(min(wanted, int(cells_a_step + 0.01)), needed)


def _resampled(mosaic: Mosaic, area: Area, dem_cell_m: float) -> WarpedWindow:
    """The DEM redrawn on the origin's plane, for where its own grid breaks, as at a pole."""
    west, south, east, north = area.box
    side_m = max(east - west, north - south)
    cell_m = max(dem_cell_m / 2, side_m / _MOST_RESAMPLED)
    # The origin is the centre of a cell, so that the site keeps its height.
    left, bottom = math.floor(west / cell_m) - 1, math.floor(south / cell_m) - 1
    columns, rows = (
        np.arange(n, math.ceil(m / cell_m) + 2) for n, m in ((left, east), (bottom, north))
    )
    heights = np.empty((len(rows), len(columns)), np.float32)
    voids = []
    for top in range(0, len(rows), 256):
        plane = np.meshgrid(columns * cell_m, rows[top : top + 256] * cell_m)
        lat, lon = area.origin.from_plane(plane[0].ravel(), plane[1].ravel())
        found, in_void = heights_at([mosaic], lat, lon)
        heights[top : top + 256] = found.reshape(plane[0].shape)
        voids.append(np.array([lat[in_void][:1], lon[in_void][:1]]))
    warp, _ = tabulate(lambda x, y: (x / cell_m - left, y / cell_m - bottom), area.box, _AIM_CELLS)
    notice = minor(
        "dem-resampled",
        f"The grid of {mosaic.name} breaks or bends sharply around "
        f"{format_position(area.origin.lat, area.origin.lon)}, as at a pole, so its heights were "
        f"resampled every {cell_m:.3g} m.",
    )
    lat, lon = np.concatenate(voids, axis=1)
    return WarpedWindow(DemWindow(heights, 0, 0, (lat, lon)), warp, notice)
