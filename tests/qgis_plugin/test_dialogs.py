"""The plugin in Processing's dialogs: the log, loaded layers, batch mode and Cancel."""

import geocov
from tests.support.qgis import GEOCOV, Qgis, needs_qgis
from tests.support.shown import record_of, write_half_pattern

pytestmark = needs_qgis


def run_session(home):
    qgis = Qgis(home)
    write_half_pattern(home / "half.msi")
    rows = [f"{name},36.28,-84.27,40,100,100,half.msi,0\n" for name in "ABC"]
    header = "name,lat,lon,height_m,freq_mhz,erp_w,antenna,azimuth_deg\n"
    (home / "stations.csv").write_text("".join([header, *rows]))
    site = {"DEM": "dem", "TX": "-9381079.4,4339104.3 [EPSG:3857]", "TX_HEIGHT": 40, "FREQ": 100}
    coverage = {**site, "RADIUS": 3, "NAME": "Hill", "OUTPUT": "TEMPORARY_OUTPUT"}
    stations = {"DEM": "dem", "THRESHOLD": 54, "RADIUS": 3}
    slow = {"RADIUS": 12, "RESOLUTION": 4, "EXTRA": "--workers 1", "OUTPUT": home / "cancelled"}
    request = {
        "plugins": qgis.unpack_plugin(),
        "program": GEOCOV,
        "dem": geocov.sample_dem(),
        "stations": home / "stations.csv",
        "coverage": coverage,
        "refused": {**coverage, "TX_HEIGHT": -5},
        "link": {**site, "RX": "-84.2,36.33 [EPSG:4326]", "OUTPUT": "TEMPORARY_OUTPUT"},
        "survey": {**stations, "OUTPUT": home / "network"},
        "batch": [{**coverage, "NAME": name, "OUTPUT": home / name} for name in "AB"],
        "long": {**coverage, **slow},
    }
    return qgis.ask("dialogs.py", request, GEOCOV_PROGRAM="")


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

    refused = session["refused"]
    assert (refused["ok"], refused["layers"]) == (False, [])
    assert "geocov: " in refused["log"] and "is -5" in refused["log"]
    assert "Traceback" not in refused["log"]

    assert session["link"]["layers"] == [["Path", True, "singleSymbol"]]
    assert "Basic transmission loss" in session["link"]["log"]

    assert session["survey"]["layers"][1] == ["network: best server", True, "paletted"]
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
