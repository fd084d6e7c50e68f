"""Real QGIS exports the print layout of a project as it stands."""

import re
import warnings

import numpy as np
import pytest
from pytest import approx

import geocov
from tests.support.planning import FREE, LAT, LON, hill_stations, plain
from tests.support.qgis import Qgis, needs_qgis
from tests.support.rasters import HILLTOP
from tests.support.shown import pixels, saved

pytestmark = [needs_qgis, pytest.mark.slow]

DPI = 100
CODE = "[% 1+1 %] $CURRENT_DATE"
SAVED = ("coverage", "interference", "exclusion", "survey")
OWN = ("circle", "crowded", "points", "contour")
OTHERS = ("optimize", "channels", "siting", "compare", "calibrate")


def other_studies(terrain, stations):
    fm = {"service": "fm-stereo", "radius_km": 2, "resolution_m": 300}
    radio = {"tx_height_m": 20, "freq_mhz": 600, "erp_w": 20, "threshold_dbuv_m": 54}
    route = [(36.285 + step / 1000, -84.26) for step in range(40)]
    paths = geocov.points(terrain, stations[:1], route, method="deygout")
    measured = paths.points[["lat", "lon"]].assign(loss_db=paths.paths.loss_db + 12)
    maps = [geocov.coverage(terrain, stations[0], radius_km=2, rx_height_m=m) for m in (2, 10)]
    return {
        "optimize": geocov.optimize(terrain, stations, "frequency", channels="97,99,101", **fm),
        "channels": geocov.channels(terrain, stations, stations[0].name, "97:99:1", **fm),
        "siting": geocov.siting(terrain, points=route[::20], **radio, resolution_m=500),
        "compare": geocov.compare(*maps, threshold_dbuv_m=54),
        "calibrate": geocov.calibrate(
            terrain, stations[:1], measured, method="deygout", rx_height_m=10
        ),
    }


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    home, terrain = tmp_path_factory.mktemp("layouts"), geocov.Terrain(geocov.sample_dem())
    (home / "towns.csv").write_text(f"name,lat,lon\nAltdorf,{LAT + 0.03},{LON - 0.04}\n")
    link = {"rx_height_m": 10, "tx_height_m": 10, "freq_mhz": 1000, "erp_w": "0dBW"}
    circle = geocov.exclusion(
        plain(home), (LAT, LON), **link, **FREE, limit_dbuv_m=60, name=CODE, crs=4326
    )
    circle.save(home / "circle", overlay=[home / "towns.csv"])
    stations = [geocov.Transmitter(*HILLTOP, 30, 100, 10, CODE), *hill_stations(29)]
    with warnings.catch_warnings(action="ignore", category=geocov.GeocovWarning):
        rough = {"radius_km": 1, "resolution_m": 250, "method": "free-space"}
        geocov.survey(terrain, stations, home / "crowded", threshold_dbuv_m=54, **rough)
        geocov.points(terrain, stations[:3], [(36.3, -84.2)], threshold_dbuv_m=54).save(
            home / "points"
        )
        geocov.contour(terrain, stations[0], service="fcc-fm").save(home / "contour")
        for name, result in other_studies(terrain, stations[1:4]).items():
            result.save(home / name)
    own = {name: home / name for name in (*OWN, *OTHERS)}
    return own | {s: saved(s, tmp_path_factory) for s in SAVED}


@pytest.fixture(scope="module")
def sheets(folders, tmp_path_factory):
    projects = {name: folder / "map.qgs" for name, folder in folders.items()}
    return Qgis(tmp_path_factory.mktemp("home")).ask(
        "layout.py", {"projects": projects, "dpi": DPI}
    )


@pytest.mark.parametrize("name", [*SAVED, *OWN, *OTHERS])
def test_a_sheet_has_its_title_legend_scale_and_caption_side_by_side(sheets, folders, name):
    sheet, result = sheets[name], geocov.open(folders[name])
    printed = "".join("".join(sheet["lines"]).split())
    for text in (result.title(), "Legend", *(text for row in result.caption() for text in row)):
        assert "".join(text.split()) in printed
    assert any(re.fullmatch(r"[\d.]+ km", line) for line in sheet["lines"])
    boxes = np.array([box for item, box in sheet["boxes_mm"].items() if item != "Sheet"])
    assert (boxes >= 0).all() and (boxes[:, 2:] <= (297, 210)).all()
    legend, the_map, caption = (sheet["boxes_mm"][item] for item in ("Legend", "Map", "Caption 1"))
    assert the_map[2] < legend[0] and legend[3] <= caption[1]


def test_a_circle_is_printed_round_and_to_scale(sheets):
    """By P.1812 (70), 1 W gives 60 dB(uV/m) at 7.008 km. This grid is one of degrees."""
    sheet = sheets["circle"]
    left, top, right, bottom = (round(mm * DPI / 25.4) for mm in sheet["boxes_mm"]["Map"])
    red, _, blue, _ = np.moveaxis(pixels(sheet["picture"])[top:bottom, left:right], 2, 0)
    [ratio] = (line for line in sheet["lines"] if line.endswith(" on A4"))
    km_per_pixel = int(re.sub(r"\D", "", ratio[2:-2])) * 25.4e-6 / DPI
    for along in np.nonzero(red - blue > 100):
        assert np.ptp(along) * km_per_pixel == approx(2 * 7.008, rel=0.02)


def test_the_sheet_of_a_zone_shows_the_contour_the_zone_and_the_overlay(sheets):
    sheet = sheets["circle"]
    assert sheet["shown"] == ["Receiver", "Places", "Coordination contour", "Exclusion zone"]
    assert {*sheet["shown"], "Altdorf"} <= set(sheet["lines"])
    assert not any("Margin" in line for line in sheet["lines"])


def test_names_stay_text_and_a_long_legend_says_what_it_leaves_out(sheets):
    # The unseen sign is painted on its own, and the legend's title after its entries.
    lines = "\n".join(sheets["crowded"]["lines"]).replace("\n\N{WORD JOINER}\n", "").split("\n")
    legend = lines[lines.index("Sites") : lines.index("Legend")]
    assert {"Best server (the first 24 of 30)", CODE, "S22"} <= set(legend)
    assert "S23" not in legend
    for name in OWN:
        assert not any(re.search(r"\b2 (\$CURRENT|\w{3} )", line) for line in sheets[name]["lines"])
