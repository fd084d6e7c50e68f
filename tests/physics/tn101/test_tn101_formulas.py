"""The formulas without a worked example, against closed forms and plain computations."""

import warnings

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import geocov
from geocov import physics
from geocov.physics import tn101

PERCENTAGES = np.array([1, 10, 50, 90, 99])
DEVIATES = stats.norm.ppf(PERCENTAGES / 100)
HILL = np.arange(11.0), [0, 0, 0, 50, 0, 0, 0, 80, 0, 0, 0]


def test_every_name_is_documented_and_every_formula_cites_tn101():
    for name in set(tn101.__all__) - {"CLIMATES"}:
        item = getattr(tn101, name)
        assert isinstance(item, type) or "TN101" in item.__doc__, name


def test_kinds_of_loss():
    basic_db = tn101.basic_loss_db(10, 100, 20)
    assert basic_db == approx(112.45, abs=0.01)
    loss_db = tn101.transmission_loss_db(basic_db, tn101.path_gain_db(30, 20, 2))
    assert tn101.system_loss_db(loss_db, 1, 0.5) == approx(basic_db - 46.5)
    assert tn101.path_loss_db(loss_db, 30, 20) == approx(basic_db + 2)


def test_gains_follow_from_the_aperture():
    aperture_dbi = 10 * np.log10(0.56 * (np.pi * 3 / 0.05) ** 2)
    assert tn101.dish_gain_dbi(3, 299.792458 / 0.05) == approx(aperture_dbi, abs=0.05)
    assert tn101.beam_gain_dbi(0.01, 0.04) == approx(10 * np.log10(0.56 * 4 / 4e-4), abs=0.05)


def test_polarization_loss():
    losses = tn101.polarization_loss_db([0, 0, 1, 1], [0, 1, 1, -1], [np.pi / 3, 1, 1, 0])
    assert losses == approx([6.0206, 3.0103, 0, np.inf], abs=1e-4)


def test_oxygen_band_joins_its_flanks_and_peaks_near_15_db_per_km():
    edges = np.array([57_000, 63_000])
    assert tn101.oxygen_db_per_km(edges - 0.01) == approx(
        tn101.oxygen_db_per_km(edges + 0.01), 1e-4
    )
    assert tn101.oxygen_db_per_km(60_000) == approx(15, abs=0.1)


def test_gas_absorption_is_the_integral_along_the_ray():
    dry, wet = tn101.oxygen_db_per_km(22_000), tn101.water_vapour_db_per_km(22_000)

    def rate(x):
        z = 0.3 + 2.7 * x / 90 - x * (90 - x) / 17_000
        return dry * np.exp(-z / 6) + wet * np.exp(-z / 1.6)

    expected = integrate.quad(rate, 0, 90)[0]
    assert tn101.gas_absorption_db(90, 300, 3000, 22_000) == approx(expected, rel=0.002)


def test_sky_noise_at_the_zenith_and_in_an_opaque_sky():
    dry, wet = tn101.oxygen_db_per_km(5000), tn101.water_vapour_db_per_km(5000)

    def thin(z):
        return max(288 - 6.5 * z, 210) * (dry * np.exp(-z / 6) + wet * np.exp(-z / 1.6)) / 4.343

    expected = [integrate.quad(thin, 0, 80)[0], 288 - 6.5 * 4.343 / 15.1]
    assert tn101.sky_noise_k(np.pi / 2, [5000, 60_000]) == approx(expected, rel=0.006)
    assert tn101.sky_noise_k(np.pi / 6, 5000) == approx(2 * expected[0], rel=0.02)


def test_rain():
    rate, exponent = 0.0176 * 25**1.3032, 1.3032
    assert tn101.rain_db_per_km(25, 1e4, [0, 2000]) == approx(
        rate * np.exp([0, -0.8 * exponent]), rel=1e-3
    )
    assert tn101.rain_absorption_db(25, 3, 10, 10, 1e4) == approx(3 * rate, rel=1e-3)
    upward_km = np.sqrt(np.pi / (0.8 * exponent))
    assert tn101.rain_absorption_db(25, 0, 0, 20_000, 1e4) == approx(upward_km * rate, rel=1e-3)
    assert tn101.rain_db_per_km(100, [1000, 2500]) == approx([0, 0])


def test_clouds_follow_table_3_1():
    assert tn101.cloud_absorption_db(0.5, 4, [9400, 33_000], [20, -8]) == approx([0.0966, 2.5])
    assert tn101.cloud_absorption_db(1, 1, 17_000, -10, ice=True) == approx(1.46e-3)
    assert tn101.cloud_absorption_db(1, 1, 24_000, 5) == approx(np.sqrt(0.532 * 0.406))


def test_refractivity():
    assert tn101.surface_refractivity(320, 1000) == approx(287.90, abs=0.01)
    assert tn101.refractivity([0, 1000, 9000], 301) == approx([301, 261.8, 105], abs=0.05)
    # The transmitter's horizon is 200 m above its site, which therefore takes its place.
    assert tn101.path_refractivity(320, 0, 900, 200, 1000) == approx(303.95, abs=0.01)


def test_the_terrain_fit_is_least_squares_on_21_points():
    x, z = np.linspace(0, 30, 31), np.random.default_rng(0).normal(300, 20, 31)
    line = np.polyfit(x[5:26], z[5:26], 1)
    assert tn101.fit_terrain(x, z, 5, 25) == approx(tuple(np.polyval(line, [0, 30])))


def test_two_rays_over_a_flat_mirror():
    d = np.array([1.0, 2.2, 4.0])
    rays = tn101.two_ray(d, 30, 10, 299.792458, 1e9, conductivity=1e9)
    assert rays.loss_db == approx(-20 * np.log10(2 * np.sin(2 * np.pi * 0.3 / d)), abs=0.02)
    last_km = tn101.free_space_range_km(30, 10, 299.792458)
    assert tn101.two_ray(last_km, 30, 10, 299.792458, 1e9, 15, 1e9).loss_db == approx(0, abs=0.01)


def test_very_rough_ground_reflects_diffusely():
    rays = tn101.two_ray(2, 100, 100, 3000, 1e9, roughness_m=30, gain_ratio=0.5)
    assert rays.effective_coefficient == approx(0.5 * np.sqrt(np.sin(np.arctan(0.1))))


def test_no_reflection_at_brewsters_angle():
    assert abs(tn101.reflection_coefficient(np.arctan(0.5), 100, 4, 0, True)) < 1e-12


def test_woods():
    assert tn101.woods_loss_db(100, 1000) == approx(29)
    assert tn101.clearing_loss_db(100) == approx(28)


def test_horizons():
    tx, rx = tn101.find_horizons(*HILL, [10, 2000], 10)
    assert (*tx.distance_km, *rx.distance_km, *rx.amsl_m) == (3, 10, 3, 10, 80, 2000)
    assert tx.elevation_rad[0] == approx(0.04 / 3 - 3 / 17_000)


def test_effective_height_counts_only_ground_that_falls_away():
    assert tn101.effective_height_m([0, 5, 10], [100, 50, 0], 20, [4, 10]) == approx([40, 70])
    assert tn101.effective_height_m([0, 5, 10], [0, 50, 100], 20, 10) == approx(20)


def test_knife_edges():
    assert tn101.isolated_obstacle(0, 10, 10, 0, 300).loss_db == approx(6.0206, abs=1e-4)
    assert tn101.obstacle_nu(0.02, 10, 10, 299.792458) == approx(2, abs=1e-3)
    assert tn101.two_ridges_loss_db(1, 2.4) == approx(13.864 + 20.618, abs=0.002)
    assert tn101.foreground_allowance_db([0, 1]) == approx([10, 1], abs=0.01)


def test_foreground_gain_for_a_normalized_height_of_one():
    height_m = 1000 / (2.2325 * 1.607**2 * np.cbrt(100**2 / 8500))
    horizon_km = np.sqrt(17 * height_m)
    assert tn101.foreground_gain_db(horizon_km, height_m, 100) == approx(-7.92, abs=0.03)


@pytest.mark.parametrize("ground", [(15, 0.005, False), (81, 5, True)])
def test_equal_radii_give_the_residue_series(ground):
    horizons, between = np.sqrt(17 * np.array([30, 10])), 600.0
    d = horizons.sum() + between
    arcs = tn101.four_radius_diffraction(*horizons, 300, 300, between / 8500, 30, 10, 30, *ground)
    assert arcs.loss_db == approx(
        physics.residue_series_loss_db(d, 30, 10, 30, 8500, *ground), 1e-3
    )
    assert arcs.loss_db == approx(tn101.smooth_earth_diffraction(d, 30, 10, 30, 8500, *ground)[0])


def test_the_validity_test_is_that_of_p526():
    margin = tn101.smooth_earth_diffraction(20, 30, 10, 100).margin
    assert margin / 305.75 == approx(-0.628, abs=0.005)


def test_a_single_horizon_has_no_middle():
    path = tn101.four_radius_diffraction(20, 10, [0, 5], 0, 0.01, 30, 10, 100)
    assert path.x0 == approx(np.full(2, path.x1 + path.x2))


def test_coupling_loss():
    assert tn101.coupling_loss_db(50, 50) == approx(12.48, abs=0.01)


@pytest.mark.parametrize("climate", tn101.CLIMATES)
def test_losses_rise_with_the_percentage_in_every_climate(climate):
    percentages = np.array([0.01, 0.5, 3, 10, 30, 50, 70, 95, 99.99])
    losses = tn101.long_term_loss_db(180, [[20], [150], [900]], 400, percentages, climate)
    assert (np.diff(losses) > 0).all()


def test_the_ducting_tail_and_the_polar_climate():
    spread = (8.58 + 13.97) * 152**2 / (152**2 + 216**2)
    expected = spread * (1.282 + 1.518 * (stats.norm.isf(0.001) - 1.282))
    assert tn101.variability_db(152, 500, 0.1, "maritime-temperate-land") == approx(expected)
    assert tn101.long_term_loss_db(180, 200, 100, 50, "polar") == 180


def test_limits_in_line_of_sight():
    assert tn101.elevation_factor([-0.1, 0, 1 / 32]) == approx([1, 1, 0.5])
    assert tn101.limited_excess_db([5, -10]) == approx([5, -390 / 129])
    assert tn101.total_variability_db([3, -3], [1, 0], [0, -5]) == approx([4, -7])


def test_normal_distributions_convolve_to_a_normal_one():
    total = tn101.convolved_variability_db(
        PERCENTAGES, 1 - 3 * DEVIATES, -4 * DEVIATES, PERCENTAGES
    )
    assert total == approx(1 - 5 * DEVIATES, abs=0.03)


def test_a_knife_edge_varies_as_the_sum_of_its_sides():
    every = (np.arange(1500) + 0.5) / 15
    tx, rx = (-tn101.long_term_loss_db(0, km, 751, every) for km in (120, 70))
    expected = np.percentile(np.add.outer(tx, rx), 100 - PERCENTAGES)
    assert tn101.knife_edge_variability_db(120, 70, 751, PERCENTAGES) == approx(expected, abs=0.1)


def test_mixing_averages_the_percentages():
    seasons = [170 + 5 * DEVIATES, 180 + 8 * DEVIATES]
    mixed = tn101.mixed_loss_db(PERCENTAGES, seasons, [3000, 1000], [0.1, 50, 80])
    share = 0.75 * stats.norm.cdf(mixed, 170, 5) + 0.25 * stats.norm.cdf(mixed, 180, 8)
    assert share == approx([0.001, 0.5, 0.8])


@pytest.mark.parametrize(
    ("name", "arguments", "parameter"),
    [
        ("effective_radius_km", (500,), "ns"),
        ("oxygen_db_per_km", (2e5,), "freq_mhz"),
        ("cloud_absorption_db", (1, 1, 20_000, 30), "temperature_c"),
        ("woods_loss_db", (10, 50), "freq_mhz"),
        ("two_ray", (60, 30, 10, 100), "distance_km"),
        ("fit_terrain", (*HILL, 6, 4), "end_km"),
        ("effective_height_m", (*HILL, 10, 11), "horizon_km"),
        ("angular_distance", (10, 100, 100, 3, 3, 0, 0), "tx_horizon_amsl_m"),
        ("angular_distance", (10, 0, 0, 6, 6, 90, 90), "rx_horizon_km"),
        ("isolated_obstacle", (-0.01, 10, 10, 1, 100), "theta_rad"),
        ("variability_db", (100, 100, 100), "time_pct"),
        ("variability_db", (100, 100, 10, "lunar"), "climate"),
        ("mixed_loss_db", ([10, 90], [[2, 1]], [1], 50), "losses_db"),
        ("mixed_loss_db", ([10, 90], [[1, 2]], [1, 1], 50), "hours"),
        ("convolved_variability_db", ([10, 90], [1, 0], [1], 50), "second_db"),
    ],
)
def test_impossible_input_is_refused_by_name(name, arguments, parameter):
    with pytest.raises(geocov.InputError, match=parameter):
        getattr(tn101, name)(*arguments)


@pytest.mark.parametrize(
    ("name", "arguments", "parameter"),
    [
        ("dipole_fed_dish_gain_dbi", (1, 751), "diameter_m"),
        ("gas_absorption_db", (400, 10, 10, 1000), "distance_km"),
        ("rain_db_per_km", (10, 90_000), "freq_mhz"),
        ("two_ray", (20, 30, 10, 100), "distance_km"),
        ("obstacle_nu", (0.5, 1, 1, 100), "theta_rad"),
        ("isolated_obstacle", (0.001, 10, 10, 5000, 100), "radius_km"),
        ("smooth_earth_diffraction", (20, 30, 10, 100), "distance_km"),
        ("smooth_earth_diffraction", (300, 30, 10, 10, 8500, 81, 5, True, False), "conductivity"),
        ("scatter_loss_db", (400, 100, 0.05, 0.01, 30, 10, 300, 0, 0), "alpha_rad/beta_rad"),
        ("variability_db", (100, 100, 0.001), "time_pct"),
    ],
)
def test_doubtful_input_is_warned_of_by_name(name, arguments, parameter):
    with pytest.warns(geocov.GeocovWarning, match=parameter):
        getattr(tn101, name)(*arguments)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("two_ray", (5, 100, 30, 300)),
        ("angular_distance", (283.1, 280.4, 243.9, 39.6, 8.8, 219.5, 274.3)),
        ("isolated_obstacle", (0.02, 10, 20, 1, 300)),
        ("smooth_earth_diffraction", (100, 30, 10, 100)),
        ("four_radius_diffraction", (40, 9, 100, 130, 0.03, 135, 10, 100)),
        ("scatter_loss_db", (283, 100, 0.013, 0.016, 135, 10, 235, 220, 270)),
        ("foreground_gain_db", (20, 30, 100)),
        ("knife_edge_variability_db", (70, 30, 751, 10)),
    ],
)
def test_arrays_give_what_single_numbers_do_without_a_warning(name, arguments):
    def first(*values):
        result = getattr(tn101, name)(*values)
        return result[0] if isinstance(result, tuple) else result

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for at, value in enumerate(arguments):
            before, after = arguments[:at], arguments[at + 1 :]
            singles = [first(*before, one, *after) for one in (value, 1.01 * value)]
            assert isinstance(singles[0], float)
            assert first(*before, [value, 1.01 * value], *after) == approx(singles)
