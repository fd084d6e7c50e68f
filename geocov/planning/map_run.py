"""The set-up that every map study shares: its grid, population, workers, notices and record."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Array, Floats
from geocov.engine.fan import Fan, is_drafting
from geocov.engine.job import Job, SectorFunction, plan_job
from geocov.engine.sector import Sector
from geocov.engine.tasks import Executor, open_executor
from geocov.errors import InputError, named
from geocov.geo.grid import Grid, choose_grid, default_cell_m, like_name
from geocov.limits import RADIUS_KM
from geocov.methods.calibrated import CalibratedMethod
from geocov.methods.calibration.correction import Correction
from geocov.methods.cost import Cost
from geocov.notices import Notice
from geocov.planning.cut_short import Cause, graded
from geocov.planning.outlook import Holds, Outlook, Places
from geocov.planning.params import check_radius
from geocov.planning.reach import MOST_PLACES, TAIL, look_around, rounded_up
from geocov.planning.site import Site
from geocov.population.grid import PopulationGrid
from geocov.records import MapRecord, SeaRecord

_PLACES_IN_ALL = 200_000  # that the looks around all sites keep
_FEWEST_CELLS = 2


class MapArguments(NamedTuple):
    """The keywords that every map study has, as the user gave them."""

    radius_km: float | str
    resolution_m: float | None = None
    crs: Any = None
    like: Any = None
    workers: int | None = None
    scheduler: str | None = None
    population: str | os.PathLike[str] | None = None


@dataclass
class MapRun:
    site: Site  # the first
    arguments: MapArguments  # with the resolution resolved
    radius_km: float  # of the sites that have none of their own; the largest, if it was found
    radii_km: list[float]
    look: Callable[[], list[Outlook]]  # only once, and not before a radius or a figure needs it
    grid: Grid
    population: PopulationGrid | None
    executor: Executor
    notices: list[Notice] = field(default_factory=list)
    sea: SeaRecord | None = None  # in the map that `sweep` made
    uncertainty: dict[str, Array] = field(default_factory=dict)  # its raster, if it is calibrated

    @property
    def outlooks(self) -> list[Outlook]:
        return self.look()

    def sweep(self, layers: SectorFunction) -> tuple[Fan, dict[str, Array], list[Notice]]:
        """Map the site: its radials, its layers, and the notices of site and map."""
        site, radius_km = self.site, self.radius_km
        if isinstance(site.bound, CalibratedMethod):
            layers = partial(_with_uncertainty, site.bound.correction, layers)
        job = plan_job(site.terrain, site.origin, site.bound, self.grid, 1000 * radius_km, layers)
        executor = replace(self.executor, meanwhile=partial(self._look_early, job))
        arrays, notices = run_job(job, executor, radius_km)
        assert job is not None  # a map without one has no value, and was refused
        self.sea = job.sea
        self.uncertainty = {n: arrays.pop(n) for n in ["uncertainty"] if n in arrays}
        return job.fan, arrays, [*site.notices, *notices]

    def _look_early(self, job: Job | None) -> None:
        """The look around one site has one thread, and would leave the others idle afterwards.

        Where the map searches for the sea, it would warn of what only the look cannot read.
        """
        is_alone = len(self.radii_km) == 1 and not self.site.bound.method.cost
        if job and is_alone and not job.read_terrain().found:
            self.look()

    def grade_missing_terrain(self, causes: Iterable[Cause | None]) -> None:
        """It is a warning if it is among the causes that cut the figures short, or else a note."""
        self.notices[:] = graded(self.notices, list(causes))

    def people(self) -> Floats | None:
        return self.population.counts() if self.population else None

    def uncounted(self) -> Array | None:
        """The cells that lie beyond the population raster."""
        return ~self.population.held() if self.population else None

    def describe(self) -> MapRecord:
        arguments = self.arguments
        return {
            **self.site.terrain.describe(),
            "radius_km": self.radius_km,
            "resolution_m": arguments.resolution_m,
            "like": like_name(arguments.like),
            "grid": self.grid.to_dict(),
            "earth": self.site.origin.earth,
            "workers": None if self.executor.client else self.executor.workers,
            "scheduler": arguments.scheduler,
        }

    def all_notices(self) -> list[Notice]:
        return [*self.notices, *(self.population.notices if self.population else ())]


@contextmanager
def map_run(
    sites: Sequence[Site],
    arguments: MapArguments,
    levels_dbuv_m: Sequence[Sequence[float]] = (),
    own_radii_km: Sequence[float | None] | None = None,
    tail: float = TAIL,
    per_km2: float | None = None,
) -> Iterator[MapRun]:
    """Start the workers, look around the sites, and choose a grid around them.

    An automatic radius holds the areas of each site's levels. With `own_radii_km`, each site has a
    window of its own, so the whole grid need not fit in memory.
    """
    first, asked = sites[0], check_radius(arguments.radius_km)
    own = own_radii_km or [None] * len(sites)
    given_km = [km or (None if asked == "auto" else asked) for km in own]
    choose = partial(
        choose_grid, resolution_m=arguments.resolution_m, crs=arguments.crs, like=arguments.like
    )
    cell_m = first.terrain.cell_size_m(first.origin)

    def grid_for(radii_km: Sequence[float]) -> tuple[Grid, float | None]:
        circles = [(site.origin, 1000 * km) for site, km in zip(sites, radii_km, strict=True)]
        grid, resolution_m = choose(circles, default_cell_m(cell_m, max(radii_km)))
        return grid if own_radii_km else grid.check_size(), resolution_m

    # What is wrong with the grid is said before anything is computed.
    grid, resolution_m = grid_for([km or RADIUS_KM.low for km in given_km])
    with open_executor(arguments.workers, arguments.scheduler) as executor:
        holds = None if arguments.like is None else grid.holds
        look = cache(
            partial(look_around_all, sites, levels_dbuv_m, given_km, executor, tail, holds, per_km2)
        )
        least_km = least_radius_km(grid)
        radii_km = [km or max(look()[n].radius_km, least_km) for n, km in enumerate(given_km)]
        if None in given_km and arguments.like is None:
            grid, resolution_m = grid_for(radii_km)
        usual_km = [km for km, its_own in zip(radii_km, own, strict=True) if not its_own]
        radius_km = max(usual_km or radii_km) if asked == "auto" else asked
        people, ground = arguments.population, first.terrain.land_or_sea
        population = None if people is None else PopulationGrid(people, grid, ground)
        arguments = arguments._replace(resolution_m=resolution_m)
        yield MapRun(first, arguments, radius_km, radii_km, look, grid, population, executor)
        look()  # while there are workers


def least_radius_km(grid: Grid) -> float:
    """An automatic radius holds some cells, however little is served."""
    return rounded_up(_FEWEST_CELLS * grid.finest_cell_m() / 1000)


def look_around_all(
    sites: Sequence[Site],
    levels_dbuv_m: Sequence[Sequence[float]],
    radii_km: Sequence[float | None],
    executor: Executor,
    tail: float = TAIL,
    holds: Holds | None = None,
    per_km2: float | None = None,
) -> list[Outlook]:
    """A preview, and a study without levels, have no figures to mark and need no look."""
    if None not in radii_km and (is_drafting() or not levels_dbuv_m):
        return [Outlook(km or 0, [], Places.joined([])) for km in radii_km]
    if not levels_dbuv_m:
        raise InputError(
            f"{named('radius_km')} is auto, but this study has no level. Give it in km."
        )
    most_places = min(MOST_PLACES, _PLACES_IN_ALL // max(len(sites), 1))
    tasks = [
        partial(look_around, *each, tail, holds, most_places, per_km2)
        for each in zip(sites, levels_dbuv_m, radii_km, strict=True)
    ]
    if len(tasks) == 1:  # on this thread, where Ctrl-C can stop a compilation
        return [executor.call(tasks[0])]
    return executor.results(tasks, "Looking around")


def field_job(
    site: Site, grid: Grid, radius_m: float, needed: Array | None = None, with_median: bool = False
) -> Job | None:
    """Its layer "field" is the site's field strength, and "median" that at 50 % of the time."""
    layers = partial(_with_median, site) if with_median else field_layer(site)
    job = plan_job(site.terrain, site.origin, site.bound, grid, radius_m, layers, needed, True)
    return job and replace(job, with_median=with_median)


def field_cost(site: Site, grid: Grid, radius_m: float, needed: Array | None = None) -> Cost:
    job = field_job(site, grid, radius_m, needed)
    return job.cost() if job else Cost()


def field_layer(site: Site) -> SectorFunction:
    return partial(_field, site)


def _field(site: Site, sector: Sector) -> dict[str, Array]:
    return {"field": site.field_dbuv_m(sector)}


def _with_median(site: Site, sector: Sector) -> dict[str, Array]:
    return dict(zip(("field", "median"), site.with_median_dbuv_m(sector), strict=True))


def _with_uncertainty(
    correction: Correction, layers: SectorFunction, sector: Sector
) -> dict[str, Array]:
    sigma_db = correction.sigma_db(sector.azimuth_deg, sector.distance_m)
    return layers(sector) | {"uncertainty": np.where(np.isnan(sector.loss_db), np.nan, sigma_db)}


def run_job(
    job: Job | None, executor: Executor | None, radius_km: float
) -> tuple[dict[str, Array], list[Notice]]:
    """The layers and the notices of a map, which must have at least one value."""
    arrays, notices = job.run(executor) if job else ({}, [])
    if all(np.isnan(row).all() for row in next(iter(arrays.values()), ())):
        under = f" Wherever it has terrain, the ground is higher than {named('rx_height_amsl_m')}."
        raise InputError(
            f"No cell of the grid within {radius_km:g} km of the site has a value. "
            "Use a larger radius, a finer resolution, or a grid and terrain that cover the site."
            + (under if job and job.bound.inputs.rx_altitude_m is not None else "")
        )
    return arrays, notices
