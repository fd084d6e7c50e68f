import re

import numpy as np
import pyproj
import pytest
from pytest import approx

import geocov
from geocov.physics import tn101
from tests.support.plain_tn101 import PlainTn101
from tests.support.profiles import KINDS, LINK_A, PROFILE_A, prefix, random_path
from tests.support.rasters import write_dem

EVEN_KINDS = [kind for kind in KINDS if kind != "uneven"]
FLAT_SEA = geocov.Profile(np.linspace(0, 200, 201), 0)
MAST = {"freq_mhz": 100, "tx_height_m": 30, "rx_height_m": 10}
BOUND_DB = 0.01  # as the docs state


def assert_follows_the_rule(profile, ends, **link):
    x, z = profile.distance_km, profile.height_m
    plain = [PlainTn101(x[: end + 1], z[: end + 1], **link).loss() for end in ends]
    swept = geocov.loss_along(profile, "tn101", **link)
    np.testing.assert_allclose(swept[ends], plain, atol=BOUND_DB, rtol=0, err_msg=str(link))


def landscape(rng, points):
    """Hills of every size, from a calm plain to high mountains, with radar noise on some."""
    spectrum = np.fft.rfft(rng.normal(size=points)) / (1.0 + np.arange(points // 2 + 1)) ** 1.3
    hills = np.fft.irfft(spectrum, points)
    noise = rng.normal(0, rng.choice([0, 2]), points)
    z = 300 + hills / hills.std() * rng.choice([0, 3, 30, 100, 600]) + noise
    return geocov.Profile(np.arange(points) * rng.choice([0.024, 0.075, 0.2]), z)


def test_check_values_on_profile_a():
    details = geocov.path_loss(PROFILE_A, "tn101", n0=301 * np.exp(0.01057), **LINK_A).details
    expected = {
        "ns": 301,
        "nu": 2.387,
        "tx_soft_horizon_km": 6.000,
        "tx_crossing_km": 8.487,
        "edges_db": 36.15,
        "four_radius_db": 66.77,
        "smoothness_weight": 0.061,
        "hugging_weight": 0.561,
        "diffraction_db": 52.97,
        "scatter_db": 66.79,
        "combined_db": 52.87,
    }
    assert {name: details[name] for name in expected} == approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("distance_km", "diffraction_db", "combined_db", "series_db"),
    [(20, 25.29, 25.29, 25.81), (50, 40.19, 40.17, 39.17), (200, 98.63, 61.88, 98.01)],
)
def test_check_values_on_a_smooth_earth(distance_km, diffraction_db, combined_db, series_db):
    profile = geocov.Profile(np.linspace(0, distance_km, 201), 0)
    details = geocov.path_loss(profile, "tn101", **MAST).details
    assert details["diffraction_db"] == approx(diffraction_db, abs=0.02)
    assert details["combined_db"] == approx(combined_db, abs=0.02)
    assert details["diffraction_db"] == approx(series_db, abs=1.1)


@pytest.mark.parametrize("kind", EVEN_KINDS)
def test_sweep_follows_the_plain_rule_at_every_point(kind):
    for seed in range(5):
        profile, link = random_path(kind, seed, points=100)
        assert_follows_the_rule(profile, np.arange(2, 100), time_pct=[50, 10, 97][seed % 3], **link)


@pytest.mark.parametrize("seed", range(40))
def test_block_sums_follow_the_plain_rule_on_long_profiles(seed):
    rng = np.random.default_rng(seed)
    profile = landscape(rng, 4400)
    assert_follows_the_rule(
        profile,
        rng.integers(2, 4400, 60),
        freq_mhz=float(np.exp(rng.uniform(np.log(30), np.log(20_000)))),
        tx_height_m=float(rng.choice([10, 150, 2000])),
        rx_height_m=float(rng.choice([1.5, 10, 300])),
        polarization=rng.choice(["horizontal", "vertical"]),
        conductivity=float(rng.choice([0.005, 5])),
        n0=rng.uniform(250, 400),
        time_pct=rng.uniform(0.01, 99.99),
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_single_path_is_the_sweep_at_its_last_point(seed):
    profile = landscape(np.random.default_rng(seed), 420)
    single = [geocov.path_loss(prefix(profile, n), "tn101", **MAST).loss_db for n in range(2, 421)]
    swept = geocov.loss_along(profile, "tn101", **MAST)
    np.testing.assert_allclose(swept[1:], single, atol=1e-7, rtol=0)


def test_the_loss_is_reciprocal_between_sites_of_one_height():
    profile = landscape(np.random.default_rng(3), 900)
    z = np.append(profile.height_m[:-1], profile.height_m[0])
    there, back = (
        geocov.path_loss(
            geocov.Profile(profile.distance_km, heights),
            "tn101",
            freq_mhz=200,
            tx_height_m=tx,
            rx_height_m=rx,
        ).loss_db
        for heights, tx, rx in ((z, 60, 5), (z[::-1], 5, 60))
    )
    assert there == approx(back, abs=BOUND_DB)


@pytest.mark.slow
def test_no_valid_input_gives_nan_or_infinity():
    rng = np.random.default_rng(0)
    for _ in range(300):
        points = int(rng.choice([3, 4, 17, 300]))
        z = rng.choice([-400, 0, 8000]) + rng.normal(0, rng.choice([0, 1e-9, 5, 2000]), points)
        profile = geocov.Profile(np.arange(points) * rng.choice([1e-6, 1e-3, 0.1, 60]), z)
        link = {
            "freq_mhz": rng.choice([30, 900, 60_000, 100_000]),
            "tx_height_m": rng.choice([0.1, 3000]),
            "rx_height_m": rng.choice([0.1, 3000]),
            "polarization": rng.choice(["horizontal", "vertical"]),
            "permittivity": rng.choice([1.01, 100]),
            "conductivity": rng.choice([1e-6, 100]),
            "n0": rng.choice([250, 400]),
            "time_pct": rng.choice([1e-6, 50, 99.9999]),
            "climate": rng.choice(["continental-temperate", "maritime-temperate-sea"]),
        }
        assert np.isfinite(geocov.loss_along(profile, "tn101", **link)[1:]).all(), link
        details = geocov.path_loss(profile, "tn101", **link).details
        assert np.isfinite(list(details.values())).all(), link


@pytest.mark.parametrize("climate", [name for name in tn101.CLIMATES[:-1] if "itm" not in name])
@pytest.mark.parametrize("time_pct", [1, 50, 90])
def test_each_climate_shifts_the_reference_loss_by_its_curves(climate, time_pct):
    loss = geocov.path_loss(FLAT_SEA, "tn101", climate=climate, time_pct=time_pct, **MAST)
    effective_km = 130 + 200 - 3 * np.sqrt(60) - 3 * np.sqrt(20) - 65
    reference_db = 61.88 + loss.details["absorption_db"]
    expected = tn101.long_term_loss_db(reference_db, effective_km, 100, time_pct, climate)
    assert loss.excess_db == approx(expected, abs=0.02)


def test_a_ray_that_dips_between_far_apart_points_is_still_finite():
    profile = geocov.Profile([0, 9999.5, 19_999], 0)
    assert np.isfinite(geocov.path_loss(profile, "tn101", **MAST | {"freq_mhz": 25_000}).loss_db)


def test_an_uneven_profile_is_resampled_with_a_note():
    profile, link = random_path("uneven", 0)
    x = np.linspace(0, profile.distance_km[-1], len(profile))
    plain = PlainTn101(x, np.interp(x, profile.distance_km, profile.height_m), **link)
    loss = geocov.path_loss(profile, "tn101", **link)
    assert loss.loss_db == approx(plain.loss(), abs=BOUND_DB)
    assert "even" in loss.notices[0].text


@pytest.mark.parametrize(
    ("ground_m", "options", "message"),
    [
        (5000, {}, "n0 gives a surface refractivity outside"),
        (0, {"freq_mhz": 20_000}, "freq_mhz is 20000.*not rain"),
        (0, {"time_pct": 0.001}, "time_pct is 0.001"),
    ],
)
def test_leaving_the_tested_range_is_noted(ground_m, options, message):
    profile = geocov.Profile(FLAT_SEA.distance_km, ground_m)
    [note] = geocov.path_loss(profile, "tn101", **MAST | options).notices
    assert re.search(message, note.text) and note.severity == "minor"


@pytest.mark.parametrize("ghz", [52, 55, 58, 60, 64, 67, 73, 83, 94])
def test_millimetre_waves_are_absorbed_as_the_line_by_line_method_says(ghz):
    link = {"freq_mhz": 1000 * ghz, "tx_height_m": 10, "rx_height_m": 10}
    loss = geocov.path_loss(geocov.Profile(np.linspace(0, 2, 21), 0), "tn101", **link)
    expected_db = 2 * geocov.physics.gas_attenuation_db_per_km(1000 * ghz, vapour_g_m3=10)
    assert loss.details["absorption_db"] == approx(expected_db, rel=0.01)


@pytest.mark.slow
def test_map_cells_on_a_radial_s_samples_equal_the_direct_path(sample, tmp_path):
    site = 36.2, -84.23
    plane = "+proj=aeqd +lat_0={} +lon_0={}".format(*site)
    like = write_dem(tmp_path / "like.tif", np.zeros((201, 3)), -75, 10_025, 50, plane)
    result = geocov.coverage(sample, geocov.Transmitter(*site, 30, 100), 12, "tn101", like=like)
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(*site[::-1], 0, 10_000)
    direct = geocov.loss_along(sample.profile(site, (lat, lon), step_m=50), "tn101", **MAST)
    assert result.loss_db[-2::-1, 1] == approx(direct[1:], abs=0.1)
