import re

import numpy as np
import pytest

import geocov
from tests.support import patterns
from tests.support.patterns import CSV, MSI, RADIO_MOBILE, SPLAT_AZ, SPLAT_EL, edx, nsma, write

AZIMUTHS, DEPRESSIONS = np.meshgrid(np.arange(-360, 720, 7), np.arange(-10, 91))


def lines(text, count):
    return "".join(text.splitlines(keepends=True)[:count])


def assert_is_the_panel(antenna):
    expected = patterns.attenuation_db(AZIMUTHS, DEPRESSIONS)
    assert antenna.attenuation_db(AZIMUTHS, DEPRESSIONS) == pytest.approx(expected, abs=1e-3)


WHOLE = {
    "a.msi": (MSI, 15),
    "A.PLN": (MSI.replace(" ", "\t").replace("\n", "\r\n"), 15),
    "commas.msi": (MSI.replace(".", ","), 15),
    "no unit.prn": (MSI.replace(" dBd", ""), 15),
    "dbi.txt": (MSI.replace("12.85 dBd", "15dBi").lower(), 15),
    "unit first.msi": (MSI.replace("GAIN 12.85 dBd", "GAIN (dBi) 15"), 15),
    "no gain.msi": (MSI.replace("GAIN 12.85 dBd\n", ""), None),
    "v3 żółć.ant": (RADIO_MOBILE, None),
    "v2.ant": (lines(RADIO_MOBILE, 541).replace(".", ","), None),
    "v2 short.ant": (lines(RADIO_MOBILE, 540), None),
    "relative.adf": (nsma(), 15),
    "dbd.adf": (nsma("DBD/DBD", 12.85, lambda level: 12.85 - level), 15),
    "linear.txt": (nsma("DBI/LIN", 15, lambda level: 10 ** (-level / 20)), 15),
    "ratios.pat": (edx(), 15),
    "decibels.pat": (edx(2, np.negative), 15),
}


@pytest.mark.parametrize("name", WHOLE)
def test_every_format_gives_the_closed_form(tmp_path, name):
    text, gain_dbi = WHOLE[name]
    antenna = geocov.Antenna.read(write(tmp_path / name, text))
    assert_is_the_panel(antenna)
    assert antenna.gain_dbi == pytest.approx(gain_dbi)
    assert antenna.warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_encoding_is_read(tmp_path, encoding):
    antenna = geocov.Antenna.read(write(tmp_path / "a.msi", MSI.replace("Panel", "65°"), encoding))
    assert_is_the_panel(antenna)
    assert (antenna.name, antenna.warnings) == ("65°", ())


@pytest.mark.parametrize("given", ["a.az", "a.EL"])
def test_either_splat_file_finds_the_other(tmp_path, given):
    write(tmp_path / "a.az", SPLAT_AZ.replace("20\n", "20 ; rotation\n", 1))
    write(tmp_path / "a.EL", SPLAT_EL)
    assert_is_the_panel(geocov.Antenna.read(tmp_path / given))


def test_splat_tilt_leans_towards_its_own_azimuth(tmp_path):
    write(tmp_path / "a.az", "45\n0 1\n180 1\n")
    antenna = geocov.Antenna.read(write(tmp_path / "a.el", SPLAT_EL.replace("0 0", "3 90", 1)))
    # The beam, 4 degrees down, sinks by 3 in the east and rises by 3 in the west.
    assert antenna.attenuation_db([90, 270, 0], [7, 1, 4]) == pytest.approx(0, abs=1e-3)
    assert antenna.attenuation_db(90, 2) == pytest.approx(3, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("v1.ant", lines(RADIO_MOBILE, 360)),
        ("a.az", SPLAT_AZ),
        ("a.pat", edx().partition("999\n2")[0] + "999\n0, 0\n"),
        ("a.csv", CSV),
        ("bare.csv", CSV.partition("\n")[2]),
        ("de.csv", "Panel\n\n" + CSV.replace(",", ";").replace(".", ",")),
        ("gain.csv", CSV.replace(",", ",-").replace("-attenuation_db", "Gain (dB)")),
        ("field.csv", "Bearing\tRelative field\n" + patterns.rows_text(
            "{}\t{}", range(360), lambda a: 10 ** (-patterns.horizontal_db(a) / 20)
        )),
    ],
    ids=lambda value: value[:9],
)  # fmt: skip
def test_a_horizontal_cut_alone_holds_at_every_elevation(tmp_path, name, text):
    antenna = geocov.Antenna.read(write(tmp_path / name, text))
    expected = patterns.horizontal_db(AZIMUTHS)
    assert antenna.attenuation_db(AZIMUTHS, DEPRESSIONS) == pytest.approx(expected, abs=1e-3)


def test_absolute_gains_of_a_near_round_pattern_are_not_turned_over(tmp_path):
    text = nsma(value=lambda level: 15 - level / 5)
    antenna = geocov.Antenna.read(write(tmp_path / "a.adf", text))
    assert antenna.attenuation_db([30, 210], 4) == pytest.approx([0, 5])
    assert "taken as gains" in antenna.notices[0].text


def test_attenuations_with_the_wrong_sign_are_reversed_with_a_note(tmp_path):
    path = write(tmp_path / "a.msi", re.sub(r"(?m)^(\d+) ", r"\1 -", MSI))
    antenna = geocov.Antenna.read(path)
    assert_is_the_panel(antenna)
    assert "other sign" in antenna.notices[0].text


def test_a_field_ratio_of_zero_is_a_deep_null(tmp_path):
    antenna = geocov.Antenna.read(write(tmp_path / "a.az", "0\n0 1\n90 .5\n180 0\n270 .5\n"))
    assert antenna.attenuation_db([90, 180]) == pytest.approx([6.0206, 60], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.msi", lines(MSI, 365), "no VERTICAL cut"),
        ("a.msi", MSI.replace("12.85", "high"), "gain is taken as unknown"),
        ("a.az", "0\n0 1\n10 .9\n200 .1\n", "no value between azimuths 10 and 200"),
        ("a.el", SPLAT_EL, "no .az file"),
        ("a.el", lines(SPLAT_EL, 42), "ends 30 degrees below"),
        ("a.adf", nsma().replace("V/H", "H/H"), "2 patterns"),
    ],
    ids=lambda value: value[:9],
)
def test_a_doubtful_file_draws_a_warning(tmp_path, name, text, message):
    with pytest.warns(geocov.GeocovWarning, match=message):
        geocov.Antenna.read(write(tmp_path / name, text))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.msi", lines(MSI, 500), "vertical cut has 134 lines, but needs 360"),
        ("a.msi", MSI.replace("\n7 ", "\n7 x", 1), "Line 13 is '7 x"),
        ("a.msi", MSI.replace("VERTICAL 360\n", ""), "has both"),
        ("a.msi", MSI + MSI, "second HORIZONTAL"),
        ("a.msi", "NAME Panel\n", "HORIZONTAL 360"),
        ("a.msi", "", "is empty"),
        ("a.ant", lines(RADIO_MOBILE, 500), "500 values"),
        ("a.adf", lines(nsma(), 733), "ENDFIL"),
        ("a.adf", nsma("DBI/WATT"), "GUNITS"),
        ("a.pat", lines(edx(), 400), "announces 2 slices of 181"),
        ("a.pat", lines(edx(), 300), "no line 999"),
        ("a.az", lines(SPLAT_AZ, 181), "only from 20 to 199 degrees"),
        ("a.az", "0\n0 0\n180 -12\n", "-12, but this format holds field ratios"),
        ("a.az", SPLAT_AZ.partition("\n")[2], "Line 1 .* must be the rotation"),
        ("a.csv", "0,1\n90,0.5\n180,0.1\n", "field ratios or attenuations"),
        ("a.csv", "azimuth,attenuation\n0,-9\n180,9\n", "If they are gains"),
        ("a.csv", "name,lat\nx,1\n", "azimuth_deg,attenuation_db"),
        ("a.png", "\x89PNG\r\n\x1a\n\0\0", "not a text file"),
    ],
    ids=lambda value: value[:9],
)
def test_a_broken_file_is_refused_by_name(tmp_path, name, text, message):
    with pytest.raises(geocov.InputError, match=message) as caught:
        geocov.Antenna.read(write(tmp_path / name, text))
    assert name in str(caught.value)


def test_a_missing_or_huge_file_is_refused(tmp_path):
    with pytest.raises(geocov.InputError, match="No such file"):
        geocov.Antenna.read(tmp_path / "none.msi")
    with open(tmp_path / "huge.msi", "wb") as file:
        file.truncate(10_000_001)
    with pytest.raises(geocov.InputError, match="limit of 10 MB"):
        geocov.Antenna.read(tmp_path / "huge.msi")


# The peak gain, the main lobe's depression, and there the attenuation at azimuths 0, 90, 180, 270.
REAL = {
    "msi/80010465_0791_x_co.msi": (5.25, 2, [0, 10.15, 41.8, 11.99]),
    "msi/AMB4520R8v06_05T.msi": (19.1, 5, [7.13, 33.53, 40.43, 31.67]),
    "msi/B800A065-18-4E.pln": (15.75, 4, [0.2, 15.5, 33.2, 14.8]),
    "msi/RI 763 MHz 18.5 dBi 1-stack 20degs lobe.msi": (18.5, 1.1, [0, 29.52, 23.42, 19.14]),
    # These two count their vertical angles from the antenna's axis.
    "msi/TQJ-8010-9011DT0_0791_CO_P45_00T.msi": (10, 0, [1.53, 2.25, 1.69, 2.14]),
    "msi/Painel_mimo_Hpol_4niveis.prn": (9.15, 0, [0.46] * 4),
    "splat/wnju-dt.az": (None, 0.5, [6.2, 1.21, 0.82, 15.92]),
    "splat/DB413-B.az": (None, 0, [0, 9.8, 19, 9.8]),
    "radio_mobile/DB413-B.ant": (None, 0, [0, 4.9, 9.5, 4.9]),
    "radio_mobile/generic_antenna.ant": (None, 0, [0, 17.3, 28, 17.3]),
    "radio_mobile/panel.ant": (None, 0, [0, 7.2, 25.8, 7.2]),
    "radio_mobile/AM-V5G-Ti_5650Haz_90.ant": (None, -2, [0, 22.03, 28.86, 21.66]),
    "nsma/TQJ-8010-9011DT0_0791_CO_P45_00T.msi.adf": (10, -1, [1.53, 2.21, 1.73]),
    "nsma/TQJ-8010-9011DT0_0862_CO_P45_00T.msi.adf": (10, -1, [1.39, 2.6, 1.72]),
    "edx/EDX222.pat": (16.65, 0, [6.71, 0.1, 14.42]),
    "edx/T_END_FEED_8_Hpol.pat": (0, 0, [8.95, 0.3, 1.05]),
}


@pytest.mark.parametrize("name", REAL)
def test_real_files_give_their_check_values(reference_data, name):
    gain_dbi, depression_deg, expected = REAL[name]
    antenna = geocov.Antenna.read(reference_data / "antennas" / name)
    found = antenna.attenuation_db(90 * np.arange(len(expected)), depression_deg)
    assert found == pytest.approx(expected, abs=0.01)
    assert antenna.gain_dbi == pytest.approx(gain_dbi)
    assert antenna.warnings == ()
