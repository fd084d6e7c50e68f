"""What a map of one server lacks: the service beyond its edge, and who interferes with it there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

import numpy as np

from geocov.arrays import Floats, Singles
from geocov.engine.tasks import Executor
from geocov.geo.geodesy import Origin
from geocov.planning.cut_short import Cause, part_is_cut
from geocov.planning.map_run import MapRun, look_around_all
from geocov.planning.networks import NETWORK_GAIN_DB
from geocov.planning.outlook import Places
from geocov.planning.reach import FRINGE_TAIL, rounded_up
from geocov.planning.reception import Reception, Verdict
from geocov.planning.rough_fields import fields_at
from geocov.planning.rules import WANTED, Case, Rules
from geocov.planning.servers import Server, apart_km
from geocov.planning.site import Site
from geocov.population.weights import CellWeights


@dataclass
class FarPlaces:
    """Receivers at a few places off a run's map. Their wanted field is the one that they hold."""

    rules: Rules
    sites: Mapping[int, Site]
    run: MapRun
    places: Places
    _fields: dict[tuple[int, Case], Singles] = field(default_factory=dict)

    def field_dbuv_m(self, index: int, case: Case) -> Singles:
        places = self.places
        if case == WANTED or not len(places.lat):
            return places.field_dbuv_m.astype(np.float32)
        self._sweep({index: [case]})
        return self._fields[index, case]

    def _sweep(self, cases: Mapping[int, Sequence[Case]]) -> None:
        tasks, keys, places = [], [], self.places
        for index, asked in cases.items():
            lacking = [case for case in asked if (index, case) not in self._fields]
            for site, each in self.rules.sweeps(self.sites[index], lacking):
                known_km = apart_km(self.run.site, site) + self.run.radius_km
                at = places.lat, places.lon, known_km
                tasks.append(partial(fields_at, site, *at, with_median=len(each) > 1))
                keys += [(index, case) for case in each]
        found = self.run.executor.results(tasks, "Looking around")
        self._fields.update(zip(keys, chain(*found), strict=True))

    def plane_m(self, origin: Origin) -> Floats:
        return np.array(origin.to_plane(self.places.lat, self.places.lon))

    def reception(self, server: Server, threshold_dbuv_m: float | None = None) -> Reception:
        """With all its interferers. A network counts as its first station, without echoes."""
        alone = Server(server.members[:1], {n: server.ratios[n] for n in server.interferers})
        rules = replace(self.rules, antenna=None) if server.is_network else self.rules
        if len(self.places.lat):  # all at once, which keeps the workers busy
            self._sweep({n: [*dict(rules.cases(ratios))] for n, ratios in alone.ratios.items()})
        return Reception(rules, alone, self.sites, self, threshold_dbuv_m).add_all()


def network_radius_km(members: Sequence[Site], level_dbuv_m: float, executor: Executor) -> float:
    """Around the first station, holding all that the stations of its network serve."""
    levels = [[level_dbuv_m - NETWORK_GAIN_DB]] * len(members)
    outlooks = look_around_all(members, levels, [None] * len(members), executor, FRINGE_TAIL)
    pairs = zip(members, outlooks, strict=True)
    return rounded_up(max(apart_km(members[0], site) + each.radius_km for site, each in pairs))


def reached_beyond(run: MapRun, others: Sequence[Site], level_dbuv_m: float) -> Places:
    """Where the run's station, or one of the others of its network, has the level off the map."""
    inside_km = [max(run.radius_km - apart_km(run.site, site), 0.1) for site in others]
    holds = None if run.arguments.like is None else run.grid.holds
    levels = [[level_dbuv_m]] * len(others)
    theirs = look_around_all(others, levels, inside_km, run.executor, FRINGE_TAIL, holds)
    places = Places.joined([outlook.beyond for outlook in theirs])
    is_off = places.is_off_map(run.site.origin, run.radius_km)
    is_off |= ~run.grid.holds(places.lat, places.lon)
    return Places.joined([run.outlooks[0].beyond.reaching(level_dbuv_m), places.where(is_off)])


def zone_causes(
    far: FarPlaces,
    server: Server,
    verdict: Verdict,
    weights: CellWeights,
    level_dbuv_m: float,
    unknown_km2: float = 0.0,
) -> tuple[dict[str, Cause | None], dict[int, float]]:
    """What cuts the served and the interfered zone short, and the km² that each takes off the map.

    Only the places that have `level_dbuv_m` count.
    """
    zones = {"served": verdict.served, "interfered": verdict.interfered}
    zones_km2 = {zone: weights.area_km2(mask) for zone, mask in zones.items()}
    service_km2, places = sum(zones_km2.values()), far.places
    unknown_km2 += weights.area_km2(verdict.unknown)
    counts = places.field_dbuv_m >= level_dbuv_m
    if not part_is_cut(places.where(counts).total_km2 + unknown_km2, 0, service_km2):
        return dict.fromkeys(zones), {}
    reception = far.reception(server, verdict.threshold_dbuv_m)
    there = reception.verdict()
    parts = {"served": counts & ~there.interfered, "interfered": counts & there.interfered}
    by_worst = np.bincount(reception.nuisance.worst, places.area_km2 * parts["interfered"])
    return {
        zone: part_cause(places.where(part), unknown_km2, zones_km2[zone], service_km2)
        for zone, part in parts.items()
    }, dict(enumerate(by_worst[1:].tolist()))


def part_cause(
    beyond: Places, unknown_km2: float, part_km2: float, service_km2: float
) -> Cause | None:
    """What cuts a part of a service area short, if anything does.

    `beyond` is what the part holds off the map. `unknown_km2` is on the map, where another
    station's path lacks terrain.
    """
    if part_is_cut(unknown_km2, part_km2, service_km2):
        return "terrain"
    is_cut = part_is_cut(beyond.total_km2 + unknown_km2, part_km2, service_km2)
    return beyond.cause if is_cut else None
