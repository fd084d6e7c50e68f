"""Scoring every cell at once, by sweeps from a sample of the demand with the ends changed over."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.engine.cells import sectors_with_cells
from geocov.engine.fan import WIDEST_STRIDE
from geocov.engine.forecast import forecast
from geocov.engine.job import Job
from geocov.errors import InputError
from geocov.geo.grid import Grid
from geocov.limits import MAX_SITING_BITS
from geocov.planning.map_run import field_cost, field_job
from geocov.planning.reversal import ends_swapped
from geocov.planning.site import Site, place
from geocov.stations.transmitter import Transmitter
from geocov.studies.siting.demand import Demand
from geocov.studies.siting.footprints import Footprints, unpacked

_FEWEST_SECTORS, _SAMPLES_PER_SECTOR = 8, 130_000
_NOT_OF_THE_PATH = ("tx_lat", "tx_lon")


class Scores:
    """Each sweep marks the cells from which a new transmitter would serve one sample."""

    def __init__(self, model: Site, demand: Demand, mapper: Footprints) -> None:
        """`model` is a new transmitter, anywhere."""
        self._model, self._demand, self._mapper = model, demand, mapper
        self._cells = mapper.grid.rows * mapper.grid.columns
        self.samples: Indices = np.empty(0, np.int64)
        self._serving: list[Array] = []

    def top_up(self, among: Array, count: int) -> None:
        """Sweep from so many more places that about `count` of the samples are `among` these."""
        fresh = among & self._demand.has_terrain
        fresh[self.samples] = False
        room = MAX_SITING_BITS // self._cells - len(self.samples)
        if (wanted := min(count - int(among[self.samples].sum()), room)) <= 0:
            return
        places = self._demand.sample(fresh, wanted)
        tasks, mapper = [self._task(index) for index in places.tolist()], self._mapper
        if tasks and self._model.bound.method.cost:  # each sweep is much like the model's own map
            cost_of = partial(field_cost, grid=mapper.grid, radius_m=1000 * mapper.radius_km)
            forecast([self._model] * len(tasks), cost_of, mapper.executor)
        self._serving += mapper.executor.results(tasks, "Scoring the cells")
        self.samples = np.append(self.samples, places)

    def estimate(self, among: Array) -> Floats:
        """For each cell, the weight of these places that a transmitter there would serve."""
        shares = self._demand.stood_for(self.samples, among & self._demand.has_terrain)
        total = np.zeros(self._cells)
        for index in np.flatnonzero(shares):
            total += unpacked(self._serving[index], self._cells) * float(shares[index])
        return total

    def _task(self, index: int) -> "partial[Array]":
        model, demand, mapper = self._model, self._demand, self._mapper
        tx, criteria, points = model.transmitter, mapper.criteria, demand.receivers
        height_m, gain_dbi = criteria.rx_height_m, criteria.rx_gain_dbi
        options = {k: v for k, v in model.options.items() if k not in _NOT_OF_THE_PATH}
        threshold, level = criteria.threshold_level(tx.freq_mhz), criteria.threshold_at(tx.freq_mhz)
        if points is not None:
            height_m, gain_dbi = float(points.height_m[index]), float(points.gain_dbi[index])
            level = float(points.thresholds_dbuv_m(np.array([index]), threshold, tx.freq_mhz)[0])
            level += criteria.boresight_loss_db
            if own := points.environment[index]:
                taken = model.bound.inputs.options
                options["tx_environment"] = taken.get("tx_environment")
                options["environment"] = own if "environment" in taken else None
        options["rx_gain_dbi"] = gain_dbi
        level = criteria.both_ways_dbuv_m(tx, level)
        mirrored = partial(
            place,
            model.terrain,
            Transmitter(demand.lat[index], demand.lon[index], height_m, tx.freq_mhz, tx.erp_w),
            criteria.choice,
            model.bound.inputs.tx_height_m,
            model.origin.earth,
            ends_swapped(options),
            from_receiver=True,
        )
        return partial(_sweep, mirrored, mapper.grid, 1000 * mapper.radius_km, level)


def _sweep(mirrored: "partial[Site]", grid: Grid, radius_m: float, level: float) -> Array:
    serving = np.zeros(grid.rows * grid.columns, bool)
    try:
        site = mirrored()
    except InputError:  # a point whose height the method cannot take, as its real paths report
        return np.packbits(serving)
    if job := field_job(site, grid, radius_m):
        job = _with_fewer_radials(job)
        job.read_terrain()
        for sector in job.sectors:
            patch = job.run_sector(sector)
            serving[patch.flat] = patch.layers["field"] >= level
    return np.packbits(serving)


def _with_fewer_radials(job: Job) -> Job:
    """One for each cell of the rim. A small map has more, which an estimate does not need."""
    if job.bound.radials:
        return job
    radials = min(math.tau * job.fan.radius_m / job.grid.finest_cell_m(), job.fan.radials)
    sectors = max(math.ceil(radials * job.fan.points / _SAMPLES_PER_SECTOR), _FEWEST_SECTORS)
    each = WIDEST_STRIDE * max(math.ceil(radials / sectors / WIDEST_STRIDE), 4)
    fan = replace(job.fan, sectors=sectors, radials_per_sector=each)
    crossing = sectors_with_cells(fan, job.warp, job.grid.shape)
    return replace(job, fan=fan, sectors=crossing) if crossing else job
