"""A level in one unit never passes for another."""

import json

import pytest
from pytest import approx

import geocov
from tests.support.faults import FILES, FLAT, MAP, SURVEY
from tests.support.free_space import field_dbuv_m
from tests.support.shown import record_of

SITES = ["--stations", FILES / "sites.csv"]
RECEIVER = ["exclusion", "--dem", FLAT, "--rx", "49.9,10.15", "--rx-height", 10, "--radius", 2]
RECEIVER += ["--tx-height", 10, "--freq", 1400, "--erp", 1]


@pytest.mark.parametrize("typed", ["-130dBm", "-160 dBW", "\N{MINUS SIGN}130dbm"])
def test_a_threshold_may_be_a_received_power(typed, cli, tmp_path):
    ran = cli(*SURVEY, *SITES, "--threshold", typed, "--rx-gain", 3, "--out", tmp_path)
    inputs = record_of(tmp_path)["inputs"]
    expected = field_dbuv_m(-130, inputs["stations"][0]["freq_mhz"], 3)
    assert inputs["threshold_dbuv_m"] == approx(expected, abs=0.02)
    assert inputs["threshold_dbm"] == -130 and "no service has" not in ran.err


def test_each_station_takes_the_power_at_its_own_frequency():
    stations = [geocov.Transmitter(49.9, 10.15, 30, mhz, 1000, str(mhz)) for mhz in (100, 868)]
    result = geocov.survey(FLAT, stations, threshold_dbuv_m="-100dBm", radius_km=1)
    expected = [field_dbuv_m(-100, mhz) for mhz in (100, 868)]
    assert list(result.summary.threshold_dbuv_m) == approx(expected, abs=0.02)


@pytest.mark.slow
def test_contours_and_limits_may_be_received_powers(cli, tmp_path):
    record = json.loads(
        cli(*MAP, "--contours", "-40,-30dBm", "--out", tmp_path / "a", "--json").out
    )
    expected = [field_dbuv_m(-40, 100), field_dbuv_m(-30, 100)]
    assert [row["level_dbuv_m"] for row in record["contours"]] == approx(expected, abs=0.02)
    for method in ("p452", "deygout"):
        given = ["--limit", "-140dBm", "--rx-gain", 10, "--method", method, "--json"]
        inputs = json.loads(cli(*RECEIVER, *given, "--out", tmp_path / method).out)["inputs"]
        assert inputs["limit_dbuv_m"] == approx(field_dbuv_m(-140, 1400, 10), abs=0.02)


@pytest.mark.parametrize(
    ("command", "is_doubted"),
    [
        ([*SURVEY, *SITES, "--threshold", 500], True),
        ([*SURVEY, *SITES, "--threshold", "-130dBuV/m"], False),
        ([*SURVEY, *SITES, "--threshold", -5], False),
        ([*RECEIVER, "--limit", -50], False),  # as ITU-R RA.769 asks for the hydrogen line
    ],
)
def test_a_bare_level_that_no_service_has_warns(command, is_doubted, cli, tmp_path):
    ran = cli(*command, "--out", tmp_path)
    assert ran.status == 0 and ("no service has" in ran.err) == is_doubted


@pytest.mark.parametrize(
    ("command", "level"),
    [
        ([*SURVEY, *SITES, "--threshold", -130], -130),
        ([*SURVEY, *SITES, "--threshold", -40], -40),
        ([*MAP, "--contours", "-110,54"], -110),
        ([*RECEIVER, "--limit", -140], -140),
    ],
)
def test_a_bare_level_that_looks_like_a_power_needs_its_unit(command, level, cli, tmp_path):
    ran = cli(*command, "--out", tmp_path)
    assert ran.status == 2 and f"{level}dBm for a received power, or {level}dBuV/m" in ran.err


@pytest.mark.parametrize("typed", ["54dB", "dBm", "nan", "1e999", " "])
def test_anything_else_is_refused(typed, cli, tmp_path):
    ran = cli(*SURVEY, *SITES, "--threshold", typed, "--out", tmp_path)
    assert ran.status == 2 and "--threshold is" in ran.err


def test_a_gain_that_nothing_uses_is_refused(cli, tmp_path):
    assert "--rx-gain is 3" in cli(*SURVEY, *SITES, "--rx-gain", 3, "--out", tmp_path).err
