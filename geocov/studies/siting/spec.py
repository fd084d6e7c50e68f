"""The declaration of `siting`."""

from geocov.inputs.checks import Range
from geocov.inputs.params import POLYGONS, WHOLE_NUMBER, Kind, Param, group
from geocov.limits import MAX_NEW_SITES, MAX_SAMPLES
from geocov.planning.levels import LEVEL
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
from geocov.results.declared import SKIPPED, Raster, Table, regions_in, sites_in
from geocov.results.params import SAVING
from geocov.studies import params as common
from geocov.studies.study import Study

SITES_FOR_A_TARGET = 30
COUNTS, SAMPLE_COUNTS = Range(1, MAX_NEW_SITES), Range(10, MAX_SAMPLES)

TARGET = Param(
    "target_pct",
    "Share of the demand to serve, with the fewest or the cheapest sites",
    allowed=Range(0.01, 100, "%"),
    flag="--target",
    label="Share of the demand to serve",
    heading="Sites",
)
LINK = Param(
    "link_threshold_dbuv_m",
    "Link each new site to the network, both ways, with this field strength in dB(uV/m) or a "
    "received power such as -120dBm",
    allowed=LEVEL,
    label="Minimum field of the links, dB(uV/m)",
    flag="--link-threshold",
    heading="Sites",
    dialog="advanced",
)
RADIUS = common.RADIUS.but(
    help="Greatest distance at which a site serves or is linked, or auto to reach all that it can",
    label="Greatest distance served, km",
    dialog="advanced",
)
_RESOLUTION, _CRS, _LIKE, _EARTH = common.GRID

STUDY = Study(
    "siting",
    "Best sites for new transmitters",
    "Find the sites from which new transmitters serve the most area, people or points.",
    "geocov.studies.siting.run:siting",
    "geocov.studies.siting.result:Siting",
    positional=("terrain", "stations"),
    params=(
        *common.TERRAIN,
        *group(
            Param("area", "Polygons of the area to serve", allowed=POLYGONS, label="Area to serve"),
            common.POPULATION.but(help="Raster of people per cell, to serve people and not area"),
            heading="Demand",
        ),
        *common.POINTS,
        *group(
            common.TX_HEIGHT,
            common.FREQ,
            common.ERP,
            required=True,
            heading="New transmitters",
        ),
        Param(
            "network",
            "Single-frequency network that the new sites join or form",
            allowed=Kind("text", "NAME"),
            label="Network of the new sites",
            unset="none: they are separate stations",
            heading="New transmitters",
            dialog="advanced",
        ),
        common.SERVICE,
        THRESHOLD,
        common.RX_HEIGHT,
        RX_GAIN,
        common.REGIONS,
        PROTECTION_RATIO.but(unset="the service's, or no interference", dialog="advanced"),
        BANDWIDTH,
        INTERFERER_TIME,
        common.RX_ANTENNA,
        common.CROSS_POLAR,
        *WAY_BACK,
        *TIMING,
        *SUMS,
        Param(
            "count",
            "Number of new sites; with a target, the most that may be used",
            allowed=WHOLE_NUMBER,
            label="Number of new sites",
            unset=f"1, or {SITES_FOR_A_TARGET} with a target",
            heading="Sites",
        ),
        TARGET,
        *group(
            Param("allowed", "Polygons in which a site may be built", allowed=POLYGONS),
            Param("forbidden", "Polygons in which no site may be built", allowed=POLYGONS),
            Param(
                "candidates",
                "Table of masts to choose from, with lat and lon, and perhaps height_m and cost",
                allowed=Kind("stations", "TABLE", python="path, DataFrame or list of Transmitter"),
                label="Masts to choose from",
            ),
            heading="Sites",
            dialog="advanced",
        ),
        LINK,
        Param(
            "samples",
            "Number of places in the demand from which the score is estimated",
            allowed=WHOLE_NUMBER,
            label="Number of sample places",
            unset="100 for each site, from 400 to 2000",
            heading="Sites",
            dialog=None,
        ),
        common.STATIONS[0].but(
            help="Table of the existing stations, whose gaps the new sites fill",
            label="Existing stations",
            required=False,
        ),
        *common.STATIONS[1:],
        RADIUS,
        _RESOLUTION.but(unset="the DEM's, or 1/300 of the map's width if that is more"),
        _CRS,
        _LIKE.but(help="Raster whose grid the map takes; without an area or points, the demand"),
        _EARTH,
        *common.PROPAGATION,
        *SAVING,
        *common.WORKERS,
    ),
    outputs=(
        Raster(
            "score",
            "score",
            shown=True,
            description="Share of the demand that one transmitter here would serve",
            unit="%",
        ),
        Raster(
            "added",
            "share added to the network",
            optional=True,
            description="Share of the demand that one transmitter here would add on a free channel",
            unit="%",
        ),
        Raster(
            "served",
            "service with the new sites",
            description="1 where not served, 2 where served already, 3 where served by a new site, "
            "4 where only the way back fails",
            unit="1",
        ),
        sites_in("sites.gpkg"),
        Table("sites", "New sites", dialog_id="SITE_TABLE"),
        Table("curve", "Coverage by number of sites"),
        Table("gaps", "Largest gaps"),
        SKIPPED,
        *regions_in("sites.gpkg"),
    ),
    about="Give an area or points to serve, and a service or the minimum usable field strength. "
    "The score of each cell is an estimate. The figures of the chosen sites come from real maps.",
)
