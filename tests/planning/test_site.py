import json
from types import SimpleNamespace

import numpy as np
import pyproj
import pytest

import geocov
from geocov.planning.site import place
from geocov.terrain.terrain import reader_of
from tests.support import patterns
from tests.support.rasters import HILLTOP, flat_dem, polar, read, write_dem

SITE = (50.0, 20.0)
EARTH_RADIUS_M = 8.5e6
ONE_DB_A_DEGREE = ([0], [0], [-90, -45, 45, 90], [0, 0, 90, 90])


def ringed_dem(path, height_of):
    """A DEM whose height depends on the azimuth and distance from SITE."""
    offsets = (np.arange(600) - 299.5) / 1200
    lon, lat = np.meshgrid(SITE[1] + offsets, SITE[0] - offsets)
    ones = np.ones_like(lat)
    azimuth, _, distance = pyproj.Geod(ellps="WGS84").inv(20 * ones, 50 * ones, lon, lat)
    heights = height_of(azimuth % 360, distance).astype(np.float32)
    return geocov.Terrain(write_dem(path, heights, SITE[1] - 0.25, SITE[0] + 0.25))


def elevation_deg(rise_m, distance_m):
    return np.degrees(np.arctan(rise_m / distance_m - distance_m / (2 * EARTH_RADIUS_M)))


def attenuation_map(terrain, radius_km, height_m, **antenna):
    plain, shaped = (
        geocov.coverage(
            terrain, geocov.Transmitter(*SITE, height_m, 100, polarization="H", **given), radius_km
        )
        for given in ({}, antenna)
    )
    assert np.array_equal(plain.loss_db, shaped.loss_db, equal_nan=True)
    assert np.array_equal(np.isnan(plain.field_dbuv_m), np.isnan(shaped.field_dbuv_m))
    azimuth, distance = polar(plain, *SITE)
    inside = np.isfinite(plain.loss_db) & (distance > 300)
    return (plain.field_dbuv_m - shaped.field_dbuv_m)[inside], azimuth[inside], distance[inside]


@pytest.mark.slow
def test_on_flat_ground_the_field_follows_the_turned_pattern(tmp_path):
    terrain = geocov.Terrain(flat_dem(tmp_path / "flat.tif", *SITE, 200, cell=1 / 1200))
    panel = patterns.write(tmp_path / "a.msi", patterns.MSI)
    found, azimuth, distance = attenuation_map(terrain, 5, 300, antenna=panel, azimuth_deg=320)
    expected = patterns.attenuation_db(azimuth - 320, -elevation_deg(10 - 300, distance))
    # The file's whole degrees cut the corner where the main lobe meets its floor.
    assert np.percentile(abs(found - expected), 95) < 0.05
    assert abs(found - expected).max() < 0.5


@pytest.mark.slow
def test_a_tilt_alone_shapes_the_map(tmp_path):
    terrain = geocov.Terrain(flat_dem(tmp_path / "flat.tif", *SITE, cell=1 / 1200))
    antenna = geocov.Antenna(*ONE_DB_A_DEGREE)
    found, azimuth, _ = attenuation_map(terrain, 3, 10, antenna=antenna, azimuth_deg=90, tilt_deg=8)
    level_rays_deg = -np.degrees(np.arcsin(np.sin(np.radians(8)) * np.sin(np.radians(azimuth))))
    assert found == pytest.approx(45 + level_rays_deg, abs=0.03)


@pytest.mark.slow
def test_behind_a_ridge_the_pattern_is_read_towards_its_crest(tmp_path):
    terrain = ringed_dem(tmp_path / "ring.tif", lambda _, d: np.maximum(350 - abs(d - 3000) / 4, 0))
    found, _, distance = attenuation_map(terrain, 8, 50, antenna=geocov.Antenna(*ONE_DB_A_DEGREE))
    before, behind = distance < 1400, distance > 4000
    assert 45 - found[before] == pytest.approx(elevation_deg(-40, distance[before]), abs=0.02)
    # Samples 60 m apart may miss the crest's top 12 m.
    assert 45 - found[behind] == pytest.approx(elevation_deg(300 - 6, 3000), abs=0.2)


def described(terrain, position=SITE, **others):
    tx = geocov.Transmitter(*position, 100, 100, **others)
    return place(reader_of(terrain), tx, "free-space", 10, "wgs84", {})


def test_haat_is_that_of_the_worked_example_in_the_fcc_rules(tmp_path):
    radial_heights = np.array([120, 255, 185, 90, -10, -85, 40, 85])

    def height_of(azimuth, distance):
        counted = 600 - radial_heights[np.round(azimuth / 45).astype(int) % 8]
        return np.where((distance > 2800) & (distance < 16_200), counted, 500)

    record = described(ringed_dem(tmp_path / "fcc.tif", height_of)).describe()
    assert (record["haat_m"], record["haat_note"]) == (pytest.approx(85, abs=0.01), None)


def test_haat_averages_from_3_to_16_km(tmp_path):
    terrain = ringed_dem(tmp_path / "bowl.tif", lambda _, distance: (distance / 1000) ** 2)
    mean_m = (16**3 - 3**3) / 3 / 13
    assert described(terrain).describe()["haat_m"] == pytest.approx(100 - mean_m, abs=0.3)


def test_without_enough_terrain_haat_is_none_with_a_reason(sample):
    site = described(sample, HILLTOP)
    assert site.describe()["haat_m"] is None
    assert "azimuth 180, 270" in site.describe()["haat_note"]
    assert site.notices == ()


def test_the_field_towards_a_direction(sample, tmp_path):
    def erp_towards_dbw(site, azimuth_deg, takeoff_deg):
        ray = SimpleNamespace(loss_db=np.zeros(1), azimuth_deg=azimuth_deg, takeoff_deg=takeoff_deg)
        # By P.1812 (70), 30 dBW gives 199.36 + 20 log f(GHz) dB(uV/m) without any loss.
        return site.field_dbuv_m(ray)[0] - 169.36 - 20 * np.log10(site.transmitter.freq_mhz / 1000)

    assert erp_towards_dbw(described(sample, HILLTOP), 10, -1) == pytest.approx(30)
    panel = patterns.write(tmp_path / "a.msi", patterns.MSI)
    site = described(sample, HILLTOP, antenna=panel, azimuth_deg=100)
    assert erp_towards_dbw(site, 130, -4) == pytest.approx(30)
    assert erp_towards_dbw(site, 195, 1) == pytest.approx(30 - 12 - 3)


def test_an_azimuth_without_a_pattern_is_not_passed_over(sample, cli, tmp_path):
    with pytest.raises(geocov.InputError, match="no pattern to turn"):
        described(sample, HILLTOP, azimuth_deg=90)
    ran = cli(*command(tmp_path / "out"), "--tilt", 2)
    assert ran.status == 2
    assert "--antenna" in ran.err


def command(out):
    site = ["--tx", "{},{}".format(*HILLTOP), "--tx-height", 60, "--freq", 100, "--radius", 3]
    return ["coverage", "--dem", geocov.sample_dem(), *site, "--out", out]


@pytest.mark.slow
def test_the_flags_reach_the_map_and_the_record(cli, tmp_path):
    panel = patterns.write(tmp_path / "płyta 1.csv", patterns.CSV)
    chain = ["--power", "0.1kW", "--feeder-loss", 2, "--gain", "14.15dBi"]
    assert cli(*command(tmp_path / "a")).status == 0
    assert cli(*command(tmp_path / "b"), *chain, "--antenna", panel, "--azimuth", -90).status == 0
    tx = json.loads((tmp_path / "b" / "run.json").read_text())["inputs"]["transmitter"]
    assert [tx[name] for name in ("erp_w", "power_w", "gain_dbd", "azimuth_deg")] == pytest.approx(
        [1000, 100, 12, 270]
    )
    assert tx["antenna"]["name"] == "płyta 1"
    drop_db = read(tmp_path / "a" / "field.tif") - read(tmp_path / "b" / "field.tif")
    assert (np.nanmin(drop_db), np.nanmax(drop_db)) == pytest.approx((0, 25), abs=0.04)
