"""Writing a survey's combined rasters and polygons, a tile or a station at a time."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from geocov.arrays import Array
from geocov.engine.tasks import in_order
from geocov.outputs.contours import Region, reaches_rim, region_above
from geocov.outputs.geopackage import append_features
from geocov.outputs.geotiff import FIELD, geotiff_by_parts, read_window
from geocov.outputs.measures import Measures
from geocov.outputs.vectors import Layer
from geocov.progress import progress
from geocov.studies.result import columns_of
from geocov.studies.rules import Rules
from geocov.studies.surveying.members import Member, Span
from geocov.studies.surveying.store import Store
from geocov.studies.surveying.tile import Tile, read_signal
from geocov.terrain.grid import Grid
from geocov.terrain.population import Census

if TYPE_CHECKING:
    from geocov.studies.surveying.regions import Regions

GEOPACKAGE = "coverage.gpkg"
TILE_CELLS = 1024  # along a side
RASTERS = {
    "field": (np.float32, *FIELD, np.nan),
    "best_server": (np.uint16, "Best server: its position in the table", "1", 0),
    "servers": (np.uint16, "Number of servers that reach the threshold", "1", None),
}
_MOST_THREADS = 8  # each holds a tile, and one thread writes for all

Sums = dict[int, dict[str, float]]


class _Combined(NamedTuple):
    span: Span
    rasters: dict[str, Array]
    covered: Region
    whole: dict[str, float]
    stations: Sums
    regions: Sums


@dataclass
class Totals:
    """Areas and people: of the whole survey, by station and by region."""

    whole: Counter[str] = field(default_factory=Counter)
    stations: dict[int, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    regions: dict[int, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))

    cut_short: set[int] = field(default_factory=set)  # stations that serve up to their rims

    def add(self, tile: _Combined) -> None:
        self.whole.update(tile.whole)
        for totals, more in ((self.stations, tile.stations), (self.regions, tile.regions)):
            for index, sums in more.items():
                totals[index].update(sums)


@dataclass(frozen=True)
class Combiner:
    grid: Grid
    store: Store
    members: dict[int, Member]  # those that have a map
    networks: Sequence[Sequence[int]]
    rules: Rules
    census: Census | None
    regions: "Regions | None"
    min_area_km2: float

    def write(self, folder: Path, workers: int, credits: Sequence[str]) -> Totals:
        """Results are taken in a fixed order, so no sum depends on the number of threads."""
        workers, totals = min(workers, _MOST_THREADS), Totals()
        anything_covered = False
        tiles = [partial(self._combine, span) for span in self._spans()]
        outlines = (partial(self._outline, member) for member in self.members.values())
        with progress("Combining", len(tiles) + len(self.members)) as advance, ExitStack() as stack:
            for index, (layer, cut) in zip(self.members, in_order(outlines, workers), strict=True):
                append_features(folder / GEOPACKAGE, layer)
                totals.cut_short.update([index] * cut)
                advance(1)
            writers = {
                name: stack.enter_context(
                    geotiff_by_parts(folder / f"{name}.tif", self.grid, *kind, credits)
                )
                for name, kind in RASTERS.items()
            }
            for tile in in_order(tiles, workers):
                for name, write in writers.items():
                    write(tile.span.top, tile.span.left, tile.rasters[name])
                if tile.covered.area_km2:
                    append_features(folder / GEOPACKAGE, self._layer("covered", tile.covered))
                    anything_covered = True
                totals.add(tile)
                advance(1)
        if not anything_covered:
            append_features(folder / GEOPACKAGE, self._layer("covered", tile.covered))
        return totals

    def _spans(self) -> list[Span]:
        """The tiles with anything on them. GDAL leaves the others without a value."""
        reached = {
            (row, column)
            for top, left, bottom, right in (member.span for member in self.members.values())
            for row in range(top // TILE_CELLS, (bottom - 1) // TILE_CELLS + 1)
            for column in range(left // TILE_CELLS, (right - 1) // TILE_CELLS + 1)
        }
        return [
            span
            for span in Span(0, 0, *self.grid.shape).cut(TILE_CELLS)
            if (span.top // TILE_CELLS, span.left // TILE_CELLS) in reached
            or (self.regions and self.regions.crossing(span))
        ]

    def _layer(self, name: str, region: Region, /, **fields: object) -> Layer:
        columns = columns_of([{**fields, "area_km2": region.area_km2}])
        return Layer(name, "MultiPolygon", self.grid.crs, [region.geometry], columns)

    def _outline(self, member: Member) -> tuple[Layer, bool]:
        values, level = read_window(self.store.field(member)), member.threshold_dbuv_m
        region = region_above(values, member.grid, level, self.min_area_km2)
        fields = {"station": member.index + 1, "name": member.site.transmitter.name}
        layer = self._layer("coverage", region, **fields, level_dbuv_m=level)
        return layer, reaches_rim(values, values >= level)

    def _combine(self, span: Span) -> _Combined:
        grid = span.of(self.grid)
        tile = Tile(span, Measures.of(grid, self.census, span.top, span.left))
        readers = {
            index: partial(read_signal, member, self.store.field(member), part)
            for index, member in self.members.items()
            if (part := member.span.meet(span))
        }
        # Late signals interfere at the time percentage of the survey: no other is computed.
        ratios = self.rules.ratios_at(0.0)
        for network in self.networks:
            if signals := [readers.pop(index)() for index in network if index in readers]:
                guard_us = self.rules.guard_interval_us or 0.0
                tile.add_network(signals, guard_us, ratios.ratio_db if ratios else None)
        for read in readers.values():
            tile.add_station(read())
        served, measures = tile.servers > 0, tile.measures
        return _Combined(
            span,
            {name: getattr(tile, name) for name in RASTERS},
            region_above(tile.depth_db, grid, 0.0, self.min_area_km2, is_tile=True),
            measures.total(served) | measures.total(tile.self_interfered, "self_interfered_"),
            tile.totals(),
            self.regions.measure(span, served, measures) if self.regions else {},
        )
