"""Patterns in the columns of a table, restrictions, and the layouts of known registers."""

import math

import numpy as np
import pandas
import pytest
from pytest import approx

import geocov
from geocov.web.station_rows import stations_of, transmitters_of
from tests.support.profiles import CASES
from tests.support.rasters import HILLTOP

FOLDER = CASES / "files" / "04_pattern_in_columns"
AZIMUTHS = range(0, 360, 30)
FIELD = np.array([1, 0.9, 0.7, 0.5, 0.4, 0.3, 0.1, 0.2, 0.3, 0.5, 0.6, 0.8])
DECIBELS = -20 * np.log10(FIELD)
FM_QUERY = (
    "|W200XY |102.9 MHz |FX |275 |DA |- |D |- |LIC |TOWN |FL |US |BLFT -1 |{} kW |{} kW |{} |{} "
    "|1 |N |27 |30 |36.00 |W |81 |15 |0.00 |RADIO, INC. | 0.00 km | 0.00 mi | 0.00 deg |182. m"
    "|182.0 m|1 |90. |1 |121. m|1 |"
)


def table(tmp_path, header="{}", values=FIELD, title="", azimuths=AZIMUTHS, **more):
    cells = {"name": "A", "lat": HILLTOP[0], "lon": HILLTOP[1], "height_m": 40, "freq_mhz": 98.1}
    cells |= {} if "erp" in header.lower() else {"erp_w": 1000}
    cells |= more | {header.format(n): round(v, 6) for n, v in zip(azimuths, values, strict=True)}
    rows = (",".join(map(str, row)) for row in (cells, cells.values()))
    (tmp_path / "st.csv").write_text(title + "\n".join(rows), "utf-8")
    return tmp_path / "st.csv"


def erp_w(tx, azimuths=AZIMUTHS):
    return tx.erp_w * 10 ** (-tx.attenuation_db(np.array(azimuths)) / 10)


def test_a_pattern_in_columns_gives_the_contour_of_its_file():
    found, right = (
        geocov.contour(None, FOLDER / name, service="atsc")
        for name in ("stations.csv", "stations_right.csv")
    )
    assert found.radials.distance_km.equals(right.radials.distance_km) and not found.notices
    assert found.summary.area_km2[0] == approx(13_938, abs=1)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("{}", FIELD),
        ("{}°", DECIBELS),
        ("{}", -DECIBELS),
        ("AZ{:03}", FIELD),
        ("Relative field {} deg", FIELD),
        ("attn_h_{}", DECIBELS),
        ("gain_{}_dBi", 8 - DECIBELS),
        ("erp_dbw_{}", 30 - DECIBELS),
        ("ERP {} (kW)", FIELD**2),
    ],
)
def test_the_headers_or_else_the_values_tell_the_unit(tmp_path, header, values):
    [tx] = geocov.read_stations(table(tmp_path, header, values))
    assert erp_w(tx) == approx(1000 * FIELD**2, rel=1e-4) and not tx.extra and not tx.notices


def test_a_title_a_frame_and_a_closing_column_change_nothing(tmp_path):
    path = table(tmp_path, values=[*FIELD, 1], title="Register\n\n", azimuths=range(0, 361, 30))
    frame = pandas.read_csv(path, skiprows=2).rename(columns={str(n): n for n in AZIMUTHS})
    for source in (path, frame):
        assert erp_w(geocov.read_stations(source)[0]) == approx(1000 * FIELD**2)


@pytest.mark.parametrize("header", ["Rot", "Pattern rotation", "azimuth"])
def test_a_rotation_turns_the_pattern_in_every_study(tmp_path, sample, header):
    [tx] = geocov.read_stations(table(tmp_path, **{header: 180}))
    plain, north = geocov.Transmitter(*HILLTOP, 40, 98.1, 1000), (HILLTOP[0] + 0.02, HILLTOP[1])
    weak, full = (geocov.points(sample, [each], [north]).paths for each in (tx, plain))
    assert full.field_dbuv_m[0] - weak.field_dbuv_m[0] == approx(20, abs=0.02)


@pytest.mark.parametrize("empty", ["", "0", "-"])
def test_a_station_without_values_is_named_only_if_it_is_marked_directional(tmp_path, empty):
    path = table(tmp_path, DA="DA", Rot=30)
    rows = (f"\n{flag},36,-84,40,99,1000,{flag},30" + f",{empty}" * 12 for flag in ("ND", "DA"))
    path.write_text(path.read_text() + "".join(rows))
    _, round_one, lacking = geocov.read_stations(path)
    assert round_one.antenna is lacking.antenna is round_one.azimuth_deg is None
    assert not round_one.notices and [n.code for n in lacking.notices] == ["pattern-missing"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"values": 100 * FIELD}, "does not tell their unit"),
        ({"values": 30 - DECIBELS}, "does not tell their unit"),
        ({"header": "Dämpfung {}", "azimuths": range(0, 360, 10), "values": [0] * 36}, "look like"),
        ({"header": "erp_{}"}, "states no unit"),
        ({"azimuths": range(30, 360, 30), "values": FIELD[1:]}, "all the way round"),
        ({"azimuths": range(0, 120, 10)}, "all the way round"),
        ({"values": np.roll(FIELD, 3), "azimuth": 90}, "peaks at the azimuth of 90"),
        ({f"att_{n}": 0 for n in AZIMUTHS}, "both give values by azimuth"),
    ],
)
def test_what_is_in_doubt_is_refused(tmp_path, given, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.read_stations(table(tmp_path, **given))


def test_the_user_can_name_the_unit_or_set_the_columns_aside(tmp_path):
    path = table(tmp_path, values=30 - DECIBELS)
    [tx] = geocov.read_stations(path, {"pattern_erp_dbw": "0"})
    assert erp_w(tx) == approx(1000 * FIELD**2, rel=1e-4)
    for name in ("pattern_values", "antenna"):
        assert geocov.read_stations(path, {name: "-"})[0].antenna is None


def test_a_licence_may_add_an_azimuth(tmp_path):
    [tx] = geocov.read_stations(table(tmp_path, values=[*FIELD, 0.2], azimuths=[*AZIMUTHS, 17]))
    assert erp_w(tx, [17, 30]) == approx([40, 810])


def test_the_live_map_keeps_the_pattern(tmp_path):
    path = table(tmp_path, values=FIELD / 2, Rot=30)
    [station] = stations_of(geocov.read_stations(path))
    [tx] = transmitters_of([station])
    assert station.values["azimuth_deg"] == "30"
    assert erp_w(tx) == approx(np.roll(250 * FIELD**2, 1), rel=1e-4)


def test_other_numbered_columns_are_the_users_own(tmp_path):
    for given in ({"header": "distance_{}"}, {"azimuths": range(1, 13)}):
        [tx] = geocov.read_stations(table(tmp_path, **given))
        assert tx.antenna is None and len(tx.extra) == 12


@pytest.mark.parametrize(
    ("header", "values", "given_w", "expected_w"),
    [
        ("field_ratio", (0.5, 0.5, 0.1, 0.5), 1000, (250, 90, 10)),
        ("attenuation_db", (10, 10, 30, 10), 1000, (100, 10, 1)),
        ("erp_dbw", (20, 20, 0, 20), None, (100, 10, 1)),
        ("erp_dbw", (20, 20, 0, 20), 1000, (100, 10, 1)),
        ("ERP (kW)", (0.1, 0.1, 0.001, 0.1), 10, (10, 1, 0.1)),
    ],
)
def test_a_restriction_holds_in_maps_and_contours_alike(
    tmp_path, header, values, given_w, expected_w
):
    rows = "".join(f"\n{90 * n},{value}" for n, value in enumerate(values))
    (tmp_path / "p.csv").write_text(f"azimuth_deg,{header}{rows}")
    mounted = {"antenna": tmp_path / "p.csv", "azimuth_deg": 0, "effective_height_m": 100}
    tx = geocov.Transmitter(*HILLTOP, 40, 98.1, given_w, **mounted)
    assert erp_w(tx, [0, 135, 180]) == approx(expected_w)
    result = geocov.contour(None, tx, contours=60)
    assert result.radials.erp_w.to_numpy() == approx(erp_w(tx, range(360)), rel=1e-5)
    assert bool(result.notices) == (header == "erp_dbw" and given_w == 1000)


def test_a_splat_file_may_be_a_restriction(tmp_path):
    (tmp_path / "p.az").write_text("0\n" + "".join(f"{n} 0.5\n" for n in range(360)))
    assert geocov.Antenna.read(tmp_path / "p.az").attenuation_db(7) == approx(20 * math.log10(2))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("0.24", "0.24", "142.9", "0.0"), (240, 142.9)),
        (("0.", "3.900", "0.0", "-98.0"), (3900, -98)),
        (("0.05", "50.", "0.0", "0.0"), (50_000, None)),
    ],
)
@pytest.mark.parametrize("suffix", [".txt", ".csv", ".xlsx"])
def test_the_fm_query_gives_the_greater_of_its_two_polarizations(tmp_path, cells, expected, suffix):
    path, line = tmp_path / f"fm{suffix}", FM_QUERY.format(*cells)
    frame, bare = pandas.DataFrame([line.split("|")]), {"header": False, "index": False}
    if suffix == ".txt":
        path.write_text(f"Results\n\n{line}\n")
    else:
        (frame.to_csv if suffix == ".csv" else frame.to_excel)(path, **bare)
    [tx] = geocov.read_stations(path, {"effective_height_m": "HAAT"})
    assert (tx.name, tx.lat, tx.lon, tx.height_m) == ("W200XY", approx(27.51), -81.25, 121)
    assert (tx.erp_w, tx.effective_height_m) == approx(expected)
    assert [notice.code for notice in tx.notices] == ["pattern-missing"]
    listed = [f"{way} {what}" for what in ("ERP", "HAAT") for way in ("horizontal", "vertical")]
    assert [tx.extra[header].split()[0] for header in listed] == [str(cell) for cell in cells]
    assert not [header for header in tx.extra if header.startswith("column")]
    own = {
        name: getattr(tx, name) for name in ("name", "lat", "lon", "height_m", "freq_mhz", "erp_w")
    }
    [again] = geocov.read_stations(pandas.DataFrame([own | tx.extra]))
    assert {name: getattr(again, name) for name in own} == own


@pytest.mark.parametrize(("azimuth", "rotation"), [("", 90), (0, 90), (90, 0), (90, -270)])
def test_a_rotation_counts_beside_an_azimuth(tmp_path, azimuth, rotation):
    [tx] = geocov.read_stations(table(tmp_path, azimuth=azimuth, rotation=rotation))
    assert erp_w(tx) == approx(np.roll(1000 * FIELD**2, 3))


def test_a_rotation_and_an_azimuth_that_differ_are_refused(tmp_path):
    path = table(tmp_path, azimuth=120, rotation=90)
    with pytest.raises(geocov.InputError, match=r"row 2: .*azimuth of 120 .*rotation of 90"):
        geocov.read_stations(path)
    for ignored, expected in (("azimuth_deg", 90), ("rotation_deg", 120)):
        assert geocov.read_stations(path, {ignored: "-"})[0].azimuth_deg == expected
