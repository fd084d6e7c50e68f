"""`link` with a service or a threshold."""

import json
import math
from pathlib import Path

import pandas
import pytest

import geocov
from tests.support.rasters import HILLTOP

RX = (36.3, -84.33)
TX = geocov.Transmitter(*HILLTOP, 40, 450, 10)
PRESET = """
method = "p1812"
rx_height_m = 1.5
[[band]]
from_mhz = 400
to_mhz = 500
threshold_dbuv_m = 30
[options]
time_pct = 10
location_pct = 95
polarization = "vertical"
"""
SPELLED_OUT = {"time_pct": 10, "location_pct": 95, "polarization": "vertical"}


@pytest.fixture
def preset(tmp_path):
    (path := tmp_path / "mine.toml").write_text(PRESET)
    return path


def test_a_service_supplies_method_height_percentages_and_threshold(sample, preset):
    report = geocov.link(sample, TX, RX, service=preset)
    plain = geocov.link(sample, TX, RX, "p1812", 1.5, **SPELLED_OUT)
    assert report.field_dbuv_m == plain.field_dbuv_m
    assert (report.threshold_dbuv_m, report.margin_db) == (30, plain.field_dbuv_m - 30)
    assert plain.margin_db is plain.service is None and "Margin" not in str(plain)


def test_what_is_given_wins_even_if_it_is_the_default(sample, preset):
    report = geocov.link(sample, TX, RX, "itm", 10.0, service=preset, time_pct=50)
    assert (report.method, report.receiver["height_m"]) == ("itm", 10)
    assert report.options["time_pct"] == 50


def test_a_threshold_in_dbm_gives_the_margin_of_the_received_power():
    ends = {"freq_mhz": 868, "tx_height_m": 10, "erp_w": 1, "rx_gain_dbi": 3}
    profile = geocov.Profile([0, 5, 10], 0)
    report = geocov.link(profile, method="free-space", threshold_dbuv_m="-100dBm", **ends)
    friis_dbm = 30 + 2.15 + 3 - (32.45 + 20 * math.log10(868 * 10))
    assert report.margin_db == pytest.approx(friis_dbm + 100, abs=0.02)


def test_a_comparison_leads_with_the_services_method(sample, preset):
    report = geocov.link(sample, TX, RX, service=preset, compare=True)
    assert report.method == "p1812" and len(report.comparison) > 5
    assert all(row["margin_db"] == row["field_dbuv_m"] - 30 for row in report.comparison)
    assert "Margin dB" in str(report)


def test_the_command(cli):
    ends = "--tx 36.27917,-84.27167 --rx 36.3,-84.33 --tx-height 40 --erp 0.5W --service fm-stereo"
    command = ["link", "--dem", geocov.sample_dem(), *ends.split(), "--freq"]
    record = json.loads(cli(*command, 98, "--json").out)
    assert (record["service"], record["method"]) == ("fm-stereo", "p1812")
    assert record["margin_db"] == pytest.approx(record["field_dbuv_m"] - 54)
    assert f"{record['margin_db']:+.2f} dB, not served" in cli(*command, 98).out
    assert "outside the bands" in cli(*command, 600).err


def test_a_key_of_a_preset_acts_as_its_flag_does(sample, tmp_path):
    """Indoors the spread grows, and surroundings put a point at an altitude on the ground."""
    text = (Path(geocov.__file__).parent / "services" / "dvb-t2.toml").read_text("utf-8")
    tx, mine = geocov.Transmitter(36.27917, -84.27167, 40, 600, 1), tmp_path / "mine.toml"
    home = pandas.DataFrame({"lat": [36.29], "lon": [-84.25]})
    home["rx_height_amsl_m"] = sample.height_at(36.29, -84.25) + 2
    for name, value in ("building", "traditional"), ("environment", "urban"):
        mine.write_text(text.replace("[options]", f'[options]\n{name} = "{value}"'), "utf-8")
        by_key = geocov.points(sample, [tx], home, service=mine)
        by_flag = geocov.points(sample, [tx], home, service="dvb-t2", **{name: value})
        assert by_key.points.margin_db[0] == by_flag.points.margin_db[0]
