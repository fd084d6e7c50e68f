"""Setting up the judge of a search: its receivers, and the losses to them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from geocov.arrays import Array, Indices, Real
from geocov.engine.tasks import Executor
from geocov.geo.grid import Grid, grid_around
from geocov.geo.window import Window
from geocov.planning.map_run import look_around_all
from geocov.planning.params import AUTO
from geocov.planning.point_receivers import as_points, at_points
from geocov.population.grid import PopulationGrid
from geocov.studies.optimize.judge import Judge
from geocov.studies.optimize.links import FindLosses, Links, along_paths, by_sweeps, positions_of
from geocov.studies.optimize.plan import Plan
from geocov.studies.optimize.protection import Guard, without_pattern
from geocov.studies.optimize.sample import sample_cells, sample_points
from geocov.studies.optimize.surveys import Surveyed
from geocov.studies.request import Request

_NEAR_FREQUENCY = 1.1
_PROMISING_DB = 6.0  # below the threshold, where a network's sum or another channel may serve


def make_judge(
    request: Request, plan: Plan, before: Surveyed, guards: Sequence[Guard], executor: Executor
) -> Judge:
    if "points" in request.given:
        return _judge_at_points(request, plan, guards, executor)
    criteria, grid = plan.rules.criteria, before.grid
    radii_km = _radii_km(request, plan, before, executor)
    if radii_km != before.radii_km and request["like"] is None:
        circles = [(site.origin, 1000 * radii_km[index]) for index, site in plan.sites.items()]
        grid = grid_around(circles, before.inputs["resolution_m"], grid.crs)
    lowest_dbuv_m = min(criteria.threshold_at(tx.freq_mhz) for tx in plan.stations)

    def is_promising(window: Window) -> Array | bool:
        if grid != before.grid or _may_reach_anew(plan):
            return True
        field_dbuv_m = before.field_dbuv_m[window.within(Window(0, 0, *grid.shape))]
        return field_dbuv_m >= lowest_dbuv_m - _PROMISING_DB

    sample = sample_cells(plan, radii_km, grid, population_on(request, grid), is_promising)
    lat, lon = positions_of(grid, sample.at)
    find: FindLosses = partial(by_sweeps, grid, sample.at, radii_km, executor)
    if not sample.is_whole:
        table = as_points(np.column_stack([lat, lon]))
        points = at_points(table, request.terrain, criteria, {}, ())
        find = partial(along_paths, points, np.arange(len(lat)), executor)
    links = Links(plan, lat, lon, lambda _, mhz: criteria.threshold_at(mhz), sample.is_whole)
    links.compute(radii_km, find, executor)
    return Judge(links, sample.weight, guards, plan.rules)


def population_on(request: Request, grid: Grid) -> PopulationGrid | None:
    people = request["population"]
    return None if people is None else PopulationGrid(people, grid, request.terrain.land_or_sea)


def _judge_at_points(
    request: Request, plan: Plan, guards: Sequence[Guard], executor: Executor
) -> Judge:
    criteria = plan.rules.criteria
    table, freqs_mhz = as_points(request["points"]), [tx.freq_mhz for tx in plan.stations]
    points = at_points(table, request.terrain, criteria, request.given, freqs_mhz)
    at, weight, is_whole = sample_points(plan, points)
    # The search knows one antenna, so it takes that of the cells if most points have any.
    rules, has_antenna = plan.rules, points.antenna.where(bool) if points.antenna else np.zeros(1)
    if has_antenna.mean() < 0.5:
        rules = replace(rules, criteria=criteria.of_points, antenna=None)
    is_whole &= bool(has_antenna.all() or not has_antenna.any())

    def threshold_dbuv_m(chosen: Indices, mhz: float) -> Real:
        own_dbuv_m = points.thresholds_dbuv_m(at[chosen], criteria.threshold_level(mhz), mhz)
        return own_dbuv_m + rules.criteria.boresight_loss_db

    usual_km = math.inf if request["radius_km"] == AUTO else request["radius_km"]
    links = Links(plan, points.lat[at], points.lon[at], threshold_dbuv_m, is_whole)
    radii_km = [tx.radius_km or usual_km for tx in plan.stations]
    links.compute(radii_km, partial(along_paths, points, at, executor), executor)
    return Judge(links, weight, guards, rules)


def _may_reach_anew(plan: Plan) -> list[int]:
    """The stations that some design lets serve where they are now far too weak."""
    is_aimed = not {"azimuth", "tilt", "pattern"}.isdisjoint(plan.vary)
    return [
        index
        for index in plan.varied
        if (is_aimed and plan.stations[index].antenna)
        or plan.start[index].freq_mhz > _NEAR_FREQUENCY * plan.frequencies_mhz(index)[0]
    ]


def _radii_km(request: Request, plan: Plan, before: Surveyed, executor: Executor) -> list[float]:
    """An automatic radius must hold what any design serves."""
    radii_km, criteria = list(before.radii_km), plan.rules.criteria
    free = [n for n in _may_reach_anew(plan) if not plan.stations[n].radius_km]
    if free and request["radius_km"] == AUTO:
        lowest_mhz = [plan.frequencies_mhz(index)[0] for index in free]
        widest = [without_pattern(plan.stations[index]) for index in free]
        sites = [
            plan.place(replace(tx, freq_mhz=f)) for tx, f in zip(widest, lowest_mhz, strict=True)
        ]
        levels = [[criteria.threshold_at(mhz)] for mhz in lowest_mhz]
        outlooks = look_around_all(sites, levels, [None] * len(free), executor)
        for index, outlook in zip(free, outlooks, strict=True):
            radii_km[index] = max(radii_km[index], outlook.radius_km)
    return radii_km
