"""Projects on the small inputs of the released fixtures."""

import json
import shutil
from pathlib import Path

import numpy as np

import geocov
from tests.support.rasters import read

INPUTS = Path(__file__).parents[1] / "released" / "3da3962"
SHARED = """
[shared]
dem = "dem.tif"
radius = 2.5
resolution = 100
"""
MAP = """
[steps.map]
study = "coverage"
tx = "36.27917,-84.27167"
tx-height = 40
freq = 100
erp = 1
threshold = 60
"""


def furnish(folder):
    folder.mkdir(exist_ok=True)
    for path in INPUTS.iterdir():
        if path.is_file():
            shutil.copy(path, folder)
    shutil.copy(geocov.sample_dem(), folder / "dem.tif")
    return folder


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def statuses(cli, project, *more):
    done = cli("run", project, *more, "--json")
    assert done.status == 0, done.err
    return json.loads(done.out)


def assert_same_results(first, second):
    """Every raster and table, cell for cell. The inputs that lie beside them are no results."""

    def names(folder):
        files = (path for ending in ("tif", "csv") for path in folder.glob(f"*.{ending}"))
        return sorted(path.name for path in files if not path.name.startswith("input-"))

    assert names(first) == names(second) != []
    for name in names(first):
        if name.endswith(".tif"):
            np.testing.assert_array_equal(read(first / name), read(second / name), name)
        else:
            assert (first / name).read_text("utf-8") == (second / name).read_text("utf-8"), name
