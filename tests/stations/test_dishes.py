"""The reference patterns of dishes."""

import numpy as np
import pytest

from geocov.errors import InputError
from geocov.stations.dishes import Dish, dish_name, off_axis_deg

ANGLES_DEG = np.array([0.2, 1, 5, 20, 60, 100])


# The first three rows are pycraf 2.1's, but for the back of the small dish, which has no step here.
@pytest.mark.parametrize(
    ("pattern", "diameter_m", "freq_mhz", "gains_dbi"),
    [
        ("ra1631", 25, 1420, [50.01, 29.00, 11.53, -5.03, -12, -7]),
        ("f699", 3, 18_000, [49.57, 32.00, 14.53, -0.53, -10, -10]),
        ("f699", 0.6, 18_000, [38.70, 35.59, 18.96, 3.91, -5.57, -5.57]),
        ("s465", 4.5, 3800, [42.50, 34.69, 14.53, -0.53, -10, -10]),
    ],
)
def test_check_values(pattern, diameter_m, freq_mhz, gains_dbi):
    dish = Dish.checked(pattern, diameter_m, freq_mhz, None)
    assert dish.gain_at_dbi(ANGLES_DEG, freq_mhz) == pytest.approx(gains_dbi, abs=0.006)


@pytest.mark.parametrize("pattern", ["s465", "f699", "ra1631"])
@pytest.mark.parametrize("diameter_m", [0.2, 1.2, 4.5, 100])
def test_the_gain_falls_from_its_peak_and_never_rises_in_front(pattern, diameter_m):
    dish = Dish.checked(pattern, diameter_m, 6000, None)
    gains_dbi = dish.gain_at_dbi(np.linspace(0, 79, 20_000), 6000)
    assert gains_dbi[0] == pytest.approx(dish.gain_dbi)
    assert np.diff(gains_dbi).max() < 0.05


def test_a_stated_gain_is_the_peak_and_may_stand_for_the_diameter():
    dish = Dish.checked("s465", 4.5, 3800, 41)
    assert dish.gain_at_dbi(np.array([0, 20]), 3800) == pytest.approx([41, -0.53], abs=0.006)
    # F.699 has 20 log(D/λ) = Gmax - 7.7.
    assert Dish.checked("f699", None, 2997.92458, 47.7).diameter_m == pytest.approx(10)


def test_the_angle_off_the_axis_is_that_between_two_vectors():
    aside, up, axis = np.random.default_rng(1).uniform(-np.pi / 2, np.pi / 2, (3, 50))
    aside *= 4
    cosine = np.cos(up) * np.cos(aside) * np.cos(axis) + np.sin(up) * np.sin(axis)
    found = off_axis_deg(*np.degrees([aside, up, axis]))
    assert found == pytest.approx(np.degrees(np.arccos(cosine)))


def test_names_as_they_are_written():
    names = ["s465", "S.465", "ITU-R F.699", "RA1631", "s465.msi", None]
    assert [*map(dish_name, names)] == ["s465", "s465", "f699", "ra1631", None, None]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("s465", None, 3800, None), "Give rx_diameter_m"),
        (("s465", 0.1, 3800, None), "1.3 wavelengths"),
        (("f699", 3, 900, None), "from 1 GHz"),
        (("s465", 4.5, 3800, 60), "to 45.1 dBi, and not of 60"),
        (("ra1631", 25, 1420, 0), "and not of 0"),
    ],
)
def test_a_dish_that_the_pattern_cannot_describe_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        Dish.checked(*arguments)
