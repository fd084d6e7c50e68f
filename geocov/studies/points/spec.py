"""The declaration of `points`."""

from typing import Any

from geocov.inputs.checks import Range
from geocov.inputs.params import Kind, Param, group
from geocov.limits import LEAST_HEIGHT_M, RADIUS_KM
from geocov.planning import protection_params as protection
from geocov.planning.params import (
    BANDWIDTH,
    INTERFERER_TIME,
    PROTECTION_RATIO,
    RX_ALTITUDE,
    RX_GAIN,
    SUMS,
    THRESHOLD,
    TIMING,
    WAY_BACK,
)
from geocov.results.declared import SKIPPED, Table, Vector, regions_in, sites_in
from geocov.results.params import LOOK, OUT, OVERWRITE, PNG
from geocov.studies import params as common
from geocov.studies.study import Study

GEOPACKAGE = "points.gpkg"
ROUTE_HEIGHT_M = 1.5
_OF_ROUTES: dict[str, Any] = {
    "optional": True,
    "dialog_id": None,
    "geopackage": GEOPACKAGE,
    "style": "classes",
}

LIMIT = protection.LIMIT.but(
    help="Most that all stations together may give a point: a field strength in dB(uV/m), a "
    "power, a density or a flux, such as -140dBm, -150dBW/MHz or -171dBW/m2"
)
RECEIVING = (
    protection.RX_ANTENNA.but(
        help=f"{protection.RX_ANTENNA.help}; service for the preset's, or none"
    ),
    protection.RX_DIAMETER,
    protection.RX_AZIMUTH.but(unset="that of each point's best server"),
    protection.RX_ELEVATION,
)
ROUTES, SPACING = group(
    Param(
        "routes",
        "Lines to judge in place of points, such as roads: any vector file, or GPX",
        allowed=Kind("lines", "VECTOR", python="path, GeoDataFrame or geometry"),
        label="Routes, in place of points",
        repeats=True,
        recorded=False,
    ),
    Param(
        "spacing_m",
        "Longest distance between the points of a route",
        100.0,
        Range(1, 100_000, "m"),
        "--spacing",
        label="Spacing along the routes",
        dialog="advanced",
    ),
    heading="Points",
)
LEAST_HEIGHT = Param(
    "least_height_m",
    "Find the least antenna height at which each point is served, up to this one",
    allowed=LEAST_HEIGHT_M,
    flag="--least-height",
    label="Find the least height, up to",
    dialog="advanced",
)
RADIUS = Param(
    "radius_km",
    "Skip the pairs that are farther apart, for stations without a radius_km of their own",
    allowed=RADIUS_KM,
    flag="--radius",
    label="Skip pairs farther apart than",
    unset="none are skipped",
    heading="Paths",
)
STEP = Param(
    "step_m",
    "Longest distance between the points of a profile",
    allowed=Range(0, unit="m", exclusive=True),
    flag="--step",
    unset="that of a link",
    heading="Paths",
    dialog=None,
    label="Spacing of a profile's points",
)

INTERFERENCE = (
    PROTECTION_RATIO.but(unset="the service's, or no interference", dialog="advanced"),
    INTERFERER_TIME,
    common.CROSS_POLAR,
    *TIMING,
    *SUMS,
)

STUDY = Study(
    "points",
    "Signals at points or along routes, or links between stations",
    "Compute the path from every station to every point, or to every other station.",
    "geocov.studies.points.run:points",
    "geocov.studies.points.result:Points",
    positional=("terrain", "stations", "points"),
    params=(
        *common.TERRAIN,
        *common.STATIONS,
        *common.POINTS,
        ROUTES,
        SPACING,
        common.SERVICE,
        THRESHOLD,
        LIMIT,
        common.RX_HEIGHT.but(
            help="Receiving antenna height of points without a height_m",
            unset=f"{common.RX_HEIGHT.unset}, and {ROUTE_HEIGHT_M:g} on routes",
        ),
        RX_ALTITUDE,
        LEAST_HEIGHT,
        RX_GAIN.but(
            help="Receiving antenna gain of points and stations without one of their own",
            unset="the pattern's, or 0",
        ),
        common.REGIONS.but(
            help="Polygons, to report the share of the points in each that is served"
        ),
        *WAY_BACK,
        BANDWIDTH,
        *INTERFERENCE,
        *RECEIVING,
        *protection.LIMITING,
        RADIUS,
        STEP,
        common.EARTH.but(heading="Paths"),
        *common.PROPAGATION,
        OUT,
        OVERWRITE,
        PNG,
        *LOOK,
        *common.WORKERS,
    ),
    outputs=(
        Vector(
            "points",
            "points",
            shown=True,
            dialog_id="RESULT_POINTS",
            geopackage=GEOPACKAGE,
            style="classes",
        ),
        Vector("links", "paths that work", shown=True, geopackage=GEOPACKAGE, style="classes"),
        Vector("gaps", "gaps", shown=True, **_OF_ROUTES),
        Vector("routes", "routes", **_OF_ROUTES),
        sites_in(GEOPACKAGE, "stations"),
        Table("points", "Table of points", dialog_id="POINT_TABLE"),
        Table("paths", "Table of paths"),
        Table("routes", "Routes", optional=True, dialog_id="ROUTE_TABLE"),
        Table("gaps", "Gaps", optional=True, dialog_id=None),
        Table("summary", "Summary"),
        SKIPPED,
        *regions_in(GEOPACKAGE),
    ),
    about="With a threshold, it says which points are served and by whom, or how much of each "
    "route. With a limit, it adds up the interference and ranks its sources. Without points, it is "
    "the link matrix of the stations.",
)
