"""The losses from the stations to the receivers of a search, computed once for every design."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from geocov.arrays import Array, Floats, Indices, Real, Singles
from geocov.engine.job import plan_job
from geocov.engine.sector import Sector
from geocov.engine.tasks import Executor
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid
from geocov.planning.held_fields import HeldFields
from geocov.planning.link_budget import field_dbuv_m
from geocov.planning.paths import PathLosses, Paths, check_count, compute
from geocov.planning.point_receivers import PointReceivers
from geocov.planning.rules import WANTED, Case
from geocov.planning.site import Site
from geocov.planning.spectrum import Spectrum
from geocov.studies.optimize.plan import Design, Plan

HELD_BYTES = 150_000_000  # by each store of arrays that could be computed again

_ONE_FREQUENCY, _WIDEST_GAP = 1.03, 1.25  # ratios between the frequencies that are computed
_FEW_CHANNELS, _FEW_SWEEPS = 4, 32  # for each varied station, and for all
_SLACK_DB = 0.1

# For each station, its site and the receivers that it is to reach.
Ends = Mapping[int, tuple[Site, Indices]]
FindLosses = Callable[[Ends], dict[int, PathLosses]]


class _Link(NamedTuple):
    """Each has a value for every receiver."""

    loss_db: Spectrum  # less 20 log f, so that a single frequency serves its neighbours
    azimuth_deg: Array
    takeoff_deg: Array


def along_paths(
    points: PointReceivers, at: Indices, executor: Executor, ends: Ends
) -> dict[int, PathLosses]:
    """`at` has the place of each receiver among the points."""
    check_count(sum(len(chosen) for _, chosen in ends.values()))
    paths = Paths.joining({n: (site.origin, at[to]) for n, (site, to) in ends.items()}, points)
    compute(paths, {index: site for index, (site, _) in ends.items()}, points, None, executor)
    paths.count_no_loss_at_the_mast()
    return {index: paths.losses(paths.of_station(index)) for index in ends}


def by_sweeps(
    grid: Grid, cells: Indices, radii_km: Sequence[float], executor: Executor, ends: Ends
) -> dict[int, PathLosses]:
    """As a survey computes them, so that a search on every cell sees what the survey will."""
    tasks = [
        partial(swept_losses, site, grid, cells[to], radii_km[index])
        for index, (site, to) in ends.items()
    ]
    return dict(zip(ends, executor.results(tasks, "Sweeping"), strict=True))


def positions_of(grid: Grid, cells: Indices) -> tuple[Floats, Floats]:
    """The latitudes and longitudes of cells of the flattened grid."""
    rows, columns = np.divmod(cells, grid.columns)
    lat, lon = grid.position(columns, rows)
    return np.asarray(lat), np.asarray(lon)


def swept_losses(site: Site, grid: Grid, cells: Indices, radius_km: float = 0.0) -> PathLosses:
    """At cells of the flattened grid. A wanted field has the radials of the station's own map."""
    needed = np.zeros(grid.shape, bool)
    needed.flat[cells] = True
    azimuth_deg, distance_m = site.origin.towards(*positions_of(grid, cells))
    is_own = site.defaults.role == "wanted" and np.max(distance_m) <= 1000 * radius_km
    reach_m = 1000 * radius_km if is_own else math.inf
    job = plan_job(site.terrain, site.origin, site.bound, grid, reach_m, _layers, needed)
    arrays = job.run(None)[0] if job else defaultdict(lambda: needed * np.nan)
    loss_db, takeoff_deg = (arrays[name].flat[cells] for name in ("loss", "takeoff"))
    return PathLosses(loss_db, np.asarray(azimuth_deg), np.nan_to_num(takeoff_deg))


def _layers(sector: Sector) -> dict[str, Array]:
    return {"loss": sector.loss_db, "takeoff": sector.takeoff_deg}


@dataclass
class Links:
    plan: Plan
    lat: Floats
    lon: Floats
    threshold_dbuv_m: Callable[[Indices, float], Real]  # at some receivers, on a frequency
    is_whole: bool
    reach: dict[int, Indices] = field(default_factory=dict)  # the receivers that each may serve
    _links: dict[tuple[int, Case], _Link] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._fields = LRUCache[object, Singles](HELD_BYTES, lambda values: values.nbytes)
        self._planes: dict[Origin, Floats] = {}

    @property
    def is_exact(self) -> bool:
        """Every receiver is there, and no loss is interpolated between frequencies."""
        most = max(_FEW_CHANNELS, _FEW_SWEEPS // len(self.plan.varied))
        return self.is_whole and len(self.plan.channels_mhz) <= most

    def compute(self, radii_km: Sequence[float], find: FindLosses, executor: Executor) -> None:
        """Each station's own paths, and then those on which it may interfere or add to others."""
        plan = self.plan
        for index, site in plan.sites.items():
            distance_m = site.origin.towards(self.lat, self.lon)[1]
            self.reach[index] = np.flatnonzero(distance_m <= 1000 * radii_km[index])
        self._add(WANTED, self.reach, find)
        for server in plan.possible_servers:
            if not server.is_network:  # in a network, weak signals add up
                self.reach[server.members[0]] = self._ever_reached(server.members[0])
        held = HeldFields(plan.rules, plan.sites, self.lat, self.lon, self.reach)
        needed: dict[Case, dict[int, Indices]] = defaultdict(dict)
        for index, case, at in held.lacking(plan.possible_servers, self._lowest, executor):
            needed[case][index] = at
        for case, receivers in needed.items():
            self._add(case, receivers, find)

    def field_dbuv_m(self, index: int, case: Case, design: Design) -> Singles:
        """At every receiver."""
        if (link := self._links.get((index, case))) is None:
            return np.full(len(self.lat), -np.inf, np.float32)
        setting = design[index]
        if (key := (index, case, setting[:-1])) not in self._fields:  # all but the delay
            loss_db = self._loss_db(link, setting.freq_mhz)
            losses = PathLosses(loss_db, link.azimuth_deg, link.takeoff_deg)
            tx = self.plan.site(index, setting).transmitter
            self._fields[key] = np.asarray(field_dbuv_m(tx, losses), np.float32)
        return self._fields[key]

    def plane_m(self, origin: Origin) -> Floats:
        if origin not in self._planes:
            self._planes[origin] = np.array(origin.to_plane(self.lat, self.lon), np.float32)
        return self._planes[origin]

    def _add(self, case: Case, receivers: Mapping[int, Indices], find: FindLosses) -> None:
        plan, receivers = self.plan, {n: at for n, at in sorted(receivers.items()) if len(at)}
        freqs_mhz = {index: self._computed_mhz(index, case) for index in receivers}
        for number in range(max(map(len, freqs_mhz.values()), default=0)):
            tuned = {n: mhz[number] for n, mhz in freqs_mhz.items() if number < len(mhz)}
            sites = {n: plan.site(n, plan.start[n]._replace(freq_mhz=f)) for n, f in tuned.items()}
            ends = {n: (plan.rules.site_in(case, site), receivers[n]) for n, site in sites.items()}
            for index, losses in find(ends).items():
                if (index, case) not in self._links:
                    loss_db = np.full((len(freqs_mhz[index]), len(self.lat)), np.inf, np.float32)
                    angles_deg = np.zeros((2, len(self.lat)), np.float32)
                    self._links[index, case] = _Link(
                        Spectrum(freqs_mhz[index], [*loss_db]), *angles_deg
                    )
                link, at = self._links[index, case], receivers[index]
                link.loss_db.levels_db[number][at] = losses.loss_db - 20 * math.log10(tuned[index])
                link.azimuth_deg[at], link.takeoff_deg[at] = losses.azimuth_deg, losses.takeoff_deg

    def _computed_mhz(self, index: int, case: Case) -> Sequence[float]:
        channels = self.plan.frequencies_mhz(index)
        if self.is_exact:
            return channels
        span = channels[-1] / channels[0]
        if span == 1 or (span <= _ONE_FREQUENCY and case != WANTED):
            return [channels[len(channels) // 2]]
        count = 1 + math.ceil(math.log(span, _WIDEST_GAP))
        return [*map(float, np.geomspace(channels[0], channels[-1], count))]

    def _loss_db(self, link: _Link, freq_mhz: float) -> Array:
        with np.errstate(invalid="ignore"):
            loss_db = link.loss_db.at(freq_mhz) + np.float32(20 * math.log10(freq_mhz))
        return np.where(link.loss_db.levels_db[0] == np.inf, np.float32(np.inf), loss_db)

    def _ever_reached(self, index: int) -> Indices:
        """At its full power in every direction, on any of its channels."""
        at, plan = self.reach[index], self.plan
        if not len(at):
            return at
        reached, link = np.zeros(len(at), bool), self._links[index, WANTED]
        for mhz in plan.frequencies_mhz(index):
            lossless = plan.sites[index].lossless_dbuv_m
            lossless += 20 * math.log10(mhz / plan.start[index].freq_mhz) + _SLACK_DB
            reached |= lossless - self._loss_db(link, mhz)[at] >= self.threshold_dbuv_m(at, mhz)
        return at[reached]

    def _lowest(self, index: int) -> float:
        channels, at = self.plan.frequencies_mhz(index), self.reach[index]
        return min(float(np.min(self.threshold_dbuv_m(at, channels[end]))) for end in (0, -1))


class SomeReceivers(NamedTuple):
    """`Receivers` under one design."""

    links: Links
    at: Indices
    design: Design

    def field_dbuv_m(self, index: int, case: Case) -> Singles:
        return self.links.field_dbuv_m(index, case, self.design).take(self.at)

    def plane_m(self, origin: Origin) -> Floats:
        return self.links.plane_m(origin).take(self.at, axis=1)
