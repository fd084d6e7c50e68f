"""One block of a survey, judged from the stored maps of the stations that reach it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple, cast

import numpy as np

from geocov.arrays import Array, Floats, Singles
from geocov.engine.kept import kept
from geocov.engine.store import digest
from geocov.geo.cell_areas import warp_cells
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid
from geocov.geo.window import Window
from geocov.outputs.contours import Region, region_of
from geocov.outputs.geotiff import as_stored
from geocov.planning.best_server import BestServer
from geocov.planning.cut_short import UNKNOWN
from geocov.planning.reception import Reception
from geocov.planning.rules import WANTED, Case, Rules
from geocov.planning.servers import Server
from geocov.planning.site import Site
from geocov.planning.tally import Count, Tally, reaches
from geocov.planning.way_back import RETURN_FAILS, BestOfBothWays
from geocov.population.weights import CellWeights
from geocov.studies.survey.certainty import CalibrationUncertainty
from geocov.studies.survey.stored_map import StoredMap
from geocov.studies.survey.uncovered import BlockGaps, Pieces, block_gaps

_HIGHEST = ("field", "received_power", "location_probability", "sinr")  # of any server
STORED_AS = {
    **dict.fromkeys(
        (*_HIGHEST, "return_margin", "uncertainty", "probability"), (np.float32, np.nan)
    ),
    "directions": (np.uint8, 0),
    "best_server": (np.uint16, 0),
    "servers": (np.uint16, None),
    "interference": (np.uint8, None),
    "self_interference": (np.uint8, None),
}


class Combined(NamedTuple):
    rasters: dict[str, Array]
    zones: dict[str, Array]  # packed, eight cells to a byte
    tallied: Count  # of the zones; the combiner adds the regions
    covered: Region
    gaps: BlockGaps
    stations: dict[int, dict[str, float]]
    lacking_people: set[int]  # the stations that reach beyond the population raster


class Settings(NamedTuple):
    """What is the same in every block."""

    grid: Grid
    rules: Rules
    rasters: Sequence[str]
    min_area_km2: float
    margin_db: float | None  # see `CalibrationUncertainty`


@dataclass(frozen=True)
class BlockTask:
    """It writes nothing, and needs neither the population raster nor the regions."""

    window: Window
    settings: Settings
    servers: Sequence[Server]  # with only the stations that have a map here
    sites: Mapping[int, Site]
    own: Mapping[int, StoredMap]
    far: Mapping[tuple[int, Case], Sequence[StoredMap]]
    to_dbm: Mapping[int, float]  # what each station's field gains; empty unless levels are powers
    given_weights: CellWeights | None = None  # without them, it counts only area

    @cached_property
    def weights(self) -> CellWeights:
        return self.given_weights or CellWeights.of(self.settings.grid, None, self.window)

    def sent_along(self) -> "BlockTask":
        own = {index: each.sent_along(self.window) for index, each in self.own.items()}
        far = {key: [m.sent_along(self.window) for m in maps] for key, maps in self.far.items()}
        return replace(self, own=own, far=far)

    def __call__(self) -> Combined:
        return kept(self._key, self._combined, Combined, Count, Region, BlockGaps, Pieces)

    def _key(self) -> str:
        (grid, *settings), weights = self.settings, self.given_weights
        antenna = self.settings.rules.antenna
        return digest(
            [self.window, grid.to_dict(), settings, antenna and antenna.digest],
            [(members, [*ratios.items()]) for members, ratios in self.servers],
            {index: site.field_key() for index, site in self.sites.items()},
            {index: each.key for index, each in self.own.items()},
            [(case, [each.key for each in maps]) for case, maps in self.far.items()],
            self.to_dbm,
            weights and weights.by_name.get("population"),
            weights and weights.uncounted,
        )

    def _combined(self) -> Combined:
        block, window, settings = _Block(self), self.window, self.settings
        for server in self.servers:
            block.add(server)
        zones = block.zones()
        levels = block.levels | (block.two_ways.rasters() if block.two_ways else {})
        for name, each in levels.items():  # or a cell without a verdict would look served
            each[zones[UNKNOWN]] = STORED_AS[name][1]
        if "directions" in levels:
            zones["one_way"] = levels["directions"] == RETURN_FAILS
        values = {
            **levels,
            **(block.certainty.rasters() if block.certainty else {}),
            "best_server": block.best.number,
            "servers": block.best.servers,
            "interference": zones["interfered"],
            "self_interference": zones["self_interfered"],
        }
        rasters = {
            n: as_stored(values[n].astype(STORED_AS[n][0], copy=False)) for n in settings.rasters
        }
        grid, weights = window.of(settings.grid), self.weights
        covered = region_of(zones["covered"], grid, settings.min_area_km2, is_tile=True)
        return Combined(
            rasters,
            {name: np.packbits(mask) for name, mask in zones.items()},
            Tally(settings.grid).count(zones, weights, window),
            covered,
            block_gaps(zones["uncovered"], window, settings.grid, weights, settings.min_area_km2),
            block.station_totals(),
            block.lacking_people,
        )


@dataclass
class _StoredCells:
    """Receivers in a window of a block, which read their fields from the stored maps."""

    task: BlockTask
    window: Window
    own: dict[int, Singles]

    def field_dbuv_m(self, index: int, case: Case) -> Singles:
        maps = self.task.far.get((index, case), ())
        if case == WANTED and len(self.own) == 1 and index in self.own and not maps:
            return self.own[index]
        field = np.full(self.window.shape, -np.inf, np.float32)
        for stored in maps:
            np.maximum(field, stored.read(self.window, -np.inf), out=field)
        if case == WANTED and index in self.own:
            np.copyto(field, self.own[index], where=~np.isnan(self.own[index]))
        return np.where(self.has_value, field, np.float32(np.nan)) if case == WANTED else field

    def plane_m(self, origin: Origin) -> Floats:
        grid = self.window.of(self.task.settings.grid)
        return warp_cells(grid.to_plane(origin), grid.shape)

    @cached_property
    def has_value(self) -> Array:
        return np.asarray(~np.isnan(reduce(np.fmax, self.own.values())))


class _Block:
    """Takes servers one at a time."""

    def __init__(self, task: BlockTask) -> None:
        self._task, self._weights = task, task.weights
        shape, rasters = task.window.shape, task.settings.rasters
        self.levels = {n: np.full(shape, np.nan, np.float32) for n in _HIGHEST if n in rasters}
        self.best = BestServer(shape)
        self.two_ways = BestOfBothWays(shape) if "return_margin" in rasters else None
        self.certainty = None
        if "uncertainty" in rasters:
            self.certainty = CalibrationUncertainty(shape, task.settings.margin_db)
        self.lacking_people: set[int] = set()
        self._interfered, self._self_interfered, self._unknown = np.zeros((3, *shape), bool)
        self._reaching = np.zeros(shape, np.uint16)  # stations, by their own fields
        self._last_reaching = np.zeros(shape, np.uint16)
        self._stations: dict[int, dict[str, float]] = defaultdict(dict)

    def add(self, server: Server) -> None:
        task, rules = self._task, self._task.settings.rules
        maps = {index: task.own[index] for index in server.members if index in task.own}
        whole = reduce(Window.joined, (stored.window for stored in maps.values()))
        window = cast(Window, whole.meet(task.window))
        receivers = _StoredCells(task, window, {n: each.read(window) for n, each in maps.items()})
        reception = Reception(rules, server, task.sites, receivers)
        cells = window.within(task.window)
        weights = self._weights.part(cells)
        for index, field in receivers.own.items():
            level = rules.criteria.both_ways_dbuv_m(
                task.sites[index].transmitter, reception.threshold_dbuv_m
            )
            self._count_own(index, cells, reaches(field, level), weights)
        for index in server.echoes:
            reception.add(index)
        if server.is_network:
            self._self_interfered[cells] |= (verdict := reception.verdict()).interfered
        if server.interferers or not server.is_network:
            for index in server.interferers:
                reception.add(index)
            verdict = reception.verdict()
        field = verdict.wanted_dbuv_m
        strength = field + task.to_dbm[server.members[0]] if task.to_dbm else field
        sinr_db = reception.sinr_db() if "sinr" in self.levels else None
        found: dict[str, Any] = dict(
            zip(_HIGHEST, (field, strength, verdict.probability_pct, sinr_db), strict=True)
        )
        for name, best in self.levels.items():
            np.fmax(best[cells], found[name], out=best[cells])
        self.best.add(cells, reception.strongest + 1, strength, verdict.served)
        self._interfered[cells] |= verdict.interfered
        if server.is_disturbed:
            unknown = verdict.unknown | (receivers.has_value & np.isnan(field))
            self._unknown[cells] |= unknown
            self._stations[server.members[0]]["unknown_area_km2"] = weights.area_km2(unknown)
        self._stations[server.members[0]] |= verdict.amounts(weights)
        if self.two_ways and verdict.return_margin_db is not None:
            self.two_ways.add(cells, verdict.outward_margin_db, verdict.return_margin_db)
        if self.certainty:
            self.certainty.add(cells, reception)

    def zones(self) -> dict[str, Array]:
        covered = self.best.servers > 0
        return {
            "covered": covered,
            "uncovered": (uncovered := ~(covered | self._unknown | np.isnan(self.levels["field"]))),
            "interfered": self._interfered & uncovered,
            "self_interfered": self._self_interfered,
            UNKNOWN: self._unknown & ~covered,
        }

    def station_totals(self) -> dict[int, dict[str, float]]:
        """For each: what it reaches, where it serves best, and where no other reaches."""
        indices = [index for server in self._task.servers for index in server.members]
        is_sole = (self._reaching == 1) & (self.best.servers > 0)
        sole = self._weights.by_number(self._last_reaching * is_sole, indices, "sole_")
        best = self._weights.by_number(self.best.number, indices, "best_")
        return {index: self._stations[index] | sole[index] | best[index] for index in indices}

    def _count_own(
        self, index: int, cells: tuple[slice, slice], reached: Array, weights: CellWeights
    ) -> None:
        self._reaching[cells] += reached
        np.copyto(self._last_reaching[cells], index + 1, where=reached)
        self._stations[index] |= weights.total(reached)
        if weights.lacks_people(reached):
            self.lacking_people.add(index)
