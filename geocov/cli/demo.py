"""geocov demo"""

import geocov
from geocov.cli import shared
from geocov.cli.coverage import make_map
from geocov.cli.flags import Flag, command
from geocov.cli.study_flags import Arguments

_HILLTOP = {
    "position": (36.27917, -84.27167),
    "height_m": 40,
    "freq_mhz": 100,
    "erp_w": 100,
    "name": "Demo",
}
_OUT = Flag("--out", "out", "DIR", "The folder for the results. Default: geocov-demo.")


@command(saving=(_OUT, shared.OVERWRITE, *shared.PICTURES), report=shared.REPORT)
def demo(saving: Arguments, report: Arguments) -> None:
    """Make a coverage map of the sample DEM, with its picture."""
    terrain = {"source": geocov.sample_dem()}
    make_map(
        terrain,
        _HILLTOP,
        {"out": "geocov-demo", **saving, "png": True},
        {"radius_km": 12, "resolution_m": 45},
        report,
    )
