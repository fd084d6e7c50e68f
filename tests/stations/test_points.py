import geopandas
import numpy as np
import openpyxl
import pytest

import geocov
from geocov.stations import points as module
from geocov.stations.points import read_points
from geocov.stations.positions import parse_locator


@pytest.fixture
def load(tmp_path):
    def read(text, **options):
        (tmp_path / "points.csv").write_text(text, encoding="utf-8")
        return read_points(tmp_path / "points.csv", **options)

    return read


def test_columns_with_gaps_and_the_user_s_own(load):
    points = load(
        "Name;Lat;Lon;Height (ft);Gain dBd;Homes;Zip\n"
        "A;50,5;19,25;100;0;1 200;007\nA;-3;350;;;;x\n;1;2;10;3;4;\n",
        weight="homes",
    )
    assert points.names == ["A", "A", "Row 4"]
    np.testing.assert_allclose([points.lat, points.lon], [[50.5, -3, 1], [19.25, -10, 2]])
    np.testing.assert_allclose(points.height_m, [30.48, np.nan, 3.048])
    np.testing.assert_allclose(points.gain_dbi, [2.15, np.nan, 5.15])
    np.testing.assert_allclose(points.weight, [1200, np.nan, 4])
    assert points.extra == {"Homes": ["1 200", "", "4"], "Zip": ["007", "x", ""]}
    assert (points.columns_used["weight"], points.notices, points.skipped) == ("Homes", (), ())


def test_a_column_is_a_weight_only_on_request(load):
    points = load("lat,lon,weight\n1,2,heavy\n")
    assert np.isnan(points.weight).all() and points.extra == {"weight": ["heavy"]}
    with pytest.raises(geocov.InputError, match="no column 'homes'"):
        load("lat,lon\n1,2\n", weight="homes")
    with pytest.raises(geocov.InputError, match=r"row 2, column homes.*at least 0"):
        load("lat,lon,homes\n1,2,-1\n", weight="homes")


def test_bad_rows_are_skipped_only_on_request(load):
    text = "name,lat,lon,note\nA,1,2,a\nB,91,2,b\nC,,2,c\nD,3,4,d\n"
    with pytest.raises(geocov.InputError, match="2 bad rows"):
        load(text)
    with pytest.warns(geocov.GeocovWarning, match="2 points are skipped"):
        points = load(text, skip_bad_rows=True)
    assert (points.names, [*points.lat], points.extra) == (["A", "D"], [1, 3], {"note": ["a", "d"]})
    assert [(row.row, row.name) for row in points.skipped] == [(3, "B"), (4, "C")]
    with pytest.raises(geocov.InputError, match="1 bad row"):
        load("lat,lon\n91,2\n", skip_bad_rows=True)


@pytest.mark.parametrize(
    "text",
    [
        'Coordinates\n"50.5, -19.25"\n',
        'name,"lat,lon"\nA,"50.5,-19.25"\n',
        "name;GPS\nA;50,5 -19,25\n",
        "name,Location\nA,50°30'N 19°15'W\n",
        'name,lon/lat\nA,"-19.25,50.5"\n',
        "name,Longitude/Latitude\nA,019W15 00 50N30 00\n",
        "name,lat,lon,position\nA,,,50.5 -19.25\n",
        "name,lat,lon,Location\nA,50.5,-19.25,Somewhere\n",
    ],
)
def test_a_position_in_one_cell(load, text):
    points = load(text)
    assert (*points.lat, *points.lon, points.notices) == (50.5, -19.25, ())


def test_a_cell_that_is_no_position_is_a_bad_row(load):
    with pytest.raises(geocov.InputError, match=r"row 3, column Location.*'Paris'"):
        load("name,Location\nA,1 2\nB,Paris\n")
    with pytest.raises(geocov.InputError, match="no column for lat and lon"):
        load("name,Breite,Location\nB,50,Paris\n")
    with pytest.raises(geocov.InputError, match="row 2: It has no value for lat"):
        load("name,lat,lon,Location\nA,,,Paris\n")


# Fields of 20 by 10 degrees, squares of 2 by 1, and subsquares of 5 by 2.5 minutes.
@pytest.mark.parametrize(
    ("locator", "lat", "lon"),
    [
        ("AA00", -89.5, -179),
        ("FN31pr", 41 + 43.75 / 60, -(72 + 42.5 / 60)),
        ("rr99XX", 90 - 1.25 / 60, 180 - 2.5 / 60),
        ("JJ00aa19", 9.5 * 15 / 3600, 1.5 * 30 / 3600),
    ],
)
def test_a_locator_stands_for_the_centre_of_its_square(locator, lat, lon):
    assert parse_locator(locator)[:2] == pytest.approx((lat, lon), abs=1e-9)


@pytest.mark.parametrize("text", ["JO", "JO9", "SO90", "JO90xz", "NO76418994"])
def test_what_is_no_locator(text):
    assert parse_locator(text) is None


def test_a_locator_says_how_coarse_it_is(load):
    # Half a subsquare at the equator is 4.63 by 2.32 km.
    with pytest.warns(geocov.GeocovWarning, match=r"1 of 2 positions.*up to 5\.2 km"):
        points = load("call,lat,lon,Locator\nA,,,JJ00aa\nB,5,6,JJ35aa\n")
    np.testing.assert_allclose(points.lon, [2.5 / 60, 6])


def test_workbooks_layers_and_frames(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "lat", "lon", "homes"])
    book.active.append([7, 50.0, 21.0, 3])
    book.save(tmp_path / "a.xlsx")
    shape = geopandas.points_from_xy([21], [50], crs=4326)
    frame = geopandas.GeoDataFrame({"id": [7], "homes": [3]}, geometry=shape).to_crs(32634)
    frame.to_file(tmp_path / "a.gpkg")
    for source in (tmp_path / "a.xlsx", tmp_path / "a.gpkg", frame):
        points = read_points(source, weight="homes")
        assert points.names == ["7"]
        assert (*points.lat, *points.lon, *points.weight) == pytest.approx((50, 21, 3))


def test_too_many_points_are_refused(load, monkeypatch):
    monkeypatch.setattr(module, "MAX_POINTS", 5)
    with pytest.raises(geocov.InputError, match="limit of 5 rows"):
        load("lat,lon" + "\n1,2" * 6)
