"""What the proposed station would take from the service that each existing station has now."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array
from geocov.errors import InputError
from geocov.geo.grid import choose_grid, default_cell_m
from geocov.notices import Notice
from geocov.planning.beyond import FarPlaces, part_cause
from geocov.planning.cut_short import Cause, matters, part_is_cut
from geocov.planning.map_run import MapRun, field_layer
from geocov.planning.outlook import Outlook, Places
from geocov.planning.receivers import MapCells
from geocov.planning.reception import Reception
from geocov.planning.rules import WANTED
from geocov.planning.servers import Server, apart_km, server_of
from geocov.planning.spectrum import Spectrum, swept_frequencies
from geocov.planning.tally import reaches
from geocov.population.grid import PopulationGrid
from geocov.population.weights import CellWeights, rounded
from geocov.studies.channels.areas import InterferedArea
from geocov.studies.channels.cell_row import CellRow
from geocov.studies.channels.plan import Plan


class Victim(NamedTuple):
    radius_km: float
    served_area_km2: float  # without the proposed station
    is_cut_short: bool
    harm: dict[float, InterferedArea]  # by channel
    causes: set[Cause | None]  # of a harm being cut short
    notices: dict[int, list[Notice]]  # by station


def judge_victim(plan: Plan, index: int, outlooks: Mapping[int, Outlook], base: MapRun) -> Victim:
    rules, new, run = plan.rules, plan.proposed_index, _run_around(plan, index, outlooks, base)
    server, _ = server_of(plan.existing, index, rules.criteria)
    swept_mhz = swept_frequencies(list(plan.victims[index]))
    sites = {**plan.sites, new: plan.proposed_at(swept_mhz[0])}
    weights = CellWeights.of(run.grid, run.population)
    if run.population is None and run.arguments.population is not None:
        weights = replace(weights, uncounted=np.ones(run.grid.shape, bool))
    _, own, notices = run.sweep(field_layer(run.site))
    lowest_dbuv_m = rules.criteria.threshold_at(run.site.transmitter.freq_mhz)
    chosen = reaches(own["field"], -math.inf if server.is_network else lowest_dbuv_m)
    cells = CellRow(MapCells(rules, sites, run.grid, chosen, run.executor), chosen)
    cells.held[index, WANTED], cells.cells.notices[index] = own["field"][chosen], notices
    weights, present = weights.part(chosen), Reception(rules, server, sites, cells)
    served, unknown = _narrow_to_served(present, cells, outlooks)
    unknown_km2, beyond = weights.area_km2(unknown), _beyond(plan, server, outlooks)
    if not part_is_cut(beyond.total_km2 + unknown_km2, 0, area_km2 := weights.area_km2(served)):
        beyond = Places.joined([])  # too little to matter, even if all of it is lost
    far = FarPlaces(rules, sites, run, beyond).reception(server)
    is_served = far.verdict().served

    cases = [case for ratios in plan.victims[index].values() for case, _ in rules.cases(ratios)]
    joins = [mhz for mhz in plan.victims[index] if index in plan.server_at(mhz).members]
    cases = [*dict.fromkeys([*cases, WANTED] if joins else cases)]
    swept = [cells.sweep(new, plan.proposed_at(mhz), cases) for mhz in swept_mhz]
    spectra = {case: Spectrum(swept_mhz, [each[case] for each in swept]) for case in cases}

    harm, causes = {}, set[Cause | None]()
    for mhz, ratios in plan.victims[index].items():
        cells.held |= {(new, case): spectra[case].at(mhz) for case, _ in rules.cases(ratios)}
        if mhz in joins:
            cells.held[new, WANTED] = spectra[WANTED].at(mhz)
            joined = Server([*server.members, new], {**server.ratios, new: ratios})
            after, lost_beyond = Reception(rules, joined, sites, cells).add_all(), Places.joined([])
        else:
            after = present.with_one_more(new, ratios)
            lost_beyond = beyond.where(is_served & ~far.with_one_more(new, ratios).verdict().served)
        verdict = after.verdict()
        is_unknown = served & np.isnan(verdict.margin_db)
        lost = served & ~verdict.served & ~is_unknown
        gaps_km2 = weights.area_km2(is_unknown) + unknown_km2
        unseen_km2, amounts = gaps_km2 + lost_beyond.total_km2, rounded(weights.total(lost))
        harm[mhz] = InterferedArea.judged(
            amounts, unseen_km2, weights.uncounted_km2(lost), area_km2
        )
        causes.add(part_cause(lost_beyond, gaps_km2, amounts["area_km2"], area_km2))
    is_cut = bool(matters(beyond.where(is_served).total_km2 + unknown_km2, area_km2))
    return Victim(run.radius_km, round(area_km2, 4), is_cut, harm, causes, cells.cells.notices)


def _run_around(plan: Plan, index: int, outlooks: Mapping[int, Outlook], base: MapRun) -> MapRun:
    """The station has the grid that its own interference study would have."""
    site, arguments, radius_km = plan.sites[index], base.arguments, outlooks[index].radius_km
    cell_m = default_cell_m(site.terrain.cell_size_m(site.origin), radius_km)
    circles = [(site.origin, 1000 * radius_km)]
    grid = choose_grid(circles, cell_m, arguments.resolution_m, arguments.crs, None)[0]
    run = replace(base, site=site, radius_km=radius_km, grid=grid.check_size(), population=None)
    if arguments.population is not None:
        # It was read for the proposed station, so it can only lie elsewhere.
        with suppress(InputError):
            run.population = PopulationGrid(arguments.population, grid, site.terrain.land_or_sea)
    return run


def _narrow_to_served(
    reception: Reception, row: CellRow, outlooks: Mapping[int, Outlook]
) -> tuple[Array, Array]:
    """The cells that are served now, to which later sweeps keep; and those that lack terrain."""
    server, sites = reception.server, reception.sites

    def nuisance_guess_db(index: int) -> float:
        distance_m = 1000 * apart_km(sites[server.members[0]], sites[index]) + 1
        erp_w = sites[index].transmitter.erp_w
        return server.ratios[index].ratio_db + 10 * math.log10(erp_w / distance_m**4)

    served = ~_held_by_other_members(server, row.cells, outlooks)[row.chosen]
    unknown = served & np.isnan(reception.wanted_dbuv_m)
    served &= reception.verdict().served
    # The worst come first, so that the rest are swept over less.
    for index in sorted((*server.echoes, *server.interferers), key=nuisance_guess_db, reverse=True):
        row.cells.needed = row.on_map(served)
        reception.add(index)
        verdict = reception.verdict()
        unknown |= served & verdict.unknown
        served &= verdict.served
    row.cells.needed = row.on_map(served)
    return served, unknown


def _beyond(plan: Plan, server: Server, outlooks: Mapping[int, Outlook]) -> Places:
    """What a station serves off its map, and off those of the other stations of its network."""
    index, *others = server.members
    threshold_dbuv_m = plan.rules.criteria.threshold_at(plan.existing[index].freq_mhz)
    places = outlooks[index].beyond.reaching(threshold_dbuv_m)
    for other in filter(outlooks.__contains__, others):
        places = places.where(
            places.is_off_map(plan.sites[other].origin, outlooks[other].radius_km)
        )
    return places.few([plan.proposed.origin])


def _held_by_other_members(
    server: Server, cells: MapCells, outlooks: Mapping[int, Outlook]
) -> Array:
    """A network's cell counts once, for the nearest station whose radius holds it."""
    theirs, (own, *others) = np.zeros(cells.grid.shape, bool), server.members
    if others := [index for index in others if index in outlooks]:
        own_m = np.hypot(*cells.plane_m(cells.sites[own].origin))
        for index in others:
            other_m = np.hypot(*cells.plane_m(cells.sites[index].origin))
            is_nearer = other_m <= own_m if index < own else other_m < own_m
            theirs |= is_nearer & (other_m < 1000 * outlooks[index].radius_km)
    return theirs
