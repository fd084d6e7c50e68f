"""The map of one site: its sectors as tasks, and their patches put together."""

import math
import threading
import uuid
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property, partial
from itertools import compress
from typing import Any

import numpy as np
from cachetools import LRUCache

from geocov.arrays import Array, Floats, Indices
from geocov.engine.cells import Cells, find_cells, has_cells, make_wedge
from geocov.engine.fan import Fan, make_fan, with_radials
from geocov.engine.forecast import forecast, sampled_cost
from geocov.engine.sector import Patch, Sector, SectorCounts, ZoneCount
from geocov.engine.store import Shelf, active_store, digest
from geocov.engine.stored_sectors import as_counts, recorded, replayed
from geocov.engine.tasks import Executor
from geocov.errors import Cancelled, GeocovError, InputError, named
from geocov.geo.cell_areas import warp_cells
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid
from geocov.geo.warp import Box, Warp
from geocov.methods import left_out
from geocov.methods.bound import BoundMethod
from geocov.methods.cost import Cost
from geocov.notices import Notice, major, minor
from geocov.profile_batch import ProfileBatch
from geocov.progress import stop_if_asked
from geocov.records import SeaRecord
from geocov.terrain.crossed import Crossed
from geocov.terrain.radial_sampler import RadialSampler
from geocov.terrain.reader import TerrainReader
from geocov.terrain.step import Steps

SectorFunction = Callable[[Sector], dict[str, Array]]

_RIM_POINTS = 720
_ROWS_AT_ONCE = 64
_HAIR = 1e-3  # of a sector: a cell this near its edge may belong to the next
# Most large maps have a few far cells where a mechanism is left out. Above these shares of the
# cells that is a minor warning, and a major one.
_USUAL_SHARES = 0.001, 0.01
_UNCALIBRATED_SHARE = 0.01  # every map has a few cells unlike any that were measured
# On a cluster's worker, where each task brings a copy of its job.
_samplers: LRUCache[str, RadialSampler] = LRUCache(2)
_samplers_lock = threading.Lock()


@dataclass
class Job:
    """Everything that a worker needs. It holds no terrain when it is sent to another process."""

    terrain: TerrainReader
    origin: Origin
    bound: BoundMethod
    grid: Grid
    steps: Steps
    fan: Fan
    warp: Warp
    sectors: list[int]  # those that cross the grid
    layers: SectorFunction
    spare: list[int] = field(default_factory=list)  # that cross it too, and may be needed later
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    sea: SeaRecord | None = None  # once it has run, if some cells are sea or coastal
    _sampler: RadialSampler | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_sampler": None, "shelf": None}

    @cached_property
    def shelf(self) -> Shelf | None:
        """Where a project keeps its losses."""
        if (store := active_store()) is None:
            return None
        grid, reach_m = self.grid, self.fan.points * self.fan.step_m
        cells = grid.crs, grid.shape, [f"{value:.13g}" for value in grid.transform[:6]]
        radials = astuple(self.fan), sorted(self.sectors + self.spare)
        return store.shelf(self.terrain, self.origin, self.bound, reach_m, cells, radials)

    def read_terrain(self) -> RadialSampler:
        if self._sampler is None:
            self._sampler = self.terrain.radial_sampler(
                self.origin, self._box(), self.fan.step_m, self.bound.uses_environment
            )
        return self._sampler

    def _shared_terrain(self) -> RadialSampler:
        if self._sampler is not None:
            return self._sampler
        with _samplers_lock:
            if self.token not in _samplers:
                _samplers[self.token] = self.read_terrain()
            return _samplers[self.token]

    def _box(self) -> Box:
        """The part of the origin's plane that the radials cross."""
        crossing = self.sectors + self.spare
        azimuths = np.radians(np.concatenate([self.fan.azimuths_deg(n) for n in crossing]))
        reach_km = self.bound.method.reach_km
        length_m = max(self.fan.points * self.fan.step_m, 1000 * reach_km + 200 * bool(reach_km))
        east, north = (
            np.append(np.sin(azimuths), 0) * length_m,
            np.append(np.cos(azimuths), 0) * length_m,
        )
        return east.min(), north.min(), east.max(), north.max()

    def _radials(
        self, sampler: RadialSampler, azimuths_deg: Floats, first: Indices
    ) -> ProfileBatch:
        paths = sampler.radials(azimuths_deg, self.fan.step_m, self.fan.points, first)
        if reach_km := self.bound.method.reach_km:
            return paths._replace(ahead_m=sampler.ahead_m(azimuths_deg, reach_km))
        return paths

    def _try_one_radial(self) -> None:
        """If the method must be compiled, do it on this thread, where Ctrl-C can stop it."""
        azimuths_deg = self.fan.azimuths_deg(self.sectors[0])[:1]
        self.bound.answer(self._radials(self.read_terrain(), azimuths_deg, np.ones(1, np.int64)))

    def _sector_cost(self, number: int) -> Cost:
        azimuths_deg, first = self.fan.azimuths_deg(number), self.fan.first_points()
        return self.bound.cost(self._radials(self._shared_terrain(), azimuths_deg, first))

    def cost(self) -> Cost:
        self.read_terrain()
        return sampled_cost(self.sectors, self._sector_cost)

    def forecast(self, executor: Executor) -> None:
        if self.bound.method.cost:
            forecast(self.sectors, self._sector_cost, executor)

    def run_sector(self, number: int, count: int = 1) -> Patch:
        cells = find_cells(make_wedge(self.fan, number, count), self.warp, self.grid.shape)
        if (shelf := self.shelf) is None:
            sector = self._swept(cells, number, count)
            return Patch(cells.flat, self.layers(sector), sector.tally())
        azimuth_deg = self.fan.azimuths_deg(number)[0] + cells.radial * (360 / self.fan.radials)
        known = {"distance_m": cells.distance_m, "azimuth_deg": azimuth_deg}
        entry = shelf.get(name := _entry_name(number, count))
        if entry and (layers := replayed(self.layers, entry.arrays | known)) is not None:
            shelf.note(is_swept=False)
            return Patch(cells.flat, layers, as_counts(entry.notes))
        layers, arrays = recorded(self.layers, sector := self._swept(cells, number, count))
        arrays = {key: values for key, values in arrays.items() if key not in known}
        shelf.put(name, tally := sector.tally(), (entry.arrays if entry else {}) | arrays)
        shelf.note(is_swept=True)
        return Patch(cells.flat, layers, tally)

    def _swept(self, cells: Cells, number: int, count: int) -> Sector:
        radials = self.fan.azimuths_deg(number, count), self.fan.first_points(count)
        return Sector(self.bound, self.fan, cells, self._radials(self._shared_terrain(), *radials))

    def _stored_runs(self) -> list[tuple[int, int]] | None:
        """The sectors as the store has them, if it has them all: one by one, or joined."""
        for runs in [(n, 1) for n in self.sectors], self.fan.joined(self.sectors):
            if self.shelf and all(self.shelf.has(_entry_name(*run)) for run in runs):
                return runs
        return None

    def _store_spare(self, number: int) -> None:
        try:
            self.run_sector(number)
        except Cancelled:
            raise
        except GeocovError:  # which matters only once the sector is needed
            pass

    def _prepare(self, executor: Executor | None) -> None:
        if executor is None:
            self.read_terrain()
        elif executor.client is None:
            self.read_terrain()
            self.forecast(executor)
            self._try_one_radial()
        else:
            self.forecast(executor)
            if self.shelf:  # the workers cannot reach it
                self.shelf.note(is_swept=True)

    def run(
        self, executor: Executor | None, label: str = "Sweeping", within: Array | None = None
    ) -> tuple[dict[str, Array], list[Notice]]:
        """The layers as float32 arrays on the grid, NaN where there is no value; and notices.

        Without `executor`, the sectors run in turn on this thread. Only the ground on the paths
        to the cells `within` draws warnings.
        """
        if runs := self._stored_runs():
            executor = executor and Executor(executor.workers)
        else:
            self._prepare(executor)
        layers: dict[str, Array] = {}
        tallies: dict[int, SectorCounts] = {}
        lock = threading.Lock()

        def paste(number: int, patch: Patch) -> None:
            tallies[number] = patch.tally if within is None else _tally_within(patch, within)
            for name, values in patch.layers.items():
                with lock:
                    if name not in layers:
                        layers[name] = np.full(self.grid.shape, np.nan, np.float32)
                layers[name].reshape(-1)[patch.flat] = values

        if executor is None:
            for number, sectors in enumerate(runs or self.fan.joined(self.sectors)):
                stop_if_asked()
                paste(number, self.run_sector(*sectors))
        else:
            tasks = [partial(self.run_sector, *run) for run in runs or zip(self.sectors)]
            executor.run(tasks, paste, label)
            # With these in the store, no other power or threshold needs a sweep.
            is_quick = executor.client is None and not self.bound.method.cost
            if self.shelf and self.spare and is_quick and not runs:
                spare = [partial(self._store_spare, number) for number in self.spare]
                executor.run(spare, lambda *_: None, label)
        in_order = [tallies[number] for number in sorted(tallies)]
        zones = ZoneCount(*map(sum, zip(*(tally.zones for tally in in_order), strict=True)))
        if zones.sea or zones.coastal:
            sea, coastal = zones.sea / zones.cells, zones.coastal / zones.cells
            self.sea = {"sea_share": sea, "coastal_share": coastal}
        notices = self._kept_notices(in_order, within, executor) + self._method_notices(in_order)
        if zones.over_sea and (notice := self.bound.sea_notice()):
            notices.append(_for_cells(notice, zones.over_sea / zones.cells))
        return layers, notices

    def _kept_notices(
        self, tallies: list[SectorCounts], within: Array | None, executor: Executor | None
    ) -> list[Notice]:
        """Those about the ground, from the store if it has them: they need the terrain."""
        if (shelf := self.shelf) is None:
            return self._ground_notices(tallies, within, executor)
        cells = digest(self.sectors, within if within is None else np.packbits(within))
        if entry := shelf.get(name := f"notices-{cells}"):
            return [Notice(*fields) for fields in entry.notes]
        notices = self._ground_notices(tallies, within, executor)
        shelf.put(name, [*map(astuple, notices)], {})
        return notices

    def _ground_notices(
        self, tallies: list[SectorCounts], within: Array | None, executor: Executor | None
    ) -> list[Notice]:
        """Which ground is needed is worked out only if there is something to say."""

        def ask(crossed: Crossed | None, with_gaps: list[SectorCounts]) -> list[Notice]:
            question = partial(self._sampler_notices, crossed, with_gaps)
            return executor.call(question) if executor else question()

        if any(tally.missing for tally in tallies):
            return ask(self._crossed(within), tallies)
        try:
            notices = ask(None, [])
        except InputError:  # the ground that is refused may lie where no path goes
            return ask(self._crossed(within), [])
        return ask(crossed, []) if notices and (crossed := self._crossed(within)) else notices

    def _sampler_notices(
        self, crossed: Crossed | None, tallies: list[SectorCounts]
    ) -> list[Notice]:
        sampler = self._shared_terrain()
        messages = self.bound.relevant(sampler.notices(self.fan.radius_m, crossed))
        if missing := sum(tally.missing for tally in tallies):
            azimuth_deg, distance_m = np.concatenate([tally.gaps for tally in tallies], axis=1)
            share = missing / sum(tally.cells for tally in tallies)
            messages.append(sampler.gap_notice(azimuth_deg, distance_m, share, crossed))
        return messages

    def _crossed(self, within: Array | None) -> Crossed | None:
        """None if the cells fill the circle."""
        fan = self.fan
        if within is None and self._grid_holds_circle():
            return None
        last = np.zeros(fan.radials, np.int64)  # the last point that is needed on each radial
        for number in self.sectors:
            cells = find_cells(make_wedge(fan, number), self.warp, self.grid.shape)
            needed = slice(None) if within is None else within.reshape(-1)[cells.flat]
            for sample in cells.sample, cells.sample + cells.beside:
                radial, point = np.divmod(sample[needed].astype(np.int64), fan.points)
                radial = (number * fan.radials_per_sector + radial) % fan.radials
                np.maximum.at(last, radial, point + 1)
        used = np.flatnonzero(last)
        reach_m = np.maximum(last[used] * fan.step_m, 1000 * self.bound.method.reach_km)
        return (
            Crossed(used.astype(np.float64) * (360 / fan.radials), reach_m) if len(used) else None
        )

    def _grid_holds_circle(self) -> bool:
        grid = self.grid
        rim = self.origin.destination(np.linspace(0, 360, _RIM_POINTS), self.fan.radius_m)
        columns, rows = grid.cell(*rim)
        inside = (columns >= -1) & (columns <= grid.columns) & (rows >= -1) & (rows <= grid.rows)
        return bool(inside.all())

    def _method_notices(self, tallies: list[SectorCounts]) -> list[Notice]:
        messages = []
        method, lowest_m = self.bound.method, min(self.bound.swept_heights_m)
        if method.reads_terrain and self.steps.is_too_long(self.fan.step_m, lowest_m):
            text = (
                f"The map is so large that its profiles have a point only every "
                f"{self.fan.step_m:.0f} m. That can miss the ground beside an antenna at "
                f"{lowest_m:g} m, and understate the loss in single cells by several dB. Use a "
                f"smaller {named('radius_km')}, or check a place with `geocov link`."
            )
            messages.append(minor("step-too-long", text))
        valued = max(sum(tally.zones.cells for tally in tallies), 1)
        undefined = f"{method.name} is undefined, so the loss is {self.bound.stand_in}."
        causes: Iterable[tuple[Notice, float]] = [
            (major("method-fallback", undefined), sum(tally.declined for tally in tallies)),
            *zip(self.bound.cautions, np.sum([t.flagged for t in tallies], axis=0), strict=True),
        ]
        for notice, part in causes:
            share = float(part / valued)
            is_usual = method.few_doubts_are_usual or notice in left_out.NOTICES.values()
            least, severe = _USUAL_SHARES if is_usual else (0, 0)
            least = _UNCALIBRATED_SHARE if notice.code.startswith("calibration") else least
            if share > least:
                found = _for_cells(notice, share)
                messages.append(found if share > severe else replace(found, severity="minor"))
        return messages


def _entry_name(number: int, count: int) -> str:
    return f"sectors-{number}-{number + count - 1}"


def _for_cells(notice: Notice, share: float) -> Notice:
    return notice.after(f"For {100 * share:.3g} % of the cells: ", share)


def _tally_within(patch: Patch, within: Array) -> SectorCounts:
    counted = within.reshape(-1)[patch.flat]
    missing = int(np.count_nonzero(counted & np.isnan(next(iter(patch.layers.values())))))
    missing = min(missing, patch.tally.missing)  # at an altitude, high ground has no value either
    gaps = patch.tally.gaps if missing else patch.tally.gaps[:, :0]
    return patch.tally._replace(cells=int(np.count_nonzero(counted)), missing=missing, gaps=gaps)


def plan_job(
    terrain: TerrainReader,
    origin: Origin,
    bound: BoundMethod,
    grid: Grid,
    radius_m: float,
    layers: SectorFunction,
    needed: Array | None = None,
    may_need_more: bool = False,
) -> Job | None:
    """Plan the cells of `grid` within `radius_m` of the origin; None if there are none.

    The origin need not be on the grid: only the sectors that cross it are swept, and only as far
    as its far side. With a mask of the cells that are `needed`, only their sectors are swept.
    If that mask follows from a power or a threshold, a later run `may_need_more`.
    """
    warp = grid.to_plane(origin)
    reach_m = min(radius_m, float(np.nanmax(np.hypot(warp.a, warp.b), initial=1.0)))
    steps = terrain.steps(origin)
    heights_m = bound.swept_heights_m
    fan = make_fan(reach_m, _nominal_cell_m(grid), steps, *heights_m)
    if radials := bound.radials:
        fan = with_radials(fan, radials, steps, min(heights_m))
    sectors = [n for n in range(fan.sectors) if has_cells(make_wedge(fan, n), warp, grid.shape)]
    spare = []
    if needed is not None:
        holds = _holding(needed, warp, fan.sectors)[sectors]
        sectors, spare = [*compress(sectors, holds)], [*compress(sectors, ~holds & may_need_more)]
    if not sectors:
        return None
    return Job(terrain, origin, bound, grid, steps, fan, warp, sectors, layers, spare)


def _holding(needed: Array, warp: Warp, sectors: int) -> Array:
    """Which sectors hold one of these cells."""
    holds = np.zeros(sectors, bool)
    for top in range(0, len(needed), _ROWS_AT_ONCE):
        if (rows := needed[top : top + _ROWS_AT_ONCE]).any():
            east_m, north_m = (
                m[rows].astype(np.float32) for m in warp_cells(warp, rows.shape, top)
            )
            places = np.arctan2(east_m, north_m) * np.float32(sectors / math.tau) + sectors
            holds |= ((abs(east_m) < 1) & (abs(north_m) < 1)).any()  # at the mast
            for side in (-_HAIR, _HAIR):
                holds[(places + side).astype(np.int32) % sectors] = True
    return holds


def _nominal_cell_m(grid: Grid) -> float:
    """The size of a cell on the ground, and never more than its size on the map."""
    ground_m, map_units = grid.finest_cell_m(), abs(grid.transform.a)
    return map_units if map_units <= ground_m < 1.01 * map_units else ground_m
