"""Which sites hear each other, for networks in which each new site must be linked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geocov.arrays import Array
from geocov.engine.paths import SHORTEST_M
from geocov.engine.tasks import Executor
from geocov.planning.levels import Level
from geocov.planning.path_budget import Thresholds, path_budget
from geocov.planning.paths import compute, find_pairs
from geocov.planning.point_receivers import at_stations
from geocov.planning.site import Site
from geocov.planning.tuning import hearing
from geocov.progress import monitor
from geocov.studies.siting.footprints import unpacked
from geocov.studies.siting.pool import Candidates

_INDOORS = ("building", "building_pct", "indoor_loss_db", "indoor_sigma_db")


class Links:
    """Paths are computed when they are first asked for. Existing stations count as linked."""

    def __init__(self, pool: Candidates, level: Level, gain_dbi: float | None) -> None:
        self._pool, self._level, self._gain_dbi = pool, level, gain_dbi
        self._margins_db: dict[tuple[int, int], float] = {}
        self._heard: dict[int, Array] = {}

    def margin_db(self, one: int, other: int) -> float:
        """That of the weaker direction; minus infinity if either has no value."""
        if (key := (min(one, other), max(one, other))) not in self._margins_db:
            self._margins_db[key] = self._compute(*key)
        return self._margins_db[key]

    def connects(self, chosen: Sequence[int]) -> bool:
        return len(self._groups(chosen)) <= 1

    def joining_cells(self, chosen: Sequence[int], height_m: float) -> Array:
        """Where, judging by maps, one more mast would make one network of all these sites."""
        pool, mapper = self._pool, self._pool.mapper
        lacking = [n for n in (*pool.existing, *chosen) if n not in self._heard]
        sites = [replace(site, bound=site.bound_for(height_m)) for site in map(self._site, lacking)]
        levels = [self._level.dbuv_m(site.transmitter.freq_mhz, self._gain_dbi) for site in sites]
        self._heard |= zip(lacking, (m.served for m in mapper.maps(sites, levels)), strict=True)
        cells = np.ones(mapper.grid.rows * mapper.grid.columns, bool)
        for group in self._groups(chosen):
            cells &= unpacked(np.bitwise_or.reduce([self._heard[n] for n in group]), len(cells))
        return cells

    def _site(self, number: int) -> Site:
        """The users' receivers may be indoors, but a mast is not."""
        site = self._pool.sites[number]
        return replace(site, options={k: v for k, v in site.options.items() if k not in _INDOORS})

    def _groups(self, chosen: Sequence[int]) -> list[list[int]]:
        groups = [[*self._pool.existing]] if self._pool.existing else []
        for site in chosen:
            near = [g for g in groups if any(self.margin_db(site, other) >= 0 for other in g)]
            groups = [g for g in groups if g not in near] + [[*(n for g in near for n in g), site]]
        return groups

    def _compute(self, one: int, other: int) -> float:
        mapper, sites = self._pool.mapper, {0: self._site(one), 1: self._site(other)}
        stations, origins = zip(*((s.transmitter, s.origin) for s in sites.values()), strict=True)
        length_m = origins[0].towards(origins[1].lat, origins[1].lon)[1]
        if length_m > 1000 * mapper.radius_km:
            return -np.inf
        if length_m < SHORTEST_M:
            return np.inf
        ends = at_stations(stations, sites, self._gain_dbi)
        pairs = find_pairs(origins, [None, None], ends, True)
        if hearing(pairs, stations, ends.tuning).is_apart.any():
            return -np.inf
        with monitor(lambda *_: None):  # two paths are not worth a progress bar
            compute(pairs, sites, ends, None, Executor(1))
        levels = Thresholds([self._level] * 2)
        found = path_budget(pairs, stations, ends, stations, levels, origins[0].earth)
        return float(np.nan_to_num(found.margin_db, nan=-np.inf).min())
