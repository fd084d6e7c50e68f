"""Any coordinate system works or is refused at once, and `like` takes what has a grid."""

import math
import warnings

import geopandas
import numpy as np
import pyproj
import pytest
import rasterio

import geocov
from geocov.engine.job import Job
from geocov.geo.grid import choose_grid, like_name
from tests.support.faults import FLAT
from tests.support.rasters import flat_dem

TX = geocov.Transmitter(49.9, 10.15, 30, 100, 1000)
SMALL = {"radius_km": 2, "method": "free-space", "workers": 1}


@pytest.mark.slow
@pytest.mark.parametrize(
    "crs",
    [
        "EPSG:8857",
        "EPSG:4979",
        "EPSG:32632+5773",
        "EPSG:9895",
        "EPSG:5515",
        "EPSG:3410",
        "ESRI:54009",
    ],
)
def test_unusual_systems_are_saved_in_their_place(tmp_path, crs):
    result = geocov.coverage(geocov.Terrain(FLAT), TX, crs=crs, resolution_m=25, **SMALL)
    # 1 kW e.r.p. gives 106.92 dB(µV/m) at 1 km.
    result.save(tmp_path, contours=[106.92], contour_format="geojson")
    result.save(tmp_path / "shp", contours=[106.92], contour_format="shp")
    with rasterio.open(tmp_path / "field.tif") as raster:
        peak = np.unravel_index(np.nanargmax(raster.read(1)), raster.shape)
        system, (x, y) = pyproj.CRS(raster.crs), raster.xy(*peak)
    lon, lat = pyproj.Transformer.from_crs(system, 4326, always_xy=True).transform(x, y)
    assert pyproj.Geod(ellps="WGS84").inv(lon, lat, TX.lon, TX.lat)[2] < 150
    assert len(system.axis_info) == 2
    for file in ("contours.gpkg", "contours.geojson", "shp/contours.shp"):
        local = "+proj=aeqd +lat_0=49.9 +lon_0=10.15 +datum=WGS84"
        contour = geopandas.read_file(tmp_path / file, layer="contours").to_crs(local)
        np.testing.assert_allclose(contour.total_bounds, [-1000, -1000, 1000, 1000], atol=30)


@pytest.mark.parametrize(
    ("crs", "why"),
    [
        ("+proj=eqearth +lon_0=10", "a GeoTIFF cannot hold"),
        ("+proj=utm +zone=32 +datum=WGS84 +axis=wnu", "a GeoTIFF cannot hold"),
        ("+proj=airy +datum=WGS84", "cannot be turned back"),
        ("IAU_2015:49900", "cannot be related to WGS 84"),
        ("EPSG:4978", "geographic or projected"),
        ("EPSG:\udcff", "no known coordinate system"),
    ],
)
def test_the_others_are_refused_before_the_work(monkeypatch, crs, why):
    monkeypatch.delattr(Job, "run")
    with pytest.raises(geocov.InputError, match=why) as refusal:
        geocov.coverage(geocov.Terrain(FLAT), TX, crs=crs, **SMALL)
    assert refusal.value.param == "crs"


@pytest.mark.slow
def test_a_code_that_gdal_misreads_is_said(tmp_path):
    terrain = geocov.Terrain(flat_dem(tmp_path / "plains.tif", 40, -100, 100, 0.1, 1 / 120))
    tx = geocov.Transmitter(40, -100, 30, 100)
    with warnings.catch_warnings(record=True, action="always") as caught:
        geocov.coverage(terrain, tx, crs=9311, resolution_m=100, **SMALL).save(tmp_path)
    with rasterio.open(tmp_path / "field.tif") as raster:
        read = pyproj.Transformer.from_crs(4326, raster.crs.to_wkt()).transform(40, -100)
    meant = pyproj.Transformer.from_crs(4326, 9311).transform(40, -100)
    is_said = any("m off here" in str(each.message) for each in caught)
    assert is_said == (math.dist(read, meant) > 100)


def test_like_takes_a_result_a_dataset_or_a_folder(tmp_path):
    first = geocov.coverage(geocov.Terrain(FLAT), TX, crs=3035, resolution_m=250, **SMALL)
    first.save(tmp_path)
    with rasterio.open(tmp_path / "field.tif") as closed:
        pass
    with rasterio.open(tmp_path / "field.tif") as dataset:
        for like in (
            first,
            geocov.open(tmp_path),
            dataset,
            closed,
            tmp_path,
            tmp_path / "run.json",
        ):
            grid, resolution_m = choose_grid([], 30, None, None, like)
            assert (grid.transform, grid.shape) == (first.transform, first.field_dbuv_m.shape)
            assert pyproj.CRS(grid.crs).to_epsg() == 3035 and resolution_m is None
    names = [like_name(like) for like in (None, first, dataset, tmp_path)]
    assert names == [None, "<Coverage result>", str(tmp_path / "field.tif"), str(tmp_path)]
    with pytest.raises(geocov.InputError, match="like is a ndarray, but must be"):
        choose_grid([], 30, None, None, first.field_dbuv_m)
    (tmp_path / "run.json").write_text("{}")
    with pytest.raises(geocov.InputError, match="holds no grid"):
        choose_grid([], 30, None, None, tmp_path)
