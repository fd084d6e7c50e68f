"""Which points are served: the verdict of each server, from direct paths."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices, Real, Singles
from geocov.engine.tasks import Executor
from geocov.geo.geodesy import Origin, back_azimuths_deg
from geocov.notices import Notice
from geocov.planning.aiming import Direction
from geocov.planning.held_fields import Held, HeldFields, HeldReceivers, hold
from geocov.planning.link_budget import field_dbuv_m
from geocov.planning.paths import Paths, check_count, compute
from geocov.planning.point_antennas import RxAntenna
from geocov.planning.point_receivers import PointReceivers
from geocov.planning.reception import Reception, Verdict
from geocov.planning.rules import WANTED, Case, Rules
from geocov.planning.servers import Server
from geocov.planning.site import Site
from geocov.stations.transmitter import Transmitter

_LINEAR = {"horizontal", "vertical"}


class Judged(NamedTuple):
    """One server at some of the points."""

    at: Indices
    verdict: Verdict
    strongest: Array | int  # of its stations
    pattern_db: Real  # by which the receiving antenna has lowered the wanted field
    worst: Array  # the worst interferer's place in the table, from 1
    nuisance: Array  # as a power


class PointService:
    """Holds the fields that these servers need at the points, and judges any of them."""

    def __init__(
        self,
        rules: Rules,
        stations: Sequence[Transmitter],
        sites: Mapping[int, Site],
        points: PointReceivers,
    ) -> None:
        """A station without a site has no terrain, and so its fields are unknown."""
        rules = replace(rules, criteria=rules.criteria.of_points, antenna=None)
        self.rules, self.stations, self._sites = rules, stations, sites
        self.points = points
        self._within_reach: dict[int, Indices] = {}
        self.not_tuned: dict[int, Indices] = {}  # to each station, though within its radius
        self._held = HeldFields(rules, sites, points.lat, points.lon, self._within_reach)
        self._arrivals: dict[tuple[int, Case], Held] = {}  # azimuth and elevation, for an antenna
        self.notices: dict[int, list[Notice]] = defaultdict(list)  # of the further paths
        self.why_unknown = np.full(len(points.lat), None, object)  # where one has no value

    def take_own(self, paths: Paths, is_heard: Array) -> None:
        """The paths on which the stations may serve."""
        for index in range(len(self.stations)):
            own = paths.of_station(index)
            self._keep(paths, index, WANTED, rows := own.start + np.flatnonzero(is_heard[own]))
            self._within_reach[index] = paths.receiver[rows]
            self.not_tuned[index] = paths.receiver[own][~is_heard[own]]

    def compute_rest(
        self, servers: Sequence[Server], step_m: float | None, executor: Executor
    ) -> None:
        """The paths of interferers, and those of a network's stations beyond their radius."""
        needed: dict[Case, dict[int, Indices]] = defaultdict(dict)
        counts = Counter[Case]()
        for index, case, at in self._held.lacking(servers, self._lowest_threshold, executor):
            needed[case][index] = at
            counts[case] += len(at)
            check_count(counts[case], "at least {:,} paths of interferers")
        for case, ends in needed.items():
            sites = {n: self.rules.site_in(case, self._sites[n]) for n in sorted(ends)}
            paths = Paths.joining({n: (s.origin, ends[n]) for n, s in sites.items()}, self.points)
            about = compute(paths, sites, self.points, step_m, executor)
            paths.count_no_loss_at_the_mast()
            for index, site in sites.items():
                own = paths.of_station(index)
                self._keep(paths, index, case, np.arange(own.start, own.stop))
                self.notices[index] += [*site.notices, *about.get(index, ())]
            for row in np.flatnonzero(np.isnan(paths.quantities.loss_db)).tolist():
                self._note_unknown(paths.receiver[row], paths.station[row], paths.reason[row])
            for caution, parts in paths.cautions.items():
                for index in np.unique(paths.station[np.concatenate(parts)]).tolist():
                    self.notices[index].append(caution)

    def judge(self, server: Server) -> Iterator[Judged]:
        server, rules, antenna = self._held.heard(server), self.rules, self.points.antenna
        for held in self._held.receivers_of(server):
            at, unknown = held.at, np.full(len(held.at), np.nan, np.float32)
            threshold_dbuv_m = self._thresholds_dbuv_m(server.members[0], at)
            if not self._sites.keys() >= {*server.members}:
                verdict = Verdict(threshold_dbuv_m, unknown, unknown, None)
                yield Judged(at, verdict, server.members[0], 0.0, np.zeros(len(at), int), unknown)
                continue
            aimed = antenna and _Aimed(held, server, antenna, self._arrivals)
            if aimed:
                rules = replace(rules, cross_polar_db=0.0)
            reception = Reception(rules, server, self._sites, aimed or held, threshold_dbuv_m)
            for index in (*server.echoes, *server.interferers):
                if index in self._sites:
                    reception.add(index)
                else:
                    reception.nuisance.add(index, unknown)
                    self._note_unknown(at, index, "It has no terrain at its site.")
            pattern_db, nuisance = aimed.wanted_db if aimed else 0.0, reception.nuisance
            verdict, strongest = reception.verdict(), reception.strongest
            yield Judged(at, verdict, strongest, pattern_db, nuisance.worst, nuisance.power)

    def _note_unknown(self, at: Indices, index: int, reason: str) -> None:
        name = self.stations[index].name
        self.why_unknown[at] = f"No value from {name}, which may interfere. {reason}"

    def _keep(self, paths: Paths, index: int, case: Case, rows: Indices) -> None:
        tx, at = self.stations[index], paths.receiver[rows]
        hold(self._held.fields, (index, case), Held(at, field_dbuv_m(tx, paths.losses(rows))))
        if self.points.antenna and index in self._sites:
            lat, lon = np.full((len(at), 2), (tx.lat, tx.lon)).T
            earth = self._sites[index].origin.earth
            azimuth_deg = back_azimuths_deg(
                lat, lon, self.points.lat[at], self.points.lon[at], earth
            )
            angles = azimuth_deg, np.nan_to_num(paths.quantities.arrival_deg[rows])
            hold(self._arrivals, (index, case), Held(at, np.column_stack(angles)))

    def _thresholds_dbuv_m(self, index: int, at: Indices) -> Floats:
        criteria, freq_mhz = self.rules.criteria, self.stations[index].freq_mhz
        level = criteria.threshold_level(freq_mhz) if criteria.has_threshold else None
        return self.points.thresholds_dbuv_m(at, level, freq_mhz)

    def _lowest_threshold(self, index: int) -> float:
        return float(self._thresholds_dbuv_m(index, self._within_reach[index]).min())


@dataclass
class _Aimed:
    """`Receivers` behind an antenna: fixed, or turned to the server's strongest station.

    Unlike a cell's, it is read in the direction from which each signal arrives.
    """

    receivers: HeldReceivers
    server: Server
    antenna: RxAntenna
    arrivals: Mapping[tuple[int, Case], Held]

    def __post_init__(self) -> None:
        members, at = self.server.members, self.receivers.at
        fields = [self.receivers.field_dbuv_m(index, WANTED) for index in members]
        self._aim = np.fmax(fields, -np.inf).argmax(axis=0)
        angles = np.array([self.arrivals[index, WANTED].taken(at, 0.0) for index in members])
        wanted = Direction(*angles[self._aim, np.arange(len(at))].T)
        self._axis = self.antenna.aim(at, wanted)
        self.wanted_db = self._lost_db(members[0], wanted)

    def field_dbuv_m(self, index: int, case: Case) -> Singles:
        field, at = self.receivers.field_dbuv_m(index, case), self.receivers.at
        if (index, case) not in self.arrivals:
            return field
        lost_db = self._lost_db(index, Direction(*self.arrivals[index, case].taken(at, 0.0).T))
        if crossed_db := self.receivers.held.rules.cross_polar_db:  # the two do not add
            own = self._polarization(index)
            crossed = np.array(
                [{own, self._polarization(n)} == _LINEAR for n in self.server.members]
            )
            lost_db = np.where(
                crossed[self._aim], np.maximum(lost_db, self.wanted_db + crossed_db), lost_db
            )
        return np.asarray(field - lost_db)

    def plane_m(self, origin: Origin) -> Floats:
        return self.receivers.plane_m(origin)

    def _lost_db(self, index: int, signal: Direction) -> Floats:
        freq_mhz = self.receivers.held.sites[index].transmitter.freq_mhz
        return self.antenna.attenuation_db(self.receivers.at, self._axis, signal, freq_mhz)

    def _polarization(self, index: int) -> str:
        return str(self.receivers.held.sites[index].bound.inputs.options["polarization"])
