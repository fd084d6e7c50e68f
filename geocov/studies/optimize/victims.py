"""The protected servers, each on every cell that it serves, and the harm that a design does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Singles
from geocov.engine.tasks import Executor
from geocov.geo.grid import Grid
from geocov.geo.window import Window, window_around
from geocov.planning.far_fields import Area, far_fields, heard_by
from geocov.planning.map_run import field_job
from geocov.planning.receivers import MapCells
from geocov.planning.reception import Reception
from geocov.planning.rules import WANTED
from geocov.planning.servers import Server
from geocov.planning.site import Site
from geocov.population.grid import PopulationGrid
from geocov.population.weights import CellWeights, rounded
from geocov.progress import progress
from geocov.studies.optimize.plan import Plan
from geocov.studies.optimize.split_network import Partners, SplitNetwork, find_partners

UNHARMED, RISEN, LOST = 1, 2, 3  # in harm.tif
LEAST_RISE_DB = 0.005


class Victim(NamedTuple):
    """A protected server that a varied station may reach."""

    server: Server  # with only the interferers that are not varied
    varied: Sequence[int]  # that may matter in its area, but for those of its own network
    window: Window
    whole: Server | None  # its network, if that also has varied stations


class Exposed(NamedTuple):
    """A victim on the cells of its window."""

    cells: MapCells
    alone: Reception  # without the varied stations
    usable_dbuv_m: Singles  # from which a rise counts
    served: Array  # with that usable field


class _Suffered(NamedTuple):
    """On the cells of a victim's window."""

    served: Array
    rise_db: Array
    whole_rise_db: Array
    lost: Array
    unknown: Array


@dataclass
class Harm:
    """By the first station of each victim."""

    rise_db: dict[int, float] = field(default_factory=dict)
    whole_rise_db: dict[int, float] = field(default_factory=dict)  # over that without the varied
    lost: dict[int, dict[str, float]] = field(default_factory=dict)
    unknown_km2: dict[int, float] = field(default_factory=dict)
    rasters: dict[str, Array] = field(default_factory=dict)


@dataclass
class Victims:
    plan: Plan  # of the user's table
    radii_km: Sequence[float]
    grid: Grid
    population: PopulationGrid | None
    executor: Executor
    are_planned: bool  # the varied stations are not yet on the air
    _partners: dict[int, Partners] = field(default_factory=dict, init=False)

    @property
    def is_new(self) -> bool:
        """Whether a rise counts from the band without the varied stations, in other networks."""
        return self.are_planned or "pattern" in self.plan.vary

    @cached_property
    def protected(self) -> list[Server]:
        """Of a network, the stations that are not varied."""
        plan = self.plan
        return [
            Server(fixed, ratios)
            for members, ratios in plan.servers(plan.start)
            if (fixed := [index for index in members if index not in plan.varied])
        ]

    @cached_property
    def reached(self) -> list[Victim]:
        plan = self.plan
        may_harm_others = plan.counts_interference and (self.is_new or set(plan.vary) != {"delay"})
        possible = {n: each.ratios for each in plan.possible_servers for n in each.members}
        whole_of = {n: each for each in plan.servers(plan.start) for n in each.members}
        servers, areas = [], dict[int, Area]()
        for members, ratios in self.protected:
            varied = {n: r for n, r in possible[members[0]].items() if n in plan.varied}
            if varied and (may_harm_others or len(members) < len(whole_of[members[0]].members)):
                servers.append(Server(members, {**ratios, **varied}))
                areas |= {index: self._area(index) for index in members}
        near = heard_by(far_fields(plan.rules, servers, plan.sites, areas, self.executor))
        victims = []
        for members, ratios in servers:
            heard = {n for index in members for n in near[index] if n in ratios}
            circles = ((plan.sites[n].origin, self.radii_km[n]) for n in members)
            windows = [window_around(*circle, self.grid) for circle in circles]
            if (varied_heard := heard.intersection(plan.varied)) and any(windows):
                fixed = {n: ratios[n] for n in sorted(heard.difference(plan.varied))}
                window = reduce(Window.joined, filter(None, windows))
                everyone, at_start = whole_of[members[0]]
                counted = {n: r for n, r in at_start.items() if n in heard or n in everyone}
                whole = Server(everyone, counted) if len(members) < len(everyone) else None
                outsiders = sorted(varied_heard.difference(everyone))
                victims.append(Victim(Server(members, fixed), outsiders, window, whole))
        return victims

    def each(self, label: str, sites: Mapping[int, Site]) -> Iterator[tuple[Victim, Exposed]]:
        """`sites` are those of a design, of which the caller may add the varied ones."""
        if not self.reached:
            return
        with progress(label, len(self.reached)) as advance:
            for victim in self.reached:
                yield victim, self._exposed(victim, sites)
                advance(1)

    def partners(self, victim: Victim, exposed: Exposed) -> Partners | None:
        """If the victim is part of a network that has varied stations, and serves anywhere."""
        if victim.whole is None or not exposed.served.any():
            return None
        if (first := victim.server.members[0]) not in self._partners:
            plan, cells = self.plan, np.flatnonzero(exposed.served)
            network = SplitNetwork(
                plan.rules, victim.whole, self.radii_km, exposed.cells.grid, cells
            )
            self._partners[first] = find_partners(
                network, victim.server, plan.sites, self.are_planned
            )
        return self._partners[first]

    def harm(self, sites: Mapping[int, Site]) -> Harm:
        harm = Harm()
        if self.reached:
            harm.rasters["harm"] = np.zeros(self.grid.shape, np.uint8)
            harm.rasters["rise"] = np.full(self.grid.shape, np.nan, np.float32)
        for victim, exposed in self.each("Checking the harm", sites):
            partners = self.partners(victim, exposed)
            served, rise_db, whole_db, lost, unknown = (
                _within_network(partners, sites) if partners else self._by_others(victim, exposed)
            )
            first = victim.server.members[0]
            weights = CellWeights.of(self.grid, self.population, victim.window)
            harm.rise_db[first], harm.whole_rise_db[first] = (
                round(float(np.fmax.reduce(each, None, initial=0.0)), 2)
                for each in (rise_db, whole_db)
            )
            harm.lost[first] = rounded(weights.total(lost, "lost_"))
            harm.unknown_km2[first] = weights.area_km2(unknown)
            codes = np.select([lost, rise_db >= LEAST_RISE_DB, served], [LOST, RISEN, UNHARMED])
            for name, values in ("harm", codes), ("rise", rise_db):
                part = harm.rasters[name][victim.window.within(Window(0, 0, *self.grid.shape))]
                part[:] = np.fmax(part, values)
        return harm

    def _by_others(self, victim: Victim, exposed: Exposed) -> _Suffered:
        _, alone, usable_dbuv_m, served = exposed
        after = self._with_varied(victim, alone, {index: index for index in victim.varied})
        rise_db, whole_db = (
            np.where(served, after.usable_dbuv_m() - before, np.float32(np.nan))
            for before in (usable_dbuv_m, alone.usable_dbuv_m())
        )
        verdict = after.verdict()
        lost, unknown = served & verdict.interfered, served & verdict.unknown
        return _Suffered(served, rise_db, whole_db, lost, unknown)

    def _with_varied(self, victim: Victim, alone: Reception, keys: Mapping[int, int]) -> Reception:
        """`keys` has the key of each varied station among the reception's sites."""
        reception, first = alone, victim.server.members[0]
        wanted_mhz = self.plan.start[first].freq_mhz
        for index, key in keys.items():
            mhz = alone.sites[key].transmitter.freq_mhz
            if ratios := self.plan.ratios(first, wanted_mhz, index, mhz):
                reception = reception.with_one_more(key, ratios)
        return reception

    def _area(self, index: int) -> Area:
        tx = self.plan.stations[index]
        threshold_dbuv_m = self.plan.rules.criteria.threshold_at(tx.freq_mhz)
        return Area(tx.lat, tx.lon, self.radii_km[index], threshold_dbuv_m)

    def _exposed(self, victim: Victim, sites: Mapping[int, Site]) -> Exposed:
        plan, grid, server = self.plan, victim.window.of(self.grid), victim.server
        at_start = {index: len(sites) + index for index in victim.varied}
        sites = {**sites, **{key: plan.sites[index] for index, key in at_start.items()}}
        own = {index: self._own_field(index, grid) for index in server.members}
        inside = ~np.isnan(reduce(np.fmax, own.values()))
        cells = MapCells(plan.rules, sites, grid, inside, self.executor)
        for index, values in own.items():
            if server.is_network:  # its signal counts beyond its radius too
                values = np.where(np.isnan(values), cells.field_dbuv_m(index, WANTED), values)
            cells.held[index, WANTED] = values
        alone = Reception(plan.rules, server, sites, cells)
        cells.needed = alone.verdict().reached
        alone.add_all()
        cells.needed = alone.verdict().served
        before = alone if self.is_new else self._with_varied(victim, alone, at_start)
        cells.needed = before.verdict().served
        usable_dbuv_m = np.broadcast_to(before.usable_dbuv_m(), grid.shape)
        return Exposed(cells, alone, usable_dbuv_m, cells.needed)

    def _own_field(self, index: int, grid: Grid) -> Singles:
        job = field_job(self.plan.sites[index], grid, 1000 * self.radii_km[index])
        if job is None:
            return np.full(grid.shape, np.nan, np.float32)
        return job.run(self.executor)[0]["field"]


def _within_network(partners: Partners, sites: Mapping[int, Site]) -> _Suffered:
    network, at = partners.network, partners.at

    def mapped(values: Array, elsewhere: float) -> Array:
        on_grid = np.full(network.grid.shape, elsewhere, values.dtype)
        on_grid.flat[network.cells[at]] = values
        return on_grid

    after = partners.after(sites, at)
    rise_db, whole_db = (each.rise_db(after, at) for each in (partners.before, partners.alone))
    unknown = np.isnan(rise_db)
    return _Suffered(
        mapped(np.ones(len(at), bool), False),
        mapped(np.maximum(rise_db, 0), np.nan),
        mapped(whole_db, np.nan),
        mapped(~after.verdict().served & ~unknown, False),
        mapped(unknown, False),
    )
