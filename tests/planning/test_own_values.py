"""What a station or a point says of itself is used, or else the user is told."""

import math
from functools import partial

import pandas
import pytest
from pytest import approx

import geocov
from tests.support.notices import codes
from tests.support.rasters import HILLTOP

pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")

RX = 36.29, -84.25
P1546 = {"method": "p1546", "environment": "rural"}


def station(height_m=8, **own):
    return geocov.Transmitter(*HILLTOP, height_m, 600, 1, "A", **own)


def homes(*environments):
    return pandas.DataFrame({"lat": RX[0], "lon": RX[1], "environment": environments})


def behind_clutter_db(below_m):
    """Equations (30) and (12a) of P.1546-6, at 600 MHz."""
    nu = 0.0108 * math.sqrt(600 * below_m * math.degrees(math.atan(below_m / 27)))
    return 6.9 + 20 * math.log10(math.hypot(nu - 0.1, 1) + nu - 0.1)


@pytest.mark.parametrize(
    ("environment", "top_m"),
    [
        ("suburban", 10),
        ("urban", 15),
        ("trees", 15),
        ("dense-urban", 20),
        ("rural", 0),
        ("none", 0),
    ],
)
def test_p1546_takes_the_clutter_of_a_stations_class(sample, environment, top_m):
    bare = geocov.link(sample, station(), RX, **P1546).field_dbuv_m
    own = geocov.link(sample, station(environment=environment), RX, **P1546)
    flag = geocov.link(sample, station(), RX, tx_environment=environment, **P1546)
    expected = bare - (behind_clutter_db(top_m - 8) if top_m else 0)
    assert [own.field_dbuv_m, flag.field_dbuv_m] == approx([expected] * 2, abs=0.01)
    assert "environment-unused" not in codes(own)


def test_the_receivers_class_is_not_the_transmitters_in_p1546(sample):
    found = geocov.link(sample, station(), RX, method="p1546", environment="dense-urban")
    assert found.details["tx_clutter_correction_db"] == 0


@pytest.mark.parametrize("method", ["extended-hata", "hata", "fcc", "free-space"])
@pytest.mark.parametrize(("height_m", "is_told"), [(8, True), (20, False)])
def test_a_method_without_the_term_says_so_below_the_clutter(sample, method, height_m, is_told):
    given = {"environment": "rural"} if "hata" in method else {}
    tx = station(height_m, environment="dense-urban")
    found = geocov.link(sample, tx, RX, method=method, **given)
    assert ("environment-unused" in codes(found)) == is_told


def test_a_points_class_that_the_method_has_no_term_for_is_told(sample):
    given = {"method": "fcc", "rx_height_m": 9, "workers": 1}
    assert "environment-unused" in codes(
        geocov.points(sample, [station()], homes("urban"), **given)
    )


@pytest.mark.parametrize("method", ["p1546", "extended-hata"])
def test_a_points_class_that_the_method_lacks_is_not_taken_for_another(sample, method):
    given = {"method": method, "environment": "urban", "workers": 1}
    found = geocov.points(sample, [station()], homes("none", "rural"), **given)
    assert found.points.field_dbuv_m.isna().tolist() == [True, False]
    assert any(f"is none, but {method} knows only" in text for text in found.warnings)


def test_a_station_receives_in_its_own_class_in_p1546(sample):
    other = geocov.Transmitter(*RX, 8, 600, 1, "B", environment="dense-urban")
    paths = geocov.points(sample, [station(), other], workers=1, **P1546).paths
    given = {"method": "p1546", "environment": "dense-urban", "rx_height_m": 8}
    expected = geocov.link(sample, station(), RX, **given).field_dbuv_m
    assert paths.field_dbuv_m[0] == approx(expected, abs=0.02)


SMALL = {"threshold_dbuv_m": 50, "radius_km": 1, "resolution_m": 200, "workers": 1}
SHARED = SMALL | {"protection_ratio_db": 15}
STUDIES = {
    "link": lambda dem, stations, **given: geocov.link(dem, stations[0], RX, **given),
    "coverage": lambda dem, stations, **given: geocov.coverage(dem, stations[0], **SMALL, **given),
    "survey": partial(geocov.survey, **SMALL),
    "interference": partial(geocov.interference, wanted="A", **SHARED),
    "channels": partial(geocov.channels, wanted="B", channels="600", **SHARED),
    "points": partial(geocov.points, workers=1),
    "contour": partial(geocov.contour, method="p1546", threshold_dbuv_m=50, workers=1),
}


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_a_replaced_value_is_told_and_the_used_one_recorded(sample, study):
    own = {"polarization": "H", "environment": "dense-urban", "effective_height_m": 100}
    stations = [station(**own), geocov.Transmitter(*RX, 8, 600, 1, "B", effective_height_m=50)]
    found = STUDIES[study](sample, stations, polarization="vertical", tx_environment="rural")
    assert codes(found) >= {"polarization-replaced", "environment-replaced"}
    record = found.to_dict() if study == "link" else found.inputs
    used = record.get("transmitter") or record["stations"][0]
    assert (used["polarization"], used["environment"]) == ("vertical", "rural")


@pytest.mark.parametrize("own", [{}, {"polarization": "V", "environment": "open"}])
def test_an_option_that_changes_no_stated_value_is_no_news(sample, own):
    found = geocov.link(sample, station(**own), RX, polarization="vertical", tx_environment="rural")
    assert not codes(found) & {"polarization-replaced", "environment-replaced"}


def test_a_height_of_clutter_replaces_a_stations_class_too(sample):
    found = geocov.link(sample, station(environment="urban"), RX, tx_clutter_m=5, **P1546)
    assert "environment-replaced" in codes(found)


def test_the_advice_on_a_missing_polarization_spares_the_stated_ones():
    sea = geocov.Profile(range(21), [0] * 21, zone=["sea"] * 21)
    with pytest.raises(geocov.InputError, match="empty cells of its column polarization"):
        geocov.link(sea, freq_mhz=60, tx_height_m=10)
