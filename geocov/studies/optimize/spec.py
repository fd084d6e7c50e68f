"""The declaration of `optimize`."""

from geocov.inputs.checks import Range
from geocov.inputs.params import Kind, Param, group
from geocov.planning.contours.params import FCC_ZONE
from geocov.planning.params import (
    BANDWIDTH,
    INTERFERER_TIME,
    PROTECTION_RATIO,
    RX_GAIN,
    SUMS,
    THRESHOLD,
    TIMING,
    WAY_BACK,
)
from geocov.results.declared import SKIPPED, Raster, Table, Vector, regions_in, sites_in
from geocov.results.params import KMZ, LOOK, MIN_AREA, OUT, OVERWRITE, PNG
from geocov.studies import params as common
from geocov.studies.study import Study

GEOPACKAGE = "zones.gpkg"
VARIABLES = ("delay", "frequency", "power", "azimuth", "tilt", "pattern")

_SERVICE_CODES = "1 not served, 2 interfered, 3 served"

STUDY = Study(
    "optimize",
    "Design a network",
    "Choose the delays, frequencies, powers, aims or patterns that serve the most.",
    "geocov.studies.optimize.run:optimize",
    "geocov.studies.optimize.result:Optimization",
    positional=("terrain", "stations", "vary"),
    params=(
        *common.TERRAIN,
        *common.STATIONS,
        Param(
            "vary",
            f"What to change, as a list of: {', '.join(VARIABLES)}",
            allowed=Kind("text", "WHAT,...", python="str or list of str"),
            label="What to change, such as delay,power",
            required=True,
        ),
        Param(
            "only",
            "Names of the stations to change. The others are protected",
            allowed=Kind("text", "NAME,...", python="str or list of str"),
            unset="all",
            label="Stations to change",
        ),
        Param(
            "channels",
            "Frequencies to choose from in MHz, such as 87.6:107.9:0.1, or a list",
            allowed=Kind("text", "FIRST:LAST:STEP", python="str or list of float"),
            recorded=False,
            label="Channels in MHz, as FIRST:LAST:STEP",
        ),
        Param(
            "max_rise_db",
            "Most by which the usable field strength of a protected station may rise",
            0.5,
            Range(0, 100, "dB"),
            "--max-rise",
            label="Rise allowed at a protected station",
        ),
        Param(
            "new",
            "The stations to change are not on the air yet, so all the harm that they do counts",
            False,
            bool,
            dialog="advanced",
            label="The stations to change are new",
        ),
        common.SERVICE,
        THRESHOLD,
        common.RX_HEIGHT,
        RX_GAIN,
        common.POPULATION.but(help="Raster of people per cell, to serve the most people"),
        common.REGIONS.but(help="Polygons, to report what is served in each before and after"),
        *group(*common.POINTS[:2], dialog="advanced"),
        *common.POINTS[2:],
        PROTECTION_RATIO.but(unset="the service's, or no interference", dialog="advanced"),
        BANDWIDTH,
        INTERFERER_TIME,
        common.RX_ANTENNA,
        common.CROSS_POLAR,
        *WAY_BACK,
        *TIMING,
        *SUMS,
        FCC_ZONE,
        common.RADIUS.but(help="Radius for the stations without a radius_km of their own, or auto"),
        *common.GRID,
        *common.PROPAGATION,
        OUT,
        OVERWRITE,
        MIN_AREA,
        PNG.but(help="Draw finished maps: map.png of the change, before.png and after.png"),
        KMZ,
        *LOOK,
        *common.WORKERS,
    ),
    outputs=(
        Raster(
            "change",
            "change",
            shown=True,
            description="Change: 1 served neither before nor after, 2 gained, 3 lost, 4 kept",
            unit="1",
        ),
        Raster("before", "service before", description=f"Before: {_SERVICE_CODES}", unit="1"),
        Raster("after", "service after", description=f"After: {_SERVICE_CODES}", unit="1"),
        Raster(
            "harm",
            "harm to protected stations",
            optional=True,
            description="Where protected stations serve: 1 no rise of 0.01 dB, 2 a rise, 3 lost",
            unit="1",
        ),
        Raster(
            "rise",
            "rise of the usable field",
            optional=True,
            description="Greatest rise of a protected station's usable field strength",
            unit="dB",
        ),
        Vector("zones", "zones", geopackage=GEOPACKAGE, style="zones"),
        sites_in(GEOPACKAGE),
        Table("stations", "Stations with the new values", dialog_id="STATION_TABLE"),
        Table("changes", "Changes"),
        Table("victims", "Protected stations"),
        *regions_in(GEOPACKAGE),
        SKIPPED,
    ),
    about="Choose a service, or give the minimum usable field strength. The answer is a station "
    "table, and its figures come from a whole survey before and after.",
)
