"""Small jobs that together reach every kernel. Each takes a folder, and returns arrays."""

from functools import partial
from unittest.mock import patch

import numpy as np

import geocov
from geocov.engine.paths import PathEnds, PathTask
from geocov.geo.cell_areas import warp_cells
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid
from geocov.methods.bound import bind
from geocov.methods.registry import METHODS
from geocov.planning.guard_interval import GuardInterval
from geocov.terrain.terrain import reader_of
from tests.support.patterns import MSI
from tests.support.profiles import prefix, random_path
from tests.support.rasters import write_dem

LAT, LON, CELL = 49.9, 10.15, 1 / 1200
SMALL = {"radius_km": 0.5, "resolution_m": 100, "workers": 1}


def hills(folder):
    """Rough ground with a small void in it."""
    heights = 300 + np.random.default_rng(3).normal(0, 8, (40, 40)).astype(np.float32)
    heights[18, 23] = np.nan
    return raster(folder / "hills.tif", heights, nodata=np.nan)


def raster(path, values, **profile):
    return write_dem(path, values, LON - 20 * CELL, LAT + 20 * CELL, CELL, **profile)


def method_job(name, folder):
    losses = []
    for kind in ("rough", "flat", "valley", "uneven"):
        profile, link = random_path(kind, seed=1, points=70)
        link |= {"freq_mhz": 600, "tx_height_m": 30, "rx_height_m": 10}
        if METHODS[name].uses_clutter:
            clutter = 15.0 * (np.arange(70) % 3)
            profile = geocov.Profile(profile.distance_km, profile.height_m, clutter)
        losses += [geocov.loss_along(profile, name, **link)]
        losses += [geocov.path_loss(prefix(profile, n), name, **link).loss_db for n in (2, 3, 70)]
    return losses


def marching_job(folder):
    """Each point costs pe thousands of cells, so it gets short paths that take every branch."""
    (folder / "duct.csv").write_text("height_m,M\n0,330\n40,320\n200,340\n")
    heights_m = [0, 0, 0, 0, 4, 9, 6, 130, 128, 120]
    coast = geocov.Profile(np.arange(10) / 10, heights_m, zone=["sea"] * 4 + ["inland"] * 6)
    link = {"freq_mhz": 100, "tx_height_m": 2, "rx_height_m": 10}
    return [
        geocov.loss_along(coast, "pe", **link, polarization="vertical"),
        geocov.loss_along(prefix(coast, 7), "pe", **link, refractivity=folder / "duct.csv"),
    ]


@patch("geocov.planning.rough_fields._RADIALS", 12)  # 360 take minutes in plain Python
def map_job(folder):
    (folder / "panel.msi").write_text(MSI)
    cover = raster(folder / "canopy.tif", np.full((40, 40), 12.5, np.float32))
    people = raster(folder / "people.tif", np.full((40, 40), 3, np.float32))
    terrain = geocov.Terrain(hills(folder), landcover=cover)
    aim = {"antenna": folder / "panel.msi", "azimuth_deg": 40, "tilt_deg": 5}
    tx = geocov.Transmitter(LAT, LON, 10, 600, 1, **aim)
    result = geocov.coverage(terrain, tx, population=people, also=["line-of-sight"], **SMALL)
    zones = result.contours([60, 70])
    grid = Grid.from_dict(result.inputs["grid"])
    places = warp_cells(grid.to_plane(Origin(LAT, LON)), grid.shape)
    sent = {"tx_height_m": 10, "freq_mhz": 600, "erp_w": 1, "v_beamwidth_deg": 10}
    zone = geocov.exclusion(terrain, (LAT, LON), rx_height_m=10, limit_dbuv_m=110, **sent, **SMALL)
    return [result.field_dbuv_m, zones.area_km2, zones.population, places, zone.margin_db]


def network_job(folder):
    powers, paths_m = np.random.default_rng(4).uniform(-2e4, 2e5, (2, 5, 30)).astype(np.float32)
    guards = GuardInterval(246), GuardInterval(224, 3584, 266)
    return [guard.useful_shares(powers, paths_m) for guard in guards]


def paths_job(folder):
    """The first path crosses the void."""
    origin, azimuth_deg = Origin(LAT, LON), np.array([55.0, 140, 300])
    length_m, step_m = np.array([900.0, 900, 40]), np.full(3, 30.0)
    lat, lon = origin.destination(azimuth_deg, length_m)
    ends = PathEnds(lat, lon, azimuth_deg, length_m, step_m, np.full((3, 1), 10.0))
    reader = reader_of(hills(folder))
    return [
        PathTask(reader, origin, lambda rx_m: bind("deygout", 600, 10, rx_m, {}), ends)().numbers
    ]


JOBS = {name: partial(method_job, name) for name in METHODS}
JOBS |= {"pe": marching_job, "map": map_job, "network": network_job, "paths": paths_job}
