"""From the stations and a set of receivers to their paths and their verdicts."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from geocov.arrays import Floats, Indices
from geocov.engine.tasks import Executor
from geocov.errors import InputError, named
from geocov.geo.geodesy import Origin
from geocov.notices import Notice, major
from geocov.planning.least_height import least_heights_m
from geocov.planning.limit import Limit
from geocov.planning.params import WAY_BACK
from geocov.planning.path_budget import Budget, Thresholds, both_ways, path_budget
from geocov.planning.paths import Paths, check_pairs, compute, find_pairs
from geocov.planning.point_limits import PathLimits, path_limits
from geocov.planning.point_receivers import PointReceivers, at_points, at_stations
from geocov.planning.point_service import PointService
from geocov.planning.rules import Rules
from geocov.planning.site import Site
from geocov.planning.station_list import error_lines, place_all, placeable
from geocov.planning.tuning import Hearing, hearing
from geocov.stations.points import PointTable
from geocov.studies.points.judging import check_gain, check_judging, check_least_height
from geocov.studies.points.service import BestServers
from geocov.studies.points.spec import INTERFERENCE, LEAST_HEIGHT
from geocov.studies.request import Request

Question = Literal["levels", "service", "limit"]

_APART = "The receiver is on another frequency."


class Found(NamedTuple):
    pairs: Paths
    hearing: Hearing
    limits: PathLimits | None
    best: BestServers | None  # if points are judged by a threshold
    notices: dict[int, list[Notice]]  # by station


class Evaluation:
    """What is asked, checked. Without a `table` of points, the stations are the receivers."""

    def __init__(self, request: Request, table: PointTable | None, limit: Limit | None) -> None:
        self._request, self.criteria, self._limit = request, request.criteria, limit
        self.is_matrix, criteria, given = table is None, request.criteria, request.given
        is_limit = criteria.role == "limit"
        check_pairs(*_reaches(request), (table.lat, table.lon) if table else None)
        self.stations = stations = request.stations = placeable(request.stations, request.place)
        self._origins, self.radii_km = _reaches(request)
        self.sites, self._off_terrain = _place(request)
        if table is None:
            receivers = at_stations(stations, self.sites, criteria.rx_gain_dbi, is_limit)
        else:
            freqs_mhz = [tx.freq_mhz for tx in stations]
            receivers = at_points(table, request.terrain, criteria, given, freqs_mhz)
        self.receivers = receivers = receivers.protected(given)

        levels = [criteria.threshold_level(s.freq_mhz) for s in stations if criteria.has_threshold]
        self.thresholds = Thresholds([limit.level] * len(stations) if limit else levels, is_limit)
        is_judged = is_limit or bool(levels or receivers.levels.given.any())
        self.question: Question = "limit" if is_limit else "service" if is_judged else "levels"
        if is_judged:
            check_judging(stations, receivers, self.thresholds, self.is_matrix)
        self._rules = self._service_rules()
        self._servers = request.servers(self._rules) if self._rules else []
        if is_limit and receivers.antenna and table and "rx_gain_dbi" not in given:
            check_gain(receivers.antenna, table, limit)

    def find(self, receivers: PointReceivers, executor: Executor) -> Found:
        sites, step_m = self.sites, self._request["step_m"]
        pairs = find_pairs(self._origins, self.radii_km, receivers, self.is_matrix)
        for ends in (pairs.station, pairs.receiver) if self.is_matrix else (pairs.station,):
            pairs.reason[~np.isin(ends, [*sites])] = "A station has no terrain at its site."
        heard, limits = self._hearing(pairs, receivers)
        pairs.reason[heard.is_apart] = _APART
        far_ends, antenna = receivers, receivers.antenna
        if antenna and limits:  # a method asks for the gain towards the horizon, and not the peak
            far_ends = replace(receivers, gain_dbi=receivers.gain_dbi * ~antenna.where(bool))
        of_paths = compute(pairs, sites, far_ends, step_m, executor)
        about = {n: [*site.notices, *of_paths.get(n, ())] for n, site in sites.items()}
        best = None
        if self._rules:
            service = PointService(self._rules, self.stations, sites, receivers)
            service.take_own(pairs, ~heard.is_apart)
            service.compute_rest(self._servers, step_m, executor)
            best = BestServers(service, self._servers, pairs)
            about = {n: [*own, *service.notices[n]] for n, own in about.items()}
        return Found(pairs, heard, limits, best, about | self._off_terrain)

    def budget(self, found: Found) -> Budget:
        pairs, stations, receivers = found.pairs, self.stations, self.receivers
        antennas, earth = stations if self.is_matrix else receivers.antenna, self._request["earth"]
        budget = path_budget(
            pairs, stations, receivers, antennas, self.thresholds, earth, found.limits
        )
        if way_back := self.criteria.way_back:
            return both_ways(budget, pairs, [*map(way_back.level_dbuv_m, stations)])
        return budget

    def least_heights_m(self, most_m: float, executor: Executor) -> Floats:
        def margins_db(at: Indices, height_m: Floats) -> Floats:
            best = self.find(self.receivers.at_heights(at, height_m), executor).best
            assert best is not None
            return best.spare_db

        return least_heights_m(len(self.receivers.lat), most_m, margins_db)

    def _service_rules(self) -> Rules | None:
        """If points are judged by a threshold."""
        request = self._request
        if self.question == "service" and not self.is_matrix:
            if request["least_height_m"]:
                check_least_height(self.criteria)
            return request.rules(next(iter(self.sites.values())), (), with_antenna=False)
        why = f"but that is only for {named('points')} that a threshold or a service judges"
        request.refuse(why, *(param.name for param in (*INTERFERENCE, *WAY_BACK, LEAST_HEIGHT)))
        if self.question != "limit":
            request.refuse(f"{why}, or for a limit", "bandwidth_mhz")
        return None

    def _hearing(
        self, pairs: Paths, receivers: PointReceivers
    ) -> tuple[Hearing, PathLimits | None]:
        none = np.zeros(len(pairs.station), bool)
        if self.question == "service":
            return hearing(pairs, self.stations, receivers.tuning), None
        if self.question == "levels":  # they are the same whatever the receiver is tuned to
            return Hearing(none, none), None
        signals = [*map(self.criteria.emission, self.stations)]
        limits = path_limits(pairs, signals, receivers, self._limit, self._request["aclr_db"])
        return Hearing(np.isinf(limits.in_band_db), none), limits


def _reaches(request: Request) -> tuple[list[Origin], list[float | None]]:
    """The position and the radius of each station."""
    stations, radius_km = request.stations, request["radius_km"]
    is_limit = request.criteria.role == "limit"
    return (
        [Origin(tx.lat, tx.lon, request["earth"]) for tx in stations],
        [radius_km if is_limit else tx.radius_km or radius_km for tx in stations],
    )


def _place(request: Request) -> tuple[dict[int, Site], dict[int, list[Notice]]]:
    """The sites, and a notice for each station without terrain, which must not stop the others."""
    reader, stations = request.terrain, request.stations
    lat, lon = np.array([(station.lat, station.lon) for station in stations]).T
    faults = {}
    for index in np.flatnonzero(np.isnan(reader.heights(lat, lon))).tolist():
        try:
            reader.site_height("The site", lat[index], lon[index])
        except InputError as error:
            faults[index] = error.wording
    if faults and (len(faults) == len(stations) or reader.missing == "error"):
        raise InputError("\n".join(error_lines(stations, faults, 10)))
    rest = [index for index in range(len(stations)) if index not in faults]
    return place_all(stations, rest, request.place), {
        index: [major("site-off-terrain", f"{fault} Its paths have no value.")]
        for index, fault in faults.items()
    }
