"""A report gives the answer first, in words and round figures, and its tables fit a page."""

import html
import json
import math
import re

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from pytest import approx

import geocov
from geocov.display import captions, legends
from geocov.display.amounts import figure, power
from geocov.display.report.listing import listing
from geocov.geo.geodesy import Origin
from geocov.results.described import report_of
from tests.support.browser import browser, needs_chromium
from tests.support.faults import FLAT

pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")

SITE = Origin(49.9, 10.15)
A4_LESS_MARGINS = round((210 - 28) / 25.4 * 96)  # in CSS pixels; Letter is wider
FREE = {"method": "free-space", "threshold_dbuv_m": 100}
BOX = shapely.box(10.14, 49.89, 10.16, 49.91)


def words_of(path):
    page = re.sub(r"<(script|style)\b.*?</\1>", "", path.read_text("utf-8"), flags=re.S)
    return html.unescape(re.sub(r"<[^>]*>", " ", page))


def texts_in(result):
    return {text.get_text() for text in result.plot(ax=Figure().add_subplot()).texts}


@pytest.mark.parametrize(
    "value, column, text",
    [
        (0.0123, "area_km2", "0.012"),
        (0.0, "area_km2", "0.0"),
        (1234.5678, "served_area_km2", "1,234.6"),
        (99.97, "covered_pct", ">99.9"),
        (0.01, "covered_pct", "<0.1"),
        (-3.14159265358979, "margin_db", "\N{MINUS SIGN}3.1"),
        (446.00625, "freq_mhz", "446.00625"),
        (1 / 3, "erp_w", "0.3333 W"),
        (1 / 3, "anything", "0.333333"),
        (1234.6, "population", "1,235"),
    ],
)
def test_a_figure_is_rounded_but_never_to_nothing(value, column, text):
    assert figure(value, column) == text


def test_small_amounts_and_powers_read_as_words():
    totals = {"area_km2": 0.03, "population": 1.2, "people_cut_short": True}
    assert captions.amount(totals) == "0.030 km2, at least 1 person (cut short)"
    watts = 3.055e-8, 2e-6, 0.01, 999.99, 1e6, 2e7
    assert [*map(power, watts)] == ["30.55 nW", "2 uW", "0.01 W", "1 kW", "1000 kW", "20 MW"]


def test_a_table_has_units_marks_and_its_worst_rows():
    table = {"name": [*"abc"], "margin_db": [3.0, None, -1.0], "cut_short": [False, False, True]}
    found = listing("", table, least_first="margin_db", most=2, file="all.csv")
    assert found.headings == ["Name", "Margin, dB"]
    assert found.rows == [["c\N{NO-BREAK SPACE}*", "\N{MINUS SIGN}1.0"], ["a", "3.0"]]
    assert found.notes[0].startswith("* Cut short") and "2 of 3 rows in all.csv" in found.notes[1]
    columns = "offset_khz", "erp_w", "haat_m", "delay_us"
    headings = ["Offset, kHz", "E.r.p.", "HAAT, m", "Delay, µs"]
    assert listing("", dict.fromkeys(columns, (1.0,))).headings == headings


def test_a_wide_table_comes_in_parts_that_repeat_its_keys():
    parts = listing("", {f"c{n}": [n] for n in range(20)})._replace(keys=2).parts()
    assert all(part[:2] == [0, 1] and len(part) <= 9 for part in parts)
    assert [n for part in parts for n in part[2:]] == [*range(2, 20)]


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """With five columns of the user's, two of them named as a survey names its own."""
    folder = tmp_path_factory.mktemp("survey")
    rows = [
        f"{name},49.9,{lon},10,100,{1000 / 3},Owner Ltd,0.12345678901234,{'word ' * 30},777,888"
        for name, lon in (("Kraków /Chorągwica/ " + "x" * 60, 10.14), ("eNB-1", 10.16))
    ]
    head = "name,lat,lon,height_m,freq_mhz,erp_w,owner,ratio,remark,population,best_population"
    (folder / "stations.csv").write_text("\n".join([head, *rows]), "utf-8")
    shape = {"type": "Feature", "geometry": shapely.geometry.mapping(BOX)}
    shape["properties"] = {"id": 7, "gmina": "Old town", "jobless_pct": 55.5}
    (folder / "regions.geojson").write_text(json.dumps(shape))
    given = {"radius_km": 2, "resolution_m": 200, "regions": folder / "regions.geojson"}
    given |= {"service": "fm-stereo", "html": True}
    return geocov.survey(FLAT, folder / "stations.csv", folder / "out", **FREE, **given), folder


@pytest.mark.slow
def test_a_report_has_names_but_no_keys_long_numbers_or_columns_of_the_users(survey):
    result, folder = survey
    words = words_of(folder / "out" / "report.html")
    assert not re.findall(r"[a-z]+_[a-z]+|\d\.\d{6}|\de-\d", words)
    assert not re.findall(r"Owner Ltd|777|888|55\.5|sites/", words)
    assert result.inputs["service_notes"]["confirm"][0] not in words and "333.3 W" in words
    assert "777" not in result.summary_text()
    firsts = {table.title: table.rows[0][0] for table in report_of(result).listings}
    assert firsts["Regions"].startswith("Old town")
    assert firsts["Stations as given"].startswith("Kraków /Chorągwica/")


@pytest.mark.slow
@needs_chromium
def test_tables_fit_across_a_printed_page_at_a_readable_size(survey):
    with browser((A4_LESS_MARGINS, 900)) as visit:
        page = visit.page
        page.goto((survey[1] / "out" / "report.html").as_uri())
        page.emulate_media(media="print")
        # A browser shrinks a whole document to make its widest part fit.
        assert page.evaluate("document.documentElement.scrollWidth") <= A4_LESS_MARGINS
        sizes = page.locator("td, th").evaluate_all(
            "cells => cells.map(cell => parseFloat(getComputedStyle(cell).fontSize))"
        )
        assert len(sizes) > 30 and min(sizes) * 72 / 96 >= 8


def test_a_coverage_opens_with_its_threshold():
    tx = geocov.Transmitter(SITE.lat, SITE.lon, 10, 100, 1000)
    result = geocov.coverage(FLAT, tx, 3, resolution_m=200, contours=[98, 110], **FREE)
    assert [line.split()[0] for line in report_of(result).findings] == ["100", "98", "110"]


def test_a_link_opens_with_its_verdict(tmp_path):
    tx = geocov.Transmitter(SITE.lat, SITE.lon, 10, 100, 1000)
    geocov.link(FLAT, tx, SITE.destination(90, 1000), **FREE).write_html(tmp_path / "a.html")
    first = re.search(r"<li>Margin: (\S+) dB, served<", (tmp_path / "a.html").read_text("utf-8"))
    assert float(first[1]) == approx(106.92 - 100, abs=0.02)


@pytest.mark.slow
def test_a_design_opens_with_what_it_changes():
    pair = [geocov.Transmitter(49.9, lon, 10, 100, 1000, f"S{lon}") for lon in (10.14, 10.16)]
    given = {"service": "fm-stereo", "radius_km": 1, "resolution_m": 200, "only": ["S10.14"]}
    result = geocov.optimize(FLAT, pair, "frequency", channels="98,100", **FREE, **given)
    assert report_of(result).findings[0] == "S10.14: frequency 100 to 98 MHz"
    assert "freq_mhz" not in result.summary_text()


@pytest.mark.parametrize("target_pct", [50, 70, 90, 95, 99, 99.9])
def test_a_higher_location_probability_is_always_darker(target_pct):
    legend = legends.location_probability({"location_probability": {"target_pct": target_pct}})
    greys = [np.dot(to_rgb(c.colour), (0.299, 0.587, 0.114)) for c in legend.classes if c.colour]
    assert greys == sorted(greys, reverse=True) and len(set(greys)) == len(legend.classes) - 1


@pytest.mark.slow
def test_each_contour_has_its_name_and_level_on_the_map():
    def station(name, lat):
        return geocov.Transmitter(lat, -81.5, None, 98.1, 6000, name, effective_height_m=100)

    alone = texts_in(geocov.contour(None, station("WAAA", 28), service="fcc-fm"))
    assert {f"WAAA, {level} dB(µV/m)" for level in (54, 60, 70)} <= alone
    both = texts_in(geocov.contour(None, [station("A", 28), station("B", 29)], service="fcc-fm"))
    assert {f"{name}, {level} dB(µV/m)" for name in "AB" for level in (40, 60)} <= both


@pytest.mark.slow
def test_a_siting_map_shows_its_area_even_when_opened(tmp_path):
    radio = {"tx_height_m": 10, "freq_mhz": 100, "erp_w": 100, "resolution_m": 400, "samples": 10}
    geocov.siting(FLAT, area=BOX, count=1, **radio, **FREE).save(tmp_path / "out")
    ax = geocov.open(tmp_path / "out").plot(ax=Figure().add_subplot())
    [line] = (line for line in ax.lines if line.get_label() == "Area to serve")
    side_km = 0.02 * 111.3
    drawn_km2 = shapely.Polygon(line.get_xydata()).area
    assert drawn_km2 == approx(side_km**2 * math.cos(math.radians(49.9)), rel=0.01)
