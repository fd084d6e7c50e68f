"""The findings of D F Bacon's comparison of diffraction methods on smooth paths."""

import numpy as np
import pytest
from pytest import approx

import geocov
from geocov import physics

FREQUENCIES = [30, 100, 300, 1000, 3000]


def smooth(method, distance_km, freq_mhz, k_factor=4 / 3):
    profile = geocov.Profile(np.linspace(0, distance_km, 101), 0)
    return geocov.path_loss(profile, method, freq_mhz=freq_mhz, tx_height_m=30, k_factor=k_factor)


def horizon_km(k_factor=4 / 3):
    return np.sqrt(0.002 * k_factor * 6371) * (np.sqrt(30) + np.sqrt(10))


@pytest.mark.parametrize("freq_mhz", FREQUENCIES)
def test_the_two_principal_edges_agree_in_line_of_sight_and_part_beyond_it(freq_mhz):
    for k_factor in np.linspace(0.5, 3, 26):
        edges = smooth("deygout", 30, freq_mhz, k_factor).details["edges"]
        principal_nu = edges[1]["nu"]
        bullington_nu = smooth("bullington", 30, freq_mhz, k_factor).details["nu"]
        if horizon_km(k_factor) > 30:
            assert bullington_nu == approx(principal_nu, abs=1e-9)
        else:
            assert bullington_nu > principal_nu


@pytest.mark.parametrize("freq_mhz", FREQUENCIES)
def test_bullington_falls_ever_shorter_of_the_spherical_earth_in_the_shadow(freq_mhz):
    distance_km = np.linspace(1.2, 4, 12) * horizon_km()
    sphere_db = physics.spherical_earth_loss_db(distance_km, 30, 10, freq_mhz, 4 / 3 * 6371)
    nu = [smooth("bullington", d, freq_mhz).details["nu"] for d in distance_km]
    shortfall_db = sphere_db - physics.untapered_bullington_loss_db(nu, distance_km)
    assert shortfall_db.min() > 0
    assert np.diff(shortfall_db).min() > 0
    three_edges_db = [smooth("deygout", d, freq_mhz).excess_db for d in distance_km]
    assert abs(sphere_db - three_edges_db).mean() < shortfall_db.mean()


@pytest.mark.parametrize("freq_mhz", FREQUENCIES)
def test_delta_bullington_makes_up_the_shortfall(freq_mhz):
    distance_km = np.linspace(1.2, 4, 6) * horizon_km()
    exact_db = physics.residue_series_loss_db(distance_km, 30, 10, freq_mhz, 4 / 3 * 6371)
    losses = [smooth("delta-bullington", d, freq_mhz).excess_db for d in distance_km]
    assert losses == approx(exact_db, abs=1.6)


def test_the_untapered_correction_remains_on_a_clear_path():
    assert smooth("bullington", 2, 3000).excess_db == 0
    assert physics.untapered_bullington_loss_db(-3, 2) == approx(10.04)


def test_the_old_first_term_rises_with_the_earth_radius_and_the_current_one_does_not():
    path = (30, 10, 10, 100, 6371 * np.array([2.0, 3.0]))
    assert np.diff(physics.first_term_loss_db(*path, variant="p526-8")) > 0
    assert np.diff(physics.first_term_loss_db(*path)) < 0
    assert np.diff(physics.residue_series_loss_db(*path)) < 0
