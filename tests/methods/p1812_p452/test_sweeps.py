"""The sweeps equal a plain computation over each prefix, with clutter and mixed zones."""

import numpy as np
import pytest
from pytest import approx

import geocov
from geocov.methods.bound import bind
from geocov.profile_batch import ZONES, ProfileBatch
from tests.support.maps import assert_cells_agree, cell_errors_db
from tests.support.plain_itu import PlainItu
from tests.support.profiles import KINDS, prefix, random_path
from tests.support.rasters import HILLTOP

pytestmark = pytest.mark.parametrize("method", ["p1812", "p452"])
PLACE = {"tx_lat": 50, "tx_lon": 0, "rx_lat": 51, "rx_lon": 1}


def in_runs(rng, values, points):
    return np.repeat(rng.choice(values, points), rng.integers(1, 15, points))[:points]


def random_options(method, rng):
    lat = rng.uniform(-79, 79)
    options = {
        "tx_lat": lat,
        "tx_lon": 179.9,
        "rx_lat": lat + rng.normal(0, 0.2),
        "rx_lon": 179.9 + rng.normal(0, 0.2),
        "delta_n": rng.uniform(25, 80),
        "n0": rng.uniform(295, 390),
        "polarization": rng.choice(["horizontal", "vertical"]),
        "time_pct": rng.choice([50, 50, 20, 1, 1 if method == "p1812" else 0.02]),
    }
    extras = [{"tx_coast_km": 0.5}, {"rx_coast_km": 2}]
    if method == "p1812":
        options["location_pct"] = rng.choice([1, 50, 95])
        extras += [{"location_sigma_db": 5.5}, {"indoor_loss_db": 11, "indoor_sigma_db": 6}]
    else:
        extras += [{"worst_month": True}, {"tx_gain_dbi": 35, "rx_gain_dbi": 20}]
        extras += [{"freq_mhz": 22_235, "pressure_hpa": 700, "temperature_c": -10}]
    for extra in extras:
        options |= extra if rng.random() < 0.3 else {}
    return options


def random_case(method, kind, seed, points):
    bare, link = random_path(kind, seed, points)
    rng = np.random.default_rng([seed, KINDS.index(kind), len(method)])
    clutter = in_runs(rng, [0, 0, 4, 15.0], points) if seed % 3 else None
    zones = ["inland", "coastal", *["sea"] * rng.choice([1, 9])]
    zone = in_runs(rng, zones, points) if seed % 4 else None
    profile = geocov.Profile(bare.distance_km, bare.height_m, clutter, zone)
    return profile, link | random_options(method, rng)


def assert_sweep_is_plain(method, profile, link, every=1):
    start = max(np.searchsorted(profile.distance_km, 0.25 * (method == "p1812")), 2)
    points = np.arange(start, len(profile), every)
    plain = [PlainItu(method, prefix(profile, point + 1), **link).loss_db() for point in points]
    swept = geocov.loss_along(profile, method, **link)
    np.testing.assert_allclose(swept[points], plain, atol=1e-5, rtol=0, err_msg=str(link))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_sweep_equals_plain_computation(method, kind):
    for seed in range(8):
        assert_sweep_is_plain(method, *random_case(method, kind, seed, 70))


@pytest.mark.parametrize("kind", ["rough", "uneven", "valley", "flat"])
def test_loss_along_equals_path_loss_on_every_prefix(method, kind):
    for seed in (1, 2, 5):
        profile, link = random_case(method, kind, seed, 50)
        single = [
            geocov.path_loss(prefix(profile, n), method, **link).loss_db for n in range(2, 51)
        ]
        swept = geocov.loss_along(profile, method, **link)
        np.testing.assert_allclose(swept[1:], single, atol=1e-9, rtol=0)


def test_the_rows_of_a_map_do_not_affect_each_other(method):
    rng, x = np.random.default_rng(7), np.arange(120) * 0.8
    first, stop = np.array([1, 40, 1, 90, 1]), np.array([120, 120, 1, 100, 70])
    height = np.cumsum(rng.normal(0, 3, (5, 120)), axis=1)
    height[np.arange(120) >= stop[:, None]] = np.nan
    clutter = np.array([in_runs(rng, [0, 15.0], 120) for _ in first])
    zone = np.array([in_runs(rng, [0, 1, 2, 2, 2], 120) for _ in first], np.uint8)
    options = {"time_pct": 3, "tx_lat": 50, "tx_lon": 0}
    options |= {"location_pct": 90} if method == "p1812" else {"worst_month": True}
    paths = ProfileBatch(
        x, 0.8, height, clutter, zone, first, stop, np.array([0.0, 180, 0, 0, 180])
    )
    excess = bind(method, 600, 80, 10, options).answer(paths).excess_db
    for row, rx_lat in ((0, 51), (1, 49), (3, 51), (4, 49)):
        columns = x, height[row], clutter[row], np.array(ZONES)[zone[row]]
        profile = geocov.Profile(*(column[: stop[row]] for column in columns))
        link = {"freq_mhz": 600, "tx_height_m": 80}
        alone = geocov.loss_along(profile, method, rx_lat=rx_lat, rx_lon=0, **options, **link)
        alone -= geocov.loss_along(profile, "free-space", **link)
        assert excess[row, first[row] : stop[row]] == approx(alone[first[row] :], abs=1e-9)


@pytest.mark.parametrize("noise_m", [0, 0.3, 20])
def test_roughness_on_a_dome_whose_every_point_is_a_crest(method, noise_m):
    x = np.arange(900) * 0.2
    height = 700 - 0.1 * (x - 75) ** 2 + np.random.default_rng(3).normal(0, noise_m, len(x))
    profile = geocov.Profile(x, height)
    link = {"freq_mhz": 2000, "tx_height_m": 40, "rx_height_m": 20, "time_pct": 1, **PLACE}
    assert_sweep_is_plain(method, profile, link, every=11)
    for points in range(300, 900, 100):
        found = geocov.path_loss(prefix(profile, points), method, **link).details["roughness_m"]
        assert found == approx(PlainItu(method, prefix(profile, points), **link).hm)


@pytest.mark.parametrize("rx_height_m", [2, 14, 25])
def test_many_points_within_50_m_of_the_terminals(method, rx_height_m):
    rng = np.random.default_rng(rx_height_m)
    height, clutter = np.cumsum(rng.normal(0, 0.4, 160)), in_runs(rng, [0, 0, 12.0], 160)
    profile = geocov.Profile(np.arange(160) * 0.005, height, clutter)
    link = {"freq_mhz": 400, "tx_height_m": 30, "rx_height_m": rx_height_m, "time_pct": 10}
    assert_sweep_is_plain(method, profile, link | PLACE)


def test_land_and_sea_are_mixed_before_the_loss_is_kept_from_falling_below_zero(method):
    x = np.arange(80) * 0.1
    profile = geocov.Profile(x, 0 * x, zone=np.where(x > 2, "sea", "coastal"))
    freq_mhz = 30 if method == "p1812" else 100
    link = {"freq_mhz": freq_mhz, "tx_height_m": 5, "rx_height_m": 2, "polarization": "vertical"}
    assert_sweep_is_plain(method, profile, link | PLACE)


@pytest.mark.slow
@pytest.mark.parametrize("time_pct", [50, 1])
def test_map_cells_agree_with_direct_paths(method, sample, time_pct):
    tx = geocov.Transmitter(*HILLTOP, height_m=40, freq_mhz=100)
    assert_cells_agree(cell_errors_db(sample, tx, 10, method, time_pct=time_pct))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("site", "freq_mhz"), [((49.9578, 20.0806, 150), 100), ((49.3, 19.95, 60), 600)]
)
def test_map_cells_agree_with_direct_paths_near_krakow(method, reference_data, site, freq_mhz):
    terrain = geocov.Terrain(reference_data / "terrain" / "krakow")
    tx = geocov.Transmitter(*site, freq_mhz)
    assert_cells_agree(cell_errors_db(terrain, tx, 20, method, time_pct=10))


def test_ducting_that_wins_at_half_the_time_is_not_skipped(method):
    """Behind two walls in the tropics, diffraction at 6 GHz is weaker than a duct."""
    height_m = np.zeros(201)
    height_m[[60, 120]] = 60
    profile = geocov.Profile(np.arange(201) * 0.5, height_m, zone=["sea"] * 201)
    link = {"freq_mhz": 6000, "tx_height_m": 20, "rx_height_m": 10, "tx_lat": 2, "tx_lon": 0}
    link |= {"rx_lat": 2, "rx_lon": 1, "delta_n": 45, "n0": 300, "polarization": "vertical"}
    last = geocov.path_loss(profile, method, **link).details
    assert last["ducting_loss_db"] < last["diffraction_loss_db"] - 10
    assert_sweep_is_plain(method, profile, link, every=7)
