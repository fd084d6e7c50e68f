"""The Longley-Rice sweep equals a plain computation over the whole profile, at every point."""

import numpy as np
import pytest

import geocov
from tests.support.maps import cell_errors_db
from tests.support.plain_itm import NoAnswerError, PlainItm
from tests.support.profiles import KINDS, prefix, random_path

EVEN_KINDS = [kind for kind in KINDS if kind != "uneven"]
# The model's deviate for 50 % is not quite 0, and the plain computation leaves it out.
TOLERANCE_DB = 1e-4


def plain_losses(profile, link, ends):
    """NaN where the model has no answer."""
    step_m = 1000 * profile.distance_km[1]
    for end in ends:
        try:
            yield PlainItm(step_m, profile.height_m[: end + 1], **link).median_loss_db()
        except NoAnswerError:
            yield np.nan


def assert_equals_plain(profile, link, every=1):
    """Returns how many points got the fallback."""
    ends = np.arange(1, len(profile), every)
    expected = np.array(list(plain_losses(profile, link, ends)))
    if (declined := np.isnan(expected)).any():
        ground = {"permittivity": 15, "conductivity": 0.005} | link
        ground.pop("n0", None)
        expected[declined] = geocov.loss_along(profile, "delta-bullington", **ground)[
            ends[declined]
        ]
    swept = geocov.loss_along(profile, "itm", **link)
    np.testing.assert_allclose(swept[ends], expected, atol=TOLERANCE_DB, rtol=0, equal_nan=False)
    return declined.sum()


@pytest.mark.slow
@pytest.mark.parametrize("kind", EVEN_KINDS)
def test_sweep_equals_plain_computation(kind):
    for seed in range(7):
        profile, link = random_path(kind, seed, points=420 if seed < 2 else 90)
        if kind == "grazing" and seed < 2:
            profile = prefix(profile, 270)
        assert_equals_plain(profile, link)


@pytest.mark.parametrize("seed", range(12))
def test_extreme_links_equal_plain_computation(seed):
    rng = np.random.default_rng(seed)
    x = np.arange(120) * rng.choice([0.01, 0.25, 3, 12])
    z = 800 + np.cumsum(rng.normal(0, rng.choice([0.2, 8, 60]), len(x)))
    link = {
        "freq_mhz": rng.choice([20, 45, 900, 20_000]),
        "tx_height_m": rng.choice([0.5, 12, 3000]),
        "rx_height_m": rng.choice([0.5, 12, 3000]),
        "n0": rng.choice([250, 400]),
        "polarization": rng.choice(["horizontal", "vertical"]),
    }
    assert_equals_plain(geocov.Profile(x, z), link)


@pytest.mark.parametrize("rx_height_m", [2, 40, 600])
@pytest.mark.parametrize("ripple_m", [0, 0.5])
@pytest.mark.parametrize("rising", [False, True])
def test_horizons_follow_the_radius_of_each_path(rising, ripple_m, rx_height_m):
    """Between a plateau and the sea the radius changes much, and every point is on the hull."""
    x = np.arange(1500) * 0.2
    z = np.interp(x, [0, 20, 60, 150, 155, 160], [3000, 3000, 0, 0, 150, 0])
    z = (3000 - z if rising else z) + np.random.default_rng(1).normal(0, ripple_m, len(x))
    link = {"freq_mhz": 400, "tx_height_m": 30, "rx_height_m": rx_height_m, "n0": 390}
    assert_equals_plain(geocov.Profile(x, z), link, every=7)


@pytest.mark.parametrize("pattern", [[0, 30], [0, 0, 0, 0, 25], [0] * 60 + [40]])
def test_deciles_of_terrain_with_many_equal_heights(pattern):
    z = np.resize(pattern, 330)
    link = {"freq_mhz": 600, "tx_height_m": 200, "rx_height_m": 100}
    assert_equals_plain(geocov.Profile(np.arange(330) * 0.1, z), link)


def test_undefined_diffraction_gets_the_fallback():
    profile = geocov.Profile(np.arange(80) * 0.05, np.random.default_rng(1).normal(100, 15, 80))
    link = {"freq_mhz": 20, "tx_height_m": 10, "rx_height_m": 10, "polarization": "vertical"}
    declined = assert_equals_plain(profile, link | {"permittivity": 81, "conductivity": 5})
    assert 0 < declined < len(profile) - 1


@pytest.mark.parametrize(("n0", "start_m", "end_m"), [(250, 4500, 6000), (400, 100, -400)])
def test_refractivity_out_of_range_gets_the_fallback(n0, start_m, end_m):
    z = np.linspace(start_m, end_m, 60) + np.random.default_rng(1).normal(0, 10, 60)
    link = {"freq_mhz": 200, "tx_height_m": 30, "rx_height_m": 10, "n0": n0}
    assert 0 < assert_equals_plain(geocov.Profile(np.arange(60) * 0.5, z), link) < 59


@pytest.mark.parametrize("kind", ["rough", "uneven", "valley", "flat"])
def test_a_single_path_is_the_sweep_at_its_last_point(kind):
    bare, link = random_path(kind, 20, points=280 if kind == "rough" else 60)
    rng = np.random.default_rng(2)
    clutter, zone = rng.choice([0, 15.0], len(bare)), rng.choice(["sea", "inland"], len(bare))
    profile = geocov.Profile(bare.distance_km, bare.height_m, clutter, zone)
    link |= {"time_pct": 10, "location_pct": 70, "situation_pct": 90, "mdvar": 3}
    link |= {"permittivity": 15, "conductivity": 0.005, "climate": "continental-temperate"}
    single = [
        geocov.path_loss(prefix(profile, end), "itm", **link).loss_db
        for end in range(2, len(profile) + 1)
    ]
    swept = geocov.loss_along(profile, "itm", **link)
    np.testing.assert_allclose(swept[1:], single, atol=1e-9, rtol=0, equal_nan=False)
    np.testing.assert_array_equal(swept, geocov.loss_along(bare, "itm", **link))


@pytest.mark.slow
def test_map_cells_agree_with_direct_paths(sample):
    tx = geocov.Transmitter(lat=36.3, lon=-84.25, height_m=60, freq_mhz=100, erp_w=1000)
    assert np.median(abs(cell_errors_db(sample, tx, 10, "itm"))) < 0.5
