"""What a site serves by itself: from its map, or from its direct paths to the points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array
from geocov.engine.forecast import forecast
from geocov.engine.tasks import Executor
from geocov.geo.grid import Grid
from geocov.methods.cost import Cost
from geocov.notices import Notice
from geocov.planning.criteria import Criteria
from geocov.planning.map_run import field_cost, field_job, look_around_all
from geocov.planning.paths import compute, find_pairs
from geocov.planning.point_receivers import PointReceivers
from geocov.planning.point_service import PointService
from geocov.planning.reach import FRINGE_TAIL, rounded_up
from geocov.planning.rules import Rules
from geocov.planning.servers import Server
from geocov.planning.site import Site
from geocov.planning.tally import reaches
from geocov.planning.tuning import hearing
from geocov.studies.siting.demand import Demand
from geocov.studies.siting.layout import SearchGrid

_PAIRS_AT_ONCE = 1_000_000
_ALWAYS_KM = 100.0  # a search no wider than this needs no limit
_TRIED = 4  # of the highest sites, and of the strongest


class Footprint(NamedTuple):
    """Packed bits, one for each place."""

    served: Array
    unknown: Array  # no value, because of missing terrain or the radius
    notices: list[Notice]


def unpacked(bits: Array, count: int) -> Array:
    return np.unpackbits(bits, count=count).view(bool)


@dataclass(frozen=True)
class Footprints:
    rules: Rules
    layout: SearchGrid
    radius_km: float
    executor: Executor

    @property
    def criteria(self) -> Criteria:
        return self.rules.criteria

    @property
    def grid(self) -> Grid:
        return self.layout.grid

    def radius_of(self, site: Site) -> float:
        return site.transmitter.radius_km or self.radius_km

    def threshold_of(self, site: Site) -> float:
        """The field with which it serves, both ways if there is a way back."""
        return self.criteria.served_from_dbuv_m(site.transmitter)

    def found_radius_km(self, sites: Sequence[Site], demand: Demand) -> float:
        """Across the whole search, unless even the highest and strongest `sites` reach less far."""
        layout, centre = self.layout, self.grid.centre()
        own = np.array([(site.origin.lat, site.origin.lon) for site in sites]).T
        places = (layout.lat[[0, -1]], layout.lon[[0, -1]]), (demand.lat, demand.lon), own
        spread_km = max(float(np.max(centre.towards(*each)[1])) for each in places) / 1000
        across_km = rounded_up(2 * spread_km + self.grid.finest_cell_m() / 500)
        if across_km <= _ALWAYS_KM:
            return across_km
        highest = sorted(sites, key=lambda site: site.ground_m + site.bound.inputs.tx_height_m)
        strongest = sorted(sites, key=lambda site: site.lossless_dbuv_m - self.threshold_of(site))
        tried = [*{id(site): site for site in (*highest[-_TRIED:], *strongest[-_TRIED:])}.values()]
        levels = [[self.threshold_of(site)] for site in tried]
        outlooks = look_around_all(tried, levels, [None] * len(tried), self.executor, FRINGE_TAIL)
        return min(max(_ALWAYS_KM, *(outlook.radius_km for outlook in outlooks)), across_km)

    def of_demand(self, sites: Sequence[Site], demand: Demand) -> list[Footprint]:
        if demand.receivers is not None:
            step = max(_PAIRS_AT_ONCE // len(demand.lat), 1)
            batches = (sites[first : first + step] for first in range(0, len(sites), step))
            return [each for batch in batches for each in self._at_points(batch, demand.receivers)]
        within = np.zeros(self.grid.shape, bool)
        within.ravel()[demand.cells] = True
        return self.maps(sites, [*map(self.threshold_of, sites)], within)

    def maps(
        self, sites: Sequence[Site], levels: Sequence[float], within: Array | None = None
    ) -> list[Footprint]:
        """For the cells `within`, or for all."""
        tasks = [
            partial(_map, site, self.grid, 1000 * self.radius_of(site), level, within)
            for site, level in zip(sites, levels, strict=True)
        ]
        if self.criteria.method.cost:
            circles = [(site, 1000 * self.radius_of(site)) for site in sites]
            forecast(circles, partial(_cost, self.grid), self.executor)
        return self.executor.results(tasks, "Mapping sites")

    def service(self, sites: Sequence[Site], points: PointReceivers) -> PointService:
        """With the sites' own paths, which are those within the radius."""
        origins, stations = [site.origin for site in sites], [site.transmitter for site in sites]
        paths = find_pairs(origins, [*map(self.radius_of, sites)], points, False)
        service = PointService(self.rules, stations, dict(enumerate(sites)), points)
        notices = service.notices
        notices |= compute(paths, dict(enumerate(sites)), points, None, self.executor)
        paths.count_no_loss_at_the_mast()
        for notice, rows in paths.cautions.items():
            counts = np.bincount(paths.station[np.concatenate(rows)])
            for index in np.flatnonzero(counts).tolist():
                share = counts[index] / len(points.lat)
                notices[index].append(notice.after(f"For {counts[index]:,} of the points: ", share))
        service.take_own(paths, ~hearing(paths, stations, points.tuning).is_apart)
        return service

    def _at_points(self, sites: Sequence[Site], points: PointReceivers) -> Iterator[Footprint]:
        service = self.service(sites, points)
        for index in range(len(sites)):
            served, known = np.zeros((2, len(points.lat)), bool)
            known[service.not_tuned[index]] = True
            for at, verdict, *_ in service.judge(Server([index], {})):
                served[at], known[at] = verdict.served, ~np.isnan(verdict.wanted_dbuv_m)
            yield Footprint(np.packbits(served), np.packbits(~known), service.notices[index])


def _cost(grid: Grid, circle: tuple[Site, float]) -> Cost:
    return field_cost(circle[0], grid, circle[1])


def swept_field(
    site: Site, grid: Grid, radius_m: float, needed: Array | None
) -> tuple[Array, list[Notice]]:
    """At the cells that are needed, or at all."""
    job = field_job(site, grid, radius_m, needed)
    layers, notices = job.run(None) if job else ({}, [])
    field = layers["field"] if layers else np.full(grid.shape, np.nan, np.float32)
    return field.ravel() if needed is None else field[needed], notices


def _map(site: Site, grid: Grid, radius_m: float, level: float, within: Array | None) -> Footprint:
    field, notices = swept_field(site, grid, radius_m, within)
    return Footprint(np.packbits(reaches(field, level)), np.packbits(np.isnan(field)), notices)
