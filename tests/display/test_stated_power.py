"""`link` and `points` show a power as it was given."""

import pytest

import geocov
from geocov.display.assumptions import assumptions
from tests.support.rasters import HILLTOP

RX = (36.29, -84.26)


@pytest.mark.parametrize(
    ("flag", "typed", "shown"),
    [
        ("--eirp", "30dBm", "30 dBm e.i.r.p."),
        ("--eirp", "0 dbw", "0 dBW e.i.r.p."),
        ("--eirp", "4", "4 W e.i.r.p."),
        ("--erp", "25mW", "25 mW e.r.p."),
    ],
)
@pytest.mark.parametrize("has_terrain", [True, False])
def test_a_link(cli, tmp_path, flag, typed, shown, has_terrain):
    (tmp_path / "flat.csv").write_text("distance_km,height_m\n0,0\n0.5,0\n1,0\n")
    path = ["--dem", geocov.sample_dem(), "--tx", "36.27917,-84.27167", "--rx", "36.29,-84.26"]
    path = path if has_terrain else ["--profile", tmp_path / "flat.csv"]
    radio = ["--tx-height", 30, "--freq", 900, "--method", "free-space", flag, typed]
    assert cli("link", *path, *radio).out.splitlines()[1].endswith(f", {shown}")


@pytest.fixture
def stations(tmp_path):
    rows = [f"{HILLTOP[0]},{HILLTOP[1]},30,{mhz},{dbm}" for mhz, dbm in [(900, 30), (910, 46.5)]]
    (tmp_path / "sites.csv").write_text("\n".join(["lat,lon,height_m,freq_mhz,EIRP (dBm)", *rows]))
    return geocov.read_stations(tmp_path / "sites.csv")


def test_the_picture_of_a_link(stations):
    figure = geocov.link(geocov.sample_dem(), stations[0], RX, "free-space").plot()
    assert {"E.i.r.p. along the path", "30 dBm"} <= {text.get_text() for text in figure.texts}


def test_the_stations_of_points(stations):
    def line(stations):
        return assumptions(geocov.points(geocov.sample_dem(), stations, [RX], **method).inputs)

    method = {"method": "free-space"}
    assert line(stations).endswith("30 dBm to 46.5 dBm e.i.r.p.")
    # Given in different ways, they share the e.r.p.: 30 dBm less 2.15 dB is 0.6095 W.
    other = geocov.Transmitter(*HILLTOP, 30, 900, erp_w=5)
    assert line([stations[0], other]).endswith("0.6095 W to 5 W e.r.p.")
