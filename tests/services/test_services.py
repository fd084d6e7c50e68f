import json
import math

import pytest
from numpy.testing import assert_array_equal
from pytest import approx

import geocov
from geocov.services import names
from geocov.services.reading import read_service
from tests.support.rasters import HILLTOP

# A preset as a user may have stored it. It must be readable for ever.
OWN = """
format_version = 1
method = "deygout"
rx_height_m = 1.5
contours = [70]
[options]
k_factor = 1.0
[[band]]
from_mhz = 100
to_mhz = 200
threshold_dbuv_m = 40
[protection]
offset_khz = [0, 25]
ratio_db = [8, -60]
"""


def cover(terrain, freq_mhz, **settings):
    return geocov.coverage(terrain, geocov.Transmitter(*HILLTOP, 40, freq_mhz, 1000), 2, **settings)


@pytest.mark.parametrize(
    ("name", "freq_mhz", "method", "threshold", "ratios"),
    [
        (
            "fm-stereo",
            98,
            "p1812",
            54,
            {0: (37, 45), -100: (25, 33), 400: (-20, -20), 600: (-40, -40), 700: None},
        ),
        ("fm-mono", 98, "p1812", 48, {0: (28, 36), 200: (6, 6)}),
        ("fcc-fm", 98.1, "itm", 60, {0: (20, None), -200: (6, None), 600: (-40, None), 800: None}),
        ("dab-plus", 220, "p1812", 58.8, {0: (12, None), 1712: None}),
        (
            "dvb-t2",
            650,
            "p1812",
            54.3,
            {0: (20, None), -8000: (-33, None), 8000: (-30, None), 16e3: None},
        ),
        (
            "atsc",
            195,
            "itm",
            36,
            {0: (15, None), -6000: (-28, None), 6000: (-26, None), 12e3: None},
        ),
    ],
)
def test_the_released_presets_do_not_change(sample, name, freq_mhz, method, threshold, ratios):
    """This detects change only. A preset's `confirm` lists what was not seen in a source."""
    result, service = cover(sample, freq_mhz, service=name), read_service(name)
    assert (result.inputs["method"], result.inputs["threshold_dbuv_m"]) == (method, threshold)
    assert threshold in list(result.contours().level_dbuv_m)
    assert {offset: service.protection.at(offset) for offset in ratios} == ratios
    assert service.source and service.confirm


def test_a_preset_that_was_pasted_from_a_web_page(tmp_path):
    (tmp_path / "own.toml").write_text(OWN.replace(" = ", " =\xa0"), "utf-8")
    assert read_service(tmp_path / "own.toml").rx_height_m == 1.5
    (tmp_path / "own.toml").write_text(OWN.replace("version = 1", 'version = "1"'))
    with pytest.raises(geocov.InputError, match="without quotes"):
        read_service(tmp_path / "own.toml")


@pytest.mark.slow
def test_explicit_values_win_and_the_rest_come_from_the_file(sample, tmp_path):
    (tmp_path / "own.toml").write_text(OWN)
    preset = cover(sample, 150, service=tmp_path / "own.toml")
    by_hand = cover(sample, 150, method="deygout", rx_height_m=1.5, k_factor=1)
    assert_array_equal(preset.loss_db, by_hand.loss_db)
    assert list(preset.contours().level_dbuv_m) == [40, 70]
    won = cover(sample, 150, service=tmp_path / "own.toml", rx_height_m=10, earth_radius_km=8500)
    assert_array_equal(won.loss_db, cover(sample, 150, method="deygout").loss_db)


def test_another_method_drops_what_it_cannot_take(sample):
    with pytest.warns(geocov.GeocovWarning, match="p1812 cannot take time_pct = 90"):
        assert (
            cover(sample, 600, service="atsc", method="p1812").inputs["options"]["time_pct"] == 50
        )
    with pytest.raises(geocov.InputError, match="does not use it"):
        cover(sample, 600, service="atsc", method="deygout", time_pct=90)


def test_a_location_margin_is_counted_once(sample):
    result = cover(sample, 650, service="dvb-t2", location_pct=95)
    assert any("location margin of 9 dB" in notice.text for notice in result.notices)
    assert result.inputs["threshold_dbuv_m"] == approx(45.3)


def test_a_frequency_outside_the_service_draws_a_warning(sample):
    with pytest.warns(geocov.GeocovWarning, match="600 MHz is outside the bands"):
        cover(sample, 600, service="fm-mono")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rx_height_m", "rx_heigth_m", "Did you mean 'rx_height_m'"),
        ("[8, -60]", "[8]", "one ratio for each offset"),
        ("[0, 25]", "[25, 0]", "must rise"),
        ("= 40", '= "high"', "threshold_dbuv_m is 'high'"),
        ("[70]", "70", "contours is 70"),
        ("version = 1", "version = 2", "Upgrade"),
        ("k_factor", "k_facter", "k_facter"),
        ("[options]", "location_margin_db = 9\n[options]\nlocation_pct = 95", "margin twice"),
        ("[[band]]", "[[band", "not valid TOML"),
    ],
)
def test_a_slip_in_a_preset_is_named(sample, tmp_path, old, new, message):
    (tmp_path / "own.toml").write_text(OWN.replace(old, new))
    with pytest.raises(geocov.InputError, match=message):
        cover(sample, 150, service=tmp_path / "own.toml")


def test_a_printed_preset_can_be_edited_and_used(cli, tmp_path):
    assert all(name in cli("services").out for name in names())
    assert "Did you mean 'dvb-t2'" in cli("services", "dvbt2").err
    edited = cli("services", "fm-mono").out.replace(
        "threshold_dbuv_m = 48", "threshold_dbuv_m = 34"
    )
    (tmp_path / "own.toml").write_text(edited)
    command = ["coverage", "--dem", geocov.sample_dem(), "--tx", "{},{}".format(*HILLTOP)]
    command += [
        "--tx-height",
        40,
        "--freq",
        98,
        "--erp",
        1,
        "--radius",
        2,
        "--out",
        tmp_path / "out",
    ]
    record = json.loads(cli(*command, "--service", tmp_path / "own.toml", "--json").out)
    assert record["inputs"]["contours"] == [34, 48, 60, 70]


def test_the_threshold_of_dvb_t2_follows_from_its_link_budget():
    """BT.2033-2, Table 13."""
    noise_dbw = 6 + 10 * math.log10(1.38e-23 * 290 * 7.77e6)
    aperture_db = 11 + 10 * math.log10(1.64 * (299.79 / 650) ** 2 / (4 * math.pi))
    field = noise_dbw + 20 + 4 - aperture_db + 145.8 + 1.645 * 5.5
    assert read_service("dvb-t2").bands[0].threshold_at(650) == approx(field, abs=0.1)


@pytest.mark.parametrize(
    ("angles", "levels", "message"),
    [("0, 90", "0, 9", "from 0 to 180"), ("0, 180", "0, -9", "0 or more"), ("0, 180", "0", "each")],
)
def test_a_slip_in_a_receiving_antenna_is_named(tmp_path, angles, levels, message):
    text = f"{OWN}[rx_antenna]\nangle_deg = [{angles}]\nattenuation_db = [{levels}]"
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(geocov.InputError, match=message):
        read_service(tmp_path / "own.toml")


@pytest.mark.slow
def test_what_is_unconfirmed_stays_out_of_all_that_a_client_gets(sample, tmp_path):
    files = cover(sample, 650, service="dvb-t2").save(tmp_path, html=True)
    notes = [note[:40].encode() for note in read_service("dvb-t2").confirm]
    holding = [file.name for file in files if any(note in file.read_bytes() for note in notes)]
    assert holding == ["run.json"] and any(file.suffix == ".html" for file in files)
