import pickle

import numpy as np
import pyproj
import pytest
from pytest import approx

import geocov
from geocov.geo.geodesy import Origin
from geocov.terrain.terrain import reader_of
from tests.support.rasters import flat_dem, write_dem

CELL = 1 / 1200


def ramp(rows, columns):
    row, column = np.indices((rows, columns), dtype=np.float32)
    return 100 + 2 * row + 0.5 * column


def ramp_at(lat, lon, west=20, north=50):
    return 100 + 2 * ((north - lat) / CELL - 0.5) + 0.5 * ((lon - west) / CELL - 0.5)


def test_the_sample_summit_is_on_cross_mountain(sample):
    assert sample.height_at(36.1983333, -84.2308333) == approx(1076, abs=0.01)
    assert pickle.loads(pickle.dumps(sample)).height_at(36.1983333, -84.2308333) == approx(
        1076, abs=0.01
    )


@pytest.mark.parametrize("west", [20, -0.05, 179.95])
def test_tiles_join_without_a_seam(tmp_path, west):
    heights = ramp(120, 120)
    for row, column in np.ndindex(2, 2):
        part = heights[60 * row : 60 * row + 60, 60 * column : 60 * column + 60]
        tile_west = (west + 0.05 * column + 180) % 360 - 180
        write_dem(tmp_path / f"{row}{column}.tif", part, tile_west, 50 - 0.05 * row)
    (tmp_path / "notes.txt").write_text("not a tile")
    profile = geocov.Terrain(tmp_path).profile((49.99, west + 0.01), (49.91, west + 0.09), step_m=7)
    expected = ramp_at(profile.lat, west + (profile.lon - west) % 360, west)
    assert profile.height_m == approx(expected, abs=1e-3)


def test_a_profile_follows_the_geodesic(sample):
    profile = sample.profile((36.2, -84.4), (36.43, -84.1))
    geod = pyproj.Geod(ellps="WGS84")
    assert profile.distance_km[-1] == approx(geod.inv(-84.4, 36.2, -84.1, 36.43)[2] / 1000)
    assert geod.line_length(profile.lon, profile.lat) / 1000 == approx(profile.distance_km[-1])
    assert np.diff(profile.distance_km) == approx(0.092 * 2 / 3, rel=0.005)


@pytest.mark.parametrize(
    ("crs", "cell"), [("EPSG:4326", 1 / 3600), ("EPSG:32634", 30), ("EPSG:3857", 50)]
)
@pytest.mark.parametrize("earth", ["wgs84", "sphere"])
def test_radials_stay_within_a_tenth_of_a_cell(tmp_path, crs, cell, earth):
    to_dem = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    x, y = to_dem.transform(20, 69)
    columns = np.broadcast_to(np.arange(3000, dtype=np.float32), (1200, 3000))
    dem = write_dem(tmp_path / "dem.tif", columns, x - 1500 * cell, y + 600 * cell, cell, crs)
    scene = reader_of(geocov.Terrain(dem)).radial_sampler(
        Origin(69, 20, earth), (-10e3, -10e3, 10e3, 10e3), 25.0
    )
    paths = scene.radials(np.arange(0.0, 360, 25), 25.0, 400, np.ones(15, int))
    geod = pyproj.Geod(ellps="WGS84") if earth == "wgs84" else pyproj.Geod(a=6370e3, b=6370e3)
    arguments = np.broadcast_arrays(20, 69, paths.azimuth_deg[:, None], 1000 * paths.distance_km)
    true_x, _ = to_dem.transform(*geod.fwd(*arguments)[:2])
    assert paths.height_m == approx((true_x - x) / cell + 1499.5, abs=0.1)


def test_the_first_source_with_data_wins(tmp_path):
    heights = np.full((60, 60), 300, np.float32)
    heights[28:32, 28:32] = np.nan
    fine, coarse = (
        write_dem(tmp_path / "fine.tif", heights, 20, 50),
        flat_dem(tmp_path / "coarse.tif", 50, 20, 100),
    )
    lat, lon = [49.99, 49.975, 49.8], [20.01, 20.025, 20.2]
    assert geocov.Terrain([fine, coarse]).height_at(lat, lon) == approx([300, 100, 100])
    assert geocov.Terrain([coarse, fine]).height_at(lat, lon) == approx([100, 100, 100])
    assert geocov.Terrain(tmp_path).height_at(lat, lon) == approx([300, 100, 100])


def test_small_voids_are_interpolated_and_large_ones_are_not(tmp_path):
    heights = ramp(240, 240)
    heights[50:70, 50:80] = heights[140:180, 50:110] = -32768
    terrain = geocov.Terrain(write_dem(tmp_path / "dem.tif", heights, 20, 50, nodata=-32768))
    profile = terrain.profile((49.95, 20.01), (49.95, 20.19))
    assert profile.height_m == approx(ramp_at(profile.lat, profile.lon), abs=1e-3)
    assert "small voids" in geocov.path_loss(profile, freq_mhz=100, tx_height_m=30).notices[0].text
    with pytest.raises(geocov.InputError, match=r"Terrain is missing on the path, first at 49\.87"):
        terrain.profile((49.87, 20.01), (49.87, 20.19))


def test_points_off_the_dem(sample):
    with pytest.raises(geocov.InputError, match=r"lies between 36\.15958,-84\.41375 and"):
        sample.height_at(10, 10)
    with pytest.warns(geocov.GeocovWarning, match="1 of 2 points"):
        assert np.isnan(sample.height_at([36.3, 10], [-84.2, 10])).tolist() == [False, True]
