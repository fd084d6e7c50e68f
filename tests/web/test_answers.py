"""The live map's figures and files are those of the studies."""

import base64
import io
import math
import shlex
import shutil
import traceback

import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import Geod
from pytest import approx

import geocov
from geocov.cli.serve import PARAMS
from geocov.methods.bound import BoundMethod
from geocov.web.session import Session
from geocov.web.setup import prepare
from tests.support.faults import FILES
from tests.support.live import WINDOW, plan, serving, station

TABLE = """\
name,lat,lon,height_m,height_amsl_m,freq_mhz,erp_w,antenna,azimuth_deg,h_beamwidth_deg,\
v_beamwidth_deg,electrical_tilt_deg,polarization,radius_km,network,delay_us,effective_height_m
=Hill,36.27917,-84.27167,40,,600,1,panel.csv,120,,,,V,,N,2,
Dale,36.29,-84.25,,900,600,2,,200,65,10,3,,2,M,,10;20;30;40
"""


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    (folder / "sites.csv").write_text(TABLE)
    shutil.copy(FILES / "panel.csv", folder)
    with rasterio.open(geocov.sample_dem()) as dem:
        layout = {"transform": dem.transform, "crs": dem.crs, "count": 1, "dtype": "float32"}
        height, width = dem.shape
    with rasterio.open(folder / "people.tif", "w", height=height, width=width, **layout) as people:
        people.write(np.full((1, height, width), 2, np.float32))
    with serving(folder, "--stations", "sites.csv", "--population", "people.tif") as running:
        yield running


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("empty")) as running:
        yield running


def pixels_of(picture):
    """Its colours, and the latitude and longitude of each, by the formulas of web Mercator."""
    content = base64.b64decode(picture["image"].partition(",")[2])
    colours = np.array(Image.open(io.BytesIO(content)).convert("RGBA"))
    (south, west), (north, east) = picture["bounds"]
    down, across = ((np.arange(size) + 0.5) / size for size in colours.shape[:2])
    top, bottom = (math.log(math.tan(math.radians(45 + lat / 2))) for lat in (north, south))
    lat = 2 * np.degrees(np.arctan(np.exp(top + down * (bottom - top)))) - 90
    return colours, *np.meshgrid(lat, west + across * (east - west), indexing="ij")


@pytest.mark.slow
@pytest.mark.parametrize("draft", [True, False])
def test_free_space_colours_a_disc_of_the_right_size_in_the_right_place(live, sample, draft):
    plan(live, station(erp_w="0.001"), method="free-space", radius="4", threshold="40")
    colours, lat, lon = pixels_of(live.ask("map", draft=draft)["picture"])
    site = np.full(lat.shape, -84.27167), np.full(lat.shape, 36.27917)
    km = Geod(ellps="WGS84").inv(*site, lon, lat)[2] / 1000
    reach_km = math.sqrt(30 * 1.64 * 0.001) / 100e-6 / 1000  # E = sqrt(30 P G) / d
    computed, grey = colours[..., 3] > 0, np.ptp(colours[..., :3], axis=2) == 0
    assert computed[km < 3.9].all() and not computed[km > 4.1].any()
    drop_m = sample.height_at(36.27917, -84.27167) + 40 - sample.height_at(lat, lon) - 10
    ray_km = np.hypot(km, drop_m / 1000)
    assert not grey[ray_km < reach_km - 0.06].any() and grey[ray_km > reach_km + 0.06].all()


@pytest.mark.slow
def test_a_draft_shows_nearly_the_same_area_and_gives_no_figure(live):
    plan(live, station(erp_w="1"), radius="12")
    sharp, draft = live.ask("map"), live.ask("map", draft=True)
    served = [np.ptp(pixels_of(m["picture"])[0][..., :3], axis=2) > 0 for m in (sharp, draft)]
    assert served[0].mean() > 0.1 and (served[0] != served[1]).mean() < 0.05
    assert list(draft) == ["picture"]
    assert live.ask("level", result=sharp["result"], lat=36.28, lon=-84.27)["stale"]


def test_the_relief_is_lit_from_the_north_west(live, sample):
    colours, lat, lon = pixels_of(live.ask("relief"))
    rise = sample.height_at(lat - 0.001, lon + 0.001) - sample.height_at(lat + 0.001, lon - 0.001)
    assert np.corrcoef(rise.ravel(), colours[..., 1].ravel())[0, 1] > 0.7
    assert live.ask("relief", window=WINDOW | {"west": -170, "east": 170})["too_wide"]


@pytest.mark.slow
def test_a_table_reaches_the_map_and_its_saved_folder_whole(live, sample, cli, monkeypatch):
    monkeypatch.chdir(live.folder)
    given = {"radius_km": 3, "threshold_dbuv_m": 54, "population": "people.tif", "workers": 1}
    expected = geocov.survey(sample, "sites.csv", **given)
    live.edit("revert")
    for key, text in (("radius", "3"), ("threshold", "54")):
        live.edit("set", key=key, text=text)
    shown = live.ask("map")
    assert shown["shares"] == [
        [row.name, f"{row.best_area_km2:,.1f} km², {row.best_population:,.0f} people (cut short)"]
        for row in expected.summary.itertuples()
    ]
    reading = live.ask("level", result=shown["result"], lat=36.288, lon=-84.251)
    assert reading["server"] == "Dale" and dict(reading["rows"]) == {
        "Strongest field": f"{expected.sample(36.288, -84.251):.1f} dB(µV/m)",
        "Best server": "Dale",
    }
    saved = live.ask("save", folder="both", files={})
    assert cli(*shlex.split(saved["command"])[1:-1], "again").status == 0
    for folder in (saved["saved"], "again"):
        result = geocov.open(folder)
        np.testing.assert_array_equal(result.field_dbuv_m, expected.field_dbuv_m)
        for ours, theirs in zip(*(r.inputs["stations"] for r in (result, expected)), strict=True):
            for name in ("name", "network", "delay_us", "polarization", "effective_height_m"):
                assert np.all(np.array(ours[name]) == np.array(theirs[name])), name


@pytest.mark.slow
def test_the_command_makes_the_map_that_was_saved(empty, cli, monkeypatch):
    monkeypatch.chdir((live := empty).folder)
    site = station(name="-a $(b) 'c'", erp_w="10dBm", h_beamwidth_deg="90", azimuth_deg="-40")
    settings = {"threshold": "-90dBm", "rx_height": "6ft", "time_pct": "10"}
    plan(live, site, method="p1812", polarization="vertical", **settings)
    saved = live.ask("save", **(body := {"folder": "one site", "files": {}}))
    assert cli(*shlex.split(saved["command"])[1:-1], "typed").status == 0
    ours, typed = geocov.open(saved["saved"]), geocov.open("typed")
    np.testing.assert_array_equal(ours.field_dbuv_m, typed.field_dbuv_m)
    assert ours.inputs["transmitter"] == typed.inputs["transmitter"]
    assert ours.inputs["transmitter"]["name"] == "-a $(b) 'c'"
    assert ours.inputs["options"]["time_pct"] == 10
    assert ours.inputs["rx_height_m"] == approx(1.8288)
    assert "exists already" in live.ask("save", **body)["error"]
    assert live.ask("open", folder=saved["saved"])["title"] == ours.title()
    assert "not among" in live.ask("open", folder="typed")["error"]


def test_a_save_that_fails_leaves_no_folder(live):
    plan(live, station(), station(lat=10, name="Far"))
    assert "no terrain" in live.ask("save", folder="failed", files={})["error"]
    assert not (live.folder / "geocov-results" / "failed").exists()


@pytest.mark.slow
def test_notices_name_controls_by_label_and_the_rest_by_flag(empty):
    plan(empty, station(lon=-84.08, erp_w="1kW"), radius="5")
    assert "--missing sea" in " ".join(notice["text"] for notice in empty.ask("map")["notices"])
    plan(empty, station(erp_w="1kW"))
    assert '"Radius in km"' in " ".join(notice["text"] for notice in empty.ask("map")["notices"])


def test_the_pointer_gives_the_ground_without_any_result(empty, sample):
    height_m = empty.ask("level", lat=36.2612, lon=-84.2345)["ground_m"]
    assert height_m == approx(sample.height_at(36.2612, -84.2345), abs=0.01)
    assert empty.ask("level", lat=10, lon=10)["ground_m"] is None


def test_the_gain_is_that_of_two_discs_in_free_space(empty):
    def disc_km2(erp_w):  # E = sqrt(30 P G) / d
        return math.pi * (math.sqrt(30 * 1.64 * erp_w) / 100e-6 / 1000) ** 2

    plan(empty, station(erp_w="0.001"), method="free-space", radius="4", threshold="40")
    empty.ask("save", folder="before", files={})
    assert empty.ask("gain", result=empty.ask("map")["result"])["gain"] is None
    empty.edit("set", station=1, key="erp_w", text="2mW")
    gain = empty.ask("gain", result=empty.ask("map")["result"])["gain"]
    assert float(gain.split()[0]) == approx(disc_km2(0.002) - disc_km2(0.001), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 2])
def test_power_pattern_aim_delay_and_threshold_sweep_nothing(tmp_path, monkeypatch, count):
    monkeypatch.chdir(tmp_path)
    session = Session(prepare(PARAMS, {"out": "out", "workers": "1"}), tmp_path)
    sweeps, answer = [], BoundMethod.answer

    def counted(*given, **more):
        """But for the coarse look beyond the map, which goes further for a lower level."""
        if not any(frame.filename.endswith("rough.py") for frame in traceback.extract_stack()):
            sweeps.append(1)
        return answer(*given, **more)

    monkeypatch.setattr(BoundMethod, "answer", counted)

    def change(**body):
        session.editor.edit({"document": "new", "action": "set", **body})
        sweeps.clear()
        return session.map({"document": "new", "window": WINDOW})["findings"], bool(sweeps)

    for text in ["36.27917,-84.27167", "36.29,-84.25"][:count]:
        change(action="add", text=text)
    change(key="radius", text="3")
    change(key="threshold", text="70")
    change(station=1, key="azimuth_deg", text="0")
    findings, is_swept = change(station=1, key="height_m", text="35")
    assert is_swept
    for edit in (
        {"station": 1, "key": "erp_w", "text": "0.1"},
        {"station": 1, "key": "h_beamwidth_deg", "text": "90"},
        {"station": 1, "key": "azimuth_deg", "text": "120"},
        {"key": "threshold", "text": "66"},
    ):
        earlier, (findings, is_swept) = findings, change(**edit)
        assert findings != earlier and not is_swept, edit
    if count == 2:
        for key, text in {
            "guard-interval": "20",
            "protection-ratio": "10",
            "threshold": "40",
        }.items():
            change(key=key, text=text)
        for number in (1, 2):
            change(station=number, key="network", text="N")
        earlier, _ = change(station=2, key="delay_us", text="500")
        findings, is_swept = change(station=2, key="delay_us", text="0")
        assert findings != earlier and not is_swept
