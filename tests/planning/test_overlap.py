"""Stations beside the wanted frequency, where no service gives ratios for them."""

import math

import pytest
from pytest import approx

import geocov
from tests.support.planning import FREE, plain, station

RULES = {"threshold_dbuv_m": 90, "protection_ratio_db": 20, "radius_km": 8, **FREE}


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return plain(tmp_path_factory.mktemp("flat"), 0.5)


@pytest.mark.parametrize(
    ("offset_khz", "own_khz", "share"),
    [
        (2, None, 0.99),
        (50, None, 0.75),
        (-150, None, 0.25),
        (50, 20, 1),
        (0.5, 800, 1),
        (90, 800, 0.25),
    ],
)
def test_the_part_that_overlaps_interferes(flat, offset_khz, own_khz, share):
    other = station("I", 9, 0, 100 + offset_khz / 1000, bandwidth_mhz=own_khz and own_khz / 1000)
    result = geocov.interference(flat, [station("W"), other], "W", bandwidth_mhz=0.2, **RULES)
    assert result.summary.protection_ratio_db[1] == approx(20 + 10 * math.log10(share))
    assert result.summary.interfered_area_km2[0] > 10


def test_signals_that_cannot_overlap_need_no_bandwidth(flat):
    result = geocov.interference(flat, [station("W"), station("I", 9, 0, 100.4)], "W", **RULES)
    assert list(result.summary.role) == ["wanted", "left out"]


def test_the_bandwidth_is_asked_for_where_they_may(flat):
    stations = [station("W"), station("I", 9, 0, 100.002)]
    with pytest.raises(geocov.InputError, match=r"2 kHz from W.*Give bandwidth_mhz"):
        geocov.interference(flat, stations, "W", **RULES)
    with pytest.raises(geocov.InputError, match="Give bandwidth_mhz"):
        geocov.channels(flat, stations, "W", [100.05], **RULES)


def test_a_channel_that_overlaps_is_not_free(flat):
    stations = [station("W"), station("I", 9)]
    found = geocov.channels(flat, stations, "W", [100.05, 100.2], bandwidth_mhz=0.2, **RULES)
    lost = found.channels.set_index("freq_mhz").interfered_area_km2
    assert lost[100.05] > 10 and lost[100.2] == 0


def test_a_strong_fm_station_500_khz_off_interferes(flat):
    stations = [station("W", erp_w=1), station("I", 4, 0, 100.5, 60_000)]
    result = geocov.interference(flat, stations, "W", service="fm-stereo", radius_km=8, **FREE)
    assert result.summary.protection_ratio_db[1] == -30
    assert result.summary.lost_area_km2[1] > 10


def wide_lora(offset_khz, widths_khz=(500, 500)):
    first, second = (khz and khz / 1000 for khz in widths_khz)
    other = station("I", 9, 0, 868 + offset_khz / 1000, bandwidth_mhz=second)
    return [station("W", 0, 0, 868, bandwidth_mhz=first), other]


@pytest.mark.parametrize(
    ("offset_khz", "widths_khz", "share"),
    [
        (200, (500, 500), 0.6),
        (-250, (500, None), 0.5),
        (200, (None, None), 0),
        (500, (500, 500), 0),
    ],
)
def test_stated_widths_overlap_beyond_the_ratios_of_a_service(flat, offset_khz, widths_khz, share):
    given = {"service": "lora", "threshold_dbuv_m": 90, "radius_km": 8, **FREE}
    stations = wide_lora(offset_khz, widths_khz)
    rows = geocov.interference(flat, stations, "W", **given).summary
    lost_km2 = geocov.channels(flat, stations, "W", [868], **given).channels.interfered_area_km2[0]
    assert lost_km2 == approx(rows.interfered_area_km2[0]) and (lost_km2 > 10) == bool(share)
    if share:
        assert rows.protection_ratio_db[1] == approx(6 + 10 * math.log10(share))


def test_the_threshold_of_a_service_does_not_hold_for_a_wider_signal(flat):
    with pytest.raises(geocov.InputError, match=r"500 kHz wide.*125 kHz. Give threshold_dbuv_m"):
        geocov.coverage(flat, wide_lora(0)[0], 8, service="lora")
    narrow = geocov.coverage(flat, wide_lora(0, (125, 125))[0], 2, service="lora")
    assert narrow.inputs["threshold_dbm"] == -127
