"""A report opens from disk in a real browser, reads true levels, and keeps names as text."""

import math
import re
import shutil

import pytest
from matplotlib.figure import Figure
from playwright.sync_api import expect
from pytest import approx

import geocov
from geocov.geo.geodesy import Origin
from tests.support.browser import DESKTOP, PHONE, browser, needs_chromium
from tests.support.faults import FLAT, PATH

SITE = Origin(49.9, 10.15)
NAME = "</script><img src=x onerror=alert(1)>&amp;"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The file alone, as in a mail."""
    folder = tmp_path_factory.mktemp("report")
    (folder / "places.csv").write_text(f"name,lat,lon\n{NAME},49.91,10.17\n")
    tx = geocov.Transmitter(SITE.lat, SITE.lon, 10, 100, 1000, NAME)
    result = geocov.coverage(FLAT, tx, 5, "free-space", resolution_m=50, contours=[90, 100])
    result.save(folder / "out", html=True, overlay=folder / "places.csv")
    return shutil.copy(folder / "out" / "report.html", folder / "sent.html")


@pytest.mark.slow
@needs_chromium
@pytest.mark.parametrize("viewport", [DESKTOP, PHONE])
def test_the_map_gives_the_level_where_it_is_tapped(report, viewport):
    with browser(viewport) as visit:
        page = visit.page
        page.goto(report.as_uri())
        expect(page.locator("#map .name").first).to_have_text(NAME)
        box = page.locator("#map").bounding_box()
        page.locator("#map").click(position={"x": box["width"] * 0.4, "y": box["height"] * 0.75})
        reading = page.inner_text("#reading")
        level, lat, lon = re.search(r"([\d.]+) dB\(µV/m\).* ([\d.]+), ([\d.]+)$", reading).groups()
        azimuth_deg, distance_m = SITE.towards(float(lat), float(lon))
        assert 180 < azimuth_deg < 230 and 2500 < distance_m < 3500
        assert float(level) == approx(106.92 - 20 * math.log10(distance_m / 1000), abs=0.15)
        assert page.inner_text("h1") == f"Coverage of {NAME}"
        area = re.search(r"100 dB\(µV/m\) or more: (\S+) km²", page.inner_text(".findings"))[1]
        assert float(area) == approx(math.pi * 10**0.692, abs=0.1)
        assert "cut short" in page.inner_text(".warning")
        assert page.evaluate("document.documentElement.scrollWidth") <= viewport[0]
        assert not page.is_visible(".picture")
        page.emulate_media(media="print")
        assert page.is_visible(".picture") and not page.is_visible("#map")
        assert not visit.errors
        assert [url for url in visit.requests if not url.startswith("data:")] == [report.as_uri()]


@pytest.mark.slow
@needs_chromium
def test_a_point_gives_its_name_and_margin(tmp_path):
    (tmp_path / "homes.csv").write_text(f"name,lat,lon\n{NAME},49.9,10.15\n")
    masts = [
        geocov.Transmitter(*SITE.destination(a, 1000), 10, 100, 1000, name=a) for a in (0, 180)
    ]
    given = {"threshold_dbuv_m": 110, "method": "free-space"}
    geocov.points(FLAT, masts, tmp_path / "homes.csv", **given).save(tmp_path / "out", html=True)
    with browser() as visit:
        visit.page.goto((tmp_path / "out" / "report.html").as_uri())
        visit.page.locator("#map").click()
        expect(visit.page.locator("#reading")).to_contain_text(f"{NAME}: Not served")
        assert "(\N{MINUS SIGN}3.1 dB)" in visit.page.inner_text("#reading")
        assert NAME in visit.page.inner_text("table") and not visit.errors


@pytest.mark.slow
def test_a_report_names_no_folder_and_is_made_only_on_request(report):
    text = report.read_text("utf-8")
    assert "flat.tif" in text and str(FLAT.parent) not in text and str(report.parent) not in text
    files = geocov.open(report.parent / "out").save(report.parent / "again")
    assert "report.html" not in [file.name for file in files]


@pytest.mark.slow
def test_a_link_writes_a_report_but_never_over_another_file(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        assert cli(*PATH, "--html", "--name", NAME).status == 0
    text = (tmp_path / "report.html").read_text("utf-8")
    assert "Basic transmission loss" in text and "data:image/png" in text and NAME not in text
    (tmp_path / "mine.html").write_text("<p>Mine</p>")
    assert "in the way" in cli(*PATH, "--html", "mine.html").err
    assert (tmp_path / "mine.html").read_text() == "<p>Mine</p>"


@pytest.mark.slow
def test_a_few_points_are_named_in_the_picture(tmp_path):
    mast = geocov.Transmitter(SITE.lat, SITE.lon, 10, 100)
    for count, named in (2, True), (41, False):
        rows = (f"Home {n},49.91,{10.1 + n / 500}\n" for n in range(count))
        (tmp_path / "homes.csv").write_text("name,lat,lon\n" + "".join(rows))
        result = geocov.points(FLAT, [mast], tmp_path / "homes.csv", method="free-space")
        texts = {text.get_text() for text in result.plot(ax=Figure().add_subplot()).texts}
        assert ("Home 1" in texts) == named
