"""From the stations and a set of receivers to their paths and their verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geocov.arrays import Floats, Indices
from geocov.engine.tasks import Executor
from geocov.geo.geodesy import Origin
from geocov.notices import Notice
from geocov.planning.criteria import Criteria
from geocov.planning.least_height import least_heights_m
from geocov.planning.limit import Limit
from geocov.planning.path_budget import Thresholds, both_ways, path_budget
from geocov.planning.paths import Paths, compute, find_pairs
from geocov.planning.point_limits import PathLimits, path_limits
from geocov.planning.point_receivers import PointReceivers
from geocov.planning.point_service import PointService
from geocov.planning.rules import Rules
from geocov.planning.servers import Server
from geocov.planning.site import Site
from geocov.planning.tuning import Hearing, hearing
from geocov.stations.transmitter import Transmitter
from geocov.studies.points.service import BestServers
from geocov.studies.points.tables import Question, Tables
from geocov.studies.points.totals import add_up

_APART = "The receiver is on another frequency."


class Reaches(NamedTuple):
    """Of each station."""

    origins: list[Origin]
    radii_km: list[float | None]


class Found(NamedTuple):
    pairs: Paths
    hearing: Hearing
    limits: PathLimits | None
    best: BestServers | None  # if points are judged by a threshold
    notices: dict[int, list[Notice]]  # by station


@dataclass(frozen=True)
class Evaluation:
    stations: Sequence[Transmitter]
    sites: Mapping[int, Site]  # of those that have terrain
    reaches: Reaches
    criteria: Criteria
    thresholds: Thresholds
    question: Question
    is_matrix: bool
    step_m: float | None
    limit: Limit | None
    aclr_db: float | None
    rules: Rules | None  # if points are judged by a threshold
    servers: Sequence[Server]

    def find(self, receivers: PointReceivers, executor: Executor) -> Found:
        stations, sites = self.stations, self.sites
        pairs = find_pairs(*self.reaches, receivers, self.is_matrix)
        for ends in (pairs.station, pairs.receiver) if self.is_matrix else (pairs.station,):
            pairs.reason[~np.isin(ends, [*sites])] = "A station has no terrain at its site."
        heard, limits = self._hearing(pairs, receivers)
        pairs.reason[heard.is_apart] = _APART
        far_ends, antenna = receivers, receivers.antenna
        if antenna and limits:  # a method asks for the gain towards the horizon, and not the peak
            far_ends = replace(receivers, gain_dbi=receivers.gain_dbi * ~antenna.where(bool))
        about = compute(pairs, sites, far_ends, self.step_m, executor)
        if self.rules is None:
            return Found(pairs, heard, limits, None, about)
        service = PointService(self.rules, stations, sites, receivers)
        service.take_own(pairs, ~heard.is_apart)
        service.compute_rest(self.servers, self.step_m, executor)
        best = BestServers(service, self.servers, pairs)
        about = {n: [*about.get(n, ()), *service.notices[n]] for n in sites}
        return Found(pairs, heard, limits, best, about)

    def tables(self, found: Found, receivers: PointReceivers) -> Tables:
        pairs, heard, limits, best, _ = found
        stations, earth = self.stations, self.reaches.origins[0].earth
        antennas = stations if self.is_matrix else receivers.antenna
        budget = path_budget(pairs, stations, receivers, antennas, self.thresholds, earth, limits)
        if way_back := self.criteria.way_back:
            budget = both_ways(budget, pairs, [*map(way_back.level_dbuv_m, stations)])
        totals = add_up(pairs, budget, heard.is_apart, len(receivers.lat), limits is not None)
        asked = self.question, self.is_matrix
        return Tables(
            stations, self.reaches.radii_km, receivers, pairs, heard, budget, totals, *asked, best
        )

    def least_heights_m(
        self,
        receivers: PointReceivers,
        executor: Executor,
        most_m: float,
    ) -> Floats:
        def margins_db(at: Indices, height_m: Floats) -> Floats:
            raised = receivers.at_heights(at, height_m)
            best = self.find(raised, executor).best
            assert best is not None
            return best.spare_db

        return least_heights_m(len(receivers.lat), most_m, margins_db)

    def _hearing(
        self, pairs: Paths, receivers: PointReceivers
    ) -> tuple[Hearing, PathLimits | None]:
        none = np.zeros(len(pairs.station), bool)
        if self.question == "service":
            return hearing(pairs, self.stations, receivers.tuning), None
        if self.question == "levels":  # they are the same whatever the receiver is tuned to
            return Hearing(none, none), None
        signals = [*map(self.criteria.emission, self.stations)]
        limits = path_limits(pairs, signals, receivers, self.limit, self.aclr_db)
        return Hearing(np.isinf(limits.in_band_db), none), limits
