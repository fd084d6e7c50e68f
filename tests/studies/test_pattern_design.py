"""The pattern that protects other stations, against closed forms and the antenna's own reading."""

import numpy as np
import pytest
from pytest import approx

import geocov
from geocov.studies.optimize.pattern import AZIMUTHS_DEG, Limit, design_pattern

TX = geocov.Transmitter(28, -81.5, 50, 98.1, 10_000, "New")


def decibels(erp_w):
    return 10 * np.log10(erp_w)


def radiated_w(erp_w, azimuth_deg, folder):
    """As a study reads the pattern's file."""
    rows = "".join(f"{deg},{w}\n" for deg, w in zip(AZIMUTHS_DEG, erp_w, strict=True))
    (folder / "pattern.csv").write_text(f"azimuth_deg,erp_w\n{rows}")
    antenna = geocov.Antenna.read(folder / "pattern.csv")
    return antenna.erp_w * 10 ** (-antenna.attenuation_db(azimuth_deg) / 10)


def test_one_receiver_gives_a_notch_of_2_db_a_step():
    pattern = design_pattern(TX, [Limit("Old", np.array([-10.0]), np.array([1000.0]))])
    steps = np.minimum((np.arange(36) - 35) % 36, (35 - np.arange(36)) % 36)
    assert decibels(pattern.erp_w) == approx(np.minimum(30 + 2 * steps, 40), abs=0.06)
    assert list(pattern.greatest_erp_w) == [10_000] * 35 + [1000]
    assert pattern.limited_by == [None] * 35 + ["Old"]


def test_a_deep_null_holds_the_peak_15_db_above_it():
    pattern = design_pattern(TX, [Limit("Old", np.array([90.0]), np.array([10.0]))])
    assert decibels(pattern.erp_w[[9, 27]]) == approx([10, 25], abs=0.02)


def test_without_a_limit_the_station_keeps_its_power():
    pattern = design_pattern(TX, [Limit("Far", np.array([3.0]), np.array([np.inf]))])
    assert list(pattern.erp_w) == [10_000] * 36


@pytest.mark.parametrize("seed", range(20))
def test_any_limits_are_kept_between_the_azimuths_by_a_pattern_that_can_be_built(seed, tmp_path):
    random = np.random.default_rng(seed)
    azimuth_deg, most_w = random.uniform(-180, 360, 12), 10 ** random.uniform(1.5, 5, 12)
    limits = [Limit(name, azimuth_deg[n::2], most_w[n::2]) for n, name in enumerate("AB")]
    pattern = design_pattern(TX, iter(limits))
    share = radiated_w(pattern.erp_w, azimuth_deg, tmp_path) / most_w
    assert 0.9 < share.max() <= 1 + 1e-9
    assert (pattern.erp_w <= pattern.greatest_erp_w).all()
    levels_db = decibels(pattern.erp_w)
    assert np.ptp(levels_db) <= 15
    assert abs(levels_db - np.roll(levels_db, 1)).max() <= 2


def test_a_limit_that_leaves_no_power_is_refused():
    with pytest.raises(geocov.InputError, match=r"No pattern of New protects Old: .* 45 degrees"):
        design_pattern(TX, [Limit("Old", np.array([45.0]), np.array([0.0]))])
