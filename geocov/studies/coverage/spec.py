"""The declaration of `coverage`."""

from geocov import typed
from geocov.checks import as_choice
from geocov.outputs.vectors import VECTOR_FORMATS
from geocov.params import Kind, Param, group
from geocov.studies.common import params as common
from geocov.studies.common.levels import LEVELS
from geocov.studies.common.spec import Raster, Study, Vector

EXTRA_LAYERS = ("received-power", "excess-loss", "line-of-sight")

ALSO = Param(
    "also",
    f"More rasters to compute: any of {', '.join(EXTRA_LAYERS)}",
    (),
    Kind("text", "LAYERS", typed.words),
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
    params=(
        *common.TERRAIN,
        *common.TRANSMITTER,
        common.SERVICE,
        common.THRESHOLD.but(unset="the service's, or none", dialog="advanced"),
        common.RX_HEIGHT,
        common.RX_GAIN,
        common.POPULATION,
        common.REGIONS,
        ALSO,
        common.RADIUS.but(help="Radius of the map, or auto to hold the area of each contour"),
        *common.GRID,
        common.METHOD,
        common.SURROUNDINGS,
        *common.LOCATIONS,
        common.POLARIZATION,
        *common.SAVING,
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
        common.UNCERTAINTY,
        common.PROBABILITY,
        Vector(
            "contours",
            "contours",
            dialog_id="CONTOUR_AREAS",
            geopackage="contours.gpkg",
            style="levels",
        ),
        common.sites_in("contours.gpkg", "site"),
        *common.regions_in("contours.gpkg"),
    ),
    about="The output folder also gets contours, and a QGIS project with every layer.",
    subject=("transmitter", "name"),
)
