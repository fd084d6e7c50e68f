"""The declaration of `channels`."""

from geocov.inputs.params import Kind, Param
from geocov.planning.params import (
    BANDWIDTH,
    INTERFERER_TIME,
    PROTECTION_RATIO,
    RX_GAIN,
    SUMS,
    THRESHOLD,
    TIMING,
)
from geocov.results.declared import SKIPPED, Table, regions_in, sites_in
from geocov.results.params import LOOK, OUT, OVERWRITE, PNG
from geocov.studies import params as common
from geocov.studies.study import Study

STUDY = Study(
    "channels",
    "Find a channel for a station",
    "Rank the channels for a proposed station, by the interference it would suffer and cause.",
    "geocov.studies.channels.run:channels",
    "geocov.studies.channels.result:Channels",
    positional=("terrain", "stations", "wanted", "channels"),
    params=(
        *common.TERRAIN,
        *common.STATIONS,
        common.WANTED.but(help="Name of the proposed station"),
        Param(
            "channels",
            "Frequencies to try in MHz, such as 87.6:107.9:0.1, or a list of values and ranges",
            allowed=Kind("text", "FIRST:LAST:STEP", python="str or list of float"),
            recorded=False,
            label="Channels in MHz, as FIRST:LAST:STEP",
            required=True,
        ),
        common.SERVICE,
        THRESHOLD,
        PROTECTION_RATIO,
        BANDWIDTH,
        INTERFERER_TIME,
        common.RX_HEIGHT,
        RX_GAIN,
        common.RX_ANTENNA,
        common.CROSS_POLAR,
        common.POPULATION,
        common.REGIONS.but(
            help="Polygons, to report the share of each that the best channel serves"
        ),
        *TIMING,
        *SUMS,
        common.RADIUS.but(
            help="Radius for the proposed station and for those without a radius_km, or auto",
            default=None,
            unset="each station's own, or auto",
        ),
        *(param for param in common.GRID if param.name != "like"),
        *common.PROPAGATION,
        OUT,
        OVERWRITE,
        PNG.but(help="Draw the chart of the channels, map.png"),
        *(param for param in LOOK if param.name != "overlay"),
        *common.WORKERS,
    ),
    outputs=(
        Table("channels", "Table of channels", dialog_id="CHANNEL_TABLE"),
        Table("neighbours", "Table of each channel's neighbours"),
        sites_in("stations.gpkg", "stations"),
        SKIPPED,
        *regions_in("stations.gpkg"),
    ),
    about="The proposed station is a row of the table, whose own frequency is ignored. Choose a "
    "service, or give both the minimum usable field strength and the protection ratio.",
    subject=("wanted",),
)
