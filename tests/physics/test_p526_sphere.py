"""The first term and the residue series. Average ground is (15, 0.005), and sea (80, 5)."""

import numpy as np
import pytest
from pytest import approx

from geocov import GeocovWarning, InputError, physics
from geocov.physics.residue_series import mode_logs, mode_roots, normalized_path

AVERAGE_H, AVERAGE_V, SEA_V = (15, 0.005, False), (15, 0.005, True), (80, 5, True)
VARIANTS = ("p526-8", "working-paper", "current")
no_warning = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("freq_mhz", "ground", "expected"),
    [(100, AVERAGE_H, 0.0010147), (100, AVERAGE_V, 0.015247), (30, SEA_V, 0.31100)],
)
def test_surface_admittance(freq_mhz, ground, expected):
    assert physics.surface_admittance(freq_mhz, 8500, *ground) == approx(expected, rel=0.001)


def test_beta_before_and_after_its_correction():
    betas = [physics.first_term_beta(1, variant) for variant in VARIANTS]
    assert betas == approx([0.48905, 0.46515, 0.46515], abs=1e-5)


@no_warning
@pytest.mark.parametrize(
    ("path", "series_db", "variants_db"),
    [
        ((100, 30, 10, 100, 8500, *AVERAGE_H), 58.239, [58.393, 58.227, 58.227]),
        ((150, 30, 10, 30, 8500, *SEA_V), 37.621, [39.909, 39.106, 36.880]),
    ],
)
def test_beyond_the_horizon(path, series_db, variants_db):
    assert physics.residue_series_loss_db(*path) == approx(series_db, abs=0.01)
    losses = [physics.first_term_loss_db(*path, variant) for variant in VARIANTS]
    assert losses == approx(variants_db, abs=0.01)


def test_the_exact_first_term():
    [first] = mode_logs(*normalized_path(100, 30, 10, 100, 8500, *AVERAGE_H), 1)
    assert -20 * np.log10(abs(np.exp(first))) == approx(58.111, abs=0.01)


def test_inside_the_horizon_one_term_is_not_enough():
    path = (20, 30, 10, 100, 8500, *AVERAGE_H)
    assert physics.residue_series_loss_db(*path) == approx(25.804, abs=0.01)
    assert physics.spherical_earth_loss_db(*path) == approx(24.581, abs=0.01)
    assert physics.first_term_margin(*path) == approx(-0.628, abs=0.001)
    with pytest.warns(GeocovWarning, match="distance_km is 20, too short"):
        assert physics.first_term_loss_db(*path, "p526-8") == approx(30.862, abs=0.01)


def test_the_first_two_roots():
    assert mode_roots(1j, 2) == approx([0.9979 + 1.3196j, 1.8535 + 2.9745j], abs=1e-4)


@pytest.mark.parametrize(
    ("path", "max_terms", "expected", "tolerance"),
    [
        ((50, 30, 10, 100, 8493, *AVERAGE_H), 2000, 39.18, 0.05),  # parabolic equation
        ((90, 150, 10, 600, 8493, *AVERAGE_H), 2000, 38.86, 0.05),
        ((10, 30, 10, 100, 8500, *AVERAGE_H), 2000, 18.62, 0.02),
        ((3, 0, 0, 10, 8500, *AVERAGE_V), 20_000, 24.35, 0.05),  # Sommerfeld and Norton
    ],
)
def test_series_against_other_exact_methods(path, max_terms, expected, tolerance):
    assert physics.residue_series_loss_db(*path, max_terms) == approx(expected, abs=tolerance)


@pytest.mark.parametrize("path", [(0.5, 0, 0, 10), (20, 1000, 1000, 3000), (1, 30, 10, 1000)])
def test_the_series_says_when_it_does_not_converge(path):
    with pytest.warns(GeocovWarning, match=f"distance_km is {path[0]}, .* does not converge"):
        losses = physics.residue_series_loss_db([path[0], 400], *path[1:])
    assert np.isnan(losses).tolist() == [True, False]


@no_warning
def test_the_first_term_follows_the_series_wherever_it_is_valid():
    rng = np.random.default_rng(3)
    low, high = np.log([10, 1, 1, 30]), np.log([400, 500, 500, 3000])
    paths = np.exp(rng.uniform(low, high, (200, 4))).T
    paths = paths[:, physics.first_term_margin(*paths) > 0]
    errors = abs(physics.first_term_loss_db(*paths) - physics.residue_series_loss_db(*paths))
    assert len(errors) > 50
    assert np.median(errors) < 0.5
    assert errors.max() < 3.3


@pytest.mark.parametrize(
    ("y", "expected"),
    [(0, -38), (0.0005, -38), (0.01, -38), (0.05, -27.312), (1, 0.828), (5, 23.802)],
)
def test_each_branch_of_the_old_height_gain(y, expected):
    assert physics.first_term_height_gain_db(y, 0.01, "p526-8") == approx(expected, abs=0.001)


def test_the_working_paper_makes_high_antennas_independent_of_the_ground():
    admittance = np.array([0.001, 0.01, 0.1, 1])

    def gains_db(variant):  # at TN101's x = 1000 km
        y = (1000 / 305.75) ** 2 / physics.first_term_beta(admittance, variant)
        return physics.first_term_height_gain_db(y, admittance, variant)

    assert np.ptp(gains_db("p526-8")) > 20
    assert np.ptp(gains_db("working-paper")) < 1e-9


def test_an_unknown_variant_is_refused():
    with pytest.raises(InputError, match="Did you mean 'p526-8'"):
        physics.first_term_loss_db(100, 30, 10, 100, variant="p526")
