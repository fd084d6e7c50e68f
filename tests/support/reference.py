"""scripts/make_reference.py as a module, and the folder in which examples run."""

import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).parents[2]
script = SimpleNamespace(**runpy.run_path(str(ROOT / "scripts" / "make_reference.py")))

STATIONS = """name,lat,lon,height_m,freq_mhz,erp_w
Hilltop,36.27917,-84.27167,40,98.0,1000
Valley,36.3700,-84.1200,30,98.1,20
Ridge,36.1983,-84.3500,30,98.0,2
"""


def furnished(folder):
    shutil.copytree(ROOT / "sample_dem", folder / "sample_dem")
    shutil.copytree(
        ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("results")
    )
    (folder / "stations.csv").write_text(STATIONS)
    return folder
