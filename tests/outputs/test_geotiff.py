"""Rasters that are written by parts, and their overviews."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_array_equal

import geocov
from geocov.geo.grid import Grid
from geocov.outputs import geotiff
from tests.support.full_disk import disk_full_at
from tests.support.planning import hill_stations
from tests.support.rasters import read

SHAPE = 700, 1100
BAND = geotiff.Band("Level", "dB")


@pytest.fixture
def grid():
    return Grid.from_dict(
        {"crs": "EPSG:32616", "transform": [*Affine(30, 0, 7e5, 0, -30, 4e6)][:6], "shape": SHAPE}
    )


def levels():
    values = np.random.default_rng(0).integers(-6400, 6400, SHAPE).astype(np.float32) / 64
    values[100:400, 200:600] = np.nan
    return values


@pytest.mark.parametrize("most_cells", [0, 1e9], ids=["on disk", "in memory"])
def test_windows_may_come_in_any_order_or_not_at_all(tmp_path, grid, monkeypatch, most_cells):
    monkeypatch.setattr(geotiff, "MOST_CELLS_IN_MEMORY", most_cells)
    values, path = levels(), tmp_path / "parts.tif"
    with geotiff.geotiff_by_parts(path, grid, np.float32, BAND) as write:
        write(values[512:, 512:], 512, 512)
        write(values[:512], 0, 0)
    values[512:, :512] = np.nan
    with rasterio.open(path) as raster:
        assert_array_equal(raster.read(1), values)
        assert (raster.units, raster.overviews(1)) == (("dB",), [])


@pytest.mark.parametrize(
    ("most_cells", "message"), [(0, "could not be written whole"), (1e9, "File too large")]
)
def test_a_raster_that_is_cut_short_anywhere_is_an_error(
    tmp_path, grid, monkeypatch, most_cells, message
):
    monkeypatch.setattr(geotiff, "MOST_CELLS_IN_MEMORY", most_cells)

    def write(path):
        with geotiff.geotiff_by_parts(path, grid, np.float32, BAND) as write_part:
            write_part(levels()[:256], 0, 0)

    write(tmp_path / "whole.tif")
    size = (tmp_path / "whole.tif").stat().st_size
    for room in (0, 100, size // 2, size - 2000, size - 1):
        with disk_full_at(room), pytest.raises(OSError, match=message):
            write(tmp_path / f"{room}.tif")


def test_a_raster_above_the_limit_has_overviews_of_its_own_values(tmp_path, grid, monkeypatch):
    monkeypatch.setattr(geotiff, "OVERVIEWS_FROM_CELLS", SHAPE[0] * SHAPE[1] - 1)
    values, path = levels(), tmp_path / "large.tif"
    geotiff.write_geotiff(path, values, grid, BAND)
    assert_array_equal(read(path), values)
    with rasterio.open(path) as raster:
        assert raster.overviews(1) == [2, 4, 8]
    with rasterio.open(path, overview_level=0) as raster:
        fours = values.reshape(350, 2, 550, 2).transpose(1, 3, 0, 2).reshape(4, 350, 550)
        halved = raster.read(1)
        assert ((fours == halved) | np.isnan(fours) & np.isnan(halved)).any(axis=0).all()
    assert [each.name for each in tmp_path.iterdir()] == ["large.tif"]


@pytest.mark.slow
def test_a_large_survey_has_overviews_in_every_raster(tmp_path, sample, monkeypatch):
    monkeypatch.setattr(geotiff, "OVERVIEWS_FROM_CELLS", 100_000)
    given = {"threshold_dbuv_m": 50, "radius_km": 4, "resolution_m": 30}
    geocov.survey(sample, hill_stations(3), tmp_path / "out", **given)
    paths = list((tmp_path / "out").glob("*.tif"))
    assert len(paths) == 3
    for path in paths:
        with rasterio.open(path) as raster:
            assert raster.overviews(1)[0] == 2
