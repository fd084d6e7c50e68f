"""The declaration of `interference`."""

from geocov.planning.params import (
    BANDWIDTH,
    INTERFERER_TIME,
    PROTECTION_RATIO,
    RX_ALTITUDE,
    RX_GAIN,
    SUMS,
    THRESHOLD,
    TIMING,
)
from geocov.results.declared import (
    LOCATION_PROBABILITY,
    SKIPPED,
    UNCERTAINTY,
    Raster,
    Table,
    Vector,
    regions_in,
    sites_in,
)
from geocov.results.params import SAVING
from geocov.studies import params as common
from geocov.studies.study import Study

STUDY = Study(
    "interference",
    "Interference to a station",
    "Map where one station serves, and where the others interfere with it.",
    "geocov.studies.interference.run:interference",
    "geocov.studies.interference.result:Interference",
    positional=("terrain", "stations", "wanted"),
    params=(
        *common.TERRAIN,
        *common.STATIONS,
        common.WANTED,
        common.SERVICE,
        THRESHOLD,
        PROTECTION_RATIO,
        BANDWIDTH,
        INTERFERER_TIME,
        common.RX_HEIGHT,
        RX_ALTITUDE,
        RX_GAIN,
        common.RX_ANTENNA,
        common.CROSS_POLAR,
        common.POPULATION,
        common.REGIONS,
        *TIMING,
        *SUMS,
        common.RADIUS.but(default=None, unset="the wanted station's, or auto"),
        *common.GRID,
        *common.PROPAGATION,
        *SAVING,
        *common.WORKERS,
    ),
    outputs=(
        Raster("margin", "margin", description="Wanted field less nuisance field", unit="dB"),
        Raster(
            "wanted",
            "wanted field",
            dialog_id="WANTED_FIELD",
            description="Wanted field strength",
            unit="dB(uV/m)",
        ),
        Raster(
            "nuisance",
            "nuisance field",
            description="Power sum of interfering fields plus protection ratios",
            unit="dB(uV/m)",
        ),
        Raster(
            "usable",
            "usable field strength",
            optional=True,
            description="Usable field strength: what the wanted field needs, with interference",
            unit="dB(uV/m)",
        ),
        Raster(
            "worst_interferer",
            "worst interferer",
            description="Worst interferer: its position in the table",
            unit="1",
            computed_where="margin",
        ),
        LOCATION_PROBABILITY,
        UNCERTAINTY,
        Vector("zones", "zones", shown=True, geopackage="zones.gpkg", style="zones"),
        sites_in("zones.gpkg"),
        Table("summary", "Summary"),
        SKIPPED,
        *regions_in("zones.gpkg"),
    ),
    about="Choose a service, or give both the minimum usable field strength and the protection "
    "ratio.",
    subject=("wanted",),
)
