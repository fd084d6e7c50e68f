"""DEMs of a tilted plane, whose height anywhere is known in closed form."""

import numpy as np
import pyproj
import rasterio
from affine import Affine

import geocov
from geocov.geo.geodesy import Origin
from geocov.terrain.terrain import reader_of
from tests.support.rasters import cell_positions

GEOD = pyproj.Geod(ellps="WGS84")


def slope_m(site, lat, lon):
    """500 m at the site, rising 2 % to the north and 1 % to the east."""
    azimuth, _, distance_m = GEOD.inv(*np.broadcast_arrays(site[1], site[0], lon, lat))
    return 500 + distance_m * (
        0.02 * np.cos(np.radians(azimuth)) + 0.01 * np.sin(np.radians(azimuth))
    )


def write_slope(path, site, transform, shape, crs="EPSG:4326", change=lambda h: h, **profile):
    heights = slope_m(site, *cell_positions(transform, crs, *np.indices(shape)))
    stored = change(heights.astype(np.float32))
    profile = {
        "driver": "GTiff",
        "dtype": stored.dtype,
        "transform": transform,
        "crs": crs,
        **profile,
    }
    with rasterio.open(path, "w", height=shape[0], width=shape[1], count=1, **profile) as dem:
        dem.write(stored, 1)
    return path


def centred(site, crs="EPSG:4326", cell=1 / 1200, cells=200):
    """The transform and shape of a north-up grid round a site."""
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(site[1], site[0])
    return Affine(cell, 0, x - cell * cells / 2, 0, -cell, y + cell * cells / 2), (cells, cells)


def radials(terrain, site, radius_m=4000.0, points=100, count=72):
    """The scene round a site, the heights on its radials, and their positions."""
    scene = reader_of(terrain).radial_sampler(
        Origin(*site), (-radius_m, -radius_m, radius_m, radius_m), radius_m / points
    )
    paths = scene.radials(
        np.arange(count) * 360 / count, radius_m / points, points, np.ones(count, int)
    )
    rays = np.broadcast_arrays(*site[::-1], paths.azimuth_deg[:, None], 1000 * paths.distance_km)
    lon, lat, _ = GEOD.fwd(*rays)
    return scene, paths.height_m, lat, lon


def assert_is_the_slope(terrain, site, within_m, radius_m=4000.0):
    """Both ways of reading terrain: radials for maps, and points for profiles."""
    _, heights, lat, lon = radials(terrain, site, radius_m)
    np.testing.assert_allclose(heights, slope_m(site, lat, lon), atol=within_m, rtol=0)
    np.testing.assert_allclose(
        terrain.height_at(lat, lon), slope_m(site, lat, lon), atol=within_m, rtol=0
    )


def small_map(terrain, site, radius_km=4, **arguments):
    return geocov.coverage(
        terrain,
        geocov.Transmitter(*site, 30, 100, polarization="horizontal"),
        radius_km,
        workers=1,
        **arguments,
    )
