"""Writing a survey's combined rasters and polygons, as the tasks that make them finish."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from geocov.arrays import Array
from geocov.engine.kept import kept
from geocov.engine.tasks import Executor, behind, in_order
from geocov.geo.grid import Grid
from geocov.geo.window import Window
from geocov.outputs.contours import Region, region_of
from geocov.outputs.geopackage import append_features, areas_by_parts
from geocov.outputs.geotiff import Band, geotiff_by_parts
from geocov.planning.rules import Case
from geocov.planning.servers import Server
from geocov.planning.site import Site
from geocov.planning.tally import Tally, reaches
from geocov.progress import Advance, progress
from geocov.records import Row
from geocov.results.declared import Raster
from geocov.studies.survey.block import STORED_AS, BlockTask, Combined, Settings
from geocov.studies.survey.far_maps import FarMap
from geocov.studies.survey.spec import GEOPACKAGE, STUDY
from geocov.studies.survey.station_task import StationTask
from geocov.studies.survey.store import Store
from geocov.studies.survey.stored_map import StoredMap
from geocov.studies.survey.uncovered import Gaps

BLOCK_CELLS = 1024  # along a side; whole tiles of a GeoTIFF

_SMALLEST_BLOCK = 256
_MOST_HELD_CELLS = 16_000_000  # of the maps that one task holds at once
_MOST_THREADS = 8  # on this machine; each holds a block
_OUTLINES_PER_TASK = 8
_BLOCKS_WAITING = 4  # to be compressed


@dataclass
class Combiner:
    settings: Settings
    store: Store
    sites: Mapping[int, Site]
    tasks: Mapping[int, StationTask]  # of the stations that have a map
    far: Sequence[FarMap]
    servers: Sequence[Server]
    to_dbm: Mapping[int, float]  # what each station's field gains; empty unless levels are powers
    tally: Tally
    stations: dict[int, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    lacking_people: set[int] = field(default_factory=set)

    def write(
        self, folder: Path, executor: Executor, credits: Sequence[str], cut_short: Collection[int]
    ) -> None:
        """Results are taken in a fixed order, so no sum depends on the number of workers."""
        executor = replace(executor, workers=min(executor.workers, _MOST_THREADS))
        own = {index: self.store.stored(task) for index, task in self.tasks.items()}
        far = [((each.task.index, each.case), self.store.stored(each.task)) for each in self.far]
        windows = Window(0, 0, *self.settings.grid.shape).cut(BLOCK_CELLS)
        blocks = [block for window in windows for block in self._blocks(window, own, far)]
        with progress("Combining", len(blocks) + len(own)) as advance:
            self._write_outlines(folder, executor, own, cut_short, advance)
            self._write_blocks(folder, executor, blocks, credits, advance)

    def _write_outlines(
        self,
        folder: Path,
        executor: Executor,
        own: Mapping[int, StoredMap],
        cut_short: Collection[int],
        advance: Advance,
    ) -> None:
        def outlines_of(tasks: Sequence[StationTask]) -> Any:
            maps = [own[task.index] for task in tasks]
            maps = [m.sent_along(m.window) for m in maps] if executor.client else maps
            levels = [task.threshold_dbuv_m for task in tasks]
            return partial(_outlines, maps, levels, self.settings.grid, self.settings.min_area_km2)

        tasks = [*self.tasks.values()]
        groups = [
            tasks[n : n + _OUTLINES_PER_TASK] for n in range(0, len(tasks), _OUTLINES_PER_TASK)
        ]
        with (
            areas_by_parts(folder / GEOPACKAGE, "coverage", self.settings.grid.crs) as add,
            closing(executor.map(map(outlines_of, groups))) as results,
        ):
            for group, (_, outlines) in zip(groups, results, strict=True):
                for task, (geometry, area_km2) in zip(group, outlines, strict=True):
                    figures = {"area_km2": area_km2, "cut_short": task.index in cut_short}
                    add(geometry, self._named(task) | figures)
                advance(len(group))

    def _named(self, task: StationTask) -> Row:
        tx = task.site.transmitter
        level = self.settings.rules.criteria.threshold_at(tx.freq_mhz)
        row: Row = {"station": task.index + 1, "name": tx.name, "level_dbuv_m": level}
        if self.to_dbm:
            row["level_dbm"] = round(level + self.to_dbm[task.index], 2)
        return row

    def _write_blocks(
        self,
        folder: Path,
        executor: Executor,
        blocks: list[BlockTask],
        credits: Sequence[str],
        advance: Advance,
    ) -> None:
        anything_covered, grid = False, self.settings.grid
        gaps = Gaps(grid, self.settings.min_area_km2)
        with ExitStack() as stack:
            writers = {
                name: stack.enter_context(_raster_writer(folder, name, grid, credits))
                for name in self.settings.rasters
            }
            with (
                areas_by_parts(folder / GEOPACKAGE, "covered", grid.crs) as add_covered,
                closing(self._judged(blocks, executor)) as judged,
            ):
                for window, block in judged:
                    for name, write in writers.items():
                        write(block.rasters[name], window)
                    geometry, area_km2 = block.covered
                    if area_km2:
                        add_covered(geometry, {"area_km2": area_km2})
                        anything_covered = True
                    gaps.add(block.gaps)
                    self._add_figures(block)
                    advance(1)
                if not anything_covered:
                    add_covered(geometry, {"area_km2": area_km2})
            append_features(folder / GEOPACKAGE, gaps.layer())

    def _add_figures(self, block: Combined) -> None:
        self.tally.add(block.tallied)
        self.lacking_people |= block.lacking_people
        for index, sums in block.stations.items():
            self.stations[index].update(sums)

    def _judged(
        self, blocks: list[BlockTask], executor: Executor
    ) -> Generator[tuple[Window, Combined], None, None]:
        """People and regions are read on this machine."""
        tally, threads = self.tally, executor.workers

        def weighted(task: BlockTask) -> BlockTask:
            is_read = tally.population or tally.regions
            return replace(task, given_weights=tally.weights(task.window) if is_read else None)

        def here(task: BlockTask) -> tuple[Window, Combined]:
            return self._with_regions(ready := weighted(task), ready())

        if executor.client is None:
            yield from in_order((partial(here, task) for task in blocks), threads)
            return
        ready = in_order((partial(weighted, task) for task in blocks), threads)
        with closing(executor.map(task.sent_along() for task in ready)) as results:
            yield from in_order((partial(self._with_regions, *each) for each in results), threads)

    def _with_regions(self, task: BlockTask, block: Combined) -> tuple[Window, Combined]:
        if not (regions := self.tally.regions):
            return task.window, block
        shape = task.window.shape
        zones = {
            name: np.unpackbits(packed, count=math.prod(shape)).view(bool).reshape(shape)
            for name, packed in block.zones.items()
        }
        by_region = regions.measure(task.window, zones, task.weights)
        return task.window, block._replace(tallied=block.tallied._replace(regions=by_region))

    def _blocks(
        self,
        window: Window,
        own: Mapping[int, StoredMap],
        far: Sequence[tuple[tuple[int, Case], StoredMap]],
    ) -> Iterator[BlockTask]:
        """The block, or its quarters if it has many far maps; or none if it is empty."""
        own = {index: stored for index, stored in own.items() if stored.window.meet(window)}
        if not (own or (self.tally.regions and self.tally.regions.crossing(window))):
            return
        far = [(key, stored) for key, stored in far if stored.window.meet(window)]
        side = max(window.shape)
        if len(far) * math.prod(window.shape) > _MOST_HELD_CELLS and side > _SMALLEST_BLOCK:
            for part in window.cut(
                BLOCK_CELLS // 2 if side > BLOCK_CELLS // 2 else _SMALLEST_BLOCK
            ):
                yield from self._blocks(part, own, far)
            return
        maps = defaultdict(list)
        for key, stored in far:
            maps[key].append(stored)
        here = {*own, *(index for index, _ in maps)}
        servers = [
            Server(
                [index for index in server.members if index in here],
                {index: ratios for index, ratios in server.ratios.items() if index in here},
            )
            for server in map(self.servers.__getitem__, sorted({self._server_of[n] for n in own}))
        ]
        sites = {index: self.sites[index] for index in here}
        to_dbm = {index: self.to_dbm[index] for index in here if self.to_dbm}
        yield BlockTask(window, self.settings, servers, sites, own, {**maps}, to_dbm)

    @cached_property
    def _server_of(self) -> dict[int, int]:
        return {index: n for n, server in enumerate(self.servers) for index in server.members}


@contextmanager
def _raster_writer(
    folder: Path, name: str, grid: Grid, credits: Sequence[str]
) -> Iterator[Callable[[Array, Window], None]]:
    """Each raster is compressed on a thread of its own."""
    raster, (dtype, nodata) = STUDY.outputs_of(Raster)[name], STORED_AS[name]
    band = Band(raster.description, raster.unit, nodata, credits)
    with (
        geotiff_by_parts(folder / raster.file, grid, dtype, band) as write,
        behind(_BLOCKS_WAITING) as hand_over,
    ):
        yield lambda values, window: hand_over(partial(write, values, window.top, window.left))


def _outlines(
    maps: Sequence[StoredMap], levels: Sequence[float], grid: Grid, min_area_km2: float
) -> list[Region]:
    def traced(stored: StoredMap, level: float) -> Region:
        reached = reaches(stored.read(stored.window), level)
        return region_of(reached, stored.window.of(grid), min_area_km2)

    def outline(stored: StoredMap, level: float) -> Region:
        others = level, grid.to_dict(), min_area_km2
        return kept(lambda: [stored.key, others], partial(traced, stored, level), Region)

    return [*map(outline, maps, levels)]
