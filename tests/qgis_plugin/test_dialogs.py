"""The plugin in Processing's dialogs: the log, loaded layers, batch mode and Cancel."""

import pytest

import geocov
from geocov.studies.registry import STUDIES
from tests.support.qgis import GEOCOV, Qgis, needs_qgis
from tests.support.shown import record_of, write_half_pattern

pytestmark = [needs_qgis, pytest.mark.slow]


def run_session(home):
    qgis = Qgis(home)
    write_half_pattern(home / "half.msi")
    rows = [f"{name},36.28,-84.27,40,100,100,half.msi,0\n" for name in "ABC"]
    header = "name,lat,lon,height_m,freq_mhz,erp_w,antenna,azimuth_deg\n"
    (home / "stations.csv").write_text("".join([header, *rows]))
    site = {"DEM": "dem", "TX": "-9381079.4,4339104.3 [EPSG:3857]", "TX_HEIGHT": 40, "FREQ": 100}
    coverage = {**site, "RADIUS": 3, "NAME": "Hill", "OUTPUT": "TEMPORARY_OUTPUT"}
    untouched = {name: value for name, value in coverage.items() if name != "DEM"}
    stations = {"DEM": "dem", "THRESHOLD": 54, "RADIUS": 3}
    slow = {"RADIUS": 12, "RESOLUTION": 4, "WORKERS": 1, "OUTPUT": home / "cancelled"}
    request = {
        "plugins": qgis.unpack_plugin(),
        "program": GEOCOV,
        "dem": geocov.sample_dem(),
        "stations": home / "stations.csv",
        "coverage": {
            **untouched,
            "H_BEAMWIDTH": 60,
            "AZIMUTH": 0,
        },
        "refused": {**coverage, "TX_HEIGHT": -5},
        "link": {**site, "RX": "-84.2,36.33 [EPSG:4326]", "OUTPUT": "TEMPORARY_OUTPUT"},
        "exclusion": {
            **{"DEM": "dem", "RX": "-84.2,36.3 [EPSG:4326]", "NAME": "Dish", "LIMIT": "-110dBm"},
            **{"RX_ANTENNA": "s465", "RX_DIAMETER": 4.5, "RX_ELEVATION": 30, "RADIUS": 2},
            **{"TX_HEIGHT": 30, "FREQ": 3800, "EIRP": "0dBm", "OUTPUT": home / "zone"},
        },
        "survey": {**stations, "OUTPUT": home / "network"},
        "batch": [{**coverage, "NAME": name, "OUTPUT": home / name} for name in "AB"],
        "long": {**coverage, **slow},
    }
    return qgis.ask("dialogs.py", request, GEOCOV_PROGRAM="")


@pytest.mark.slow
def test_a_session_in_the_dialogs(tmp_path):
    """One test, because QGIS takes seconds to start."""
    session = run_session(tmp_path)

    missing = session["not_found"]
    assert not missing["ok"]
    assert "pipx install" in missing["log"] and "Options > Processing" in missing["log"]

    assert session["coverage"]["layers"] == [
        ["Hill: site", True, "singleSymbol"],
        ["Hill: field strength", True, "singlebandpseudocolor"],
    ]

    log = session["coverage"]["log"]
    command = next(line for line in log.splitlines() if "--json" in line)
    sent = [word.partition("=")[0] for word in command.split() if word.startswith("--")]
    fields = "--out --dem --tx --name --tx-height --freq --radius --azimuth --h-beamwidth"
    assert sent == [*fields.split(), "--json"]
    assert "48 dB(uV/m) or more: " in log  # the summary

    opened = session["opened"]
    assert set(opened) == set(STUDIES)
    for name, dialog in opened.items():
        assert dialog["sideways"] == 0, name
        assert set(dialog["set"]) <= {"DEM", "STATIONS", "LOAD"} or name == "exclusion"
    assert opened["survey"]["set"] == {"DEM": "dem", "STATIONS": "stations", "LOAD": True}
    assert opened["exclusion"]["set"] == {"DEM": "dem", "RX_HEIGHT": "10", "LOAD": True}
    assert "Default: auto" in opened["coverage"]["help"]
    assert set(opened["link"]["mandatory"]) == {"FREQ", "OUTPUT"}  # so earlier models stay valid
    assert set(opened["survey"]["mandatory"]) == {"LOAD", "OUTPUT"}
    assert session["beside_a_result"] == ["dem", False]
    assert session["beside_a_dem"] == [None, False]

    refused = session["refused"]
    assert (refused["ok"], refused["layers"]) == (False, [])
    assert "geocov: " in refused["log"] and "is -5" in refused["log"]
    assert "Traceback" not in refused["log"]

    assert session["link"]["layers"] == [["Path", True, "singleSymbol"]]
    assert "Basic transmission loss" in session["link"]["log"]

    added = [name for name, _, _ in session["exclusion"]["layers"]]
    assert added[:3] == ["Dish: receiver", "Dish: coordination contour", "Dish: exclusion zone"]
    inputs = record_of(tmp_path / "zone")["inputs"]
    assert (inputs["rx_diameter_m"], inputs["power_text"]) == (4.5, "0 dBm e.i.r.p.")

    assert session["survey"]["layers"][1] == ["network: best server", True, "paletted"]
    title, _, rows = session["survey"]["layers"][-1]
    assert title == "network: summary"
    assert sorted((row["name"], row["freq_mhz"]) for row in rows) == [
        ("C", 100),
        ("Not saved", 100),
    ]
    stations = record_of(tmp_path / "network")["inputs"]["stations"]
    assert sorted(station["name"] for station in stations) == ["C", "Not saved"]
    assert all(station["antenna"] for station in stations)

    batch = {name: renderer for name, _, renderer in session["batch"]["layers"]}
    assert batch["A: field strength"] == batch["B: field strength"] == "singlebandpseudocolor"
    assert record_of(tmp_path / "B")["inputs"]["dem_crs"] == "EPSG:4269"  # as the user assigned

    cancelled = session["cancelled"]
    assert 0 < cancelled["percent"] < 100
    assert cancelled["running"] and not cancelled["left"] and not cancelled["layers"]
    assert not list(tmp_path.glob("cancelled/*"))

    assert session["unloaded"]
