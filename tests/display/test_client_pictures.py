"""What makes a picture fit to hand on."""

import re

import geopandas
import numpy as np
import pytest
import shapely
from matplotlib import pyplot
from matplotlib.collections import LineCollection
from matplotlib.text import Text
from pytest import approx

import geocov
from geocov.display.captions import warning_rows
from geocov.display.map_view import Mark
from geocov.display.pictures.map_figure import plot_map
from geocov.errors import named
from geocov.geo.geodesy import Origin
from geocov.notices import major, merged, minor
from tests.support.faults import FLAT
from tests.support.shown import record_of, rgb

SITE = Origin(49.9, 10.15)
TX = geocov.Transmitter(SITE.lat, SITE.lon, 30, 100, 1000)


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


def free_space(radius_km, **given):
    return geocov.coverage(FLAT, TX, radius_km, "free-space", resolution_m=200, **given)


def texts(ax):
    return {text.get_text(): text for text in ax.findobj(Text)}


@pytest.mark.slow
def test_the_picture_is_cropped_to_what_was_computed():
    # The DEM is 0.3 by 0.2 degrees: 21.5 by 22.2 km.
    assert free_space(40).plot().viewLim.size == approx([21.5, 22.2], rel=0.08)
    assert free_space(5).plot().viewLim.size == approx([10.4, 10.4])


def test_the_caption_has_the_totals_and_one_plain_line_for_each_major_warning():
    rows = free_space(40, contours=[100, -34]).caption()
    # 100 dB(µV/m) reaches 2.22 km.
    area = re.fullmatch(r"100 dB\(µV/m\) or more: (\S+) km²", rows[1][1])[1]
    assert rows[0][0] == "Result" and float(area) == approx(np.pi * 10**0.692, abs=0.1)
    warnings = [text for heading, text in rows if heading == "Warning"]
    assert len(warnings) == 3 and all(len(text) <= 115 and ". " not in text for text in warnings)
    assert not any(mark in " ".join(warnings) for mark in ("--", "radius_km", "="))
    assert warning_rows([minor("voids-filled", "Interpolated a void.")]) == []


@pytest.mark.parametrize(
    ("notice", "brief"),
    [
        (
            major("a", f"{named('tx_height_m')} is 0.5 m. Use {named('x', 1)}."),
            "tx height is 0.5 m.",
        ),
        (
            major("unclassified", "--rx-height is odd for St. Ives. Use --method."),
            "rx height is odd for St. Ives.",
        ),
        (
            merged((f"Station {n}", [major("a", f"Gap {n}. Add.", share=n)]) for n in range(5))[0],
            "Several stations: Gap 4.",
        ),
    ],
)
def test_a_brief_has_no_flag_and_no_remedy(notice, brief):
    assert notice.brief == brief


def test_a_services_levels_are_classes_that_can_be_told_apart():
    tx = geocov.Transmitter(SITE.lat, SITE.lon, 30, 220, 1000)
    classes = geocov.coverage(FLAT, tx, 2, service="dab-plus").legend("field").classes[1:]
    assert [entry.low for entry in classes[:4]] == [54.6, 58.8, 64.9, 72]
    steps = np.diff([rgb(entry.colour) for entry in classes], axis=0)
    assert np.linalg.norm(steps, axis=1).min() > 45


@pytest.mark.slow
def test_boundaries_and_places_lie_on_top_under_the_users_title(tmp_path):
    corners = [SITE.destination(azimuth, 3000)[::-1] for azimuth in (0, 120, 240)]
    shapes = [shapely.Polygon(corners), shapely.box(-170, -50, -160, -40), None]
    frame = geopandas.GeoDataFrame(
        {"NAME_2": ["$County$", "Far", "None"]}, geometry=shapes, crs=4326
    )
    frame.to_crs(3857).to_file(tmp_path / "borders.gpkg")
    lat, lon = SITE.destination(90, 4000)
    (tmp_path / "towns.csv").write_text(f"name,lat,lon\n<Town>,{lat},{lon}\n")
    overlay = [tmp_path / "borders.gpkg", tmp_path / "towns.csv"]
    free_space(5).save(tmp_path / "out", title="Plan B", overlay=overlay, png=True)
    assert record_of(tmp_path / "out")["inputs"]["title"] == "Plan B"
    assert "<title>Plan B</title>" in (tmp_path / "out" / "map.qgs").read_text("utf-8")
    ax = geocov.open(tmp_path / "out").plot()
    assert ax.get_title("left") == "Plan B" and "Far" not in texts(ax)
    assert texts(ax)["<Town>"].xy == approx((4, 0), abs=0.001)
    [outline] = ax.findobj(LineCollection)[0].get_segments()
    assert {(0, 3), (2.6, -1.5), (-2.6, -1.5)} <= set(map(tuple, outline.round(2)))


@pytest.mark.parametrize(
    ("look", "message"),
    [
        ({"overlay": "nowhere.gpkg"}, "does not exist"),
        ({"overlay": FLAT}, "cannot be read"),
        ({"title": "x" * 201}, "limit is 200"),
        ({"htlm": True}, "Did you mean 'html'"),
    ],
)
def test_a_bad_look_is_refused_and_writes_nothing(tmp_path, look, message):
    with pytest.raises(geocov.InputError, match=message):
        free_space(2).save(tmp_path / "out", **look)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_no_label_lies_over_the_scale_bar():
    spots = [(east, north) for east in range(-4900, 5000, 700) for north in (-4500, -4900)]
    marks = [Mark(f"Site {n}", *SITE.from_plane(*spot), "Station") for n, spot in enumerate(spots)]
    ax = plot_map(free_space(5).map_view()._replace(marks=marks), None, None)
    found = texts(ax)
    bar = [found["2 km"], *ax.patches]
    labels = [text.get_window_extent() for name, text in found.items() if name.startswith("Site")]
    assert len(labels) > 5 and not any(
        part.get_window_extent().count_overlaps(labels) for part in bar
    )
