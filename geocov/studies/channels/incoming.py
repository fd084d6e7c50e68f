"""What the proposed station would serve on each channel, and what it would lose to whom."""

from collections import defaultdict
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from geocov.errors import InputError, named
from geocov.limits import MAX_HELD_VALUES
from geocov.planning.beyond import FarPlaces, zone_causes
from geocov.planning.cut_short import UNKNOWN, Cause
from geocov.planning.map_run import MapRun, field_layer
from geocov.planning.outlook import Places
from geocov.planning.receivers import MapCells
from geocov.planning.reception import Reception, Verdict
from geocov.planning.rules import WANTED, Case
from geocov.planning.servers import Server
from geocov.planning.site import Site
from geocov.planning.spectrum import Spectrum
from geocov.planning.tally import Count, Tally, reaches
from geocov.population.weights import CellWeights, rounded
from geocov.progress import Advance
from geocov.studies.channels.areas import InterferedArea
from geocov.studies.channels.cell_row import CellRow
from geocov.studies.channels.plan import Plan


class Incoming(NamedTuple):
    zones: dict[str, float]  # the served and the interfered area, and their people
    marks: dict[str, bool]  # whether those are cut short
    lost: dict[int, InterferedArea]  # by the station that is the worst interferer there
    causes: list[Cause | None]  # of the zones being cut short
    regions: Count | None  # what the zones add to the regions, if there are any


def incoming_by_channel(
    plan: Plan, run: MapRun, swept: Sequence[Site], tally: Tally, advance: Advance
) -> dict[float, Incoming]:
    """An interferer is held only while the channels near it are judged."""
    _check_size(plan, run, len(swept))
    rules, own, fields = plan.rules, plan.proposed_index, []
    for site in swept:
        _, arrays, notices = (moved := replace(run, site=site)).sweep(field_layer(site))
        run.sea = moved.sea
        plan.note({own: notices})
        fields.append(arrays["field"])
        advance(1)
    lowest = min(map(rules.criteria.threshold_at, plan.channels_mhz))
    area, sites = reaches(np.fmax.reduce(fields), lowest), {**plan.sites, own: plan.proposed}
    wanted = Spectrum([site.transmitter.freq_mhz for site in swept], [f[area] for f in fields])
    del fields
    receivers = CellRow(MapCells(rules, sites, run.grid, area, run.executor), area)
    weights = (on_grid := tally.weights()).part(area)
    far, found = FarPlaces(rules, sites, run, _beyond(plan, run)), {}
    with closing(_with_interferers(plan, receivers)) as servers:
        for mhz, server in servers:
            if server.is_network:  # its own echo is swept on this channel
                sites[own] = plan.proposed_at(mhz)
            receivers.held[own, WANTED] = wanted.at(mhz)
            reception = Reception(rules, server, sites, receivers, rules.criteria.threshold_at(mhz))
            found[mhz], verdict = _judged(reception, weights, far, own)
            if tally.regions:
                zones = verdict.served, verdict.interfered, verdict.unknown
                masks = zip(("covered", "interfered", UNKNOWN), zones, strict=True)
                count = tally.count({name: receivers.on_map(zone) for name, zone in masks}, on_grid)
                found[mhz] = found[mhz]._replace(regions=count)
            advance(1)
    plan.note(receivers.cells.notices)
    return found


def _with_interferers(plan: Plan, row: CellRow) -> Generator[tuple[float, Server], None, None]:
    """Each channel's server, while `row` holds its interferers. The next are swept meanwhile."""
    servers = {mhz: plan.server_at(mhz) for mhz in plan.channels_mhz}
    cases: dict[int, set[Case]] = defaultdict(set)
    for server in servers.values():
        for index in server.interferers:
            cases[index].update(case for case, _ in plan.rules.cases(server.ratios[index]))
    each = [set(), *({*server.interferers} for server in servers.values())]
    arrivals = [sorted(now - before) for before, now in pairwise(each)]
    steps = (partial(row.sweep, n, plan.sites[n], [*cases[n]]) for n in chain(*arrivals))
    with closing(row.cells.executor.overlapped(steps)) as swept:
        for (mhz, server), indices in zip(servers.items(), arrivals, strict=True):
            row.held = {key: each for key, each in row.held.items() if key[0] in server.interferers}
            for index in indices:
                row.held |= {(index, case): values for case, values in next(swept).items()}
            yield mhz, server


def _judged(
    reception: Reception, weights: CellWeights, far: FarPlaces, own: int
) -> tuple[Incoming, Verdict]:
    server, threshold = reception.server, reception.threshold_dbuv_m
    reached, gaps_km2 = reaches(reception.wanted_dbuv_m, threshold), {}
    for index in (*server.echoes, *server.interferers):
        gaps_km2[index] = weights.area_km2(np.isnan(reception.add(index)) & reached)
    verdict = reception.verdict()
    by_zone, lost_beyond_km2 = zone_causes(far, server, verdict, weights, threshold)
    causes = [*by_zone.values()]
    if is_cut := any(causes):
        causes += [outlook.cause(threshold) for outlook in far.run.outlooks]
    marks = {"cut_short": is_cut}
    if weights.uncounted is not None:
        marks["people_cut_short"] = is_cut or weights.lacks_people(reached)
    costs, lost = weights.by_number(reception.nuisance.worst * verdict.interfered, gaps_km2), {}
    reached_km2 = weights.area_km2(reached) if gaps_km2 else 0.0
    for index in gaps_km2.keys() - {own}:
        unseen_km2 = lost_beyond_km2.get(index, 0.0) + gaps_km2[index]
        its_own = verdict.interfered & (reception.nuisance.worst == index + 1)
        amounts, uncounted_km2 = rounded(costs[index]), weights.uncounted_km2(its_own)
        lost[index] = InterferedArea.judged(amounts, unseen_km2, uncounted_km2, reached_km2)
    return Incoming(rounded(verdict.amounts(weights)), marks, lost, causes, None), verdict


def _beyond(plan: Plan, run: MapRun) -> Places:
    """Off the map, on the swept frequency that serves most there."""
    each = [outlook.beyond for outlook in run.outlooks]
    each = [p.where(p.is_off_map(run.site.origin, run.radius_km)) for p in each]
    most = max(each, key=lambda places: places.total_km2)
    return most.few([site.origin for site in plan.sites.values()])


def _check_size(plan: Plan, run: MapRun, swept: int) -> None:
    most = max(map(len, plan.interferers.values()))
    if (2 * most + swept) * (cells := run.grid.rows * run.grid.columns) > MAX_HELD_VALUES:
        raise InputError(
            f"The search would hold {2 * most + swept:,} maps of {cells:,} cells at once, and the "
            f"limit is {MAX_HELD_VALUES:,} values. Use a coarser {named('resolution_m')}, or take "
            "distant stations out of the table."
        )
