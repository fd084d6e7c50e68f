"""Edges, screens, cylinders and wedges."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import fresnel

import geocov
from geocov import GeocovWarning, InputError, physics
from geocov.physics.rounded_obstacle import curvature_parameters
from geocov.physics.wedge import transition
from tests.support.profiles import PROFILE_A, random_path

MHZ = 299.792458 / 0.3  # a wavelength of 0.3 m
pytestmark = pytest.mark.filterwarnings("error")


def test_fresnel_radius():
    assert physics.fresnel_radius_m(5, 5, 1000, [1, 4]) == approx([27.377, 54.754], abs=0.01)


def test_exact_knife_edge():
    losses = physics.exact_knife_edge_loss_db([-1, 0, 1, 2.4, 5])
    assert losses == approx([-1.001, 6.021, 13.864, 20.618, 26.936], abs=0.001)
    nu = np.linspace(-8, 8, 161)
    s, c = fresnel(nu)
    expected = -20 * np.log10(np.hypot(1 - c - s, c - s) / 2)
    assert physics.exact_knife_edge_loss_db(nu) == approx(expected, abs=1e-9)


def test_screen():
    assert physics.screen_loss_db(1, 2, 3) == approx((8.210, 12.314), abs=0.01)
    with pytest.warns(GeocovWarning, match="left_nu is -2"):
        physics.screen_loss_db(1, -2, 3)


def curvature_db(height_m, radius_m, variant, d_km=10):
    edge_db = physics.knife_edge_loss_db(physics.diffraction_parameter(height_m, d_km, d_km, MHZ))
    return physics.rounded_obstacle_loss_db(height_m, d_km, d_km, radius_m, MHZ, variant) - edge_db


def test_cylinder():
    m, mn = curvature_parameters(0.02, 10, 10, np.cbrt(np.pi * 10_000 / 0.3), 0.3)
    assert (m, mn / m) == approx((0.0424, 22.217), rel=0.002)
    for variant, low, high in (("p526-8", 11.660, 56.910), ("current", 13.212, 62.091)):
        assert curvature_db(100, 10_000, variant) == approx(low, rel=0.002)
        assert curvature_db(500, 10_000, variant) == approx(high, abs=0.01)
        assert curvature_db([0, 100], 0, variant) == approx(0)


def test_the_loss_of_a_cylinder_never_falls_as_it_widens():
    with pytest.warns(GeocovWarning, match="radius_m is .* too large"):
        losses = curvature_db(0, np.geomspace(1, 1e9, 500), "current", d_km=1)
    assert (np.diff(losses) >= 0).all()
    m = np.linspace(0, 30, 30_001)
    assert losses[-1] == approx(max(7.2 * m**0.5 - 2 * m + 3.6 * m**1.5 - 0.8 * m**2), abs=1e-4)


def test_crest_radius_is_exact_for_a_parabola_and_ignores_other_hills():
    x = np.linspace(0, 10, 201)
    hill = np.maximum(300 - (1000 * (x - 4)) ** 2 / (2 * 2500), 0)
    hill[160] = 295
    assert physics.crest_radius_m(x, hill, 100) == approx(2500)
    assert physics.crest_radius_m([0, 5, 10], [0, 300, 0], 100) == 0


def test_smoothness_limit():
    assert physics.smoothness_limit_m(8.5e6, 299.792458) == approx(8.16, abs=0.01)


def test_two_equal_edges():
    path = (150, 150, 10, 10, 10, MHZ)
    main_db, side_db = physics.knife_edge_loss_db(
        physics.diffraction_parameter([150, 75], 10, [20, 10], MHZ)
    )
    similar_db, dominant_db = (
        physics.similar_edges_loss_db(*path),
        physics.dominant_edge_loss_db(*path),
    )
    assert (similar_db - 2 * side_db, similar_db) == approx((1.249, 44.538), abs=0.01)
    assert (main_db + side_db - dominant_db, dominant_db) == approx((2.458, 45.543), abs=0.01)


def test_one_dominant_edge_at_either_end():
    losses = physics.dominant_edge_loss_db([100, 30], [30, 100], 10, 10, 10, MHZ)
    assert losses == approx(23.195, abs=0.01)
    forth = physics.dominant_edge_loss_db(100, 30, 3, 10, 7, MHZ)
    assert physics.dominant_edge_loss_db(30, 100, 7, 10, 3, MHZ) == approx(forth)
    assert physics.dominant_edge_loss_db(0, -500, 10, 10, 10, MHZ) == approx(6.033, abs=0.001)
    with pytest.warns(GeocovWarning, match="h2_m is 30"):
        physics.similar_edges_loss_db(100, 30, 10, 10, 10, MHZ)


def test_edges_held_fixed_on_profile_a():
    profile = (PROFILE_A.distance_km, PROFILE_A.height_m)
    losses = physics.fixed_edges_loss_db(*profile, 30, 10, 300, [8500, 4250, 19113])
    assert losses == approx([46.558, 48.966, 45.142], abs=0.01)


@pytest.mark.parametrize("kind", ["rough", "uneven", "valley"])
def test_fixed_edges_are_those_of_deygout_at_the_median(kind):
    for seed in range(10):
        profile, link = random_path(kind, seed, points=3 + 5 * seed)
        fixed_db = physics.fixed_edges_loss_db(
            profile.distance_km, profile.height_m, **link, earth_radius_km=8500
        )
        assert fixed_db == approx(geocov.path_loss(profile, "deygout", **link).excess_db)


def test_side_edges_absent_at_the_median_stay_absent():
    x = np.linspace(0, 30, 31)
    nu = physics.diffraction_parameter(500 * 15**2 / 1000 - 100, 15, 15, 3000)
    loss_db = physics.fixed_edges_loss_db(x, 0 * x, 100, 100, 3000, 1000)
    assert loss_db == approx(physics.three_edge_loss_db(nu, -1, -1, 30))


@pytest.mark.parametrize(
    ("x", "z", "message"),
    [
        ([0, 1, 2], [0, 1], "one length"),
        ([0, 1], [0, 1], "at least 3"),
        ([0, 2, 1], [0] * 3, "is 1"),
    ],
)
def test_a_bad_profile_is_refused(x, z, message):
    with pytest.raises(InputError, match=message):
        physics.fixed_edges_loss_db(x, z, 30, 10, 300, 8500)


def test_untapered_bullington():
    smooth = geocov.Profile(np.linspace(0, 50, 101), 0)
    for profile, freq_mhz, expected in ((PROFILE_A, 300, 31.092), (smooth, 100, 18.348)):
        loss = geocov.path_loss(profile, "bullington", freq_mhz=freq_mhz, tx_height_m=30)
        loss_db = physics.untapered_bullington_loss_db(loss.details["nu"], profile.distance_km[-1])
        assert loss_db == approx(expected, abs=0.01)


def test_transition_function():
    expected = [0.5717 + 0.2730j, 0.8095 + 0.2322j, 0.9797 + 0.0828j]
    assert transition(np.array([0.3, 1, 5.5])) == approx(expected, abs=1e-4)


def test_an_absorbing_half_plane_is_a_knife_edge():
    losses = physics.wedge_loss_db(1, 1, 90, [269, 270, 271, 275], 360, MHZ, reflection=0)
    assert losses == approx([-1.025, 6.021, 13.914, 27.002], abs=0.01)


@pytest.mark.parametrize(
    ("reflection", "vertical", "expected"), [(-1, False, 16.58), (1, True, 14.62)]
)
def test_conducting_wedge_against_the_bessel_series(reflection, vertical, expected):
    corner = (0.1, 0.05, 30, 215, 270, MHZ)
    assert physics.wedge_loss_db(*corner, reflection=reflection) == approx(expected, abs=0.01)
    metal_db = physics.wedge_loss_db(*corner, conductivity=1e9, vertical=vertical)
    assert metal_db == approx(expected, abs=0.01)


@pytest.mark.parametrize(("angle_deg", "expected"), [(150, 3.422), (210, 6.162), (250, 39.060)])
def test_a_lossy_wedge_is_continuous_across_its_boundaries(angle_deg, expected):
    angles = angle_deg + np.array([-1e-4, -1e-9, 0, 1e-9, 1e-4])
    losses = physics.wedge_loss_db(0.1, 0.05, 30, angles, 270, MHZ, 15, 0.005)
    assert losses == approx(expected, abs=0.01)


def test_a_wedge_is_the_same_from_either_end_and_either_face():
    first, second = np.random.default_rng(2).uniform(1, 269, (2, 300))
    loss_db = physics.wedge_loss_db(0.1, 0.05, first, second, 270, MHZ, reflection=-1)
    for angles in ((second, first), (270 - first, 270 - second)):
        other_db = physics.wedge_loss_db(0.05, 0.1, *angles, 270, MHZ, reflection=-1)
        assert other_db == approx(loss_db, abs=1e-6)


def test_a_point_inside_the_wedge_is_refused():
    with pytest.raises(InputError, match="rx_angle_deg is 280, inside the wedge"):
        physics.wedge_loss_db(1, 1, 30, 280, 270, MHZ)
