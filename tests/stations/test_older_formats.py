"""SPLAT!'s site files, and Excel's XLS."""

import datetime
import json
import random
from contextlib import suppress

import pytest
import xlwt

import geocov
from tests.support.faults import SURVEY
from tests.support.patterns import SPLAT_AZ, write

GIVEN = {"freq_mhz": 100, "erp_w": 5}
LRP = "15 ; ground\n0.005\n301\n605.000 ; MHz\n5\n1 ; vertical\n0.5\n0.9\n"
HEADER = ["name", "lat", "lon", "height_m", "freq_mhz", "erp_w"]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("40.25\n74.5\n100", (40.25, -74.5, 30.48)),
        ("40 15 0.0\n74 30 0.0\n30m", (40.25, -74.5, 30)),
        ("-33 30 0\n-0 30 0\n30 meters\n", (-33.5, 0.5, 30)),
        ("49.9 ; north\r\n349.85\r\n\r\n30.0 M ; mast\r\n", (49.9, 10.15, 30)),
        ("49,9\n10,15 E\n100 feet", (49.9, 10.15, 30.48)),
    ],
)
def test_a_site_file_counts_west_and_in_feet(tmp_path, lines, expected):
    (tx,) = geocov.read_stations(write(tmp_path / "a.qth", f"Hill; top\n{lines}"), defaults=GIVEN)
    assert (tx.name, tx.freq_mhz) == ("Hill; top", 100)
    assert (tx.lat, tx.lon, tx.height_m) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("power", "erp_w"), [("", 5), ("0", 5), ("650 ; W", 650), ("52.15dBm", 100)]
)
def test_the_files_beside_a_site_file_are_used(tmp_path, power, erp_w):
    write(tmp_path / "a.lrp", LRP + power)
    write(tmp_path / "a.az", SPLAT_AZ)
    (tx,) = geocov.read_stations(write(tmp_path / "a.qth", "A\n1\n2\n3"), defaults=GIVEN)
    assert (tx.freq_mhz, tx.polarization, tx.erp_w) == (605, "vertical", pytest.approx(erp_w))
    assert tx.antenna == geocov.Antenna.read(tmp_path / "a.az")
    assert "site-files" in [notice.code for notice in tx.notices]


def test_the_percentages_of_a_parameter_file_warn_unless_they_are_the_median(tmp_path):
    site = write(tmp_path / "a.qth", "A\n1\n2\n3")
    for time, warned in (("0.50", []), ("0.90", ["site-percentages"])):
        write(tmp_path / "a.lrp", f"15\n0.005\n301\n605\n5\n1\n0.50\n{time}\n100")
        (tx,) = geocov.read_stations(site)
        assert [n.code for n in tx.notices if n.severity == "major"] == warned


@pytest.mark.slow
def test_several_site_files(cli, tmp_path):
    files = [write(tmp_path / f"{n}.qth", f"{n}\n49.9\n-10.1{len(n)}\n30m") for n in ("A", "Bb")]
    for source in (files, tmp_path, tmp_path / "*.qth"):
        assert [tx.lon for tx in geocov.read_stations(source, defaults=GIVEN)] == pytest.approx(
            [10.11, 10.12]
        )
    bad = write(tmp_path / "bad.qth", "C\n49.9\n400\n30m")
    with pytest.raises(geocov.InputError, match=r"file bad\.qth, column lon"):
        geocov.read_stations(tmp_path, defaults=GIVEN)
    flags = [word for file in (*files, bad) for word in ("--stations", file)]
    flags += ["--defaults", "freq_mhz=100,erp=1kW", "--skip-bad-rows", "--out", tmp_path / "out"]
    record = json.loads(cli(*SURVEY, *flags, "--workers", 1, "--json").out)
    assert [row["name"] for row in record["summary"] + record["skipped"]] == ["A", "Bb", "C"]


@pytest.mark.parametrize("text", ["A\n1\n2", "A\n1\n2\n3\nB\n4\n5\n6"])
def test_a_site_file_has_one_whole_site(tmp_path, text):
    with pytest.raises(geocov.InputError, match="one site in four"):
        geocov.read_stations(write(tmp_path / "a.qth", text), defaults=GIVEN)


def test_tables_of_points_cannot_be_several(tmp_path):
    with pytest.raises(geocov.InputError, match=r"only \.qth files"):
        geocov.read_points([tmp_path / "a.csv", tmp_path / "b.csv"])


@pytest.fixture
def workbook(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "From the regulator")
    sheet = book.add_sheet("FM")
    sheet.write(0, 0, "Stations")
    for column, header in enumerate([*HEADER, "since"]):
        sheet.write(2, column, header)
    sheet.write(3, 0, "Łeba")
    sheet.write(4, 0, 101)
    sheet.write(3, 1, 36.25 / 24, xlwt.easyxf(num_format_str="[h]:mm:ss"))
    sheet.write(4, 1, "36,5")
    for column, value in enumerate([-84.25, 60, 98.1, 1500], 2):
        sheet.write_merge(3, 4, column, column, value)
    sheet.write(3, 6, datetime.date(2001, 11, 23), xlwt.easyxf(num_format_str="D-MMM-YY"))
    book.save(tmp_path / "a.xls")
    return tmp_path / "a.xls"


def test_an_xls_workbook_is_read_as_an_xlsx_one_is(workbook):
    assert geocov.read_stations(workbook) == [
        geocov.Transmitter(
            36.25, -84.25, 60, 98.1, 1500, "Łeba", extra={"since": "2001-11-23 00:00:00"}
        ),
        geocov.Transmitter(36.5, -84.25, 60, 98.1, 1500, "101", extra={"since": ""}),
    ]


@pytest.mark.slow
def test_a_damaged_xls_workbook_gives_a_result_or_an_input_error(workbook):
    data, rng = workbook.read_bytes(), random.Random(1)
    workbook.write_bytes(data[:1000])
    with pytest.raises(geocov.InputError, match="damaged or cut short"):
        geocov.read_stations(workbook)
    for _ in range(150):
        mangled = bytearray(data)
        mangled[rng.randrange(512, 2600)] = rng.randrange(256)
        workbook.write_bytes(mangled)
        with suppress(geocov.InputError):
            assert 1 <= len(geocov.read_stations(workbook)) <= 2


def test_text_and_html_that_are_called_xls(tmp_path):
    text = "\t".join(HEADER) + "\nA\t1\t2\t3\t4\t5\n"
    assert geocov.read_stations(write(tmp_path / "a.xls", text))[0].erp_w == 5
    with pytest.raises(geocov.InputError, match="holds HTML"):
        geocov.read_stations(write(tmp_path / "a.xls", "<html><table></table></html>"))
