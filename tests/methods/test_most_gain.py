"""A method that declares how far it can undercut free space keeps to that."""

import numpy as np
import pytest

import geocov
from geocov.methods.bound import bind
from geocov.methods.registry import METHODS, options_of
from tests.support.fuzz import random_inputs, random_profile

BOUNDED = [name for name, method in METHODS.items() if method.most_gain_db]


def gains_db(profile, name, inputs):
    """Over Friis' loss along the ground, from 1 km on; and the bound."""
    far = profile.distance_km >= 1
    free_db = 20 * np.log10(
        4e9 * np.pi * profile.distance_km[far] * inputs["freq_mhz"] / 299_792_458
    )
    link = [inputs[key] for key in ("freq_mhz", "tx_height_m", "rx_height_m")]
    options = {key: value for key, value in inputs.items() if key in options_of(METHODS[name])}
    bound_db = bind(name, *link, options).most_gain_db
    return free_db - geocov.loss_along(profile, name, **inputs)[far], bound_db


@pytest.mark.slow
@pytest.mark.parametrize("name", BOUNDED)
def test_no_path_gains_more(name):
    checked = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        profile, inputs = random_profile(rng), random_inputs(rng, METHODS[name])
        inputs = {k: v for k, v in inputs.items() if k not in ("location_pct", "situation_pct")}
        found_db, bound_db = gains_db(profile, name, inputs)
        assert (found_db <= bound_db + 0.01).all(), f"seed {seed}: {profile}, {inputs}"
        checked += len(found_db)
    assert checked > 1000


@pytest.mark.parametrize(
    ("name", "slack_db"), [("p1812", 0.1), ("p1546", 0.1), ("p452", 3), ("itm", 3)]
)
def test_a_rare_hour_over_the_sea_comes_near_the_bound(name, slack_db):
    sea = geocov.Profile(np.linspace(0, 250, 251), 0, zone="sea")
    link = {"freq_mhz": 2000, "tx_height_m": 3000, "rx_height_m": 1000, "time_pct": 1}
    link |= {"climate": "continental-temperate"} if name == "itm" else {}
    found_db, bound_db = gains_db(sea, name, link)
    assert bound_db - slack_db < found_db.max() <= bound_db + 0.01
