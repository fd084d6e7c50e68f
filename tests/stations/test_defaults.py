"""What a row gives, in whatever way, wins over a default."""

import pytest
from pytest import approx

import geocov
from tests.support.patterns import write

pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")

POWERS = [{"erp_w": 1}, {"eirp_w": 1}, {"power_w": 1, "gain_dbd": 0}]
BY_AZIMUTH = "att_0,att_90,att_180,att_270"
PATTERNS = {
    "erp.csv": "azimuth_deg,erp_w\n0,1000\n90,250\n180,10\n270,250",
    "gain.csv": "azimuth_deg,gain_dbi\n0,12.15\n90,6\n180,-8\n270,6",
    "shape.csv": "azimuth_deg,attenuation_db\n0,0\n90,6\n180,20\n270,6",
    "true.csv": "true_azimuth,attenuation_db\n0,0\n90,6\n180,20\n270,6",
    "splat.az": "0\n" + "".join(f"{n} {0.1 if 90 < n < 270 else 1}\n" for n in range(360)),
    "tilted.msi": "HORIZONTAL 1\n0 0\nVERTICAL 5\n0 3\n6 0\n12 3\n90 20\n270 20\n",
}


@pytest.fixture
def load(tmp_path):
    for name, text in PATTERNS.items():
        write(tmp_path / name, text)

    def read(header, *rows, columns=None, **defaults):
        lines = [f"S{n},36,-84,30,600,{row}" for n, row in enumerate(rows)]
        text = "\n".join([f"name,lat,lon,height_m,freq_mhz,{header}", *lines])
        return geocov.read_stations(write(tmp_path / "a.csv", text), columns, defaults=defaults)

    return read


@pytest.mark.parametrize("defaults", POWERS)
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("erp_dbw_0,erp_dbw_90,erp_dbw_180,erp_dbw_270", "30,24,10,24"),
        ("antenna", "erp.csv"),
        ("antenna,gain_dbd", "erp.csv,7"),
        ("erp_w,eirp_w", ",1640.6"),
        ("ERP (W),Tx power (W),gain (dBi)", ",100,12.15"),
        ("eirp_w,power_w,gain_dbd", ",100,10"),
        ("erp_w,eirp_w,power_w,cable loss,gain_dbd", ",,1000,10,10"),
        ("erp_w,eirp_w,power_w,gain_dbd", ",1640.6,5,0"),
        ("erp_w,power_w,antenna", ",100,gain.csv"),
    ],
)
def test_a_kilowatt_given_in_any_way_stays(load, header, row, defaults):
    own, bare = load(header, row, "," * row.count(","), **defaults)
    assert own.erp_w == approx(1000, rel=1e-4)
    assert bare.erp_w == approx(0.6095 if "eirp_w" in defaults else 1, rel=1e-4)


def test_each_row_uses_its_first_power_and_the_others_cannot_spoil_it(load):
    rows = "70,?,0,x", ",164.06,0,", ",,2,10"
    stations = load("ERP (W),EIRP (W),Tx power (W),gain (dBd)", *rows)
    assert [tx.erp_w for tx in stations] == approx([70, 100, 20], rel=1e-4)
    assert not stations.notices


def test_a_default_power_goes_through_the_rows_own_gain(load):
    _, tx = load("ERP (W),gain (dBd)", "70,3", ",10", power_w=2, gain_dbd=0)
    assert tx.erp_w == approx(20)


def test_a_default_gain_serves_a_pattern_that_states_none(load):
    assert load("power_w,antenna", "2,shape.csv", gain_dbd=10)[0].erp_w == approx(20)


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [("erp_w,eirp_w", ",lots", "column eirp_w"), ("erp_w,Power", ",5", "states no unit")],
)
def test_a_default_does_not_hide_a_power_that_cannot_be_read(load, header, row, message):
    with pytest.raises(geocov.InputError, match=message):
        load(header, row, erp_w=1)


def test_a_power_that_no_row_needs_or_that_is_set_aside_is_not_read(load):
    assert [tx.erp_w for tx in load("erp_w,Power", "7,5", ",", erp_w=1)] == [7, 1]
    assert load("erp_w,Power,Gain", ",5,3", columns={"power_w": "-"}, erp_w=1)[0].erp_w == 1


def test_a_default_electrical_tilt_spares_a_pattern_that_has_its_own(load):
    own, beam = load("antenna,v_beamwidth_deg", "tilted.msi,", ",10", electrical_tilt_deg=2)
    assert (own.attenuation_db(0, -6), beam.attenuation_db(0, -2)) == approx((0, 0), abs=1e-6)


@pytest.mark.parametrize("cells", [",0,6,20,6", "true.csv,,,,", "splat.az,,,,", "erp.csv,,,,"])
def test_a_default_azimuth_spares_a_pattern_that_counts_from_north(load, cells):
    own, panel = load(f"antenna,{BY_AZIMUTH}", cells, "shape.csv,,,,", azimuth_deg=180)
    assert (own.attenuation_db(180), panel.attenuation_db(180)) == approx((20, 0))


def test_a_rotation_wins_over_a_default_azimuth_whatever_gives_the_pattern(load, tmp_path):
    rows = "shape.csv,,90", "shape.csv,,0", ",65,90", ",,90", ",65,0", "omni,,90"
    given = {"antenna": tmp_path / "shape.csv", "azimuth_deg": 180}
    stations = load("antenna,h_beamwidth_deg,rotation", *rows, **given)
    assert [tx.azimuth_deg for tx in stations] == [90, 0, 90, 90, 180, None]
    [leaning] = load("v_beamwidth_deg,tilt_deg,rotation", "8,3,90", azimuth_deg=180)
    assert leaning.azimuth_deg == 90
