"""Levels that are given as powers are shown as powers."""

import math
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import geopandas
import numpy as np
import pytest
from pytest import approx

import geocov
from geocov.services.reading import read_service
from tests.support.faults import FLAT
from tests.support.free_space import SITE, disc_km2, east_of_site, field_dbuv_m, station
from tests.support.rasters import read

RELEASE = Path(__file__).parents[1] / "released" / "8facb1c"
FREE = {"method": "free-space", "radius_km": 4, "resolution_m": 50}
PRESET = """
contours_dbm = [-94]
[[band]]
from_mhz = 100
to_mhz = 1000
threshold_dbm = -100
"""


def reaching(km, mhz=868, gain_dbi=0, **more):
    """A station that gives -100 dBm at this distance."""
    return station(km, 0, mhz, field_dbuv_m(-100, mhz, gain_dbi), **more)


def plain(text):
    return text.replace("\N{MINUS SIGN}", "-")


def label_at(qml, value):
    """As QGIS sorts a value into the classes of a style."""
    items = ElementTree.parse(qml).iter("item")
    return plain(next(item.get("label") for item in items if value <= float(item.get("value"))))


@pytest.mark.parametrize(("unit", "level"), [("dBm", -100), ("dBW", -130)])
def test_a_coverage_is_shown_in_the_unit_given(unit, level, tmp_path):
    given = {"contours": [f"{level}{unit}", f"{level - 6}{unit}"], "rx_gain_dbi": 3}
    result = geocov.coverage(
        FLAT, reaching(3, gain_dbi=3), threshold_dbuv_m=f"{level}{unit}", **given, **FREE
    )
    result.save(tmp_path, kmz=True, contour_format="shp")
    assert result.sample(*east_of_site(3), "received_power") == approx(-100, abs=0.1)
    contours = geopandas.read_file(tmp_path / "contours.shp")
    assert list(contours.level_dbm) == [-106, -100]
    assert contours.area_km2[1] == approx(disc_km2(3), rel=0.005)

    for shown in (result, geocov.open(tmp_path)):
        assert f"{level} {unit} or more: 28.3 km2" in shown.summary_text()
        assert f"beyond the map for {level - 6} {unit}" in shown.warnings[0]
        assert "V/m" not in f"{shown.summary_text()} {shown.caption()} {shown.warnings}"
    for layer in ("field", "received_power"):  # 1.5 km is 6.02 dB up, so 1.3 km is 7.3 dB up
        value = result.sample(*east_of_site(1.3), layer)
        assert label_at(tmp_path / f"{layer}.qml", value) == f"{level + 6} to {level + 10} {unit}"
    edges = [entry.low for entry in result.legend("received_power").classes]
    assert np.diff([edge for edge in edges if -100.01 < edge < -69.99]).max() == approx(5)
    with closing(sqlite3.connect(tmp_path / "contours.gpkg")) as database:
        styles = str(database.execute("SELECT styleQML FROM layer_styles").fetchall())
    assert f"{level} {unit} or more" in plain(styles)
    with zipfile.ZipFile(tmp_path / "map.kmz") as kmz:
        kml = plain(kmz.read("doc.kml").decode())
    assert f"Received power, {unit}" in kml and f"threshold {level} {unit}" in kml


def test_contours_that_are_asked_for_later_bring_their_unit(tmp_path):
    result = geocov.coverage(FLAT, reaching(2), **FREE)
    assert result.received_power_dbm is None and "level_dbm" not in result.contours()
    assert list(result.contours(["-100dBm"]).level_dbm) == [-100]
    result.save(tmp_path, contours=["-100dBm"])
    opened = geocov.open(tmp_path)
    assert opened.sample(*east_of_site(2), "received_power") == approx(-100, abs=0.15)
    assert "-100 dBm or more" in opened.summary_text()
    assert "level_dbm" not in opened.contours([40])


def test_a_survey_of_several_frequencies_goes_by_power(tmp_path):
    low, high = reaching(3, 100, name="Low"), reaching(1.5, 800, name="High")
    assert high.erp_w > low.erp_w
    result = geocov.survey(FLAT, [high, low], tmp_path, threshold_dbuv_m="-100dBm", **FREE)
    assert result.sample(*east_of_site(1), "best_server") == 2
    power = result.sample(*east_of_site(1), "received_power")
    assert power == approx(-100 + 20 * math.log10(3), abs=0.25)
    np.testing.assert_array_equal(result.received_power_dbm, read(tmp_path / "received_power.tif"))
    assert label_at(tmp_path / "received_power.qml", power) == "-94 to -90 dBm"
    assert "covered at -100 dBm: 28.3 km2" in geocov.open(tmp_path).summary_text()
    assert result.map_view().drawing(None).legend.heading == "Received power, dBm"
    assert list(result.coverage().level_dbm) == [-100, -100]


def test_interference_and_exclusion():
    stations = [reaching(3, name="A"), station(0.01, 1, 868, name="B")]
    given = {"threshold_dbuv_m": "-100dBm", "protection_ratio_db": 6}
    result = geocov.interference(FLAT, stations, "A", **given, **FREE)
    assert "served at -100 dBm" in result.summary_text()
    assert plain(result.map_view().drawing(None).legend.classes[0].label).endswith("-100 dBm")
    first = result.legend("wanted").classes[1]
    assert (first.low, plain(first.label)) == (
        approx(field_dbuv_m(-100, 868), abs=0.02),
        "-100 to -97",
    )

    ends = {"rx_height_m": 10, "tx_height_m": 10, "freq_mhz": 868, "erp_w": reaching(2).erp_w}
    zone = geocov.exclusion(FLAT, SITE, limit_dbuv_m="-130dBW", **ends, **FREE)
    assert "excluded, above -130 dBW: 12.6 km2" in zone.summary_text()
    assert "limit -130 dBW" in plain(dict(zone.caption())["Criteria"])


def test_a_preset_in_dbm_takes_the_frequency_and_the_gain(tmp_path):
    (tmp_path / "own.toml").write_text(PRESET)
    for mhz in (200, 900):
        tx = reaching(3, mhz, 5)
        result = geocov.coverage(FLAT, tx, service=tmp_path / "own.toml", rx_gain_dbi=5, **FREE)
        assert list(result.contours().level_dbm) == [-100, -94]
        assert list(result.contours().area_km2) == approx([disc_km2(3), disc_km2(1.5)], rel=0.01)
    for old, new in (("threshold_dbm = -100", ""), ("to_mhz", "threshold_dbuv_m = 9\nto_mhz")):
        (tmp_path / "own.toml").write_text(PRESET.replace(old, new))
        with pytest.raises(geocov.InputError, match="Give each band one"):
            read_service(tmp_path / "own.toml")


def test_lora():
    """The sensitivity is the noise in 125 kHz, with a noise figure of 6 dB and an SNR of -20 dB."""
    sensitivity_dbm = round(-174 + 10 * math.log10(125e3) + 6 - 20)
    for mhz in (433.2, 868.1, 915):
        result = geocov.coverage(FLAT, reaching(0.01, mhz), 1, service="lora")
        assert result.contours().level_dbm[0] == sensitivity_dbm + 10
        assert result.inputs["options"]["surroundings"] == "suburban" and not result.warnings
        assert result.inputs["options"]["polarization"] == "vertical"
    spread = {"location_pct": 90, "location_sigma_db": 8}
    result = geocov.coverage(FLAT, reaching(0.01), 1, service="lora", **spread)
    assert result.contours().level_dbm[0] == sensitivity_dbm + 10  # the margin is for fading
    assert (
        "dB(uV/m)"
        in geocov.coverage(FLAT, reaching(1), 1, service="lora", contours=[40]).summary_text()
    )


def test_the_greatest_permitted_erp(tmp_path):
    ends = {"rx_height_m": 10, "tx_height_m": 10, "freq_mhz": 100, "limit_dbuv_m": 60}
    geocov.exclusion(FLAT, SITE, erp_w=500, **ends, **FREE).save(tmp_path)
    result = geocov.open(tmp_path)
    for km in (2, 3.5):
        expected_dbw = 10 * math.log10(station(km).erp_w)
        assert result.sample(*east_of_site(km), "max_erp") == approx(expected_dbw, abs=0.15)
    assert label_at(tmp_path / "max_erp.qml", expected_dbw) == "-10 to 0 dBW"
    old = geocov.open(RELEASE / "exclusion")  # of 1 W
    np.testing.assert_array_equal(old.max_erp_dbw, read(RELEASE / "exclusion" / "margin.tif"))
