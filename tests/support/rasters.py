"""Made-up DEMs, and reading maps back."""

import numpy as np
import pyproj
import rasterio
from affine import Affine

HILLTOP = (36.27917, -84.27167)  # on the sample DEM, 13 km or more from its edges


def write_dem(path, heights, west, north, cell=1 / 1200, crs="EPSG:4326", **profile):
    heights = np.asarray(heights)
    profile = {"driver": "GTiff", "transform": Affine(cell, 0, west, 0, -cell, north), **profile}
    shape = {"height": heights.shape[0], "width": heights.shape[1]}
    with rasterio.open(path, "w", count=1, dtype=heights.dtype, crs=crs, **shape, **profile) as dem:
        dem.write(heights, 1)
    return path


def flat_dem(path, lat, lon, height_m=0.0, half_deg=0.5, cell=1 / 240):
    cells = round(2 * half_deg / cell)
    heights = np.full((cells, cells), height_m, np.float32)
    return write_dem(path, heights, lon - half_deg, lat + half_deg, cell)


def cell_positions(transform, crs, rows, columns):
    """Latitudes and longitudes of cell centres."""
    x = transform.c + transform.a * (columns + 0.5) + transform.b * (rows + 0.5)
    y = transform.f + transform.d * (columns + 0.5) + transform.e * (rows + 0.5)
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    return lat, lon


def polar(result, lat, lon):
    """Azimuth in degrees and distance in metres from a site to every cell of a map."""
    lats, lons = cell_positions(result.transform, result.crs, *np.indices(result.loss_db.shape))
    ones = np.ones_like(lats)
    azimuth, _, distance = pyproj.Geod(ellps="WGS84").inv(lon * ones, lat * ones, lons, lats)
    return azimuth % 360, distance


def read(path):
    with rasterio.open(path) as raster:
        return raster.read(1)
