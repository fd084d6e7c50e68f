"""Check values for the methods of ITU-R P.526. Each test says which of two sources it has.

- "Reference": the ITU-R's program for P.1812, whose section 4.3 is P.526's general method.
- "Worked": the Recommendation's equations, worked apart from this code when its equations were
  written out for the project. They show that the code follows those equations, but no outside
  program confirms that reading of the Recommendation.
"""

import numpy as np
import pytest
from pytest import approx

import geocov
from tests.support.profiles import LINK_A, PROFILE_A, case_profile, read_cases


@pytest.mark.parametrize(("name", "arguments", "excess_db"), read_cases("delta-bullington"))
def test_delta_bullington_matches_py1812(name, arguments, excess_db):
    """Reference, on profiles from the sample DEM."""
    assert geocov.path_loss(
        case_profile(name), "delta-bullington", **arguments
    ).excess_db == approx(excess_db, abs=0.01)


def test_three_edges_on_profile_a():
    """Worked, by P.526-8's method of cascaded knife edges."""
    loss = geocov.path_loss(PROFILE_A, "deygout", **LINK_A)
    assert [edge["index"] for edge in loss.details["edges"]] == [2, 5, 8]
    assert [edge["nu"] for edge in loss.details["edges"]] == approx(
        [0.4993, 1.6047, 0.4050], abs=0.001
    )
    assert loss.excess_db == approx(46.558, abs=0.01)


def test_knife_edge_on_profile_a():
    """Worked: the principal edge of the three."""
    [edge] = geocov.path_loss(PROFILE_A, "knife-edge", **LINK_A).details["edges"]
    assert (edge["distance_km"], edge["height_m"], edge["nu"]) == approx(
        (15, 210, 1.6047), abs=0.001
    )


def test_bullington_on_profile_a():
    """The loss is from the reference, and nu is worked."""
    loss = geocov.path_loss(PROFILE_A, "bullington", **LINK_A)
    assert (loss.details["nu"], loss.excess_db) == approx((2.3865, 30.744), abs=0.01)


def test_delta_bullington_on_profile_a():
    """Reference."""
    loss = geocov.path_loss(PROFILE_A, "delta-bullington", **LINK_A)
    names = (
        "tx_effective_height_m",
        "rx_effective_height_m",
        "smooth_bullington_db",
        "spherical_earth_db",
    )
    assert [loss.details[name] for name in names] == approx([30.0, 13.9, 10.891, 20.200], abs=0.01)
    assert loss.excess_db == approx(40.053, abs=0.01)


def test_epstein_peterson_on_profile_a():
    """Worked, as the sum of the three edges with no correction for their spacing."""
    loss = geocov.path_loss(PROFILE_A, "epstein-peterson", **LINK_A)
    assert [edge["index"] for edge in loss.details["edges"]] == [2, 5, 8]
    assert loss.excess_db == approx(32.633, abs=0.01)
    assert sum(edge["loss_db"] for edge in loss.details["edges"]) == approx(32.633, abs=0.01)


@pytest.mark.parametrize(
    ("method", "excess_db"),
    [("deygout", 24.244), ("bullington", 15.116), ("delta-bullington", 39.396)],
)
def test_smooth_path(method, excess_db):
    """Worked. The exact residue series gives 39.17 dB, which only delta-Bullington approaches."""
    profile = geocov.Profile(np.linspace(0, 50, 101), 0)
    loss = geocov.path_loss(profile, method, freq_mhz=100, tx_height_m=30, rx_height_m=10)
    assert loss.excess_db == approx(excess_db, abs=0.01)


@pytest.mark.parametrize(
    ("distance_km", "freq_mhz", "ground", "polarization", "excess_db"),
    [
        (100, 100, (15, 0.005), "horizontal", 58.227),
        (20, 100, (15, 0.005), "horizontal", 24.581),
        (150, 30, (80, 5), "vertical", 36.880),
        (150, 30, (80, 5), "circular", 36.880),
    ],
)
def test_spherical_earth(distance_km, freq_mhz, ground, polarization, excess_db):
    """Worked, by the current edition. The exact series gives 58.239, 25.804 and 37.621 dB."""
    loss = geocov.path_loss(
        geocov.Profile([0, distance_km], 0),
        "spherical-earth",
        freq_mhz=freq_mhz,
        tx_height_m=30,
        polarization=polarization,
        permittivity=ground[0],
        conductivity=ground[1],
    )
    assert loss.excess_db == approx(excess_db, abs=0.01)
    vertical = polarization != "horizontal"
    formula = geocov.physics.spherical_earth_loss_db(
        distance_km, 30, 10, freq_mhz, 8500, *ground, vertical
    )
    assert formula == approx(excess_db, abs=0.01)
