"""The rules of `hata` and `extended-hata`. Their check values are with those of the formulas."""

import math

import numpy as np
import pytest
from pytest import approx

import geocov
from tests.support.rasters import HILLTOP

LINK = {"freq_mhz": 869, "tx_height_m": 30, "rx_height_m": 1}
AT_2_KM_DB = {"urban": 137.88, "dense-urban": 137.93, "suburban": 128.03, "rural": 109.52}
PER_DECADE_DB = 44.9 - 6.55 * math.log10(30)


def loss(km, method="hata", classes=None, **more):
    profile = geocov.Profile([0, km], 0, environment=classes)
    return geocov.path_loss(profile, method, **LINK | more)


def codes(result):
    return [notice.code for notice in result.notices]


@pytest.mark.parametrize(
    ("mapped", "area"),
    [("open", "rural"), ("water", "rural"), ("trees", "suburban"), ("dense-urban", "dense-urban")],
)
def test_auto_takes_the_class_at_the_receiver(mapped, area):
    found = loss(2, classes=["urban", mapped], environment="auto")
    assert found.loss_db == approx(AT_2_KM_DB[area], abs=0.01) and not found.notices
    assert found.details == {"environment": area}


@pytest.mark.parametrize("km", [0.5, 2])
def test_an_unknown_class_counts_as_suburban(km):
    found = loss(km, environment="auto")
    assert found.loss_db == loss(km, environment="suburban").loss_db


def test_a_short_path_is_extrapolated_and_held_to_free_space():
    short = loss(0.2)
    assert short.loss_db == approx(AT_2_KM_DB["urban"] - PER_DECADE_DB, abs=0.01)
    assert short.warnings == (
        "The path is 0.2 km long, and hata needs 1 km, so the loss is that of Hata's formula, "
        "extrapolated.",
    )
    assert loss(0.02, environment="rural").excess_db == 0


def test_extended_hata_is_free_space_up_to_40_m_and_below_a_mountain():
    free_db = 32.4 + 20 * math.log10(869) + 10 * math.log10(0.03**2 + 0.029**2)
    assert loss(0.03, "extended-hata").loss_db == approx(free_db)
    steep = geocov.Profile([0, 0.2], [2000, 0])
    found = geocov.path_loss(steep, "extended-hata", **LINK, environment="rural")
    assert found.excess_db == approx(0, abs=0.05)


def test_extended_hata_is_reciprocal_and_has_a_spread():
    there = loss(7, "extended-hata").loss_db
    assert loss(7, "extended-hata", tx_height_m=1, rx_height_m=30).loss_db == approx(there)
    assert loss(7, "extended-hata", location_pct=95).loss_db == approx(there + 1.645 * 9, abs=0.01)


def test_an_effective_height_replaces_the_mast():
    found = loss(2, tx_height_m=8, effective_height_m=30)
    assert found.loss_db == approx(AT_2_KM_DB["urban"], abs=0.01) and not found.notices
    assert codes(loss(2, effective_height_m=-50)) == ["height-range"]


@pytest.mark.parametrize(
    ("km", "given", "code"),
    [
        (21, {}, "path-too-long"),
        (101, {"method": "extended-hata"}, "path-too-long"),
        (2, {"tx_height_m": 20}, "height-range"),
        (2, {"rx_height_m": 12}, "height-range"),
        (2, {"freq_mhz": 1800, "environment": "rural"}, "open-area-undefined"),
    ],
)
def test_leaving_the_range_is_said(km, given, code):
    assert codes(loss(km, **given)) == [code]


def test_open_areas_above_1500_mhz_are_those_of_extended_hata():
    given = {"freq_mhz": 1800, "environment": "rural"}
    assert loss(9, **given).loss_db == approx(loss(9, "extended-hata", **given).loss_db)


def test_a_frequency_beyond_hata_names_the_method_that_has_it():
    with pytest.raises(geocov.InputError, match=r"hata needs 150 to 2,000 MHz.*extended-hata"):
        loss(2, freq_mhz=2600)


def test_a_map_is_the_formula_and_has_no_warning(sample):
    tx = geocov.Transmitter(*HILLTOP, 30, 869)
    grid = {"crs": "+proj=aeqd +lat_0={} +lon_0={}".format(*HILLTOP), "resolution_m": 100}
    result = geocov.coverage(sample, tx, 5, "hata", rx_height_m=1, environment="urban", **grid)
    rows, columns = np.indices(result.loss_db.shape)
    km = np.hypot(*result.transform @ (columns + 0.5, rows + 0.5)) / 1000
    ring = (km > 0.3) & (km < 4.9)
    expected_db = AT_2_KM_DB["urban"] + PER_DECADE_DB * np.log10(km[ring] / 2)
    assert result.loss_db[ring] == approx(expected_db, abs=0.1) and not result.warnings
