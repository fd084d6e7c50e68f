"""The declaration of `link`."""

from geocov.inputs.checks import Range
from geocov.inputs.params import POSITION, Kind, Param, group
from geocov.methods.options import POSITIONS
from geocov.planning.params import BANDWIDTH, RX_ALTITUDE, RX_GAIN, THRESHOLD
from geocov.planning.protection_params import LIMIT, LIMITING, RECEIVING
from geocov.studies import params as common
from geocov.studies.study import Study

_CSV = Kind("file", "CSV")
# With a profile, these may stand in for a Transmitter.
_WITHOUT_A_POSITION = group(
    common.FREQ,
    common.TX_HEIGHT,
    *(p for p in common.TRANSMITTER if p.name not in ("position", "freq_mhz", "height_m")),
    required=False,
)

STUDY = Study(
    "link",
    "Link between two sites",
    "Report on one path: its geometry, each part of its loss, and the level received.",
    "geocov.studies.link.run:link",
    "geocov.studies.link.result:LinkReport",
    positional=("terrain", "tx", "rx", "method", "rx_height_m"),
    python_only=_WITHOUT_A_POSITION,
    params=(
        # A profile file may stand in for the terrain and the positions.
        *group(*common.TERRAIN, required=False),
        *(param.but(required=param.name == "freq_mhz") for param in common.TRANSMITTER),
        Param("rx", "Receiver position in WGS 84 degrees", allowed=POSITION, label="Receiver"),
        common.SERVICE,
        THRESHOLD,
        common.RX_HEIGHT,
        RX_ALTITUDE,
        RX_GAIN.but(unset="the pattern's, or 0"),
        Param(
            "rx_name", "Receiver name in the report", "Receiver", dialog=None, label="Receiver name"
        ),
        *RECEIVING,
        *group(
            LIMIT,
            BANDWIDTH.but(help="Bandwidth of the transmitter, for a limit"),
            heading="Limit",
            dialog="advanced",
        ),
        *LIMITING,
        common.EARTH,
        Param(
            "step_m",
            "Spacing of the profile's points",
            allowed=Range(0, unit="m", exclusive=True),
            flag="--step",
            unset="2/3 of a DEM cell, and less for an antenna below 10 m",
            dialog=None,
        ),
        common.METHOD,
        Param(
            "compare",
            "List every method that is valid for the path",
            False,
            bool,
            heading="Method",
            dialog=None,
            label="Compare all valid methods",
        ),
        common.SURROUNDINGS,
        *common.LOCATIONS,
        common.POLARIZATION,
        *group(
            Param(
                "profile",
                "Profile file, in place of the DEM and both positions",
                allowed=_CSV,
                target="terrain",
                label="Profile file",
            ),
            *POSITIONS,
            heading="From a profile",
            dialog=None,
        ),
        *group(
            Param(
                "plot",
                "Draw the path into this file: .png, .svg or .pdf",
                allowed=Kind("file", "PNG"),
                label="Picture of the profile",
            ),
            Param(
                "html",
                "Write the picture and the report into one HTML file, by default report.html",
                allowed=Kind("file", "[FILE]"),
                bare="report.html",
                label="HTML report",
            ),
            Param(
                "save_profile",
                "Write the profile into this CSV file",
                allowed=_CSV,
                label="Table of the profile",
            ),
            heading="Output",
            target="command",
            dialog=None,
        ),
    ),
)
