"""What several sites serve together: their networks add up, and they interfere."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Indices
from geocov.engine.forecast import forecast
from geocov.errors import InputError, named
from geocov.geo.grid import Grid
from geocov.limits import MAX_SITING_BITS
from geocov.methods.cost import Cost
from geocov.notices import Notice
from geocov.outputs.geotiff import as_stored
from geocov.planning.held_fields import Held, HeldFields, hold
from geocov.planning.map_run import field_cost
from geocov.planning.point_receivers import PointReceivers
from geocov.planning.point_service import PointService
from geocov.planning.reception import Reception, Verdict
from geocov.planning.rules import WANTED, Case
from geocov.planning.servers import Server, all_servers
from geocov.planning.site import Site
from geocov.progress import stop_if_cancelled
from geocov.studies.siting.footprints import Footprint, Footprints, swept_field, unpacked

_MOST_VALUES = MAX_SITING_BITS // 96  # each is held with its place


class Zones(NamedTuple):
    served: Array
    interfered: Array
    unknown: Array  # a path of an interferer has no value


class Verdicts:
    """Of the first so many `sites`, at points or at cells. The `footprints` are for those."""

    def __init__(
        self,
        mapper: Footprints,
        sites: Sequence[Site],
        footprints: Sequence[Footprint],
        places: PointReceivers | Indices,
    ) -> None:
        self._rules, self._footprints = mapper.rules, footprints
        self._stations = [site.transmitter for site in sites]
        self._count = len(places.lat if isinstance(places, PointReceivers) else places)
        self._service: PointService | _CellService | None = None
        servers, self.notices = all_servers(self._stations, mapper.criteria)
        self.is_disturbed = any(each.is_disturbed for each in servers)
        if self.is_disturbed:
            if isinstance(places, PointReceivers):
                self._service = mapper.service(sites, places)
                self._service.compute_rest(servers, None, mapper.executor)
            else:
                self._service = _CellService(mapper, sites, footprints, places, servers)
        self.by_site = self._service.notices if self._service else {}

    def of_first(self, count: int) -> Zones:
        served, interfered, unknown = np.zeros((3, self._count), bool)
        if self._service is None:
            for footprint in self._footprints[:count]:
                served |= unpacked(footprint.served, self._count)
            return Zones(served, interfered, unknown)
        for server in all_servers(self._stations[:count], self._rules.criteria)[0]:
            stop_if_cancelled()
            for at, verdict, *_ in self._service.judge(server):
                served[at] |= verdict.served
                interfered[at] |= verdict.interfered
                unknown[at] |= verdict.unknown
                unknown[at] |= server.is_network & np.isnan(verdict.wanted_dbuv_m)
        return Zones(served, interfered & ~served & ~unknown, unknown & ~served)


def check_held(values: int) -> None:
    if values > _MOST_VALUES:
        raise InputError(
            f"Judging the interference would keep at least {values:,} fields of cells, and the "
            f"limit is {_MOST_VALUES:,}. Use a coarser resolution, a smaller {named('radius_km')}, "
            "or fewer stations."
        )


class _CellService:
    """The fields are swept once, and only towards the cells that a site may serve."""

    def __init__(
        self,
        mapper: Footprints,
        sites: Sequence[Site],
        footprints: Sequence[Footprint],
        cells: Indices,
        servers: Sequence[Server],
    ) -> None:
        self._mapper, self._cells, self._values = mapper, cells, 0
        self.notices: dict[int, list[Notice]] = defaultdict(list)
        adding = {index for server in servers if server.is_network for index in server.members}
        within_reach = {
            n: np.flatnonzero(unpacked(~each.unknown if n in adding else each.served, len(cells)))
            for n, each in enumerate(footprints)
        }
        lat, lon = mapper.layout.lat[cells], mapper.layout.lon[cells]
        self._held = HeldFields(mapper.rules, dict(enumerate(sites)), lat, lon, within_reach)
        self._sweep(((n, WANTED, at) for n, at in within_reach.items() if len(at)), is_own=True)
        thresholds = [*map(mapper.threshold_of, sites)]
        self._sweep(self._held.lacking(servers, thresholds.__getitem__, mapper.executor), False)

    def judge(self, server: Server) -> Iterator[tuple[Indices, Verdict]]:
        held = self._held
        for receivers in held.receivers_of(server):
            reception = Reception(held.rules, held.heard(server), held.sites, receivers)
            yield receivers.at, reception.add_all().verdict()

    def _sweep(self, wanted: Iterable[tuple[int, Case, Indices]], is_own: bool) -> None:
        mapper, asked, sweeps = self._mapper, [], []
        for index, case, at in wanted:
            self._values += len(at)
            check_held(self._values)
            site = mapper.rules.site_in(case, self._held.sites[index])
            radius_m = 1000 * mapper.radius_of(site) if is_own else math.inf
            asked.append((index, case, at))
            sweeps.append(_Sweep(site, mapper.grid, radius_m, self._cells, at))
        if sweeps and mapper.criteria.method.cost:
            forecast(sweeps, _Sweep.cost, mapper.executor)
        found = mapper.executor.results(sweeps, "Interference")
        for (index, case, at), (field_dbuv_m, notices) in zip(asked, found, strict=True):
            hold(self._held.fields, (index, case), Held(at, field_dbuv_m))
            self.notices[index] += notices


@dataclass(frozen=True)
class _Sweep:
    site: Site
    grid: Grid
    radius_m: float
    cells: Indices
    at: Indices  # among the cells

    def __call__(self) -> tuple[Array, list[Notice]]:
        field_dbuv_m, notices = swept_field(self.site, self.grid, self.radius_m, self._needed())
        return as_stored(field_dbuv_m), [*self.site.notices, *notices]

    def cost(self) -> Cost:
        return field_cost(self.site, self.grid, self.radius_m, self._needed())

    def _needed(self) -> Array:
        needed = np.zeros(self.grid.shape, bool)
        needed.flat[self.cells[self.at]] = True
        return needed
