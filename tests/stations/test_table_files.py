"""Workbooks, point layers, and lists as regulators publish them."""

import datetime
import re
import zipfile
from pathlib import Path

import geopandas
import openpyxl
import pyogrio
import pytest
from shapely import LineString, MultiPoint, Point

import geocov

HEADER = ["Name", "Latitude", "Longitude", "Height (m)", "Frequency (MHz)", "ERP (kW)", "network"]
ROWS = [
    [101, 50.25, 19.5, 60, 98.1, 1.5, "south"],
    ["Łysa", "50°51'N", 21, "30,5", 220.352, 2, None],
]
EXPECTED = [
    geocov.Transmitter(50.25, 19.5, 60, 98.1, 1500, "101", network="south"),
    geocov.Transmitter(50.85, 21, 30.5, 220.352, 2000, "Łysa"),
]


def workbook(path, merged=None, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if merged:
        sheet.merge_cells(merged)
    book.save(path)
    return path


def test_the_sheet_with_stations_is_found_under_its_title(tmp_path):
    path = workbook(tmp_path / "sieć 1.XLSX", FM=[["Our network"], [], HEADER, *ROWS])
    assert geocov.read_stations(path) == EXPECTED


def test_of_two_sheets_with_stations_one_must_be_named(tmp_path):
    path = workbook(tmp_path / "a.xlsx", FM=[HEADER, ROWS[0]], DAB=[HEADER, ROWS[1]])
    with pytest.raises(geocov.InputError, match=r"FM, DAB.*sheet="):
        geocov.read_stations(path)
    assert geocov.read_stations(path, sheet="dab") == EXPECTED[1:]
    with pytest.raises(geocov.InputError, match="Unknown sheet 'TV'"):
        geocov.read_stations(path, sheet="TV")


def test_a_merged_cell_serves_all_of_its_rows(tmp_path):
    path = workbook(tmp_path / "a.xlsx", "G2:G3", FM=[HEADER, *ROWS])
    assert [station.network for station in geocov.read_stations(path)] == ["south", "south"]


def test_a_latitude_that_became_a_duration_is_read(tmp_path):
    row = [1, datetime.timedelta(hours=50, minutes=15, seconds=36), *ROWS[0][2:]]
    path = workbook(tmp_path / "a.xlsx", FM=[HEADER, row])
    assert geocov.read_stations(path)[0].lat == pytest.approx(50.26)


def test_dates_and_formulas_without_results_are_bad_cells(tmp_path):
    row = [*ROWS[0][:5], datetime.date(2024, 5, 1), "=A1"]
    with pytest.raises(geocov.InputError, match=r"(?s)row 2, column ERP.*2024.*without a result"):
        geocov.read_stations(workbook(tmp_path / "a.xlsx", FM=[HEADER, row]))


@pytest.mark.parametrize(("cell", "cause"), [("=20*2", "without a result"), ("#N/A", "error")])
def test_a_formula_that_gave_nothing_takes_no_default(tmp_path, cell, cause):
    rows = [[None, *row] for row in ([], HEADER, [*ROWS[0][:3], cell, *ROWS[0][4:]])]
    with pytest.raises(geocov.InputError, match=f"row 3, column Height.*{cause}"):
        geocov.read_stations(workbook(tmp_path / "a.xlsx", FM=rows), defaults={"height_m": 30})


def test_a_blank_form_beside_the_stations_is_passed_over(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Form=[HEADER], Empty=[], FM=[HEADER, *ROWS])
    assert geocov.read_stations(path) == EXPECTED


@pytest.mark.slow
def test_a_cut_or_swollen_workbook_is_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", FM=[HEADER, *ROWS])
    (tmp_path / "cut.xlsx").write_bytes(path.read_bytes()[:3000])
    with pytest.raises(geocov.InputError, match=r"cut\.xlsx is damaged"):
        geocov.read_stations(tmp_path / "cut.xlsx")
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/filler.xml", "w") as member,
    ):
        for _ in range(201):
            member.write(bytes(1_000_000))
    with pytest.raises(geocov.InputError, match="unpacks to 201 MB, and the limit is 200 MB"):
        geocov.read_stations(path)


def frame(*shapes, **others):
    columns = {"name": ["101", "Łysa"], "height_m": [60, 30.5], "freq_mhz": [98.1, 220.352]}
    columns |= {"erp_kw": [1.5, 2], "network": ["south", None], **others}
    shapes = shapes or (Point(19.5, 50.25), MultiPoint([(21, 50.85)]))
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=4326)


@pytest.mark.parametrize(("suffix", "crs"), [("gpkg", 2180), ("geojson", 4326), ("shp", 32634)])
def test_points_give_the_positions_whatever_their_system(tmp_path, suffix, crs):
    path = tmp_path / f"sieć 1.{suffix}"
    shapes = (Point(19.5, 50.25), Point(21, 50.85)) if suffix == "shp" else ()
    frame(*shapes, lat=[0, 0]).to_crs(crs).to_file(path)
    for found, expected in zip(geocov.read_stations(path), EXPECTED, strict=True):
        assert found.to_dict() == pytest.approx(expected.to_dict())
        assert found.extra == {"lat": 0}


def test_an_opendocument_sheet_is_read(tmp_path):
    table = frame(lat=[50.25, 50.85], lon=[19.5, 21]).drop(columns="geometry")
    pyogrio.write_dataframe(table, tmp_path / "a.ods")
    assert geocov.read_stations(tmp_path / "a.ods") == EXPECTED


def test_durations_and_bare_formulas_of_an_opendocument_sheet(tmp_path):
    table = frame(lat=["LAT", "50.85"], lon=[19.5, 21], pol=["POL", "V"]).drop(columns="geometry")
    pyogrio.write_dataframe(table, tmp_path / "a.ods")
    typed = {
        "LAT": 'office:value-type="time" office:time-value="PT50H15M36S"',
        "POL": 'table:formula="of:=[.A1]"',
    }
    with (
        zipfile.ZipFile(tmp_path / "a.ods") as old,
        zipfile.ZipFile(tmp_path / "b.ods", "w") as new,
    ):
        for name in old.namelist():
            cell = r"[^<> ]+>\s*<text:p>(LAT|POL)</text:p>\s*</table:table-cell>"
            new.writestr(name, re.sub(cell, lambda m: f"{typed[m[1]]}/>", old.read(name).decode()))
    assert geocov.read_stations(tmp_path / "b.ods", {"pol": "-"})[0].lat == pytest.approx(50.26)
    with pytest.raises(geocov.InputError, match=r"row 2, column pol.*without a result"):
        geocov.read_stations(tmp_path / "b.ods")


def test_a_layer_needs_points_and_a_coordinate_system(tmp_path):
    frame(LineString([(0, 0), (1, 1)]), None).to_file(tmp_path / "a.gpkg")
    with pytest.raises(geocov.InputError, match=r"(?s)feature 1.*LineString.*feature 2.*no value"):
        geocov.read_stations(tmp_path / "a.gpkg")
    frame(Point(1, 2), Point(3, 4)).to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    with pytest.raises(geocov.InputError, match=r"no coordinate system.*\.prj"):
        geocov.read_stations(tmp_path / "a.shp")
    (tmp_path / "b.gpkg").write_bytes((tmp_path / "a.gpkg").read_bytes()[:5000])
    with pytest.raises(geocov.InputError, match=r"b\.gpkg"):
        geocov.read_stations(tmp_path / "b.gpkg")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("fcc_fmq_florida.txt", "row 57, column ERP: It has no value"),
        (
            "ofcom_TxAntennaDAB.csv",
            "no column for height_m or height_amsl_m; freq_mhz\\.",
        ),
        ("ofcom_TxParamsDAB.csv", "no column for lat; lon; height_m or height_amsl_m\\."),
    ],
)
def test_a_published_list_says_what_it_lacks(reference_data, name, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.read_stations(reference_data / "stations" / name)


@pytest.mark.parametrize(
    ("heading", "files", "count", "first"),
    [
        ("FCC FM", {"fmq.txt": "fcc_fmq_florida.txt"}, 59,
         (27 + 7 / 60 + 54 / 3600, -82 - 23 / 60 - 39 / 3600, 120, None, 88.1, 100_000)),
        ("FCC television", {"baseline.csv": "fcc_tv_baseline_2014_co_ut.csv"}, 60,
         (39 + 38 / 60 + 1 / 3600, -106 - 32 / 60 - 9 / 3600, None, 2310, 605, 80)),
        ("Ofcom DAB", {name: f"ofcom_{name}" for name in ("TxAntennaDAB.csv", "TxParamsDAB.csv")},
         60, (56.999987, -2.389944, 230, None, 220.352, 2000)),
    ],
)  # fmt: skip
def test_the_manual_s_recipes_load_the_published_lists(
    reference_data, tmp_path, monkeypatch, heading, files, count, first
):
    manual = (Path(__file__).parents[2] / "docs" / "inputs" / "stations.md").read_text("utf-8")
    recipe = re.search(rf"(?s)### {heading}.*?```python\n(.*?)```", manual)[1]
    monkeypatch.chdir(tmp_path)
    for local, name in files.items():
        Path(local).write_bytes((reference_data / "stations" / name).read_bytes())
    scope = {}
    exec(f"import geocov, pandas as pd\n{recipe}", scope)
    tx = scope["stations"][0]
    assert len(scope["stations"]) == count
    found = (tx.lat, tx.lon, tx.height_m, tx.height_amsl_m, tx.freq_mhz, tx.erp_w)
    assert found == pytest.approx(first)
