"""The refractivity table: its forms, its faults, and what is said about it."""

import numpy as np
import pytest
from pytest import approx

import geocov
from geocov.limits import MAX_REFRACTIVITY_BYTES, MAX_REFRACTIVITY_LEVELS
from geocov.methods.parabolic.sounding import read_sounding

DUCT = "height_m,M\n0,330\n150,347.7\n200,317.7\n1200,435.7\n"


@pytest.fixture
def table(tmp_path):
    def write(text):
        (path := tmp_path / "air.csv").write_text(text)
        return str(path)

    return write


def codes(path, ground_m=0, **options):
    link = {"freq_mhz": 100, "tx_height_m": 30, "refractivity": path, **options}
    loss = geocov.path_loss(geocov.Profile([0, 5], ground_m), "pe", **link)
    return [notice.code for notice in loss.notices]


@pytest.mark.parametrize(
    "text",
    [
        DUCT,
        "Height (m),N\n0,330\n150,324.15\n200,286.3\n1200,247.3\n",
        "Altitude km;Modified refractivity\n1,2;435,7\n0,2;317,7\n0,15;347,7\n0;330\n",
        "PRES HGHT N M\n1013 0 330 330\n995 150 324 347.7\n989 200 286 317.7\n876 1200 247 435.7\n",
        "z,M (M-units)\n0,330\n0,330\n150,347.7\n200,317.7\n1200,435.7\n",
    ],
)
def test_forms_of_one_table(table, text):
    air = read_sounding(table(text))
    assert air.height_m == approx([0, 150, 200, 1200])
    assert air.m_units == approx([330, 347.7, 317.7, 435.7])
    assert all(notice.severity == "minor" for notice in air.notices)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("height_m,T\n0,15\n100,14\n", "no column for M or N"),
        ("height_agl,M\n0,330\n100,340\n", "Heights are above sea level"),
        ("height_m,M\n0,330\n", "one level"),
        ("height_m,M\n0,330\n100,340\n100,320\n", "another M at 100 m"),
        ("height_m,M\n0,330\n100,\n200,350\n", "no value"),
        ("height_m,N\n0,330\n100,-9999\n", "-9999"),
        ("height_m,M\n" + "1,330\n" * (MAX_REFRACTIVITY_LEVELS + 1), "limit of 20,000"),
        ("height_m,M\n" + " " * MAX_REFRACTIVITY_BYTES, "limit of 5 MB"),
        ("height_m,M\n0,320\n1000,280\n2000,245", "If the column holds N"),
        ("height_m,N\n0,320\n1000,438\n2000,556", "If the column holds M"),
        ("height_m,M\n0,320\n1,438\n2,556", "write height_km"),
    ],
    ids=range(11),
)
def test_a_bad_table_is_refused(table, text, message):
    with pytest.raises(geocov.InputError, match=message):
        codes(table(text))


@pytest.mark.parametrize(
    ("levels", "code"),
    [
        ("M\n0,350\n1,335\n10,330\n100,338", "thin-duct"),
        ("M\n0,330\n100,310", "refractivity-continued"),
        ("M\n200,350\n1200,468", "below-refractivity-table"),
    ],
)
def test_a_doubtful_table_draws_a_warning(table, levels, code):
    assert code in codes(table(f"height_m,{levels}\n"))


def test_an_ordinary_table_draws_no_warning_unless_it_cannot_act(table):
    assert codes(table(DUCT)) == codes(table(DUCT), ground_m=100) == []
    assert codes(table(DUCT), ground_m=300) == ["duct-underground"]
    assert codes(table(DUCT), k_factor=1) == ["earth-radius-overridden"]


def test_no_duct_is_continued_beyond_the_table(table):
    air = read_sounding(table("height_m,M\n100,330\n200,310\n"))
    assert air.at(np.array([0.0, 150, 300])) == approx([318.2, 320, 321.8])
    air = read_sounding(table("height_m,M\n100,330\n200,350\n"))
    assert air.at(np.array([300.0])) == approx([370])


def test_where_ducts_lie(table):
    levels = "0,330\n50,320\n550,420\n600,400\n650,390\n1650,500"
    assert read_sounding(table(f"height_m,M\n{levels}\n")).ducts() == [(0, 50), (400, 650)]


@pytest.mark.slow
def test_a_stored_survey_notices_a_changed_table(table, sample, tmp_path):
    def reused(text):
        tx = geocov.Transmitter(36.27917, -84.27167, 40, 100, 1000, "Hilltop")
        given = {"method": "pe", "radials": 24, "refractivity": table(text), "workers": 1}
        result = geocov.survey(
            sample, [tx], tmp_path / "out", radius_km=1, threshold_dbuv_m=54, **given
        )
        return "1 map reused" in result.summary_text()

    assert [reused(DUCT), reused(DUCT), reused(DUCT.replace("317", "307"))] == [False, True, False]
