"""Small studies of the sample DEM, with awkward station names, saved with their pictures."""

import csv
import json
from functools import cache

import numpy as np
from matplotlib.image import imread

import geocov
from geocov.cli.main import run
from tests.support.rasters import HILLTOP

SITE = "{},{}".format(*HILLTOP)
STATIONS = {
    'O\'Neil <b>&amp; "Żar"': HILLTOP,
    r"$\frac{1$ Москва": (36.30, -84.22),
    "=1+1'); DROP TABLE sites;--": (36.25, -84.31),
}
WANTED = next(iter(STATIONS))
THRESHOLD = 54


def write_stations(path):
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = [(name, *position, 40, 100, 100) for name, position in STATIONS.items()]
        csv.writer(file).writerows([("name", "lat", "lon", "height_m", "freq_mhz", "erp_w"), *rows])
    return path


def write_half_pattern(path):
    """An antenna that is 20 dB down behind."""
    cut = [f"{degree} {20 if 90 < degree < 270 else 0}" for degree in range(360)]
    flat = [f"{degree} 0" for degree in range(360)]
    path.write_text("\n".join(["NAME half", "HORIZONTAL 360", *cut, "VERTICAL 360", *flat]))


def saved(study, tmp_path_factory):
    """The folder of a study. It is shared between tests, so leave it as it is."""
    return _saved(study, tmp_path_factory.getbasetemp())


@cache
def _saved(study, base):
    emission = ["--tx-height", 40, "--freq", 100, "--erp", 1]
    table = ["--stations", write_stations(base / "shown.csv"), "--threshold", THRESHOLD]
    also = ["--also", "received-power,excess-loss,line-of-sight"]
    own = {
        "coverage": ["--tx", SITE, *emission, "--name", WANTED, *also],
        "interference": [*table, "--wanted", WANTED, "--protection-ratio", 10],
        "exclusion": ["--rx", SITE, "--rx-height", 10, *emission, "--limit", 40],
        "survey": table,
    }[study]
    folder = base / f"shown-{study}"
    shared = ["--dem", geocov.sample_dem(), "--radius", 5, "--method", "delta-bullington"]
    assert run(list(map(str, [study, *own, *shared, "--out", folder, "--png", "--kmz"]))) == 0
    return folder


def record_of(folder):
    return json.loads((folder / "run.json").read_bytes())


def pixels(png):
    """RGBA, from 0 to 255."""
    return np.rint(255 * imread(png, "png")).astype(int)


def rgb(colour):
    return list(bytes.fromhex(colour[1:]))
