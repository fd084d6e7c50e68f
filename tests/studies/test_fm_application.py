"""An FM application, against the text of 47 CFR and closed forms for circles."""

import json
from dataclasses import replace

import numpy as np
import pandas
import pytest
from pyproj import Geod
from pytest import approx

import geocov
from geocov.physics import fcc_spacing
from tests.support.notices import codes
from tests.support.rasters import flat_dem

EARTH = Geod(ellps="WGS84")
SHORT = """name,lat,lon,freq_mhz,erp_kw,effective_height_m,class
PROP,28.33,-81.63,96.1,6,100,A
WRXK-FM,26.42278,-81.63028,96.1,100,341,C
IF-STATION,28.36,-81.63,106.9,5,109,A
"""
CLASS_A_KM, CLASS_A_AT_40_KM = 28.3, 86.7  # of 6 kW at 100 m, by the FCC's calculator


def station(name, km=0, freq_mhz=98.1, fcc_class="A", erp_w=6000, haat_m=100, **extra):
    lon, lat, _ = EARTH.fwd(-98, 35, 90, 1000 * km)
    extra |= {"class": fcc_class} if fcc_class else {}
    return geocov.Transmitter(
        lat, lon, 50, freq_mhz, erp_w, name, effective_height_m=haat_m, extra=extra
    )


def apply(*stations, **more):
    return geocov.contour(None, stations, **{"service": "fcc-fm", "wanted": "New"} | more)


def verdicts(result):
    return dict(zip(result.rules.subject, result.rules.result, strict=True))


def test_a_short_spaced_proposal(cli, tmp_path):
    (tmp_path / "list.csv").write_text(SHORT)
    given = ["contour", "--stations", tmp_path / "list.csv", "--service", "fcc-fm"]
    ran = cli(*given, "--wanted", "PROP", "--out", tmp_path / "out")
    assert "211 km of 226 required" in ran.out and "official" not in ran.out
    spacing = pandas.read_csv(tmp_path / "out" / "spacing.csv")
    assert spacing.iloc[:, :5].to_numpy().tolist() == [
        ["PROP", "WRXK-FM", 211, 226, -15],
        ["PROP", "IF-STATION", 3, 10, -7],
    ]
    assert list(spacing.result) == ["not met"] * 2
    opened = geocov.open(tmp_path / "out")
    assert opened.overlaps.area_km2.tolist() == [approx(495, abs=1)]
    assert opened.summary_text() in ran.out
    assert json.loads((tmp_path / "out" / "run.json").read_text())["inputs"]["wanted"] == "PROP"
    ran = cli(*given, "--out", tmp_path / "all")
    assert "spacing and class maxima were not tested" in ran.out


@pytest.mark.parametrize(
    ("one", "other", "required", "least"),
    [
        ("A", "A", [115, 72, 31, 31, 10, 10], [92, 49, 25]),
        ("C", "A", [226, 165, 95, 95, 29, 29], [203, 142, 89]),
        ("B1", "C2", [200, 134, 56, 56, 17, 17], [175, 114, 50]),
        ("C0", "B", [272, 214, 89, 89, 31, 31], [266, 195, 83]),
        ("C3", "C1", [211, 144, 76, 76, 24, 24], [200, 133, 70]),
        ("C2", "C0", [239, 176, 89, 89, 31, 31], [227, 163, 83]),
        ("C1", "C", [270, 209, 105, 105, 41, 41], [249, 188, 99]),
        ("C", "C", [290, 241, 105, 105, 48, 48], [270, 209, 99]),
    ],
)
def test_the_tables_of_73_207_and_73_215(one, other, required, least):
    offsets_khz = 0, -200, 400, 600, -10_600, 10_800
    assert [fcc_spacing.required_km(one, other, khz) for khz in offsets_khz] == required
    assert [fcc_spacing.least_km(one, other, khz) for khz in offsets_khz[:3]] == least


def test_the_distance_of_73_208_is_nearly_the_geodesic():
    random = np.random.default_rng(1)
    for lat, azimuth_deg, km in random.uniform((20, 0, 0), (55, 360, 300), (200, 3)):
        to_lon, to_lat, _ = EARTH.fwd(179.5, lat, azimuth_deg, 1000 * km)
        assert fcc_spacing.distance_km(lat, 179.5, to_lat, to_lon) == approx(km, abs=0.6)


@pytest.mark.parametrize(("km", "margin_km", "rule"), [(114.6, 0, "207"), (114.4, -1, "215")])
def test_the_distance_is_rounded_before_it_is_judged(km, margin_km, rule):
    [row] = apply(station("Old", km), station("New")).spacing.to_dict("records")
    assert (row["margin_km"], row["rule"]) == (margin_km, f"47 CFR 73.{rule}")
    assert row["clearance_km"] == approx(km - CLASS_A_KM - CLASS_A_AT_40_KM, abs=0.1)
    assert row["result"] == ("met" if rule == "207" else "not met")


def test_an_overlap_with_a_station_that_is_far_enough_is_not_prohibited():
    result = apply(station("New"), station("Tall", 120, haat_m=400))
    assert result.spacing.result[0] == "met" and result.spacing.clearance_km[0] < 0
    assert result.overlaps.empty and not result.clearance.required.any()


@pytest.mark.parametrize(("mark", "verdict"), [("", "not met"), ("no", "not met"), ("Y", "met")])
def test_a_short_spaced_neighbour_has_its_maximum_unless_it_is_one_of_73_215(mark, verdict):
    old = station("Old", 100, erp_w=500, **{"Section 73.215": mark})
    result = apply(station("New", erp_w=500), old)
    assert (
        result.spacing.result[0] == verdict == verdicts(result)["Contours of short-spaced stations"]
    )
    assert verdicts(result)["Spacing"] == "not met"
    assert result.spacing.at_class_maximum[0] == (mark != "Y")


def test_clear_contours_do_not_help_below_the_least_spacing():
    result = apply(station("New", erp_w=100), station("Old", 90, erp_w=100, **{"73.215": "yes"}))
    [row] = result.spacing.to_dict("records")
    assert (row["least_km"], row["result"]) == (92, "not met") and row["clearance_km"] > 0


def test_the_class_maximum_keeps_the_differences_between_radials_and_has_no_pattern():
    panel = geocov.Antenna([0, 180], [0, 10])
    old = replace(station("Old", 100, erp_w=900, haat_m=[20, 60] * 4), antenna=panel, azimuth_deg=0)
    result = apply(station("New"), old)
    radials = result.radials.query("station == 'Old' and role == 'protected'")
    assert radials.effective_height_m.iloc[[0, 45]].tolist() == [80, 120]
    assert set(radials.erp_w) == {6000} and result.summary.erp_w[1] == 900


def test_the_reserved_band_goes_by_contours_alone_but_keeps_its_distance_from_the_rest():
    small = {"erp_w": 100, "haat_m": 30}
    result = apply(
        station("New", 0, 91.9, **small),
        station("Reserved", 40, 91.9, **small),
        station("Close", -10, 91.7, **small),
        station("Commercial", 60, 92.1, **small),
    )
    rows = result.spacing.set_index("other")
    assert rows.result.to_dict() == {"Close": "not met", "Reserved": "met", "Commercial": "met"}
    assert rows.required_km.dropna().to_dict() == {"Commercial": 72}
    assert rows.rule["Commercial"].endswith("73.215") and rows.rule["Close"].endswith("73.509")


def test_a_translator_is_tested_only_for_what_it_causes():
    new = station("New", 0, 98.1, "D", 99, 30)
    others = [
        station("Far", 70),  # whose interfering contour holds the translator
        station("Near", -20, 98.5),
        station("KAAA-LP", 1, 98.7, None, 100, 30),
        station("KBBB-LP", 8, 98.3, None, 100, 30),
    ]
    result = apply(new, *others)
    assert result.spacing.set_index("other").result.to_dict() == {
        "Far": "met",
        "Near": "not met",
        "KAAA-LP": "not protected",
        "KBBB-LP": "not met",
    }
    assert set(result.overlaps.station) == {"Near", "KBBB-LP"}
    assert result.spacing.required_km.isna().all()
    assert verdicts(result)["Power of any other translator"] == "not tested"


@pytest.mark.parametrize(
    ("erp_w", "beat", "power"),
    [(99, "not protected", "met"), (100, "not met", "met"), (251, "not met", "not met")],
)
def test_a_translator_of_100_w_keeps_the_distance_of_class_a_at_10_6_mhz(erp_w, beat, power):
    result = apply(station("New", 0, 95.1, "D", erp_w), station("Old", 28, 105.7, "C"))
    assert result.spacing.result[0] == beat
    assert verdicts(result)["Power of a fill-in translator"] == power


def test_secondary_stations_and_the_proposal_s_own_licence_are_not_protected_from_it():
    others = [
        station("K251AB", 20, fcc_class=None, erp_w=250),
        station("Spare", 30, service="FS"),
        station("Licensed", 1, facility="77"),
    ]
    result = apply(station("New", facility=77.0), *others)
    assert set(result.spacing.other) == {"K251AB", "Spare"} and result.overlaps.empty
    assert set(result.spacing.result) == {"not protected"}


@pytest.mark.parametrize(
    ("fcc_class", "erp_w", "haat_m", "verdict"),
    [
        ("A", 6000, 100, "met"),
        ("A", 6000, 101, "not met"),  # the example of 73.211(b)(1)(ii)
        ("A", 6500, 30, "not met"),
        ("A", 3000, 143, "met"),
        ("A", 3000, 160, "not met"),
        (None, 100_000, 700, "not met"),
        ("L1", 100, 30, "not tested"),
    ],
)
def test_the_class_maximum(fcc_class, erp_w, haat_m, verdict):
    result = apply(station("New", 0, 98.1, fcc_class, erp_w, haat_m))
    assert verdicts(result) == {"Class maximum": verdict, "All else": "not tested"}


@pytest.mark.parametrize(
    ("own", "other"),
    [
        ({}, {"country": "CA"}),
        ({}, {"freq_mhz": 98.2}),
        ({"fcc_class": "L1", "erp_w": 100}, {}),
        ({"fcc_class": "D", "erp_w": 100, "service": "FB"}, {}),
    ],
)
def test_a_rule_that_is_not_known_is_never_met(own, other):
    result = apply(station("New", **own), station("Old", 300, **other))
    assert list(result.spacing.result) == ["not tested"]
    assert verdicts(result)["Other neighbours"] == "not tested" and "Spacing" not in verdicts(
        result
    )


def test_nothing_is_met_in_puerto_rico():
    both = [replace(station(name), lat=18.2, lon=lon) for name, lon in (("New", -67), ("B", -65))]
    assert set(apply(*both).rules.result) == {"not tested"}


def test_contours_on_missing_terrain_and_skipped_rows_are_not_tested(tmp_path):
    (tmp_path / "list.csv").write_text(
        "name,lat,lon,height_m,freq_mhz,erp_w,class\nNew,35,-98,30,89.1,100,A\n"
        "Edge,35.48,-98,30,89.1,100,A\nOff,36,-98,30,89.1,100,A\nVacant,35,-97,30,89.1,,A\n"
    )
    stations = geocov.read_stations(tmp_path / "list.csv", skip_bad_rows=True)
    dem = flat_dem(tmp_path / "flat.tif", 35, -98, 200)
    result = geocov.contour(dem, stations, service="fcc-fm", wanted="New")
    assert list(result.spacing.result) == ["not tested"] and result.spacing.clearance_km[0] > 0
    skipped = result.rules.set_index("subject").loc["Rows that were skipped"]
    assert (skipped.result, skipped.detail) == ("not tested", "Off, Vacant")
    with pytest.raises(geocov.InputError, match="Off"):
        geocov.contour(dem, stations, service="fcc-fm", wanted="Off")


@pytest.mark.parametrize(
    ("km", "fcc_class", "expected"),
    [
        (80, None, "not met"),
        (200, None, "not tested"),
        (200, "?", "not tested"),
        (227, None, "met"),
        (200, "A", "met"),
        (150, "C-2", "not met"),
        (170, "c 2", "met"),
    ],
)
def test_an_assumed_class_passes_only_where_every_class_would(km, fcc_class, expected):
    """Class A needs 115 km from class A, 166 km from C2 and 226 km from C."""
    result = apply(station("New"), station("Old", km, 98.1, fcc_class))
    assert list(result.spacing.result) == [expected]
    assert result.rules.set_index("subject").result["Spacing"] == expected


def test_a_class_that_is_only_assumed_gives_a_warning_or_asks_for_the_zone():
    assert "fcc-class-assumed" in codes(apply(station("New"), station("Old", 200, 98.1, None)))
    assert "fcc-class-assumed" not in codes(apply(station("New"), station("Old", 200)))
    both = station("New", 0, 91.9), station("Old", 0, 91.7, None, 50_000, 150)
    with pytest.raises(geocov.InputError, match="fcc_zone=1"):
        apply(*(replace(tx, lat=41 + n, lon=-75) for n, tx in enumerate(both)))


@pytest.mark.parametrize(
    "change", [{"threshold_dbuv_m": 70}, {"method": "p1546"}, {"time_pct": 10}]
)
def test_other_contours_than_the_fcc_s_give_no_verdict(change):
    result = apply(station("New"), station("Old", 100), **change)
    assert result.spacing is None and result.rules is None and len(result.clearance) == 2
    assert "fcc-rules-untested" in codes(result)


def test_any_service_gives_the_clearance_of_the_wanted_station_alone():
    stations = station("A", 100), station("New"), station("B", -130), station("C", 101)
    given = {"service": None, "threshold_dbuv_m": 60, "protection_ratio_db": 20}
    result = apply(*stations, station("Other channel", 5, 101.1), **given)
    assert list(result.summary.name) == ["New", "A", "B", "C"] and len(result.overlaps) == 4
    found = result.clearance.query("station == 'New'").set_index("interferer").clearance_km
    reach_km = CLASS_A_KM + CLASS_A_AT_40_KM
    expected = {"A": 100 - reach_km, "B": 130 - reach_km, "C": 101 - reach_km}
    assert found.to_dict() == approx(expected, abs=0.1)
    with pytest.raises(geocov.InputError, match="No protection ratio"):
        apply(*stations, service=None, threshold_dbuv_m=60)


@pytest.mark.parametrize(("freq_mhz", "km"), [(89.1, 470), (89.3, 395), (89.5, 195)])
def test_the_farthest_neighbours_that_are_listed_are_clear_even_of_the_tallest(freq_mhz, km):
    tall = {"fcc_class": "C", "erp_w": 100_000, "haat_m": 1600}
    result = apply(station("New", 0, 89.1, **tall), station("Old", km, freq_mhz, **tall))
    assert result.spacing.clearance_km[0] > 0
