"""Coordinate systems, seams and resolutions."""

import numpy as np
import pytest
from affine import Affine
from pytest import approx

import geocov
from geocov.terrain.dem import mosaic
from geocov.terrain.dem import warped_window as layers
from tests.support.rasters import polar, write_dem
from tests.support.slopes import (
    assert_is_the_slope,
    centred,
    radials,
    slope_m,
    small_map,
    write_slope,
)

MERCATOR_EDGE = np.pi * 6378137


def assert_fills_its_circle(result, site, radius_m=4000):
    _, distance_m = polar(result, *site)
    assert np.isfinite(result.loss_db[distance_m < radius_m - 5]).all()
    assert np.isnan(result.loss_db[distance_m > radius_m + 5]).all()
    assert distance_m.min() < 200 < radius_m < distance_m.max()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("site", "crs", "cell"),
    [
        ((0.001, -0.001), "EPSG:4326", 1 / 1200),
        ((-17, 179.99), "EPSG:4326", 1 / 1200),
        ((0.001, 9), "EPSG:32732", 90),
        ((51.5, 0), "EPSG:27700", 90),
        ((48, 2), "EPSG:4807", 1 / 1000),  # grads from Paris
        ((60, 25), "EPSG:3857", 180),
        ((40.7, -74), "EPSG:2263", 300),
        ((89.99, 30), "EPSG:3413", 90),
        ((-90, 0), "EPSG:3031", 90),
    ],
)
def test_coordinate_systems(tmp_path, site, crs, cell):
    terrain = geocov.Terrain(
        write_slope(tmp_path / "dem.tif", site, *centred(site, crs, cell), crs), units="m"
    )
    assert_is_the_slope(terrain, site, 0.05)
    assert_fills_its_circle(small_map(terrain, site), site)


@pytest.mark.parametrize(
    "transform",
    [
        Affine(1 / 1200, 0, -70.08, 0, 1 / 1200, -33.08),  # south up
        Affine(-1 / 1200, 0, -69.92, 0, -1 / 1200, -32.92),  # east first
        Affine(1 / 1200, 0, 289.92, 0, -1 / 1200, -32.92),  # longitudes 0 to 360
        Affine(0.0007, 0.0004, -70.11, 0.0004, -0.0007, -32.97),  # rotated
    ],
)
def test_grids_that_lie_otherwise(tmp_path, transform):
    site = (-33, -70)
    dem = write_slope(tmp_path / "dem.tif", site, transform, (200, 200))
    assert_is_the_slope(geocov.Terrain(dem), site, 0.05)


@pytest.mark.parametrize(("west", "site"), [(0, (10, 0.01)), (-180, (10, -179.99))])
def test_a_grid_round_the_world_has_no_seam(tmp_path, west, site):
    transform = Affine(0.02, 0, west, 0, -0.02, 10.1)
    dem = write_slope(tmp_path / "dem.tif", site, transform, (10, 18_000))
    assert_is_the_slope(geocov.Terrain(dem), site, 0.05)


@pytest.mark.parametrize(("cell", "within_m"), [(MERCATOR_EDGE / 2**18, 0.05), (70, 1)])
def test_web_mercator_across_180_degrees(tmp_path, cell, within_m):
    site = (-17, 179.99)
    north = centred(site, "EPSG:3857", cell)[0].f
    for name, west in (("west", MERCATOR_EDGE - 100 * cell), ("east", -MERCATOR_EDGE)):
        transform = Affine(cell, 0, west, 0, -cell, north)
        write_slope(tmp_path / f"{name}.tif", site, transform, (200, 100), "EPSG:3857")
    assert_is_the_slope(geocov.Terrain(tmp_path), site, within_m)
    assert_fills_its_circle(small_map(tmp_path, site, crs="EPSG:3857"), site)


@pytest.mark.slow
@pytest.mark.parametrize("site", [(89.99, 40), (-90, 0), (89.961, -170)])
def test_a_map_at_a_pole_from_a_geographic_dem(tmp_path, site):
    transform = Affine(0.5, 0, -180, 0, -0.001, 90 if site[0] > 0 else -89.9)
    terrain = geocov.Terrain(write_slope(tmp_path / "dem.tif", site, transform, (100, 720)))
    assert_is_the_slope(terrain, site, 1.3)  # the slope across the half cell next to the pole
    result = small_map(terrain, site)
    assert_fills_its_circle(result, site)
    assert "dem-resampled" in [notice.code for notice in result.notices]


@pytest.mark.slow
def test_tiles_of_differing_resolution_leave_no_sliver(tmp_path):
    site = (50.0001, 20)
    write_slope(
        tmp_path / "north.tif", site, Affine(1 / 800, 0, 19.6, 0, -1 / 1200, 50.25), (300, 640)
    )
    write_slope(tmp_path / "south.tif", site, Affine(1 / 600, 0, 19.6, 0, -1 / 600, 50), (150, 480))
    _, heights, lat, lon = radials(geocov.Terrain(tmp_path), site, 25_000, 1000, 720)
    assert abs(heights - slope_m(site, lat, lon)).max() < 2  # the slope across half a cell


def test_tiles_of_differing_systems(tmp_path):
    site = (50, 18)
    for crs, lon in (("EPSG:32633", 17.9), ("EPSG:32634", 18.1)):
        write_slope(tmp_path / f"{lon}.tif", site, *centred((50, lon), crs, 90), crs)
    assert_is_the_slope(geocov.Terrain(tmp_path), site, 1.1)


@pytest.mark.slow
def test_the_resolution_is_that_of_the_source_with_terrain_at_the_site(tmp_path):
    site = (50, 20)
    coarse = write_slope(tmp_path / "coarse.tif", site, *centred(site))
    fine = write_slope(
        tmp_path / "fine.tif",
        site,
        *centred(site, "EPSG:32634", 20),
        "EPSG:32634",
        change=lambda heights: np.where(heights > 510, np.nan, heights),
    )
    assert small_map([fine, coarse], site, 1).transform.a == 20
    assert small_map([fine, coarse], (50.01, 20), 1).transform.a == 93
    assert_is_the_slope(geocov.Terrain([fine, coarse]), site, 0.25)


@pytest.mark.slow
def test_a_file_without_a_system_names_the_flag(tmp_path, cli):
    site = (50, 20)
    dem = write_dem(
        tmp_path / "dem.asc", np.full((200, 200), 7, "i4"), 19.9, 50.1, crs=None, driver="AAIGrid"
    )
    run = [
        "coverage",
        "--dem",
        dem,
        "--tx",
        "50,20",
        "--tx-height",
        30,
        "--freq",
        100,
        "--radius",
        2,
        "--out",
        tmp_path / "out",
    ]
    refused = cli(*run)
    assert refused.status == 2
    assert "try --dem-crs EPSG:4326" in refused.err
    assert cli(*run, "--dem-crs", "EPSG:4326").status == 0
    tagged = write_slope(tmp_path / "utm.tif", site, *centred(site, "EPSG:32634", 90), "EPSG:32634")
    assert geocov.Terrain([tagged, dem], crs=4326).height_at(*site) == approx(500, abs=0.01)
    with pytest.raises(geocov.InputError, match=r"do not fit WGS 84.*crs="):
        geocov.Terrain(tagged, crs=4326)
    with pytest.warns(geocov.GeocovWarning, match="is read as WGS 84 / UTM zone 33N"):
        assert geocov.Terrain(tagged, crs=32633).height_at(50, 14) == approx(500, abs=0.01)


def test_a_dem_too_fine_to_hold_keeps_its_ridges(tmp_path, monkeypatch):
    heights = np.full((1001, 1001), 100, np.float32)
    heights[:, 803], heights[500, 499] = 160, 130  # a wall one cell thick, and a hut by the mast
    dem = write_dem(
        tmp_path / "dem.tif", heights, -500.5, 500.5, 1, "+proj=aeqd +lat_0=50 +lon_0=20"
    )
    monkeypatch.setattr(layers, "_COMFORTABLE_CELLS", 10_000)
    monkeypatch.setattr(mosaic, "_CHUNK_CELLS", 256)
    monkeypatch.setattr(layers, "_MOST_CELLS", 100_000)
    terrain = geocov.Terrain(dem, missing="error")
    monkeypatch.setattr("geocov.terrain.dem.window.LARGEST_VOID_M", 20)
    scene, sampled, _, _ = radials(terrain, (50, 20), 400, 80, 4)
    assert "5 by 5 cells" in scene.notices(400)[0].text
    assert sampled[:, 0] == approx(100)
    assert abs(5 * sampled[1].argmax() - 303) <= 5
    assert sampled[1].max() >= 130  # a sample lies within half a block of the wall's
    assert sampled[3, 3:] == approx(100)
    assert "3 by 3 cells" in radials(terrain, (50, 20), 400, 400, 4)[0].notices(400)[0].text
    monkeypatch.setattr(layers, "MAX_TERRAIN_CELLS", 100_000)
    with pytest.raises(geocov.InputError, match="limit is 100,000"):
        radials(terrain, (50, 20), 400, 400, 4)
