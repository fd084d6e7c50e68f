"""The best server of each point, and whether it serves."""

from collections.abc import Sequence

import numpy as np

from geocov.arrays import Array
from geocov.planning.best_server import BestServer
from geocov.planning.levels import FIELD_STRENGTH
from geocov.planning.networks import level
from geocov.planning.paths import Paths
from geocov.planning.point_service import Judged, PointService
from geocov.planning.reception import MOST_MARGIN_DB
from geocov.planning.servers import Server

_LEAST_SHORTFALL_DB = 0.001


class BestServers:
    """A point's figures are those of the strongest server among those that come nearest to serving.

    First come those that serve, then those that only the way back fails, and then all.
    """

    def __init__(self, service: PointService, servers: Sequence[Server], paths: Paths) -> None:
        self._service, count = service, len(service.points.lat)
        self._serving, self._outward, self._heard = (BestServer((count,)) for _ in range(3))
        self.is_disturbed = any(each.is_disturbed for each in servers)
        self.field_dbuv_m, self.power_dbm, self.margin_db, self.nuisance_dbuv_m = np.full(
            (4, count), np.nan
        )
        self.probability_pct = np.full(count, np.nan) if service.rules.locations else None
        self.spare_db = np.full(count, np.nan)  # the best margin of any server, unrounded
        self.return_margin_db = np.full(count, np.nan) if service.rules.criteria.way_back else None
        self.outward_margin_db = np.full(count, np.nan)
        self.worst = np.full(count, -1)
        self._interfered, self.is_open = np.zeros((2, count), bool)
        self.path_serves = np.zeros(len(paths.station), bool)  # its station, or its network, does
        for server in servers:
            serves = np.zeros(count, bool)
            for judged in service.judge(server):
                self._add(server, judged)
                serves[judged.at] = judged.verdict.served
            for own in map(paths.of_station, server.members):
                self.path_serves[own] = serves[paths.receiver[own]]
        self.servers = self._serving.servers.astype(np.int64)
        self.served = self.servers > 0
        self.undecided = self.is_open & ~self.served
        self.interfered = self._interfered & ~self.served & ~self.is_open
        self.one_way = (self._outward.servers > 0) & ~self.served & ~self.is_open
        self.station = self._best(slice(None)).astype(np.int64) - 1  # -1 for none
        self.why_open = service.why_unknown

    def _add(self, server: Server, judged: Judged) -> None:
        service, at, verdict = self._service, judged.at, judged.verdict
        wanted_dbuv_m, number = verdict.wanted_dbuv_m, judged.strongest + 1
        freq_mhz = service.stations[server.members[0]].freq_mhz
        power_dbm = wanted_dbuv_m + service.points.to_dbm(at, freq_mhz)
        strength_db = np.where(self._goes_by_power(at), power_dbm, wanted_dbuv_m).astype(np.float32)
        self._serving.add(at, number, strength_db, verdict.served)
        self._heard.add(at, number, strength_db, ~np.isnan(wanted_dbuv_m))
        self._outward.add(at, number, strength_db, verdict.one_way)
        is_best = self._best(at) == number
        outward_db, margin_db = _margins_db(judged)
        self.spare_db[at] = np.fmax(
            self.spare_db[at], _agreeing(margin_db, verdict.served & (margin_db >= 0))
        )
        if self.return_margin_db is not None and verdict.return_margin_db is not None:
            self.return_margin_db[at[is_best]] = verdict.return_margin_db[is_best]
        for column, values in (
            (self.field_dbuv_m, wanted_dbuv_m + judged.pattern_db),
            (self.power_dbm, power_dbm),
            (self.margin_db, _agreeing(margin_db, verdict.served)),
            (self.outward_margin_db, _agreeing(outward_db, verdict.served | verdict.one_way)),
            (self.nuisance_dbuv_m, np.where(judged.nuisance > 0, level(judged.nuisance), np.nan)),
            (self.worst, judged.worst.astype(np.int64) - 1),
        ):
            column[at[is_best]] = values[is_best]
        self._interfered[at] |= verdict.interfered
        self.is_open[at] |= verdict.unknown | np.isnan(wanted_dbuv_m)
        if self.probability_pct is not None and verdict.probability_pct is not None:
            self.probability_pct[at] = np.fmax(self.probability_pct[at], verdict.probability_pct)

    def _best(self, at: Array | slice) -> Array:
        numbers = [each.number[at] for each in (self._serving, self._outward, self._heard)]
        return np.select([each > 0 for each in numbers], numbers)

    def _goes_by_power(self, at: Array) -> Array:
        field, power = (~np.isnan(own[at]) for own in self._service.points.levels)
        return np.asarray(power | (~field & (self._service.rules.criteria.unit != FIELD_STRENGTH)))


def _margins_db(judged: Judged) -> tuple[Array, Array]:
    """The lesser of those to the threshold and to interference; and of that and the way back's."""
    verdict = judged.verdict
    against_db = np.where(verdict.margin_db >= MOST_MARGIN_DB, np.inf, verdict.margin_db)
    outward_db = np.minimum(verdict.wanted_dbuv_m - verdict.threshold_dbuv_m, against_db)
    if verdict.return_margin_db is None:
        return outward_db, outward_db
    return outward_db, np.minimum(outward_db, verdict.return_margin_db)


def _agreeing(margin_db: Array, works: Array) -> Array:
    """The verdict rounds levels as a map's file does, and the sign must agree with it."""
    bounded_db = np.maximum(margin_db, 0), np.minimum(margin_db, -_LEAST_SHORTFALL_DB)
    return np.asarray(np.where(works, *bounded_db))
