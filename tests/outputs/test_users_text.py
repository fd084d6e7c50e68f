"""Names and paths stay as they were typed, in every output."""

import io
import json
import os
import shutil
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import geopandas
import matplotlib
import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

import geocov
from tests.support.faults import FILES, FLAT, MAP, PATH, SURVEY
from tests.support.rasters import read

SMALL = {"radius_km": 1, "resolution_m": 200, "workers": 1}
LATIN_1 = os.fsdecode(b"Gda\xf1sk")
SHOWN = "Gda\N{REPLACEMENT CHARACTER}sk"


def station(name, lon=10.15):
    return geocov.Transmitter(49.9, lon, 30, 100, 1, name)


def coverage(name):
    return geocov.coverage(geocov.Terrain(FLAT), station(name), **SMALL)


def texts_with(figure, word):
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    return [text for text in figure.findobj(Text) if word in text.get_text()]


@pytest.mark.slow
def test_dollars_are_not_mathematics_in_any_picture():
    name, terrain = "_Hits $_$ FM", geocov.Terrain(FLAT)
    stations = [station(name), station("B", 10.16)]
    survey = geocov.survey(terrain, stations, threshold_dbuv_m=40, **SMALL)
    figures = [
        coverage(name).plot(ax=Figure().add_subplot()).figure,
        survey.plot("best_server", ax=Figure().add_subplot()).figure,
        geocov.link(terrain, station(name), (49.89, 10.15)).plot(),
    ]
    # The title and the site; the legend and the site; the title.
    assert [len(texts_with(figure, name)) for figure in figures] == [2, 2, 1]


@pytest.fixture
def kanji_font(tmp_path, monkeypatch):
    """A font in which the two characters of Tokyo are triangles."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((400, 800)), pen.lineTo((800, 0)), pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "triangle": pen.glyph()}
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap(dict.fromkeys(map(ord, "東京"), "triangle"))
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (900, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Two Kanji", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "kanji.ttf")
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    font_manager.fontManager.addfont(tmp_path / "kanji.ttf")


@pytest.mark.slow
@pytest.mark.filterwarnings("error:Glyph .* missing", "error:No font on this computer")
def test_other_scripts_are_drawn_with_a_font_that_has_them(kanji_font):
    figure = coverage("東京").plot(ax=Figure().add_subplot()).figure
    assert len(texts_with(figure, "東京")) == 2


@pytest.mark.slow
def test_the_users_settings_for_tex_do_not_reach_the_title():
    with matplotlib.rc_context({"text.usetex": True}):
        ax = Figure().add_subplot()
    coverage("50 % & more").plot(ax=ax)
    named = [text for text in ax.findobj(Text) if "50 % & more" in text.get_text()]
    assert len(named) == 2 and not any(text.get_usetex() for text in named)


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "extra"), [(LATIN_1, "shp"), ("a!b#c?d;e.zip", "geojson")])
def test_any_bytes_may_be_in_the_name_and_the_folder(tmp_path, folder, extra):
    out, pattern = tmp_path / folder, shutil.copy(FILES / "panel.csv", tmp_path / f"{LATIN_1}.csv")
    flags = ["--name", LATIN_1, "--antenna", pattern, "--contour-format", extra, "--png", "--kmz"]
    flags += ["--azimuth", 0]
    command = [sys.executable, "-m", "geocov", *MAP, "--resolution", 500, *flags, "--out", out]
    ran = subprocess.run([*map(str, command)], capture_output=True, text=True, check=True)
    assert ran.stdout.startswith(r"Gda\udcf1sk: ") and "Could not" not in ran.stderr
    assert {"map.png", f"contours.{extra}"} <= {*os.listdir(out)}
    result = geocov.open(out)
    assert result.title() == f"Coverage of {LATIN_1}" and np.isfinite(result.sample(49.9, 10.16))
    assert SHOWN.encode() in result._repr_html_().encode()
    plain = out.rename(tmp_path / "plain")
    assert geopandas.read_file(plain / "contours.gpkg", layer="sites").name.tolist() == [SHOWN]
    assert len(geopandas.read_file(plain / f"contours.{extra}")) == 3
    assert ElementTree.parse(plain / "map.qgs").findtext("title") == f"Coverage of {SHOWN}"
    with zipfile.ZipFile(plain / "map.kmz") as archive:
        assert f"<name>{SHOWN}</name>" in archive.read("doc.kml").decode()


@pytest.mark.slow
def test_and_in_a_survey(cli, tmp_path):
    out, tx = tmp_path / LATIN_1, geocov.Transmitter(49.9, 10.15, 30, 100, 1, LATIN_1)
    for reused in (0, 1):
        result = geocov.survey(geocov.Terrain(FLAT), [tx], out, threshold_dbuv_m=40, **SMALL)
        assert result.to_dict()["reused"] == reused
    field = result.field_dbuv_m
    result.save(tmp_path / "plain", png=True)
    np.testing.assert_array_equal(read(tmp_path / "plain" / "field.tif"), field)
    areas = geopandas.read_file(tmp_path / "plain" / "coverage.gpkg", layer="coverage")
    assert areas.name.tolist() == [SHOWN] and (tmp_path / "plain" / "map.png").exists()
    table = shutil.copy(FILES / "sites.csv", tmp_path / f"{LATIN_1}.csv")
    given = ["--resolution", 500, "--stations", table, "--out", out, "--overwrite"]
    assert cli(*SURVEY, *given, "--json").status == 0


@pytest.mark.parametrize("kind", ["svg", "pdf"])
def test_and_in_the_picture_of_a_link(cli, tmp_path, kind):
    picture = tmp_path / f"{LATIN_1}.{kind}"
    ran = cli(*PATH[:-2], "--name", f"{LATIN_1} $_$", "--plot", picture, "--json")
    assert ran.status == 0 and picture.stat().st_size > 10_000


@pytest.mark.slow
def test_a_picture_that_fails_costs_nothing_else(tmp_path, monkeypatch):
    def fail(*arguments):
        raise RuntimeError("no ink")

    result = coverage("A")
    result.save(tmp_path, png=True)
    monkeypatch.setattr("geocov.display.pictures.map_figure.map_png", fail)
    with pytest.warns(geocov.GeocovWarning) as caught:
        written = coverage("B").save(tmp_path, png=True, kmz=True, overwrite=True)
    said = "Could not make map.png (RuntimeError: no ink). The other results are saved."
    assert said in [str(each.message) for each in caught]
    assert json.loads((tmp_path / "run.json").read_bytes())["warnings"][0] == said
    assert tmp_path / "map.kmz" in written and not (tmp_path / "map.png").exists()
    assert geocov.open(tmp_path).title() == "Coverage of B"
