import csv

import numpy as np
import pytest
from pytest import approx

import geocov
from geocov.physics.p676 import gas_attenuation_db_per_km


def test_attenuation_is_what_the_p452_vectors_add_to_free_space(reference_data):
    with open(reference_data / "vectors" / "p452" / "cases.csv", newline="") as file:
        cases = list(csv.DictReader(file))
    names = ("freq_mhz", "ref_d_km", "ref_hts_m", "ref_hrs_m", "ref_omega", "ref_lbfsg_db")
    freq_mhz, d, tx_m, rx_m, sea, total_db = np.array(
        [[case[name] for case in cases] for name in names], float
    )
    slant_km = np.hypot(d, (tx_m - rx_m) / 1000)
    gas_db = total_db - 92.4 - 20 * np.log10(freq_mhz / 1000 * slant_km)
    assert gas_attenuation_db_per_km(freq_mhz, 7.5 + 2.5 * sea) * slant_km == approx(
        gas_db, abs=1e-4
    )


def test_the_well_known_peaks():
    water, oxygen = gas_attenuation_db_per_km([22_235, 60_000])
    assert (water, oxygen) == approx((0.19, 15), rel=0.05)


def test_arguments_broadcast():
    table = gas_attenuation_db_per_km([[1000], [30_000]], [0, 5, 10], 900, -5)
    assert table.shape == (2, 3)
    assert table[1, 2] == approx(gas_attenuation_db_per_km(30_000, 10, 900, -5))


def test_bad_input_is_named():
    with pytest.raises(geocov.InputError, match="vapour_g_m3 is -1"):
        gas_attenuation_db_per_km(1000, -1)
