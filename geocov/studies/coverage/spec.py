"""The declaration of `coverage`."""

from geocov.inputs import typed
from geocov.inputs.checks import as_choice
from geocov.inputs.params import Kind, Param, group
from geocov.outputs.vectors import VECTOR_FORMATS
from geocov.planning.levels import LEVELS
from geocov.planning.params import RX_ALTITUDE, RX_GAIN, THRESHOLD, WAY_BACK
from geocov.results.declared import (
    PROBABILITY,
    TWO_WAYS,
    UNCERTAINTY,
    Raster,
    Vector,
    regions_in,
    sites_in,
)
from geocov.results.params import SAVING
from geocov.studies import params as common
from geocov.studies.study import Study

EXTRA_LAYERS = ("received-power", "excess-loss", "line-of-sight")

ALSO = Param(
    "also",
    f"More rasters to compute: any of {', '.join(EXTRA_LAYERS)}",
    (),
    Kind("text", "LAYERS", typed.words, python="list of str"),
    label="More rasters",
    dialog=None,
)
CONTOURS, CONTOUR_FORMAT = group(
    Param(
        "contours",
        "Contour levels in dB(uV/m), such as 48,54,66, or received powers such as -110,-100dBm",
        allowed=LEVELS,
        unset="the threshold and the service's, or 48,54,66",
        dialog="advanced",
    ),
    Param(
        "contour_format",
        "Format of a copy of the contours, which are always in contours.gpkg",
        "gpkg",
        Kind(
            "text",
            "|".join(VECTOR_FORMATS),
            lambda name, text: as_choice(name, text, VECTOR_FORMATS),
        ),
        label="Format of a copy of the contours",
        dialog=None,
    ),
    heading="Output",
    target="save",
)

STUDY = Study(
    "coverage",
    "Coverage of a transmitter",
    "Map the loss and field strength around one transmitter.",
    "geocov.studies.coverage.run:coverage",
    "geocov.studies.coverage.result:Coverage",
    positional=("terrain", "tx", "radius_km", "method", "rx_height_m"),
    params=(
        *common.TERRAIN,
        *common.TRANSMITTER,
        common.SERVICE,
        THRESHOLD.but(unset="the service's, or none", dialog="advanced"),
        common.RX_HEIGHT,
        RX_ALTITUDE,
        RX_GAIN,
        common.POPULATION,
        common.REGIONS,
        ALSO,
        *WAY_BACK,
        common.RADIUS.but(help="Radius of the map, or auto to hold the area of each contour"),
        *common.GRID,
        *common.PROPAGATION,
        *SAVING,
        CONTOURS.but(target="study", label="Contour levels, dB(uV/m)"),
        CONTOUR_FORMAT,
        *common.WORKERS,
    ),
    outputs=(
        Raster(
            "field", "field strength", shown=True, description="Field strength", unit="dB(uV/m)"
        ),
        Raster("loss", "loss", description="Basic transmission loss", unit="dB"),
        Raster(
            "received_power",
            "received power",
            optional=True,
            description="Received power",
            unit="dBm",
        ),
        Raster(
            "excess_loss",
            "excess loss",
            optional=True,
            description="Loss in excess of free space",
            unit="dB",
        ),
        Raster(
            "line_of_sight",
            "line of sight",
            optional=True,
            description="Line of sight: 1 clear, 0 obstructed",
            unit="1",
        ),
        *TWO_WAYS,
        UNCERTAINTY,
        PROBABILITY,
        Vector(
            "contours",
            "contours",
            dialog_id="CONTOUR_AREAS",
            geopackage="contours.gpkg",
            style="levels",
        ),
        sites_in("contours.gpkg", "site"),
        *regions_in("contours.gpkg"),
    ),
    about="The output folder also gets contours, and a QGIS project with every layer.",
    subject=("transmitter", "name"),
)
