"""The default step must not miss the ground beside a low antenna."""

import json

import numpy as np
import pytest
from pyproj import Geod

import geocov
from tests.support.faults import FILES, FLAT
from tests.support.rasters import cell_positions

BARE = {"method": "delta-bullington", "environment": "none"}
LOW = {"freq_mhz": 868, "tx_height_m": 2, "rx_height_m": 2, **BARE}
START, END = (36.25, -84.2), (36.27, -84.24)


@pytest.fixture(scope="module")
def krakow(reference_data):
    return geocov.Terrain(reference_data / "terrain" / "krakow")


def losses_db(profiles, **link):
    return np.array([geocov.path_loss(profile, **link).loss_db for profile in profiles])


def step_m(profile):
    return 1000 * profile.distance_km[1]


def test_the_example(cli, reference_data):
    ends = "--tx 50.019,19.803 --rx 50.0479,19.7495 --tx-height 2 --rx-height 2 --freq 868 --json"
    ends += " --method delta-bullington --environment none"
    report = json.loads(cli("link", "--dem", reference_data / "terrain/krakow", *ends.split()).out)
    assert report["loss_db"] == pytest.approx(145.3, abs=0.1) and not report["warnings"]


@pytest.mark.slow
@pytest.mark.parametrize("fine_step_m", [5, 1])
def test_random_paths_are_within_3_db_of_a_fine_step(krakow, fine_step_m):
    rng = np.random.default_rng(5)
    lat, lon = rng.uniform(49.3, 50.3, 120), rng.uniform(19.5, 20.5, 120)
    away = rng.uniform(0, 360, 120), rng.uniform(500, 10_000, 120)
    end_lon, end_lat, _ = Geod(ellps="WGS84").fwd(lon, lat, *away)
    paths = [((a, b), (c, d)) for a, b, c, d in zip(lat, lon, end_lat, end_lon, strict=True)]
    fine_db = losses_db(krakow.profiles(paths, fine_step_m), **LOW)
    assert abs(losses_db(krakow.profiles(paths, lowest_antenna_m=2), **LOW) - fine_db).max() < 3
    assert abs(losses_db(krakow.profiles(paths), **LOW) - fine_db).max() > 3


@pytest.mark.parametrize(("centre_m", "cells_m"), [(2, 2), (30, 2), (2, 10)])
def test_so_are_the_cells_of_a_map(sample, centre_m, cells_m):
    tx = geocov.Transmitter(*START, centre_m, 868)
    result = geocov.coverage(sample, tx, 4, rx_height_m=cells_m, **BARE)
    valued = np.argwhere(np.isfinite(result.loss_db))
    rows, columns = np.random.default_rng(1).choice(valued, 120, replace=False).T
    ends = zip(*cell_positions(result.transform, result.crs, rows, columns), strict=True)
    profiles = sample.profiles([(START, end) for end in ends], 5)
    direct_db = losses_db(profiles, freq_mhz=868, tx_height_m=centre_m, rx_height_m=cells_m, **BARE)
    assert abs(result.loss_db[rows, columns] - direct_db).max() < 3
    assert "step-too-long" not in [notice.code for notice in result.notices]


def test_an_exclusion_map_is_a_coverage_map_with_the_ends_changed_over(sample):
    shared = {"radius_km": 2, **BARE}
    ends = {"rx_height_m": 30, "tx_height_m": 2, "freq_mhz": 868, "erp_w": 1, "limit_dbuv_m": 0}
    zone = geocov.exclusion(sample, START, **ends, **shared)
    mirror = geocov.coverage(
        sample, geocov.Transmitter(*START, 30, 868, 1), rx_height_m=2, **shared
    )
    np.testing.assert_allclose(-zone.margin_db, mirror.field_dbuv_m, atol=0.02)


def test_links_profiles_and_batches_share_one_rule(sample):
    for tx_m, rx_m in [(2, 10), (30, 1.5), (30, 6), (10, 10)]:
        _, batched = sample.profiles([(END, START), (START, END)], lowest_antenna_m=min(tx_m, rx_m))
        linked = geocov.link(
            sample, geocov.Transmitter(*START, tx_m, 868), END, rx_height_m=rx_m, **BARE
        )
        single = sample.profile(START, END, lowest_antenna_m=min(tx_m, rx_m))
        assert np.array_equal(linked.profile.height_m, batched.height_m)
        assert np.array_equal(linked.profile.height_m, single.height_m)
        assert (step_m(single) > 55) == (min(tx_m, rx_m) >= 10)


def test_a_height_above_sea_level_counts_by_what_is_left_above_the_ground(sample):
    tx = geocov.Transmitter(*START, None, 868, height_amsl_m=sample.height_at(*START) + 2)
    assert step_m(geocov.link(sample, tx, END, **BARE).profile) < 6


def test_a_given_step_is_obeyed_without_a_word(sample):
    report = geocov.link(sample, geocov.Transmitter(*START, 2, 868), END, step_m=100)
    assert step_m(report.profile) == pytest.approx(100, rel=0.03) and not report.warnings


def test_a_profile_that_was_sampled_for_higher_antennas_is_doubted(sample):
    [notice] = geocov.path_loss(sample.profile(START, END), **LOW).notices
    assert notice.code == "step-too-long" and "lowest_antenna_m=2" in notice.text
    assert not geocov.path_loss(sample.profile(START, END, lowest_antenna_m=2), **LOW).notices


def test_clutter_is_not_brought_up_to_the_antenna():
    terrain = geocov.Terrain(FLAT, landcover=FILES / "worldcover_bytes.tif")
    assert step_m(terrain.profile((49.9, 10.15), (49.84, 10.15), lowest_antenna_m=1.5)) > 29.5


def test_a_long_path_is_not_refused_for_its_low_antenna():
    terrain = geocov.Terrain(geocov.sample_dem(), missing="sea", zones="inland")
    assert len(terrain.profile(START, (30.0, -74.0), lowest_antenna_m=1)) <= 200_001
