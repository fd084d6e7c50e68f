"""The declaration of `contour`."""

from geocov.inputs.params import Param, group
from geocov.methods.options import EFFECTIVE_HEIGHT
from geocov.planning.contours.params import FCC_ZONE
from geocov.planning.levels import LEVELS
from geocov.planning.params import INTERFERER_TIME, PROTECTION_RATIO, RX_GAIN, THRESHOLD
from geocov.results.declared import SKIPPED, Table, Vector, regions_in, sites_in
from geocov.results.params import LOOK, OUT, OVERWRITE, PNG
from geocov.studies import params as common
from geocov.studies.study import Study

GEOPACKAGE = "contours.gpkg"

CURVES = common.METHOD.but(
    help="Propagation curves",
    allowed=("fcc", "p1546"),
    label="",
    unset="the service's, or fcc in North America and p1546 elsewhere",
)

STUDY = Study(
    "contour",
    "Licence contours",
    "Draw the smooth contours of the FCC's or the ITU's curves, and find their overlaps.",
    "geocov.studies.contour.run:contour",
    "geocov.studies.contour.result:Contours",
    positional=("terrain", "stations"),
    params=(
        *group(
            *(p for p in common.TERRAIN if not p.name.startswith(("landcover", "surface"))),
            required=False,
        ),
        *group(*common.STATIONS, *common.TRANSMITTER, required=False),
        EFFECTIVE_HEIGHT.but(heading="Transmitter"),
        common.SERVICE,
        common.WANTED.but(
            help="Test only this station against the others, and give its clearance from each; "
            "with fcc-fm, by the FCC's rules for an application",
            required=False,
            label="Proposed station",
        ),
        Param(
            "contours",
            "Levels of the contours in dB(uV/m), such as 60,70",
            allowed=LEVELS,
            label="Contour levels, dB(uV/m)",
            unset="the service's",
        ),
        THRESHOLD.but(
            help="Level of the protected contour in dB(uV/m)",
            label="Protected contour, dB(uV/m)",
            dialog="advanced",
        ),
        PROTECTION_RATIO.but(dialog="advanced"),
        INTERFERER_TIME.but(unset="the service's, or 10 for fcc and 1 for p1546"),
        FCC_ZONE,
        common.RX_HEIGHT.but(dialog="advanced"),
        RX_GAIN,
        common.POPULATION,
        common.REGIONS.but(
            help="Polygons, to report the share of each inside the stations' protected contours, "
            "or else their lowest ones"
        ),
        CURVES,
        *(param.but(heading="Options") for param in common.GRID if param.name in ("crs", "earth")),
        OUT,
        OVERWRITE,
        PNG,
        *LOOK,
        *common.WORKERS,
    ),
    outputs=(
        Vector(
            "contours",
            "contours",
            shown=True,
            dialog_id="RESULT_CONTOURS",
            geopackage=GEOPACKAGE,
            style="roles",
        ),
        Vector("overlaps", "overlaps", shown=True, geopackage=GEOPACKAGE, style="trouble"),
        sites_in(GEOPACKAGE, "stations"),
        Table("radials", "Table by azimuth"),
        Table("overlaps", "Table of overlaps", dialog_id="OVERLAP_TABLE"),
        Table("rules", "The FCC's rules", optional=True, dialog_id=None),
        Table("spacing", "Spacing", optional=True),
        Table("clearance", "Clearance between contours", optional=True, dialog_id=None),
        Table("summary", "Summary"),
        SKIPPED,
        *regions_in(GEOPACKAGE),
    ),
    about="Give a station table or one transmitter. No DEM is needed for stations that have an "
    "effective height. The results are a planning aid, and not a regulator's own figures.",
)
