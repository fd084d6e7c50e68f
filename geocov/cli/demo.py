"""geocov demo"""

import click

import geocov
from geocov.cli.build import JSON, Typed, build
from geocov.cli.study import run_study
from geocov.results.params import KMZ, LOOK, OUT, OVERWRITE, PNG
from geocov.studies.coverage.spec import STUDY

TITLE = "A first map, on the sample terrain"
SUMMARY = "Make a coverage map of the sample DEM, with its picture."

_FOLDER = "geocov-demo"
_MAP = {
    "tx": "36.27917,-84.27167",
    "name": "Demo",
    "tx-height": 40,
    "freq": 100,
    "erp": 100,
    "radius": 12,
    "resolution": 45,
    "contours": [78, 84, 96],  # weaker fields reach beyond the sample DEM
    "png": True,
    "out": _FOLDER,
}


def command() -> click.Command:
    out = OUT.but(required=False, default=_FOLDER)
    return build("demo", SUMMARY, [out, OVERWRITE, PNG, KMZ, LOOK[0], JSON], _run)


def _run(typed: Typed) -> None:
    run_study(STUDY, {"dem": str(geocov.sample_dem()), **_MAP, **typed})
