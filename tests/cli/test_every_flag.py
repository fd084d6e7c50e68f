"""Every flag of every study reaches its request, and those that make objects act."""

import json
import shutil
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster
from pytest import approx

import geocov
from geocov.cli.study import study_command
from geocov.inputs.checks import Range
from geocov.inputs.plain import by_target
from geocov.methods.registry import METHODS
from geocov.studies.registry import STUDIES
from geocov.studies.request import Request
from tests.support.faults import FILES, FLAT

PATTERN = "panel.msi"
TABLE = """Site;lat;lon;height_m;freq_mhz;erp_w;network
Łeba;49,9;10,15;30;600;1,5;N
B;49,91;10,15;30;600;1;N
"""

# For each flag: what is typed, where run.json or the link's report has it, and its value there.
TERRAIN = {
    "--dem": (FLAT, "dem", [str(FLAT)]),
    "--dem-crs": ("EPSG:4326", "dem_crs", "EPSG:4326"),
    "--dem-units": ("ft", "dem_units", "ft"),
    "--missing": ("sea", "missing", "sea"),
    "--min-height": ("1km", "min_height_m", 1000),
    "--surface": (FLAT, "surface", [str(FLAT)]),
    "--landcover": ("cover.tif", "landcover", ["cover.tif"]),
    "--landcover-table": ("worldcover", "landcover_table", "worldcover"),
    "--zones": ("inland", "zones", "inland"),
}
TX = {
    "--tx": ("49.9,10.15", "transmitter.lon", 10.15),
    "--name": ("Hill", "transmitter.name", "Hill"),
    "--tx-height": ("100ft", "transmitter.height_m", 30.48),
    "--freq": ("0.6GHz", "transmitter.freq_mhz", 600),
    "--erp": ("20dBm", "transmitter.erp_w", 0.1),
    "--antenna": (PATTERN, "transmitter.antenna.file", str(PATTERN)),
    "--azimuth": (-10, "transmitter.azimuth_deg", 350),
    "--tilt": (2, "transmitter.tilt_deg", 2),
}
OTHER_TX = {
    "--tx-height-amsl": (1050, "transmitter.height_m", 50),
    "--power": (10, "transmitter.power_w", 10),
    "--feeder-loss": (3, "transmitter.feeder_loss_db", 3),
    "--gain": ("15.15dBi", "transmitter.erp_w", 100),
}
BEAM = {
    "--h-beamwidth": (65, "transmitter.antenna.name", "H 65°, V 7°, F/B 30 dB, electrical tilt 4°"),
    "--v-beamwidth": (7, None, None),
    "--front-to-back": (30, None, None),
    "--electrical-tilt": (4, None, None),
    "--eirp": ("32.15dBm", "transmitter.erp_w", 1),
}
RECEIVER = {
    "--method": ("p452", "method", "p452"),
    "--polarization": ("vertical", "options.polarization", "vertical"),
    "--environment": ("urban", "options.environment", "urban"),
    "--rx-height": (12, "rx_height_m", 12),
    "--rx-gain": (5, "options.rx_gain_dbi", 5),
}
MAP = {
    **TERRAIN,
    **RECEIVER,
    "--radius": ("1mi", "radius_km", 1.609344),
    "--resolution": (200, "resolution_m", 200),
    "--crs": ("EPSG:3035", "grid.crs", "EPSG:3035"),
    "--earth": ("sphere", "earth", "sphere"),
    "--workers": (1, "workers", 1),
    "--min-area": ("2ha", "min_area_km2", 0.02),
    "--png": (None, "png", True),
    "--kmz": (None, "kmz", True),
}
SERVICE = {
    "--service": ("dvb-t2", "service", "dvb-t2"),
    "--population": ("people.tif", "population", "people.tif"),
}
SHARE = {
    "--location-pct": (70, "options.location_pct", 70),
    "--location-sigma-db": (4, "options.location_sigma_db", 4),
}
CASES = {
    "coverage": {
        **MAP,
        **TX,
        **SERVICE,
        **SHARE,
        "--threshold": (60, "threshold_dbuv_m", 60),
        "--regions": ("county.geojson", "regions", "county.geojson"),
        "--also": ("excess-loss", "also", ["excess-loss"]),
        "--contours": ("70,60", "contours", [60, 70]),
        "--contour-format": ("geojson", "contour_format", "geojson"),
    },
    "link": {
        **{flag: (typed, None, None) for flag, (typed, _, _) in TERRAIN.items()},
        **TX,
        **RECEIVER,
        "--min-height": ("1km", "transmitter.ground_amsl_m", 1000),
        "--rx-height": (12, "receiver.height_m", 12),
        "--rx": ("49.9,10.2", "receiver.lon", 10.2),
        "--step": (20, None, None),
        "--earth": ("sphere", "distance_km", approx(3.5807, abs=1e-3)),  # 6370 km cos(lat) dlon
        "--service": SERVICE["--service"],
        "--threshold": (70, "threshold_dbuv_m", 70),
        **SHARE,
        "--save-profile": ("path.csv", None, None),
        "--plot": ("path.png", None, None),
    },
}
FROM_PROFILE = {
    "--tx-lat": (49.9, "transmitter.lat", 49.9),
    "--tx-lon": (10.1, "transmitter.lon", 10.1),
    "--rx-lat": (49.8, "receiver.lat", 49.8),
    "--rx-lon": (10.2, "receiver.lon", 10.2),
    "--profile": ("path.csv", "transmitter.ground_amsl_m", 1000),
    "--compare": (None, "comparison.2.method", "deygout"),
    "--freq": TX["--freq"],
    **OTHER_TX,
}
SAMPLES = {
    "LAT,LON": ("50N 10.5E", (50, 10.5)),
    "N": ("12", 12),
    "KM|auto": ("500m", 0.5),
    "LEVELS": ("-90,-80dBm", ["-90dBm", "-80dBm"]),
    "NAME=HEADER,...": ("name=Site", {"name": "Site"}),
    "NAME=VALUE,...": ("erp_w=5", {"erp_w": "5"}),
    "LAYERS": ("a,b", ["a", "b"]),
    "M[,M...]": ("10,20,30,40", (10, 20, 30, 40)),
    "gpkg|geojson|shp": ("shp", "shp"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "table.csv").write_text(TABLE, "cp1250")
    shutil.copy(FILES / "worldcover_bytes.tif", "cover.tif")
    shutil.copy(FILES / "people_whole.tif", "people.tif")
    shutil.copy(FILES / "county.geojson", ".")
    cut = "".join(f"{degree} {min(degree, 360 - degree) / 9:.2f}\n" for degree in range(360))
    Path(PATTERN).write_text(f"NAME panel\nHORIZONTAL 360\n{cut}VERTICAL 360\n{cut}")


def as_recorded(value, has_folder):
    """A result that has a folder names a file by its absolute path."""
    if isinstance(value, list):
        return [as_recorded(each, has_folder) for each in value]
    if has_folder and isinstance(value, str) and Path(value).exists():
        return str(Path(value).absolute())
    return approx(value) if isinstance(value, int | float) else value


def check(cli, study, case, *without):
    case = {flag: each for flag, each in case.items() if flag not in without}
    typed = [
        word for flag, (text, _, _) in case.items() for word in (flag, text) if word is not None
    ]
    ran = cli(study, *typed, *["--out", "out", "--overwrite"] * (study != "link"), "--json")
    assert ran.status == 0, ran.err
    record = json.loads(ran.out)
    for flag, (_, where, expected) in case.items():
        if where:
            keys = [int(key) if key.isdigit() else key for key in where.split(".")]
            found = reduce(getitem, keys, record.get("inputs", record))
            assert found == as_recorded(expected, has_folder=study != "link"), flag


def sample_for(param):
    """Words to type, and the value that they stand for, which is not the default."""
    if param.allowed is bool:
        return ([param.flag, "off"], False) if param.default else ([param.flag], True)
    if isinstance(param.allowed, Range):
        low = param.allowed.parts[0][0] if param.allowed.parts else 7
        value = low if param.allowed.holds(low) else (param.allowed.low + param.allowed.high) / 2
        text = str(value)
    elif isinstance(param.allowed, tuple):
        value = next(each for each in param.allowed if each != param.default)
        text = str(value)
    else:
        text, value = SAMPLES.get(param.metavar, (f"some-{param.key}",) * 2)
    return [text] if param.positional else [param.flag, text], [value] if param.repeats else value


@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_every_flag_reaches_the_request(study):
    samples, typed = {param: sample_for(param) for param in study.flags()}, {}
    words = [word for own, _ in samples.values() for word in own]
    study_command(study, typed.update).main(words, standalone_mode=False)
    flags = by_target(study.flags(), typed)
    objects = dict.fromkeys({"terrain", "tx", "stations"} & study.keywords.keys(), "made")
    request = Request(study, flags["study"] | objects)
    for param, (_, value) in samples.items():
        if param.target == "study" and not study.is_option(param.name):
            assert request[param.name] == value, param.flag
        else:
            found = (request.options if param.target == "study" else flags[param.target])[
                param.name
            ]
            assert found in (value, str(value)), param.flag


@pytest.mark.slow
def test_the_flags_of_a_map_reach_its_record(cli):
    look = {
        "--html": (None, "html", True),
        "--title": ("Plan <B>", "title", "Plan <B>"),
        "--overlay": ("county.geojson", "overlay", ["county.geojson"]),
    }
    check(cli, "coverage", CASES["coverage"] | look)
    assert "<h1>Plan &lt;B&gt;</h1>" in Path("out/report.html").read_text("utf-8")


@pytest.mark.slow
def test_the_flags_of_a_table_act_on_that_table(cli):
    case = {
        **{flag: MAP[flag] for flag in ("--dem", "--method")},
        "--stations": ("table.csv", "stations.1.name", "B"),
        "--columns": ("name=Site", "columns.name", "Site"),
        "--defaults": ("delay_us=5", "stations.0.delay_us", 5),
        "--encoding": ("cp1250", "stations.0.name", "Łeba"),
        "--delimiter": ("semicolon", "stations.1.name", "B"),
        "--decimal": ("comma", "stations.0.erp_w", 1.5),
    }
    points = {
        "--points": ("table.csv", "points", "table.csv"),
        "--weight": ("erp_w", "weight", "erp_w"),
        "--point-columns": ("name=network", "point_columns.name", "network"),
        "--point-encoding": ("cp1250", None, None),
        "--point-delimiter": (";", None, None),
        "--point-decimal": ("comma", None, None),
    }
    check(cli, "points", case | points)
    rows = [f"B;49,{9120 + 5 * n};10,15;-{75 + n % 3},5;é\n" for n in range(40)]
    Path("log.csv").write_text("Cell;lat;lon;Pegel;note\n" + "".join(rows), "cp1250")
    measurements = {
        "--measurements": ("log.csv", "measurements", "log.csv"),
        "--measurement-columns": ("received_power_dbm=Pegel", None, None),
        "--measurement-encoding": ("cp1250", None, None),
        "--measurement-decimal": ("comma", None, None),
        "--noise-floor": ("-140dBW", "noise_floor", -110),
    }
    check(cli, "calibrate", case | measurements)
    given = ["--measurements", "log.csv", "--measurement-sheet", "A", "--out", "other"]
    assert "--measurement-sheet is 'A', but text has no sheets" in cli("calibrate", *given).err


def test_a_link_from_its_saved_profile(cli):
    check(cli, "link", CASES["link"])
    profile = geocov.Profile.read("path.csv")
    assert 19.8 < 1000 * np.diff(profile.distance_km).max() <= 20
    assert profile.clutter_m is not None  # all water, so all 0 m
    check(cli, "link", FROM_PROFILE)


@pytest.mark.slow
def test_the_other_ways_to_give_height_and_power(cli):
    check(cli, "coverage", CASES["coverage"] | OTHER_TX, "--tx-height", "--erp", "--png", "--kmz")


@pytest.mark.parametrize("study", ["coverage", "link"])
def test_an_antenna_from_beamwidths_and_an_eirp(cli, study):
    check(cli, study, CASES[study] | BEAM, "--antenna", "--erp", "--png", "--kmz", "--plot")


@pytest.mark.slow
def test_a_borrowed_grid_a_cluster_and_a_sheet(cli):
    import pandas

    table = pandas.read_csv("table.csv", sep=";", decimal=",", encoding="cp1250")
    with pandas.ExcelWriter("table.xlsx") as book:
        table.assign(erp_w=7).to_excel(book, sheet_name="Old", index=False)
        table.to_excel(book, sheet_name="New", index=False)
    table = {
        "--dem": TERRAIN["--dem"],
        "--stations": ("table.xlsx", None, None),
        "--sheet": ("New", "stations.0.erp_w", 1.5),
        "--columns": ("name=Site", None, None),
        "--threshold": (70, "threshold_dbuv_m", 70),
    }
    points = {"--guard-interval": 100, "--protection-ratio": 10}
    points |= {"--points": "table.xlsx", "--point-sheet": "New", "--weight": "erp_w"}
    check(cli, "points", table | {flag: (text, None, None) for flag, text in points.items()})
    assert geocov.open("out").counts["weight"] == 2.5
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        others = {
            "--like": (FLAT, "like", str(FLAT)),
            "--scheduler": (cluster.scheduler_address, "workers", None),
            "--service": SERVICE["--service"],
            "--radius": MAP["--radius"],
        }
        check(cli, "survey", table | others)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_every_option_of_a_method_reaches_it(method, cli, tmp_path):
    ends = {
        flag: CASES["link"][flag] for flag in ("--dem", "--tx", "--rx", "--tx-height", "--freq")
    }
    ends["--method"] = (method.name, "method", method.name)
    if "hata" in method.name:
        ends["--environment"] = RECEIVER["--environment"]
    check(cli, "link", ends)
    for name, value in (("DN50.TXT", 40), ("N050.TXT", 320)):
        np.savetxt(tmp_path / name, np.full((121, 241), value), "%d")
    (tmp_path / "air.csv").write_text("height_m,N\n0,320\n2000,240\n")
    for option in method.options:
        if option.allowed is bool:
            typed, value = ("off", False) if option.default else (None, True)
        elif getattr(option.allowed, "parts", None):
            typed = value = option.allowed.parts[0][0]
        elif option.name == "refractivity":
            typed = value = "air.csv"
        elif isinstance(option.allowed, tuple):
            typed = value = option.allowed[0]
        else:
            typed = value = "." if option.name == "itu_maps" else 0.9 * (option.default or 2)
        case = {option.flag: (typed, f"options.{option.name}", value)}
        if option.name == "indoor_sigma_db":
            case["--indoor-loss-db"] = (9, None, None)
        if option.name == "building_pct":
            case["--building"] = ("traditional", None, None)
        check(cli, "link", ends | case)
