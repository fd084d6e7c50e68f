"""TN101's worked examples, and values from exact methods.

`both` takes a value computed independently from the same equations, with its tolerance, and then
the value that TN101 prints, with the allowance for its graph readings and rounding.
"""

import numpy as np
import pytest
from pytest import approx

from geocov import physics
from geocov.physics import tn101

PERCENTAGES = np.array([0.01, 0.1, 1, 10, 50, 90, 99, 99.9, 99.99])


def both(values, computed, tolerance, printed, allowance):
    values = np.array(values)
    assert (np.abs(values - computed) <= tolerance).all(), (values, computed)
    assert (np.abs(values - printed) <= allowance).all(), (values, printed)


def test_effective_radius():
    both(tn101.effective_radius_km([248, 280, 306]), [7826, 8191, 8574], 1, [7830, 8200, 8580], 10)


def test_dipole_fed_dish():
    both(tn101.dipole_fed_dish_gain_dbi(4.3, 751), 26.66, 0.01, 26.7, 0.1)


def test_gases_and_rain_at_10_ghz():
    values = tn101.oxygen_db_per_km(1e4), tn101.water_vapour_db_per_km(1e4)
    assert values == approx((0.00701, 0.00943), rel=0.002)
    assert tn101.rain_coefficients(1e4) == approx((0.0176, 1.3032), rel=0.002)


def test_great_circle():
    a, b = (30.27, 0), (32.78, 0.94)
    azimuth = physics.great_circle_azimuth_deg(*a, *b)
    assert azimuth == approx(17.4605, abs=0.001)
    assert 360 - physics.great_circle_azimuth_deg(*b, *a) == approx(162.0478, abs=0.001)
    assert physics.great_circle_distance_km(*a, *b) == approx(292.925, abs=0.001)
    lat, lon = physics.great_circle_destination(*a, azimuth, np.arange(293))
    assert np.interp(0.5, lon, lat) == approx(31.6228, abs=0.001)


def test_height_corrections():
    heights = np.array([2000, 5000, 10_000])
    assert heights - tn101.refracted_height_m(heights, 301) == approx([15, 155, 562], abs=2)
    gains = tn101.residual_height_gain_db([0.1, 1, 10], 1e-4, np.pi / 2)
    assert gains == approx([-14.81, -7.92, -8.48], abs=0.02)


def test_mode_constants_at_both_limits():
    b, c1 = tn101.mode_constants([1e-9, 1e9], np.pi / 2)
    both(b, [1.6071, 0.7003], 1e-4, [1.607, 0.700], 0.001)
    assert c1 == approx([20.03, 20.94], abs=0.01)


def test_first_mode_against_airy_functions():
    assert tn101.mode_constants(1, 0) == approx((0.7587, 17.17), abs=0.01)
    assert tn101.height_function_db([100, 2000], 1, 0) == approx([-16.05, 81.66], abs=0.01)


def test_smooth_earth_is_the_first_residue():
    assert tn101.smooth_earth_diffraction(100, 30, 10, 100).loss_db == approx(58.11, abs=0.03)


class TestColoradoTwoRays:
    """Section 5.4."""

    def rays(self, above_plane=True):
        path = 19.75, 37.6, 32.6, 300, 8200
        return tn101.two_ray(*path, vertical=True, roughness_m=8.222, above_plane=above_plane)

    def test_geometry(self):
        rays = self.rays()
        values = rays.reflection_km, rays.grazing_rad, rays.path_difference_m
        assert values == approx((10.578, 0.003554, 0.1241), rel=3e-4)
        assert values == approx((10.58, 0.003554, 0.124), rel=0.0011)  # 0.124 has three digits

    def test_loss(self):
        rays = self.rays()
        values = rays.divergence, rays.ground_coefficient, rays.effective_coefficient
        both(values, [0.865, 0.972, 0.826], 0.001, [0.865, 0.97, 0.824], 0.003)
        assert rays.phase_rad == approx(0.7805, abs=0.003)
        both(rays.loss_db, 2.94, 0.01, 3, 0.1)

    def test_with_the_curvature_that_the_example_skips(self):
        assert self.rays(above_plane=False).loss_db == approx(5.8, abs=0.05)

    def test_fresnel_zone(self):
        assert tn101.reflection_zone_km(19.75, 37.6, 32.6, 300) == approx((1.19, 18.84), abs=0.01)


class TestPikesPeak:
    """Section 7.5."""

    def crest(self):
        angles = tn101.angular_distance(223.3, 1912.3, 1686, 77.3, 146, 4300, 4300, 248, 7830)
        radius_km = tn101.crest_radius_km(0.02, 0.02, angles.theta_rad)
        crest = tn101.isolated_obstacle(angles.theta_rad, 77.3, 146, radius_km, 751)
        return angles.theta_rad, radius_km, crest

    def test_geometry(self):
        theta, radius_km, crest = self.crest()
        values = theta, crest.nu, radius_km, crest.rho, crest.nu * crest.rho
        assert values == approx((0.063052, 31.73, 0.6344, 0.0271, 0.860), rel=0.002)
        assert values[-1] == approx(0.858, rel=0.003)

    def test_loss(self):
        crest = self.crest()[2]
        parts = [
            physics.free_space_loss_db(223.3, 751),
            crest.knife_edge_db,
            crest.intercept_db,
            crest.curvature_db,
            tn101.gas_absorption_db([77.3, 146], [1912.3, 1686], 4300, 751, 7830).sum(),
        ]
        computed, printed = [136.94, 42.98, 6.17, 5.31, 0.61, 192.02], [137, 43, 6, 5.1, 0.7, 191.8]
        both([*parts, sum(parts)], computed, 0.02, printed, 0.4)

    def test_against_the_exact_cylinder(self):
        both(self.crest()[2].loss_db, 54.47, 0.01, 54.42, 0.1)

    def test_time_distribution(self):
        first = 0.2 + tn101.variability_from_deciles_db(6.3, -4.0, PERCENTAGES)
        second = tn101.variability_from_deciles_db(1.6, -0.77, PERCENTAGES)
        both(
            191.8 - tn101.convolved_variability_db(PERCENTAGES, first, second, PERCENTAGES),
            [170.0, 173.8, 178.5, 184.8, 191.2, 195.5, 198.9, 201.3, 203.3],
            0.06,
            [170.1, 173.8, 178.6, 184.8, 191.3, 195.5, 199.0, 201.3, 203.2],
            0.2,
        )


class TestDallasAustin:
    """Section 9.6."""

    def angles(self):
        return tn101.angular_distance(283.1, 280.4, 243.9, 39.6, 8.8, 219.5, 274.3, 306, 8580)

    def diffraction(self, exact=True):
        theta, _, _, *crossings = self.angles()[:5]
        return tn101.four_radius_diffraction(
            39.6, 8.8, *crossings, theta, 135, 9.8, 104.5, exact=exact
        )

    def test_angles(self):
        angles = self.angles()
        horizons = tn101.horizon_elevation_rad([280.4, 243.9], [39.6, 8.8], [219.5, 274.3], 8580)
        values = *horizons, angles.tx_correction_rad, angles.rx_correction_rad, angles.theta_rad
        both(
            1000 * np.array(values),
            [-3.846, 2.942, 0.060, 0.025, 32.177],
            0.002,
            [-3.845, 2.933, 0.057, 0.021, 32.151],
            0.03,
        )

    def test_scatter(self):
        theta, *rays = self.angles()[:3]
        between = 283.1 - 39.6 - 8.8, 219.5, 274.3
        crossing_km = tn101.crossing_height_km(283.1, *rays)
        efficiency = tn101.scatter_efficiency(crossing_km, 306)
        values = [
            crossing_km,
            efficiency,
            tn101.scatter_attenuation_db(theta * 283.1, 306),
            tn101.frequency_gain_db(104.5, *rays, 135, 9.8, efficiency),
            tn101.efficiency_correction_db(283.1, *rays, *between, 306),
            tn101.scatter_loss_db(283.1, 104.5, *rays, 135, 9.8, *between, 306),
        ]
        # The independent total of 186.14 takes F0 as 0, as TN101 does.
        computed = [2.18, 1.06, 167.21, 7.40, -0.06, 186.14 + 0.06]
        both(values, computed, 0.01, [2.18, 1.06, 167.0, 7.40, 0, 186], 0.3)

    def test_diffraction_parameters(self):
        admittance, phase = tn101.ground_parameters(104.5)
        assert admittance == approx(0.001, abs=5e-5)
        both(np.degrees(phase), 93.5, 0.1, 93, 1)
        path = self.diffraction()
        both(
            [path.x1, path.x2, path.x0], [386.0, 110.9, 2451.2], 0.1, [385.85, 112.25, 2452.37], 1.5
        )

    def test_diffraction_loss(self):
        path, free_space_db = self.diffraction(), physics.free_space_loss_db(283.1, 104.5)
        values = (
            path.tx_height_db,
            path.rx_height_db,
            path.distance_db,
            free_space_db + path.loss_db,
        )
        both(values, [-10.59, -34.52, 107.07, 254.03], 0.02, [-11.0, -34.5, 107.14, 254.5], 0.6)
        assert free_space_db + self.diffraction(exact=False).loss_db == approx(254.36, abs=0.02)

    def test_time_distribution(self):
        effective_km = tn101.effective_distance_km(283.1, 135, 9.8, 104.5)
        assert effective_km == approx(286.5, abs=0.05)
        both(
            tn101.long_term_loss_db(186, effective_km, 104.5, PERCENTAGES),
            [155.6, 160.5, 166.5, 174.7, 182.8, 189.6, 195.2, 199.2, 202.5],
            0.06,
            [155.8, 160.7, 166.6, 174.8, 183.0, 189.7, 195.2, 199.1, 202.4],
            0.3,
        )


def test_time_distribution_of_section_10_5():
    """The curves' c1 and n1 were fitted to this and to Dallas-Austin, so it is not independent."""
    both(
        tn101.long_term_loss_db(179, 112, 100, PERCENTAGES),
        [149.2, 154.5, 160.8, 169.5, 178.2, 184.4, 189.4, 193.0, 196.0],
        0.06,
        [149.8, 154.9, 161.1, 169.6, 178.1, 184.2, 189.2, 192.8, 195.8],
        0.7,
    )


def test_all_climates_fit():
    climate = "continental-temperate-itm"
    assert tn101.climate_adjustment_db(112, climate) == approx(1.13, abs=0.01)
    assert tn101.variability_db(112, 100, [10, 90], climate) == approx([9.21, -5.89], abs=0.01)


@pytest.mark.parametrize("loss_db", [0, 180])
def test_equal_diffraction_and_scatter_against_the_rice_median(loss_db):
    both(loss_db - tn101.combined_loss_db(loss_db, loss_db), 2.65, 0.01, 2.60, 0.06)
