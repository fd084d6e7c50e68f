"""For every study, the page says and colours what the report does."""

import base64
import html
import io
import json
import re
import shlex
import zlib

import numpy as np
import pytest
from PIL import Image

import geocov
from geocov.display.pictures.relief import WEAK
from geocov.display.report.chart import chart_of
from geocov.studies.registry import STUDIES
from geocov.web.pictures import Window, result_bounds
from geocov.web.result_view import ResultView
from tests.projects.conftest import job  # noqa: F401
from tests.projects.test_recipes import COMMANDS, SMALL
from tests.support.rasters import HILLTOP

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")]


def texts_of(page, tag):
    found = re.findall(rf"<{tag}\b[^>]*>(.*?)</{tag}>", page, re.S)
    return [html.unescape(text) for text in found]


def unpacked(text, dtype, shape):
    steps = np.frombuffer(zlib.decompress(base64.b64decode(text)), dtype)
    return np.cumsum(steps, dtype=dtype).reshape(shape)


@pytest.mark.parametrize("study", [name for name, study in STUDIES.items() if study.outputs])
def test_the_page_and_the_report_agree(cli, job, monkeypatch, study):  # noqa: F811
    monkeypatch.chdir(job)
    for name, erp_w in [("first", 0.01), ("second", 0.1)] if study == "compare" else []:
        tx = geocov.Transmitter(*HILLTOP, 40, 100, erp_w)
        geocov.coverage("dem.tif", tx, threshold_dbuv_m=60, **SMALL).save(name)
    assert cli(study, *shlex.split(COMMANDS[study]), "--out", "out", "--html").status == 0
    report, shown = (job / "out/report.html").read_text("utf-8"), ResultView(geocov.open("out"))
    words = shown.describe()
    json.dumps([words, shown.features(), shown.tables()], allow_nan=False)
    findings = re.search(r'<ul class="findings">(.*?)</ul>', report, re.S)[1]
    assert words["findings"] == texts_of(findings, "li") and [words["title"]] == texts_of(
        report, "h1"
    )
    cells = {cell for table in shown.tables() for row in table["rows"] for cell in row}
    assert cells and cells <= {*texts_of(report, "td")}
    if not shown.view.is_map:
        return
    chart = chart_of(geocov.open("out").map_view())
    if not shown.view.rasters:
        features = shown.features()
        assert features["legend"] == {"heading": chart["heading"], "rows": chart["legend"]}
        drawn = [(shape["colour"], shape["words"]) for shape in features["shapes"]]
        assert drawn == [row for layer in chart["features"] for row in layer["rows"]] != []
        return
    picture = shown.picture(None, Window(result_bounds(shown.view), 600))
    assert picture["legend"]["heading"] == chart["heading"]
    colours = {label: colour for colour, label in chart["legend"] if colour != WEAK}
    assert (
        colours.items()
        >= {(label, colour) for colour, label in picture["legend"]["rows"] if label in colours}
        != set()
    )
    assert_same_map(shown, picture, chart, colours)


def assert_same_map(shown, picture, chart, colours):
    """At the report's knots. A few lie so near the edge of a class that its pixel is another."""
    content = base64.b64decode(picture["image"].partition(",")[2])
    pixels = np.array(Image.open(io.BytesIO(content)).convert("RGB"))
    (south, west), (north, east) = picture["bounds"]
    classes, (lats, lons) = unpacked(chart["classes"], "<i4", chart["shape"]), chart["positions"]
    levels = [unpacked(each["tenths"], "<i2", chart["shape"]) / 10 for each in chart["readings"]]
    same_colour, same_levels = [], []
    for row, column in np.ndindex(20, 20):
        lat, lon = lats[2 * row][2 * column], lons[2 * row][2 * column]
        at = row * classes.shape[0] // 20, column * classes.shape[1] // 20
        if classes[at] < 0 or not (south < lat < north and west < lon < east):
            continue
        down, across = (north - lat) / (north - south), (lon - west) / (east - west)
        colour = pixels[int(down * len(pixels)), int(across * pixels.shape[1])].tobytes().hex()
        same_colour.append(f"#{colour}" == colours.get(chart["labels"][classes[at]], "#e4e4e4"))
        read = dict(shown.reading(None, lat, lon)["rows"])
        for reading, values in zip(chart["readings"], levels, strict=True):
            number = re.match(
                r"-?[\d.]+(?= [^to])", read.get(reading["title"], "").replace("\N{MINUS SIGN}", "-")
            )
            same_levels += [abs(float(number[0]) - values[at]) < 0.11] if number else []
    assert len(same_colour) > 20 and np.mean(same_colour) > 0.6
    assert not chart["readings"] or np.mean(same_levels) > 0.9
