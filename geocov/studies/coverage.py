"""The coverage map of one transmitter."""

import os
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from geocov.arrays import Array
from geocov.checks import FINITE, as_choice
from geocov.engine.job import plan_job
from geocov.engine.sector import Sector
from geocov.engine.tasks import open_compute
from geocov.errors import InputError, warn
from geocov.limits import RADIUS_KM
from geocov.methods.model import options_of
from geocov.methods.registry import DEFAULT_METHOD, find_method
from geocov.physics.free_space import received_power_dbm
from geocov.stations.transmitter import Transmitter
from geocov.studies.coverage_result import EXTRA_LAYERS, Coverage
from geocov.studies.site import Site, as_terrain, place
from geocov.terrain.grid import choose_grid
from geocov.terrain.terrain import Terrain


def coverage(
    terrain: Terrain,
    tx: Transmitter,
    radius_km: float = 50.0,
    method: str = DEFAULT_METHOD,
    rx_height_m: float = 10.0,
    *,
    resolution_m: float | None = None,
    crs: Any = None,
    like: str | os.PathLike[str] | None = None,
    earth: str = "wgs84",
    also: Iterable[str] = (),
    rx_gain_dbi: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> Coverage:
    """Map the loss and field strength within `radius_km` of a transmitter.

    The grid is the site's UTM zone at the DEM's cell size, unless `resolution_m`, `crs` or the
    raster `like` says otherwise. `also` names any of "received-power" (for an antenna of
    `rx_gain_dbi`), "excess-loss" and "line-of-sight". `options` go to the method.
    """
    terrain, radius_km = as_terrain(terrain), RADIUS_KM.check("radius_km", radius_km)
    also = [
        as_choice("extra layer", name, EXTRA_LAYERS)
        for name in ([also] if isinstance(also, str) else also)
    ]
    if rx_gain_dbi is not None:
        rx_gain_dbi = FINITE.check("rx_gain_dbi", rx_gain_dbi)
        if "rx_gain_dbi" in options_of(find_method(method)):
            options["rx_gain_dbi"] = rx_gain_dbi
        elif "received-power" not in also:
            raise InputError(
                f"rx_gain_dbi (--rx-gain) is {rx_gain_dbi:g}, but only received power depends "
                "on it. Ask for that layer (--also received-power), or leave the gain out."
            )
    site = place(terrain, tx, method, rx_height_m, earth, options)
    circle = (site.origin, 1000 * radius_km)
    grid, resolution_m = choose_grid(
        [circle], terrain._cell_size_m(site.origin), resolution_m, crs, like
    )
    layers = partial(_layers, site, also, rx_gain_dbi or 0.0)
    job = plan_job(terrain, site.origin, site.model, grid.check_size(), 1000 * radius_km, layers)
    with open_compute(workers, scheduler) as compute:
        arrays, messages = job.run(compute) if job else ({}, [])
    if job is None or all(np.isnan(row).all() for row in arrays["loss"]):
        raise InputError(
            f"No cell of the grid within {radius_km:g} km of the transmitter has a value. "
            "Use a larger radius, a finer resolution, or a grid and terrain that cover the site."
        )
    inputs = {
        **terrain._describe(),
        "transmitter": site.describe(),
        "method": site.model.method.name,
        "options": site.model.settings,
        "rx_height_m": site.model.link.rx_height_m,
        "rx_gain_dbi": rx_gain_dbi or 0.0,
        "radius_km": radius_km,
        "resolution_m": resolution_m,
        "profile_step_m": job.fan.step_m,
        "radials": job.fan.radials,
        "like": like and os.fspath(like),
        "grid": grid._describe(),
        "earth": site.origin.earth,
        "also": also,
        "workers": None if compute.client else compute.workers,
        "scheduler": scheduler,
    }
    return Coverage(arrays, grid, site, inputs, warn([*site.warnings, *messages]))


def _layers(site: Site, also: list[str], rx_gain_dbi: float, sector: Sector) -> dict[str, Array]:
    layers = {"loss": sector.loss_db, "field": site.field_dbuv_m(sector)}
    if "received-power" in also:
        offset_db = float(received_power_dbm(0.0, site.transmitter.freq_mhz, rx_gain_dbi))
        layers["received_power"] = layers["field"] + offset_db
    if "excess-loss" in also:
        layers["excess_loss"] = sector.excess_db
    if "line-of-sight" in also:
        layers["line_of_sight"] = np.heaviside(sector.clearance_m, 1.0)
    return layers
