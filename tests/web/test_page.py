"""The page in Chromium, used as a person would use it."""

import base64
import io
import re
import shutil
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from pytest import approx

import geocov
from tests.support.browser import PHONE, browser, needs_chromium
from tests.support.live import plan, serving, station

pytestmark = [needs_chromium, pytest.mark.slow]

MARKUP = '<img src=x onerror="boom()"><b>A'
HILL = geocov.Transmitter(36.27917, -84.27167, 40, 100, 0.01, MARKUP)
# Hovering gives the level at a cell's centre. Where a path grazes, it varies within the cell.
IN_THE_OPEN = (36.275, -84.255)
ROWS = (
    "Hill,36.27917,-84.27167,40,100,0.1",
    "Dale,36.29,-84.25,20,101,0.1",
    "Ridge,36.26,-84.25,9,102,1",
)
COLOURS = "swatches => swatches.map(swatch => swatch.style.background)"
STEPS = "Optimize", "Apply", "Save project"


def settled(page):
    expect(page.locator("body")).to_have_attribute("data-state", "ready")


def pixel(page, lat, lon):
    script = """async at => {
        const token = new URLSearchParams(location.search).get("token");
        return Object.values((await import(`/${token}/map.js`)).map.latLngToContainerPoint(at));
    }"""
    (x, y), box = page.evaluate(script, [lat, lon]), page.locator("#map").bounding_box()
    return box["x"] + x, box["y"] + y


def control(page, key):
    return page.locator(f":is(#station, #settings) [name={key}]").last


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def area_in(page):
    settled(page)
    return float(re.search(r"([\d.]+) km²", page.locator("#findings li").first.inner_text())[1])


def names_in(page):
    return page.locator("#stations span")


def write_table(folder, *rows):
    text = "\n".join(["name,lat,lon,height_m,freq_mhz,erp_w", *rows])
    (folder / "sites.csv").write_text(text, "utf-8")
    return "--stations", "sites.csv"


def level_in(locator):
    expect(locator).to_be_visible()
    return float(re.search(r"Field strength\s*([\d.]+) dB", locator.inner_text())[1])


@pytest.fixture
def visit():
    with browser() as opened:
        yield opened
        assert opened.errors == [] and opened.outside == []


def test_place_drag_read_and_save(visit, sample, tmp_path):
    page = visit.page
    with serving(tmp_path) as live:
        page.goto(live.address)
        expect(page.locator("#status")).to_contain_text("Click the map")
        expect(page.locator(".leaflet-relief-pane img").first).to_be_visible()
        expect(page.get_by_label("Online base map")).not_to_be_checked()
        page.get_by_label("Radius in km").fill("5")
        page.mouse.click(*pixel(page, 36.25, -84.2))
        page.get_by_label("Transmitter name", exact=True).fill(MARKUP)
        page.get_by_label("Transmitter height above ground, m", exact=True).fill("40")
        settled(page)
        expect(page.locator("#assumed")).to_contain_text("p1812, 50 % of time")

        page.locator(".site").hover()
        page.mouse.down()
        with page.expect_response(lambda answer: '"draft":true' in str(answer.request.post_data)):
            page.mouse.move(*pixel(page, HILL.lat, HILL.lon), steps=4)
        page.mouse.up()
        settled(page)
        lat, lon = map(float, control(page, "position").input_value().split(","))
        assert (lat, lon) == approx((HILL.lat, HILL.lon), abs=1e-3)

        tx, rx = geocov.Transmitter(lat, lon, 40, 100, 1), pixel(page, *IN_THE_OPEN)
        page.mouse.move(*rx)
        expect(page.locator("#reading")).to_contain_text(
            re.compile(r"36\.27\d+, -84\.25\d+, ground")
        )
        hovered = level_in(page.locator("#reading"))
        with page.expect_request("**/api/link?*") as asked:
            page.mouse.click(*rx)
        at = asked.value.post_data_json["rx"]
        assert (at["lat"], at["lon"]) == approx(IN_THE_OPEN, abs=1e-3)
        expected = geocov.link(sample, tx, (at["lat"], at["lon"])).field_dbuv_m
        assert level_in(page.locator("#figures")) == approx(expected, abs=0.051)
        assert hovered == approx(expected, abs=1)
        expect(page.locator("#profile")).to_have_js_property("complete", True)
        assert page.locator("#profile").evaluate("image => image.naturalWidth") > 0

        page.get_by_label("Folder name").fill("first try")
        page.get_by_label("Finished map").uncheck()
        page.get_by_label("HTML report").check()
        button(page, "Save results").click()
        expect(page.locator("#saved")).to_contain_text("Saved in")
        folder = tmp_path / "geocov-results" / "first try"
        assert geocov.open(folder).sample(at["lat"], at["lon"]) == approx(hovered, abs=0.06)
        for place in ("#title", "#path-title", "#command", ".leaflet-tooltip"):
            expect(page.locator(place).last).to_contain_text(MARKUP)

        page.get_by_label("Transmitter height above ground, m", exact=True).fill("-1")
        expect(page.get_by_role("alert")).to_contain_text('"Transmitter height above ground" is -1')
        expect(page.locator(".leaflet-colours-pane img")).to_have_count(0)

        page.locator("#source").select_option(index=1)
        settled(page)
        expect(page.locator(".leaflet-colours-pane img").first).to_be_visible()
        assert page.locator("img[src=x]").count() == 0
        page.goto((folder / "report.html").as_uri())
        expect(page.locator("h1")).to_contain_text(MARKUP)
    assert live.process.returncode == 0


def test_several_stations_on_a_phone(visit, tmp_path):
    page = visit.page
    page.set_viewport_size(dict(zip(("width", "height"), PHONE, strict=True)))
    name = MARKUP.replace('"', "")
    (tmp_path / "sites.csv").write_text(
        f"name,lat,lon,height_m,freq_mhz,erp_w\n{name},36.27917,-84.27167,40,100,0.1\n"
    )
    with serving(tmp_path, "--stations", "sites.csv") as live:
        live.edit("set", key="radius", text="8")
        page.goto(live.address)
        settled(page)
        page.get_by_role("button", name="Add").click()
        page.mouse.click(*pixel(page, 36.25, -84.2))
        expect(page.locator("#servers td:first-child")).to_have_text([name, "Site 2"])
        page.get_by_label("Layer").select_option("best_server")
        expect(page.locator("#legend")).to_contain_text("Best server")
        page.mouse.click(*pixel(page, 36.275, -84.255))
        expect(page.locator("#path-title")).to_contain_text(f"From {name}")
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE[0]
        assert page.locator("img[src=x]").count() == 0
        control(page, "height_m").fill("-1")
        expect(page.get_by_role("alert")).to_be_in_viewport(ratio=0.99)
        expect(control(page, "height_m")).to_be_in_viewport(ratio=0.99)
        expect(control(page, "height_m")).to_have_accessible_description(re.compile("is -1"))
        page.get_by_role("button", name="Remove").click()
        expect(page.locator("#title")).to_have_text("Coverage of 1 station")


def test_saved_folders_open_with_and_without_a_raster(visit, sample, tmp_path):
    page = visit.page
    other = geocov.Transmitter(36.27, -84.24, 10, 100, 1, "Dale")
    geocov.points(sample, [HILL, other], threshold_dbuv_m=30, workers=1).save(tmp_path / "a/mesh")
    geocov.coverage(sample, HILL, 2, workers=1).save(tmp_path / "hill")
    search = geocov.channels(
        sample, [HILL, other], "Dale", "99:101:1", radius_km=2, service="fm-stereo"
    )
    search.save(tmp_path / "a/search")
    geocov.compare(tmp_path / "hill", tmp_path / "hill").save(tmp_path / "a/unchanged")
    with serving(tmp_path, "hill", "a") as live:
        page.goto(live.address)
        settled(page)
        expect(page.locator("#title")).to_have_text(f"Coverage of {MARKUP}")
        page.get_by_label("Layer").select_option("loss")
        expect(page.locator("#legend")).to_contain_text("Basic transmission loss")
        page.locator("#source").select_option("show:a/mesh")
        expect(page.locator("#title")).to_have_text(geocov.open(tmp_path / "a/mesh").title())
        expect(page.locator(".leaflet-tooltip")).to_have_text([MARKUP, "Dale"])
        expect(page.locator("#legend")).to_be_visible()
        page.locator("#source").select_option("show:a/search")
        expect(page.locator("#findings")).to_contain_text("3 channels")
        expect(page.locator(".leaflet-tooltip")).to_contain_text(["Dale"])
        page.locator("#source").select_option("show:a/unchanged")
        expect(page.locator("#findings")).to_contain_text(re.compile("Gained: at least 0(.0)? km²"))


def test_a_saved_network_reopens_whole_and_work_is_never_lost(visit, sample, tmp_path):
    page, _ = visit.page, write_table(tmp_path, *ROWS)
    given = {"method": "itm", "threshold_dbuv_m": 60, "radius_km": 2, "rx_height_m": 2}
    saved = geocov.survey(sample, tmp_path / "sites.csv", tmp_path / "net", **given)
    with serving(tmp_path, "net") as live:
        page.goto(live.address)
        button(page, "Edit").click()
        for key, text in {"method": "itm", "threshold": "60", "rx-height": "2"}.items():
            expect(control(page, key)).to_have_value(text)
        assert area_in(page) == approx(saved.to_dict()["covered"]["area_km2"], abs=0.051)
        colours = page.locator("#stations .swatch").evaluate_all(COLOURS)
        button(page, "Remove").dblclick()
        expect(page.locator("#gain")).to_contain_text("\N{MINUS SIGN}")
        expect(names_in(page)).to_have_text(["Dale", "Ridge"])
        page.get_by_label("Layer").select_option("best_server")
        expect(page.locator("#legend li")).to_contain_text(["Dale", "Ridge"])
        for place in ("#stations", "#servers", "#legend"):
            assert page.locator(f"{place} .swatch").evaluate_all(COLOURS)[:2] == colours[1:]
        page.reload()
        expect(names_in(page)).to_have_text(["Dale", "Ridge"])
        button(page, "Undo").click()
        expect(names_in(page)).to_have_count(3)
        button(page, "Redo").click()
        expect(names_in(page)).to_have_count(2)
        settled(page)
        page.goto("about:blank")
    with serving(tmp_path, "net") as live:
        page.goto(live.address)
        button(page, "Edit").click()
        expect(names_in(page)).to_have_text(["Dale", "Ridge"])
        expect(page.locator("#remark")).to_contain_text("restored")
        settled(page)


def coloured_km2(page, colours):
    """The area that the picture on show gives these colours."""
    image = page.locator(".leaflet-colours-pane img")
    expect(image).to_have_count(1)
    content = base64.b64decode(image.get_attribute("src").partition(",")[2])
    pixels = np.array(Image.open(io.BytesIO(content)).convert("RGB"))
    count = sum((pixels == [*bytes.fromhex(colour)]).all(axis=2).sum() for colour in colours)
    per_km = (pixel(page, 36.27, -84.27)[1] - pixel(page, 36.36013, -84.27)[1]) / 10
    return count * (image.bounding_box()["width"] / pixels.shape[1] / per_km) ** 2


def test_only_what_is_served_looks_served(visit, sample, tmp_path):
    page, given = visit.page, {"radius_km": 3, "protection_ratio_db": 10, "workers": 1}
    both = [replace(HILL, network="N"), geocov.Transmitter(36.29, -84.25, 40, 100, 0.01, "B")]
    weak = geocov.interference(sample, both, MARKUP, threshold_dbuv_m=55, **given)
    weak.save(tmp_path / "a/weak")
    both[1] = replace(both[1], network="N", delay_us=900)
    given |= {"threshold_dbuv_m": 30, "guard_interval_us": 100}
    lost = geocov.survey(sample, both, tmp_path / "a/echo", **given).to_dict()["covered"]
    with serving(tmp_path, "a") as live:
        page.goto(live.address)
        expect(page.locator("#legend")).to_contain_text("Interfered")
        assert lost["self_interfered_area_km2"] > 1
        assert coloured_km2(page, ["fdc527"]) == approx(lost["interfered_area_km2"], rel=0.15)
        page.locator("#source").select_option("show:a/weak")
        expect(page.locator("#legend")).to_contain_text("Wanted field below 55")
        served_km2 = weak.zones().set_index("zone").area_km2["served"]
        assert coloured_km2(page, ["b3d5e8", "4393c3", "2166ac"]) == approx(served_km2, rel=0.15)


def test_links_and_contours_are_named(visit, sample, tmp_path):
    page, given = visit.page, {"method": "free-space", "threshold_dbuv_m": 30, "workers": 1}
    loud = geocov.Transmitter(36.27917, -84.27167, 40, 100, 100, "Loud")
    soft = geocov.Transmitter(36.27917, -84.24, 40, 100, 0.01, "Soft")
    geocov.points(sample, [loud, soft], **given).save(tmp_path / "a/links")
    rings = geocov.contour(sample, [replace(soft, erp_w=1)], contours=[70], method="fcc")
    rings.save(tmp_path / "a/rings")
    with serving(tmp_path, "a") as live:
        with page.expect_response("**/api/open?*") as opened:
            page.goto(live.address)
        settled(page)
        page.mouse.move(*pixel(page, 36.27917, -84.255))
        expect(page.locator(".leaflet-tooltip").last).to_contain_text("Soft to Loud")
        words = {shape["words"] for shape in opened.value.json()["features"]["shapes"]}
        assert len(words) == 1  # both lines lie on each other, so neither may say otherwise
        with page.expect_response("**/api/open?*") as opened:
            page.locator("#source").select_option("show:a/rings")
        settled(page)
        page.mouse.move(*pixel(page, *opened.value.json()["features"]["shapes"][0]["places"][0]))
        expect(page.locator(".leaflet-tooltip").last).to_have_text("Soft: 70 dB(µV/m)")


def test_old_figures_never_pass_for_new_ones(visit, tmp_path):
    page, held = visit.page, []
    with serving(tmp_path) as live:
        plan(live, station(*IN_THE_OPEN, erp_w="1"), method="free-space")
        page.goto(live.address)
        page.get_by_label("Position of the receiver").fill("36.28 -84.25")
        page.keyboard.press("Enter")
        before = level_in(page.locator("#figures"))
        for route in ("link", "save"):
            page.route(f"**/api/{route}?*", lambda route: held.append((route, route.fetch())))
        with page.expect_request("**/api/save?*"):
            button(page, "Save results").click()
        while not held:
            page.wait_for_timeout(20)
        control(page, "erp_w").fill("10")
        expect(page.locator("#result")).to_have_css("opacity", "0.4")
        while len(held) < 2:
            page.wait_for_timeout(20)
        settled(page)
        expect(page.locator("#path-body")).to_have_css("opacity", "0.4")
        for route, response in held:
            route.fulfill(response=response)
        expect(page.locator("#path-body")).to_have_css("opacity", "1")
        assert level_in(page.locator("#figures")) == approx(before + 10, abs=0.11)
        expect(page.locator("#saved")).to_contain_text("without your later changes")
        expect(page.locator("#command")).to_be_hidden()


def test_controls_show_what_is_used_and_keep_what_was_typed(visit, tmp_path):
    page = visit.page
    with serving(tmp_path) as live:
        plan(live, station(freq_mhz="868"), threshold="", radius="1")
        page.goto(live.address)
        settled(page)
        expect(control(page, "rx-height")).to_have_attribute("placeholder", "10")
        methods = control(page, "method").locator("option").all_inner_texts()
        assert methods[0].endswith(" (default)") and len(set(methods)) == len(methods)
        control(page, "service").select_option("lora")
        expect(control(page, "rx-height")).to_have_attribute("placeholder", "1.5")
        page.get_by_text("Options of the method").click()
        control(page, "threshold").fill("-100dBm")
        control(page, "delta-n").fill("50")
        control(page, "service").select_option("")
        control(page, "method").select_option("itm")
        expect(control(page, "climate")).to_be_visible()
        expect(control(page, "delta-n")).to_have_attribute("aria-invalid", "true")
        control(page, "method").select_option("p1812")
        settled(page)
        expect(control(page, "threshold")).to_have_value("-100dBm")
        expect(control(page, "delta-n")).to_have_value("50")


def tab_to(page, target):
    for _ in range(100):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"{target} cannot be reached")


def test_a_project_is_planned_by_keyboard_alone(visit, tmp_path):
    page, keys, project = visit.page, visit.page.keyboard, tmp_path / "plan.toml"
    write_table(tmp_path, ROWS[0])
    (tmp_path / "towns.csv").write_text("name,lat,lon\nNewtown,36.27,-84.26\n")
    project.write_text(
        f"[steps.net]  # mine\nstudy = 'survey'\ndem = '{geocov.sample_dem()}'\nradius = 2\n"
        "stations = 'sites.csv'\nthreshold = 40\nprotection-ratio = 10\n"
    )
    with serving(tmp_path, project, "--overlay", "towns.csv") as live:
        page.goto(live.address)
        expect(page.locator(".place")).to_contain_text("Newtown")
        tab_to(page, button(page, "Add"))
        keys.press("Enter")
        keys.type("north\n")
        expect(page.get_by_role("alert")).to_contain_text("north")
        keys.press("Control+a")
        keys.type("36°17'24\"N 84°15'W\n")
        expect(control(page, "name")).to_be_focused()
        expect(control(page, "position")).to_have_value("36.29, -84.25")
        tab_to(page, page.locator(".site").last)
        keys.press("ArrowUp")
        expect(control(page, "position")).to_have_value(re.compile(r"36\.290\d+, -84\.25$"))
        keys.press("Control+z")
        expect(control(page, "position")).to_have_value("36.29, -84.25")
        before = area_in(page)
        keys.press("Shift+Tab")
        keys.press("Shift+Tab")
        expect(page.locator("#reading")).to_contain_text("ground")
        keys.press("Enter")
        expect(page.locator("#path-title")).to_be_visible()
        for target in (page.locator("#vary [name=power]"), *map(partial(button, page), STEPS)):
            expect(target).to_be_visible()
            tab_to(page, target)
            keys.press("Space")
        expect(page.locator("#project-saved")).to_have_text("The project is saved.")
        after = area_in(page)
        tab_to(page, button(page, "Tables"))
        keys.press("Enter")
        expect(page.locator("dialog table").first).to_contain_text("Site 2")
    assert after > before and project.read_text().startswith("[steps.net]  # mine\n")
    assert geocov.run(project)["net"].to_dict()["covered"]["area_km2"] == approx(after, abs=0.051)


def test_names_stay_as_they_are(visit, tmp_path):
    page, names = visit.page, ["eNB-1", "Kraków /Chorągwica/", "Tarnów/Zawada", "Total"]
    rows = [f"{name},36.2{n}9,-84.27,40,100,1" for n, name in enumerate(names, 5)]
    with serving(tmp_path, *write_table(tmp_path, *rows)) as live:
        live.edit("set", key="radius", text="1")
        page.goto(live.address)
        expect(names_in(page)).to_have_text(names)
        page.get_by_label("HTML report").check()
        button(page, "Save results").click()
        expect(page.locator("#saved")).to_contain_text("Saved in")
        page.locator("#source").select_option(index=1)
        expect(page.locator("#servers td:first-child")).to_have_text(names)
        expect(page.locator("#notices")).to_contain_text(", ".join(names))
        settled(page)
        page.goto((tmp_path / "geocov-results/map-1/report.html").as_uri())
        expect(page.locator("body")).to_contain_text(", ".join(names))
        style = "item => getComputedStyle(item, '::first-letter').textTransform"
        assert page.locator(".findings li").first.evaluate(style) == "none"


def test_a_station_off_the_terrain_is_skipped_and_relief_travels(visit, tmp_path):
    page, table = visit.page, write_table(tmp_path, "Far,10,10,40,100,1", *ROWS[:2])
    shutil.copy(geocov.sample_dem(), tmp_path / "dem.tif")
    with serving(tmp_path, *table, "--skip-bad-rows", "--dem", "dem.tif") as live:
        live.edit("set", key="radius", text="1")
        page.goto(live.address)
        expect(page.locator("#servers td:first-child")).to_have_text(["Hill", "Dale"])
        expect(page.locator("#notices")).to_contain_text("Far")
        assert "saved" in live.ask("save", folder="two", files={})
        page.goto("about:blank")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    with serving(elsewhere, "../geocov-results/two") as live:
        page.goto(live.address)
        settled(page)
        expect(page.locator(".leaflet-relief-pane img").first).to_be_visible()
