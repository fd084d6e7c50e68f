from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import geocov
from geocov.methods import free_space
from geocov.methods.registry import METHODS
from tests.support.profiles import LINK_A, PROFILE_A


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "deygoot"}, "Did you mean 'deygout'"),
        (
            {"freq_mhz": 15, "method": "deygout"},
            "freq_mhz is 15.*30 to 100,000 MHz.*delta-bullington",
        ),
        ({"freq_mhz": float("nan")}, "freq_mhz is nan"),
        ({"tx_height_m": -3}, "tx_height_m is -3"),
        ({"polarisation": "vertical"}, "Did you mean 'polarization'"),
        ({"polarization": "slant"}, "Unknown polarization 'slant'"),
        ({"method": "free-space", "k_factor": 1}, "free-space does not use it"),
        ({"method": "deygout", "k_factor": 1, "earth_radius_km": 8000}, "leave one out"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.path_loss(PROFILE_A, **{**LINK_A, **arguments})


def test_k_factor_scales_the_true_radius():
    by_radius = geocov.path_loss(PROFILE_A, "delta-bullington", earth_radius_km=2 * 6371, **LINK_A)
    assert (
        geocov.path_loss(PROFILE_A, "delta-bullington", k_factor=2, **LINK_A).loss_db
        == by_radius.loss_db
    )


def test_no_inner_point_gives_free_space_and_a_warning():
    with pytest.warns(geocov.GeocovWarning, match="no point between"):
        loss = geocov.path_loss(geocov.Profile([0, 10], 0), freq_mhz=100, tx_height_m=10)
    assert (loss.loss_db, loss.excess_db) == approx((92.45, 0), abs=0.01)


def test_a_method_that_ignores_clutter_says_so():
    wooded = geocov.Profile(PROFILE_A.distance_km, PROFILE_A.height_m, 15)
    assert "cannot use clutter" in geocov.path_loss(wooded, "spherical-earth", **LINK_A).warnings[0]


def test_delta_bullington_stands_in_where_a_method_has_no_answer(monkeypatch):
    def sweep(paths, link):
        result = free_space.sweep(paths, link)
        result.excess_db[:, -1] = np.nan
        return result

    fussy = replace(free_space.METHOD, name="fussy", sweep=sweep, shortest_km=12, may_decline=True)
    monkeypatch.setitem(METHODS, "fussy", fussy)
    expected = geocov.loss_along(PROFILE_A, "delta-bullington", **LINK_A)
    expected[4:-1] = geocov.loss_along(PROFILE_A, "free-space", **LINK_A)[4:-1]
    np.testing.assert_allclose(geocov.loss_along(PROFILE_A, "fussy", **LINK_A), expected)
    loss = geocov.path_loss(PROFILE_A, "fussy", **LINK_A)
    assert loss.excess_db == approx(40.053, abs=0.01)
    assert "is undefined" in loss.warnings[0]
