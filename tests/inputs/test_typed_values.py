"""Flags and Python take the spellings that tables take."""

import json

import pytest

import geocov
from geocov.inputs import typed, units
from geocov.inputs.params import POSITION
from tests.support.faults import FLAT

LAT, LON = 36 + 16 / 60 + 45 / 3600, -(84 + 16 / 60 + 18 / 3600)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("36°16\u203245\u2033N 84°16\u203218\u2033W", (LAT, LON)),
        ("36° 16' 45\" N, 84° 16' 18\" W", (LAT, LON)),
        ("N36 16 45 W84 16 18", (LAT, LON)),
        ("36:16:45,-84:16:18", (LAT, LON)),
        ("36d16m45sN84d16m18sW", (LAT, LON)),
        ("84°16'18\"W 36°16'45\"N", (LAT, LON)),
        ("36 16,75 N 84 16,3 W", (LAT, LON)),
        ("36.279, \u221284.271", (36.279, -84.271)),
        ("36.279,,-84.271", (36.279, -84.271)),
        ("(36.279 -84.271)", (36.279, -84.271)),
        ("36.279s 84.271e", (-36.279, 84.271)),
        ("36,279; -84,271", (36.279, -84.271)),
        ("50,06 19,24", (50.06, 19.24)),
        ("50,06,19,24", (50.06, 19.24)),
        ("50,19", (50, 19)),
        (".5,-.5", (0.5, -0.5)),
    ],
)
def test_a_position_is_read_in_any_spelling(text, expected):
    assert POSITION.parse("tx", text) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text", ["50,1,19", "50.1,19,300", "36 16 45", "36°16'45\"N", "36N 84N", "36°61'N 84°W", ""]
)
def test_a_doubtful_position_is_refused(text):
    with pytest.raises(geocov.InputError, match=r"may mean|LAT,LON"):
        POSITION.parse("tx", text)


@pytest.mark.parametrize(
    ("quantity", "text", "expected"),
    [
        (units.MEGAHERTZ, "98,1", 98.1),
        (units.MEGAHERTZ, "227.360", 227.36),
        (units.WATTS, "0,125 kW", 125),
        (units.WATTS, "1,000.5", 1000.5),
        (units.WATTS, "1.000,5", 1000.5),
        (units.WATTS, "1\u00a0000 watts", 1000),
        (units.METRES, "100 feet", 30.48),
        (units.SQUARE_KILOMETRES, "2km²", 2),
        (units.DBUV_M, "54 dBµV/m", 54),
        (units.NUMBER, "4/3", 4 / 3),
    ],
)
def test_a_number_is_read_in_any_spelling(quantity, text, expected):
    assert quantity.parse("It", text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("quantity", "text", "message"),
    [
        (units.WATTS, "1,000", "may mean 1 or 1000"),
        (units.WATTS, "25mw", "mW or MW"),
        (units.NUMBER, "4/0", "finite number"),
        (units.MICROSECONDS, "1/16", "finite number"),  # of a symbol, whose length is unknown
    ],
)
def test_a_doubtful_number_is_refused(quantity, text, message):
    with pytest.raises(geocov.InputError, match=message):
        quantity.parse("It", text)


def test_semicolons_free_the_commas_of_a_list():
    assert typed.numbers("levels", "54,60") == [54, 60]
    assert typed.numbers("levels", "54,5; 60") == [54.5, 60]


def test_the_command_gives_one_result_for_both_spellings(cli):
    def link(tx, freq, polarization, k_factor):
        ends = ["--dem", FLAT, "--tx", tx, "--rx", "49.84,10.15", "--tx-height", 30]
        radio = ["--freq", freq, "--polarization", polarization, "--k-factor", k_factor]
        return json.loads(cli("link", *ends, *radio, "--json").out)

    assert link("49°54'N 10°9'E", "98,1", "V", "4/3") == link("49.9,10.15", 98.1, "vertical", 4 / 3)


def test_python_takes_the_same_spellings():
    written = geocov.Transmitter("49°54'N", "10,15", 30, 98.1, polarization="V")
    assert written == geocov.Transmitter(49.9, 10.15, 30, 98.1, polarization="vertical")
