"""The zones that were found from the terrain, along the radials of one site."""

from dataclasses import dataclass

import numpy as np

from geocov.arrays import Codes, Floats
from geocov.geo.area import Area
from geocov.geo.geodesy import Origin, near
from geocov.geo.warp import tabulate
from geocov.profile_batch import COASTAL, INLAND, SEA
from geocov.terrain.cover.class_raster import MOST_CELLS, NO_VALUE, Patch
from geocov.terrain.cover.ground_cover import sample_patches
from geocov.terrain.sea.blocks import (
    COARSE,
    COASTAL_BELOW_M,
    NODES,
    POLAR_DEG,
    any_in,
    by_block,
    node_at,
)
from geocov.terrain.sea.level import Level
from geocov.terrain.sea.search import Search

_AIM_NODES = 0.02
_SHORE = SEA + 1  # sea for a point at sea level, or else coastal; plus its place in `levels`


@dataclass(frozen=True)
class RadialZones:
    origin: Origin
    search: Search
    patches: list[Patch]  # the zone of a low point, where it is already known
    levels: Floats  # the least and the greatest heights of the sea; the first column is NaN

    def along(self, azimuth_deg: Floats, step_m: float, heights_m: Floats) -> Codes:
        """As `Search.zones` gives them, with a row for each radial."""
        low = heights_m < COASTAL_BELOW_M
        if not low.any():
            return np.zeros(low.shape, np.uint8)
        values = sample_patches(self.patches, azimuth_deg, step_m, low.shape[1])
        values *= low
        if (shore := (values >= _SHORE) & (values != NO_VALUE)).any():
            shore_m = heights_m[shore]
            at_sea = self.search.rules.at_sea_level(shore_m)
            if self.levels.shape[1] > 1:
                low_m, high_m = self.levels[:, values[shore] - _SHORE]
                at_sea |= (shore_m >= low_m) & (shore_m <= high_m)
            values[shore] = np.where(at_sea, SEA, COASTAL)
        if (unknown := values == NO_VALUE).any():
            radial, point = np.nonzero(unknown)
            lat, lon = self.origin.destination(azimuth_deg[radial], point * step_m)
            values[unknown] = self.search.zones(lat, lon, heights_m[unknown])
        return values.astype(np.uint8)


def radial_zones(
    search: Search, area: Area, lat: Floats, lon: Floats, heights_m: Floats
) -> RadialZones:
    """Search around these samples of the area's low ground, and keep the result as a raster."""
    origin = area.origin
    search.zones(lat, lon, heights_m)
    levels = [Level(np.nan, np.nan)]
    if not len(lat) or abs(area.outline()[0]).max() > POLAR_DEG:
        return RadialZones(origin, search, [], np.transpose(levels))
    blocks = [block for block, _, _, _ in by_block(lat, lon) if not block.is_polar]
    middle = node_at(origin.lat, origin.lon)[1] / NODES
    corners = np.array([(b.row, near(b.column, middle, 720)) for b in blocks], np.int64)
    first = corners.min(axis=0)
    shape = corners.max(axis=0) - first + 1
    every = next((n for n in (1, 2, 5) if shape.prod() * (NODES // n) ** 2 <= MOST_CELLS), COARSE)
    side, spread = NODES // every, COARSE // every
    values = np.full(shape * side, NO_VALUE, np.uint16)
    for block, (top, left) in zip(blocks, (corners - first) * side, strict=True):
        sea, shore, coastal, unknown, level = search.known(block)
        cells = np.select([coastal, unknown], [COASTAL, NO_VALUE], INLAND).astype(np.uint16)
        part = values[top : top + side, left : left + side]
        part[...] = cells.repeat(spread, 0).repeat(spread, 1)
        part[any_in(shore, every)] = _SHORE + (len(levels) if level else 0)
        levels += [level] if level else []
        part[~any_in(~sea, every)] = SEA

    def cell(east_m: Floats, north_m: Floats) -> tuple[Floats, Floats]:
        row, column = node_at(*origin.from_plane(east_m, north_m))
        return (column - first[1] * NODES) / every, (row - first[0] * NODES) / every

    patch = Patch(values, tabulate(cell, area.box, _AIM_NODES)[0])
    return RadialZones(origin, search, [patch], np.transpose(levels))
