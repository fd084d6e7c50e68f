"""The map of one site: its sectors as tasks, and their patches put together."""

import math
import threading
import uuid
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from cachetools import LRUCache

from geocov.arrays import Array, Floats, Indices
from geocov.engine.cells import Listing, find_cells, make_wedge, sectors_with_cells
from geocov.engine.fan import Fan, make_fan, with_radials
from geocov.engine.forecast import forecast, sampled_cost
from geocov.engine.losses import packed, unpacked
from geocov.engine.map_notices import Ground, crossed_by, holds_circle, method_notices
from geocov.engine.marks import Counts
from geocov.engine.sector import Sector
from geocov.engine.store import Shelf, active_store, digest
from geocov.engine.stored_sectors import recorded, replayed
from geocov.engine.tasks import Executor
from geocov.errors import tolerating_errors
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid
from geocov.geo.warp import Box, Warp
from geocov.methods.bound import BoundMethod
from geocov.methods.cost import Cost
from geocov.notices import Notice
from geocov.profile_batch import ProfileBatch
from geocov.progress import stop_if_asked
from geocov.records import SeaRecord
from geocov.terrain.crossed import Crossed
from geocov.terrain.radial_sampler import RadialSampler
from geocov.terrain.reader import TerrainReader
from geocov.terrain.step import Steps

SectorFunction = Callable[[Sector], dict[str, Array]]

_TASKS_PER_THREAD = 6
_TASKS_AMONG_OTHERS = 2  # for a part of a map, since the next fills the threads that are idle
# On a cluster's worker, where each task brings a copy of its job.
_samplers: LRUCache[str, RadialSampler] = LRUCache(2)
_samplers_lock = threading.Lock()


class Patch(NamedTuple):
    flat: Indices  # into the flattened map
    layers: dict[str, Array]
    counts: Counts
    ground: Ground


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
    needed: Array | None = None  # the other cells get no value, and draw no warning
    with_median: bool = False  # `layers` reads `Sector.median_loss_db`
    spare: list[int] = field(default_factory=list)  # that cross it too, and may be needed later
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    sea: SeaRecord | None = None  # once it has run, if some cells are sea or coastal
    _sampler: RadialSampler | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_sampler": None, "shelf": None, "needed": self._packed_needed}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if state["needed"]:
            bits = np.unpackbits(unpacked(state["needed"], "u1"), count=math.prod(self.grid.shape))
            self.needed = bits.view(bool).reshape(self.grid.shape)

    @cached_property
    def _packed_needed(self) -> bytes | None:
        """Every task on a cluster brings it along."""
        return None if self.needed is None else packed(np.packbits(self.needed))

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
        """The part of the origin's plane that the radials cross, up to the grid's far side."""
        crossing = self.sectors + self.spare
        azimuths = np.radians(np.concatenate([self.fan.azimuths_deg(n) for n in crossing]))
        fan, reach_km = self.fan, self.bound.method.reach_km
        ahead_m = 1000 * reach_km + 200 * bool(reach_km)
        length_m = max(fan.points * fan.step_m, ahead_m)
        least_m = max(fan.least_points * fan.step_m, ahead_m)
        bounds = []
        for along, grid_m in (np.sin, self.warp.a), (np.cos, self.warp.b):
            ends_m = np.append(along(azimuths), 0) * length_m
            low_m, high_m = np.nanmin(grid_m) - fan.slack_m, np.nanmax(grid_m) + fan.slack_m
            ends_m = ends_m.clip(min(low_m, -least_m), max(high_m, least_m))
            bounds.append((ends_m.min(), ends_m.max()))
        (west_m, east_m), (south_m, north_m) = bounds
        return west_m, south_m, east_m, north_m

    def _radials(
        self,
        sampler: RadialSampler,
        azimuths_deg: Floats,
        first: Indices,
        stop: Indices | None = None,
    ) -> ProfileBatch:
        points = self.fan.points if stop is None else int(stop.max())
        paths = sampler.radials(azimuths_deg, self.fan.step_m, points, first, stop)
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

    def run_sector(self, number: int, count: int = 1) -> Patch:
        stop_if_asked()
        wedge = make_wedge(self.fan, number, count)
        listing = find_cells(wedge, self.warp, self.grid.shape, self.needed)
        if self.shelf is None:
            layers, marks, gaps = self._made_of(self._swept(listing, number, count))
        elif self.needed is None:
            layers, marks, gaps = self._stored(self.shelf, listing, number, count)
        else:  # the store keeps all cells, since another power may need them
            whole = find_cells(wedge, self.warp, self.grid.shape, None)
            layers, marks, gaps = self._stored(self.shelf, whole, number, count)
            chosen = self.needed.reshape(-1)[whole.cells.flat]
            layers = {name: values[chosen] for name, values in layers.items()}
            marks = marks[chosen] if len(marks) else marks
        counts = Counts.of(marks, len(listing.cells.flat), len(self.bound.cautions))
        gaps = gaps if counts.missing else gaps[:, :0]
        ground = Ground(number * self.fan.radials_per_sector, listing.spans.stop, gaps)
        return Patch(listing.cells.flat, layers, counts, ground)

    def _made_of(self, sector: Sector) -> tuple[dict[str, Array], Array, Floats]:
        return self.layers(sector), sector.marks, sector.gaps

    def _stored(
        self, shelf: Shelf, listing: Listing, number: int, count: int
    ) -> tuple[dict[str, Array], Array, Floats]:
        """A sector's layers, marks and gaps. It is swept only if the store lacks what they need."""
        cells = listing.cells
        azimuth_deg = self.fan.azimuth_of(number) + cells.radial * (360 / self.fan.radials)
        known = {"distance_m": cells.distance_m, "azimuth_deg": azimuth_deg}
        entry = shelf.get(name := _entry_name(number, count))
        if entry and (made := replayed(self._made_of, entry.arrays | known)) is not None:
            shelf.note(is_swept=False)
            return made
        made, arrays = recorded(self._made_of, self._swept(listing, number, count))
        arrays = {key: values for key, values in arrays.items() if key not in known}
        shelf.put(name, None, (entry.arrays if entry else {}) | arrays)
        shelf.note(is_swept=True)
        return made

    def _swept(self, listing: Listing, number: int, count: int) -> Sector:
        """Each radial has receivers only where cells take values from it."""
        fan, sampler = self.fan, self._shared_terrain()
        azimuths_deg, first = fan.azimuths_deg(number, count), fan.first_points(count)
        spans = listing.spans.widened(fan.widest_stride)
        if fan.least_m < fan.radius_m:
            first = np.maximum(first, spans.first)
        stop = np.maximum(spans.stop, fan.least_points)
        paths = self._radials(sampler, azimuths_deg, first, stop)
        cut = paths.stop < stop
        gaps = np.array([azimuths_deg[cut], paths.stop[cut] * fan.step_m])
        return Sector(self.bound, fan, listing.cells, paths, gaps, self.with_median)

    def _stored_runs(self) -> list[tuple[int, int]] | None:
        """The sectors as the store has them, if it has them all: one by one, or joined."""
        for runs in [(n, 1) for n in self.sectors], self.fan.joined(self.sectors):
            if self.shelf and all(self.shelf.has(_entry_name(*run)) for run in runs):
                return runs
        return None

    def _runs_for(self, executor: Executor) -> list[tuple[int, int]]:
        """Fewer and larger tasks spend less time in Python, where only one thread runs."""
        each = _TASKS_PER_THREAD if self.needed is None else _TASKS_AMONG_OTHERS
        most = len(self.sectors) // (each * executor.threads())
        return self.fan.joined(self.sectors, 1 if self.shelf else most)

    def _store_spare(self, number: int) -> None:
        with tolerating_errors():  # which matter only once the sector is needed
            self.run_sector(number)

    def _prepare(self, executor: Executor | None) -> None:
        is_here = executor is None or executor.client is None
        if is_here:
            self.read_terrain()
        if executor and self.bound.method.cost:
            forecast(self.sectors, self._sector_cost, executor)
        if executor and is_here:
            self._try_one_radial()
        if self.shelf and not is_here:  # the workers cannot reach it
            self.shelf.note(is_swept=True)

    def run(
        self, executor: Executor | None, label: str = "Sweeping"
    ) -> tuple[dict[str, Array], list[Notice]]:
        """The layers as float32 arrays on the grid, NaN where there is no value; and notices.

        Without `executor`, the sectors run in turn on this thread.
        """
        if runs := self._stored_runs():
            executor = executor and Executor(executor.workers)
        else:
            self._prepare(executor)
        layers: dict[str, Array] = {}
        found: dict[int, tuple[Counts, Ground]] = {}
        lock = threading.Lock()

        def paste(number: int, patch: Patch) -> None:
            found[number] = patch.counts, patch.ground
            for name, values in patch.layers.items():
                with lock:
                    if name not in layers:
                        layers[name] = np.full(self.grid.shape, np.nan, np.float32)
                layers[name].reshape(-1)[patch.flat] = values

        if executor is None:
            for number, sectors in enumerate(runs or self.fan.joined(self.sectors)):
                paste(number, self.run_sector(*sectors))
        else:
            tasks = [partial(self.run_sector, *run) for run in runs or self._runs_for(executor)]
            executor.run(tasks, paste, label)
            # With these in the store, no other power or threshold needs a sweep.
            is_quick = executor.client is None and not self.bound.method.cost
            if self.shelf and self.spare and is_quick and not runs:
                executor.results([partial(self._store_spare, n) for n in self.spare], label)
        each, grounds = zip(*(found[number] for number in sorted(found)), strict=True)
        counts = Counts._make(map(sum, zip(*each, strict=True)))
        if counts.sea or counts.coastal:
            sea, coastal = counts.sea / counts.valued, counts.coastal / counts.valued
            self.sea = {"sea_share": sea, "coastal_share": coastal}
        notices = self._kept_notices(counts, grounds, executor)
        return layers, [*notices, *method_notices(self.bound, self.steps, self.fan.step_m, counts)]

    def _kept_notices(
        self, counts: Counts, grounds: Sequence[Ground], executor: Executor | None
    ) -> list[Notice]:
        """Those about the ground, from the store if it has them: they need the terrain."""
        gaps = np.concatenate([ground.gaps for ground in grounds], axis=1)
        crossed, missing = None, counts.missing / max(counts.cells, 1)
        if self.needed is not None or not holds_circle(self.grid, self.origin, self.fan.radius_m):
            crossed = crossed_by(self.fan, grounds, 1000 * self.bound.method.reach_km)
        ask = partial(self._ground_notices, crossed, gaps, missing)
        if shelf := self.shelf:
            needed = None if self.needed is None else np.packbits(self.needed)
            if entry := shelf.get(name := f"notices-{digest(self.sectors, needed)}"):
                return [Notice(*fields) for fields in entry.notes]
        notices = executor.call(ask) if executor else ask()
        if shelf:
            shelf.put(name, [*map(astuple, notices)], {})
        return notices

    def _ground_notices(
        self, crossed: Crossed | None, gaps: Floats, missing_share: float
    ) -> list[Notice]:
        sampler = self._shared_terrain()
        messages = self.bound.relevant(sampler.notices(self.fan.radius_m, crossed))
        if missing_share:
            messages.append(sampler.gap_notice(gaps[0], gaps[1], missing_share, crossed))
        return messages


def _entry_name(number: int, count: int) -> str:
    return f"sectors-{number}-{number + count - 1}"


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
    as its far side. With a mask of the cells that are `needed`, only their paths are swept.
    If that mask follows from a power or a threshold, a later run `may_need_more`.
    """
    warp = grid.to_plane(origin)
    reach_m = min(radius_m, float(np.nanmax(np.hypot(warp.a, warp.b), initial=1.0)))
    steps = terrain.steps(origin)
    heights_m = bound.swept_heights_m
    fan = make_fan(reach_m, _nominal_cell_m(grid), steps, *heights_m)
    if radials := bound.radials:
        fan = with_radials(fan, radials, steps, min(heights_m))
    fan = replace(fan, least_m=1000 * bound.sight_km)
    sectors = sectors_with_cells(fan, warp, grid.shape)
    spare = []
    if needed is not None:
        needed = np.array(needed, bool, order="C")  # the caller's may change
        holding = sectors_with_cells(fan, warp, grid.shape, needed)
        sectors, spare = holding, sorted({*sectors} - {*holding}) if may_need_more else []
    if not sectors:
        return None
    return Job(terrain, origin, bound, grid, steps, fan, warp, sectors, layers, needed, spare=spare)


def _nominal_cell_m(grid: Grid) -> float:
    """The size of a cell on the ground, and never more than its size on the map."""
    ground_m, map_units = grid.finest_cell_m(), abs(grid.transform.a)
    return map_units if map_units <= ground_m < 1.01 * map_units else ground_m
