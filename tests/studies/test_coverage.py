import numpy as np
import pyproj
import pytest
from pytest import approx

import geocov
from geocov.engine.job import plan_job
from geocov.engine.tasks import Executor
from geocov.geo.grid import grid_around
from geocov.planning.site import place
from geocov.terrain.terrain import reader_of
from tests.support.maps import assert_cells_agree, cell_errors_db
from tests.support.plain_p526 import PlainPath
from tests.support.rasters import HILLTOP, flat_dem, polar, write_dem

TX = geocov.Transmitter(*HILLTOP, height_m=40, freq_mhz=100)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lat", "lon", "crs", "expected_crs"),
    [
        (50, 20, None, "EPSG:32634"),
        (0, 21, None, "EPSG:32634"),
        (-17, 179.99, None, "EPSG:32760"),
        (51.5, 0, "EPSG:27700", "EPSG:27700"),
        (50, 20, "EPSG:4326", "EPSG:4326"),
        (60, 20, "EPSG:3857", "EPSG:3857"),
        (36.3, -84.3, "EPSG:2274", "EPSG:2274"),
        (85, 20, None, "EPSG:5041"),
    ],
)
def test_free_space_fills_exactly_the_circle_with_the_closed_form(
    tmp_path, lat, lon, crs, expected_crs
):
    terrain = geocov.Terrain(flat_dem(tmp_path / "dem.tif", lat, lon, half_deg=1))
    result = geocov.coverage(
        terrain, geocov.Transmitter(lat, lon, 60, 100), 8, "free-space", resolution_m=100, crs=crs
    )
    _, distance_m = polar(result, lat, lon)
    assert result.crs == expected_crs
    assert np.isfinite(result.loss_db[distance_m < 7998]).all()
    assert np.isnan(result.loss_db[distance_m > 8002]).all()
    field = 106.92 - 20 * np.log10(np.hypot(distance_m, 50) / 1000)
    assert np.nanmax(abs(result.field_dbuv_m - field)) < 0.02
    assert result.contours([92]).area_km2[0] == approx(np.pi * 10 ** (14.92 / 10), rel=0.005)


def test_a_cell_exactly_on_the_mast_has_a_value(tmp_path):
    terrain = geocov.Terrain(flat_dem(tmp_path / "dem.tif", 50, 20))
    like = write_dem(
        tmp_path / "like.tif",
        np.zeros((33, 33)),
        -1650,
        1650,
        100,
        "+proj=aeqd +lat_0=50 +lon_0=20",
    )
    result = geocov.coverage(terrain, geocov.Transmitter(50, 20, 110, 100), 5, like=like)
    assert result.loss_db.shape == (33, 33)
    assert np.isfinite(result.loss_db).all()
    assert result.loss_db[16, 16] == approx(52.45, abs=0.01)


@pytest.mark.slow
def test_a_smooth_earth_shows_no_spokes_or_rings(tmp_path):
    terrain = geocov.Terrain(flat_dem(tmp_path / "dem.tif", 50, 20, half_deg=1))
    result = geocov.coverage(
        terrain, geocov.Transmitter(50, 20, 30, 100, polarization="H"), 60, "spherical-earth"
    )
    _, distance_m = polar(result, 50, 20)
    paths = [PlainPath(np.array([0, km]), np.zeros(2), 100, 30, 10) for km in np.arange(5, 61, 0.1)]
    curve = [path.free_space_db() + path.spherical_earth() for path in paths]
    error = result.loss_db - np.interp(distance_m / 1000, np.arange(5, 61, 0.1), curve)
    assert np.nanmax(abs(error[distance_m > 5000])) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("method", ["delta-bullington", "epstein-peterson", "knife-edge"])
def test_cells_agree_with_direct_paths(sample, method):
    assert_cells_agree(cell_errors_db(sample, TX, 12, method))


@pytest.mark.parametrize("method", ["deygout", "delta-bullington"])
def test_cells_that_lie_on_a_radial_s_samples_equal_the_direct_path(sample, tmp_path, method):
    # Deygout's loss hangs on where samples fall, so only the same samples can be compared.
    plane = "+proj=aeqd +lat_0={} +lon_0={}".format(*HILLTOP)
    like = write_dem(tmp_path / "like.tif", np.zeros((201, 3)), -75, 10_025, 50, plane)
    result = geocov.coverage(sample, TX, 12, method, like=like)
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(*HILLTOP[::-1], 0, 10_000)
    profile = sample.profile(HILLTOP, (lat, lon), step_m=50)
    direct = geocov.loss_along(profile, method, freq_mhz=100, tx_height_m=40)
    assert result.loss_db[-2::-1, 1] == approx(direct[1:], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("freq_mhz", [100, 600])
@pytest.mark.parametrize(
    ("site", "radius_km"), [((49.9578, 20.0806, 150), 50), ((49.3075, 19.9394, 60), 25)]
)
def test_cells_agree_with_direct_paths_on_the_plain_and_in_the_tatras(
    reference_data, site, radius_km, freq_mhz
):
    terrain = geocov.Terrain(reference_data / "terrain" / "krakow")
    assert_cells_agree(cell_errors_db(terrain, geocov.Transmitter(*site, freq_mhz), radius_km))


def test_workers_do_not_change_the_result(sample):
    one, two = (geocov.coverage(sample, TX, 12, workers=workers) for workers in (1, 2))
    np.testing.assert_array_equal(one.loss_db, two.loss_db)


@pytest.fixture
def walled(tmp_path):
    """A plain with a wall one cell thick and 200 m high, 3 km east of 50 N, 20 E."""
    heights = np.zeros((600, 600), np.float32)
    heights[:, 400] = 200
    return geocov.Terrain(
        write_dem(tmp_path / "dem.tif", heights, -9015, 9000, 30, "+proj=aeqd +lat_0=50 +lon_0=20")
    )


def test_coarse_cells_do_not_skip_a_thin_ridge(walled):
    also = ["line-of-sight", "excess-loss", "received-power"]
    result = geocov.coverage(
        walled, geocov.Transmitter(50, 20, 50, 2000), 8, resolution_m=500, also=also, rx_gain_dbi=3
    )
    azimuth, distance_m = polar(result, 50, 20)
    east_m, inside = distance_m * np.sin(np.radians(azimuth)), distance_m < 7990
    behind, before = inside & (east_m > 3100), inside & (east_m < 2900)
    assert result.excess_loss_db[behind].min() > 30
    assert result.excess_loss_db[before].max() < 1
    assert (set(result.line_of_sight[behind]), set(result.line_of_sight[before])) == ({0}, {1})
    assert result.received_power_dbm[inside] == approx(65.15 - result.loss_db[inside], abs=0.001)


@pytest.mark.slow
def test_the_ray_leaves_towards_the_receiver_or_the_horizon(walled):
    site = place(
        reader_of(walled), geocov.Transmitter(50, 20, 50, 2000), "free-space", 10, "wgs84", {}
    )
    grid = grid_around([(site.origin, 8000)], 30, "+proj=aeqd +lat_0=50 +lon_0=20")
    job = plan_job(
        site.terrain,
        site.origin,
        site.bound,
        grid,
        8000,
        lambda s: {"up": s.takeoff_deg, "round": s.azimuth_deg},
    )
    layers, _ = job.run(Executor(1))
    middle = grid.rows // 2
    assert layers["round"][middle, [middle - 200, middle + 200]] == approx([270, 90], abs=0.2)
    to_receiver, to_wall = -40 / 5985 - 5985 / 17e6, 150 / 3000 - 3000 / 17e6
    assert layers["up"][middle, [middle - 200, middle + 200]] == approx(
        np.degrees(np.arctan([to_receiver, to_wall])), abs=0.02
    )


def test_paths_over_missing_terrain_have_no_value(tmp_path):
    heights = np.full((400, 400), 100, np.float32)
    heights[180:220, 240:280] = heights[100, 100] = np.nan
    dem = write_dem(
        tmp_path / "dem.tif", heights, -20_000, 20_000, 100, "+proj=aeqd +lat_0=50 +lon_0=20"
    )
    result = geocov.coverage(geocov.Terrain(dem), geocov.Transmitter(50, 20, 50, 100), 18)
    azimuth, distance_m = polar(result, 50, 20)
    assert np.isnan(result.loss_db[(abs(azimuth - 90) < 25) & (distance_m > 4500)]).all()
    assert np.isfinite(result.loss_db[(abs(azimuth - 90) > 28) & (distance_m < 17_990)]).all()
    assert np.isfinite(result.loss_db[distance_m < 3800]).all()
    gaps, voids = (notice.text for notice in result.notices)
    assert "Interpolated 1 small void" in voids
    assert "Terrain is missing" in gaps
    assert "4.0 km away" in gaps or "4.1 km away" in gaps


def test_height_above_sea_level(sample):
    amsl = geocov.Transmitter(*HILLTOP, height_amsl_m=sample.height_at(*HILLTOP) + 40, freq_mhz=100)
    np.testing.assert_allclose(
        geocov.coverage(sample, amsl, 3).loss_db, geocov.coverage(sample, TX, 3).loss_db, atol=1e-4
    )
    with pytest.raises(geocov.InputError, match="the ground there is at 99"):
        geocov.coverage(sample, geocov.Transmitter(*HILLTOP, height_amsl_m=60, freq_mhz=100), 3)
