"""Every flag of every study reaches its result, with a value that is not its default."""

import json
import shutil
from functools import reduce
from operator import getitem
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely
from distributed import LocalCluster
from pytest import approx

import geocov
from geocov.cli.main import command
from geocov.methods.registry import METHODS
from geocov.studies.registry import STUDIES
from tests.support.faults import FILES, FLAT
from tests.support.faults import MAP as ONE_MAP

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
STATIONS = {
    **SERVICE,
    "--stations": ("table.csv", "stations.1.name", "B"),
    "--columns": ("name=Site", "columns.name", "Site"),
    "--defaults": ("delay_us=5", "stations.0.delay_us", 5),
    "--skip-bad-rows": (None, None, None),  # tests/stations/test_published_forms.py has bad rows
    "--encoding": ("cp1250", "stations.0.name", "Łeba"),
    "--decimal": ("comma", "stations.0.erp_w", 1.5),
    "--threshold": (70, "threshold_dbuv_m", 70),
    "--protection-ratio": (9, "protection_ratio_db", 9),
    "--guard-interval": ("0.1ms", "guard_interval_us", 100),
    "--guard-weight": ("gradual", "guard_weight", "gradual"),
    "--symbol-time": ("1ms", "symbol_time_us", 1000),
    "--equalization-interval": (300, "equalization_us", 300),
    "--location-pct": (70, "location_probability.target_pct", 70),
    "--location-sigma-db": (4, "location_probability.sigma_db", 4),
    "--summation": ("k-lnm", "location_probability.summation", "k-lnm"),
    "--lnm-k": (0.5, "location_probability.k", 0.5),
    "--interferer-time-pct": (5, "interferer_time_pct", 5),
}
NOT_IN_A_SEARCH = {"--min-area", "--kmz", "--summation", "--lnm-k"}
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
    "interference": {
        **MAP,
        **STATIONS,
        "--wanted": ("B", "wanted", "B"),
        "--bandwidth": ("8MHz", "bandwidth_mhz", 8),
        "--rx-antenna": (PATTERN, "rx_antenna.file", str(PATTERN)),
        "--cross-polar": (16, "cross_polar_db", 16),
    },
    "channels": {
        **{flag: each for flag, each in (MAP | STATIONS).items() if flag not in NOT_IN_A_SEARCH},
        "--wanted": ("B", "wanted", "B"),
        **SHARE,
        "--bandwidth": ("8MHz", None, None),
        "--channels": ("600:616:8", "channels_mhz", [600, 608, 616]),
        "--rx-antenna": (PATTERN, "rx_antenna.file", str(PATTERN)),
        "--cross-polar": (16, "cross_polar_db", 16),
    },
    "exclusion": {
        **{flag: each for flag, each in MAP.items() if flag != "--min-area"},
        "--rx": ("49.9,10.15", "receiver.lat", 49.9),
        "--limit": (40, "limit_dbuv_m", 40),
        "--time-pct": (5, "options.time_pct", 5),
        "--tx-height": (20, "tx_height_m", 20),
        "--freq": (600, "freq_mhz", 600),
        "--erp": ("1mW", "erp_w", 0.001),
        "--screen-azimuth": (10, "screen.azimuth_deg", 10),
        "--screen-distance": (50, "screen.distance_m", 50),
        "--screen-width": (40, "screen.width_m", 40),
        "--screen-height": (30, "screen.height_m", 30),
    },
    "survey": {**MAP, **STATIONS, "--regions": ("county.geojson", "regions", "county.geojson")},
    "points": {
        **TERRAIN,
        **RECEIVER,
        **{flag: MAP[flag] for flag in ("--radius", "--earth", "--workers", "--png")},
        **{flag: STATIONS[flag] for flag in ("--stations", "--columns", "--encoding", "--decimal")},
        **{flag: STATIONS[flag] for flag in ("--defaults", "--skip-bad-rows")},
        "--points": ("table.csv", "points", "table.csv"),
        "--weight": ("erp_w", "weight", "erp_w"),
        "--point-columns": ("name=network", "point_columns.name", "network"),
        "--point-encoding": ("cp1250", None, None),
        "--point-decimal": ("comma", None, None),
        "--limit": ("-90dBW", "limit_dbm", -60),
        "--rx-antenna": (PATTERN, "rx_antenna.file", str(PATTERN)),
        "--rx-azimuth": (20, "rx_azimuth_deg", 20),
        "--rx-elevation": (5, "rx_elevation_deg", 5),
        "--step": (20, "step_m", 20),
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
        "--threshold": STATIONS["--threshold"],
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
SERVED_POINTS = {
    "--service": SERVICE["--service"],
    "--threshold": STATIONS["--threshold"],
    **SHARE,
    "--points": ("table.xlsx", None, None),
    "--point-sheet": ("New", None, None),
}
LOOK = {
    "--html": (None, "html", True),
    "--title": ("Plan <B>", "title", "Plan <B>"),
    "--overlay": ("county.geojson", "overlay", ["county.geojson"]),
}
# The tests below give these, each in a run of its own.
APART = {
    "--out",
    "--overwrite",
    "--json",
    "--like",
    "--scheduler",
    "--sheet",
    *LOOK,
    *OTHER_TX,
    *BEAM,
}
APART |= {"--calibration"}  # tests/calibration gives it to each study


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


def test_every_flag_of_compare_reaches_the_record(cli):
    for folder in ("old", "new"):
        assert cli(*ONE_MAP, "--erp", 1000, "--out", folder).status == 0
    case = {
        "old": (None, "before.folder", "old"),
        "new": (None, "after.folder", "new"),
        "--threshold": ("-80dBW", "threshold_dbm", -50),
        "--rx-gain": (5, "after.rx_gain_dbi", 5),
        "--population": SERVICE["--population"],
        "--regions": CASES["survey"]["--regions"],
        **{flag: MAP[flag] for flag in ("--min-area", "--png", "--kmz")},
    }
    check(cli, "compare", case | LOOK)
    assert Path("out/report.html").read_text("utf-8").count("data:image/png") == 2
    assert {param.flag for param in STUDIES["compare"].params if not param.positional} <= {
        *case,
        *APART,
    }


def test_every_flag_of_contour_reaches_the_record(cli):
    shared = {
        **{flag: MAP[flag] for flag in (*TERRAIN, "--rx-height", "--crs", "--earth", "--workers")},
        "--method": ("p1546", "method", "p1546"),
        "--contours": ("-60dBm", "contours", [-60]),
        "--rx-gain": (5, "rx_gain_dbi", 5),
        "--fcc-zone": (1, "fcc_zone", 1),
        "--effective-height-m": ("100ft", "options.effective_height_m", 30.48),
        "--png": MAP["--png"],
    }
    one = {
        flag: (typed, where and where.replace("transmitter", "stations.0"), value)
        for flag, (typed, where, value) in TX.items()
    }
    left_out = {*shared, *STATIONS} - {param.flag for param in STUDIES["contour"].params}
    check(cli, "contour", shared | one | LOOK, *left_out)
    assert Path("out/report.html").is_file()
    apart = {"--service": ("fm-mono", "service", "fm-mono")}  # so that a network does interfere
    check(cli, "contour", shared | STATIONS | apart, *left_out)
    tried = {*shared, *one, *STATIONS, *APART}
    assert {param.flag for param in STUDIES["contour"].params} <= tried


def test_every_flag_of_calibrate_reaches_the_record(cli):
    rows = [f"B;49,{9120 + 5 * n};10,15;-{75 + n % 3},5;é\n" for n in range(40)]
    Path("log.csv").write_text("Cell;lat;lon;Pegel;note\n" + "".join(rows), "cp1250")
    case = {
        **TERRAIN,
        **{flag: MAP[flag] for flag in ("--method", "--polarization", "--earth", "--workers")},
        **{flag: STATIONS[flag] for flag in ("--stations", "--columns", "--encoding", "--decimal")},
        **{flag: STATIONS[flag] for flag in ("--defaults", "--skip-bad-rows")},
        "--png": MAP["--png"],
        "--measurements": ("log.csv", "measurements", "log.csv"),
        "--measurement-columns": ("received_power_dbm=Pegel", None, None),
        "--measurement-encoding": ("cp1250", None, None),
        "--measurement-decimal": ("comma", None, None),
        "--rx-height": RECEIVER["--rx-height"],
        "--rx-gain": (5, "rx_gain_dbi", 5),
        "--noise-floor": ("-140dBW", "noise_floor", -110),
        "--bin": ("100ft", "bin_m", 30.48),
    }
    check(cli, "calibrate", case | LOOK)
    tried = {*case, *LOOK, *APART, "--measurement-sheet"}
    assert {param.flag for param in STUDIES["calibrate"].params} <= tried
    given = ["--measurements", "log.csv", "--measurement-sheet", "A", "--out", "other"]
    assert "--measurement-sheet is 'A', but text has no sheets" in cli("calibrate", *given).err


def test_every_flag_of_siting_reaches_the_record(cli):
    of_a_table = ("--stations", "--columns", "--defaults", "--skip-bad-rows", "--encoding")
    shared = {
        **{flag: each for flag, each in MAP.items() if flag not in ("--png", "--kmz")},
        **{flag: STATIONS[flag] for flag in (*of_a_table, "--decimal", "--threshold", "--service")},
        **{flag: CASES["exclusion"][flag] for flag in ("--tx-height", "--freq", "--erp")},
        **SHARE,
        "--resolution": (1000, "resolution_m", 1000),
        "--samples": (10, "samples", 10),
        "--count": (1, "count", 1),
        "--target": (50, "target_pct", 50),
    }
    of_area = {
        "--area": ("county.geojson", "area", "county.geojson"),
        "--allowed": ("county.geojson", "allowed", "county.geojson"),
        "--population": SERVICE["--population"],
    }
    Path("masts.csv").write_text("lat,lon\n49.905,10.15\n")
    geopandas.GeoSeries([shapely.box(0, 0, 1, 1)], crs=4326).to_file("park.gpkg")
    of_points = {
        **{flag: each for flag, each in CASES["points"].items() if flag.startswith("--point")},
        "--weight": CASES["points"]["--weight"],
        "--candidates": ("masts.csv", "candidates", "masts.csv"),
        "--forbidden": ("park.gpkg", "forbidden", "park.gpkg"),
        "--link-threshold": (30, "link_threshold_dbuv_m", 30),
        **{flag: MAP[flag] for flag in ("--png", "--kmz")},
    }
    check(cli, "siting", shared | of_area)
    check(cli, "siting", shared | of_points)
    tried = {*shared, *of_area, *of_points, *APART, "--point-sheet"}
    assert {param.flag for param in STUDIES["siting"].params} <= tried


ON_THEIR_OWN = ("compare", "contour", "calibrate", "siting")


@pytest.mark.parametrize("study", [name for name in STUDIES if name not in ON_THEIR_OWN])
def test_every_flag_reaches_the_record(study, cli):
    no_map = ["--overlay"] * (study == "channels")
    check(cli, study, CASES[study] | ({} if study == "link" else LOOK), *no_map)
    assert study == "link" or "<h1>Plan &lt;B&gt;</h1>" in Path("out/report.html").read_text(
        "utf-8"
    )
    tried = {*CASES[study], *APART, *(FROM_PROFILE if study == "link" else ())}
    tried |= {*SERVED_POINTS} if study == "points" else set()
    tried |= {option.flag for option in STUDIES[study].method_options()}
    assert {option.opts[0] for option in command(study).params} <= tried


def test_a_link_from_its_saved_profile(cli):
    check(cli, "link", CASES["link"])
    profile = geocov.Profile.read("path.csv")
    assert 19.8 < 1000 * np.diff(profile.distance_km).max() <= 20
    assert profile.clutter_m is not None  # all water, so all 0 m
    check(cli, "link", FROM_PROFILE)


def test_the_other_ways_to_give_height_and_power(cli):
    check(cli, "coverage", CASES["coverage"] | OTHER_TX, "--tx-height", "--erp", "--png", "--kmz")


@pytest.mark.parametrize("study", ["coverage", "link"])
def test_an_antenna_from_beamwidths_and_an_eirp(cli, study):
    check(cli, study, CASES[study] | BEAM, "--antenna", "--erp", "--png", "--kmz", "--plot")


def test_a_borrowed_grid_a_cluster_and_a_sheet(cli):
    import pandas

    table = pandas.read_csv("table.csv", sep=";", decimal=",", encoding="cp1250")
    with pandas.ExcelWriter("table.xlsx") as book:
        table.assign(erp_w=7).to_excel(book, sheet_name="Old", index=False)
        table.to_excel(book, sheet_name="New", index=False)
    check(cli, "points", CASES["points"] | SERVED_POINTS, "--limit", "--point-encoding", "--png")
    assert geocov.open("out").counts["weight"] == 2.5
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        others = {
            "--like": (FLAT, "like", str(FLAT)),
            "--scheduler": (cluster.scheduler_address, "workers", None),
            "--stations": ("table.xlsx", None, None),
            "--sheet": ("New", "stations.0.erp_w", 1.5),
        }
        left_out = ("--crs", "--resolution", "--workers", "--encoding", "--png", "--kmz")
        check(cli, "survey", CASES["survey"] | others, *left_out)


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
