"""The declaration of `exclusion`."""

from geocov.errors import InputError
from geocov.inputs.checks import Range
from geocov.inputs.params import POSITION, Kind, Param, group
from geocov.limits import MAX_TITLE_LETTERS
from geocov.methods.options import TIME_PCT
from geocov.planning.params import BANDWIDTH, RX_GAIN
from geocov.planning.protection_params import LIMIT, LIMITING, RECEIVING
from geocov.results.declared import UNCERTAINTY, Raster, Table, Vector, regions_in, sites_in
from geocov.results.params import MIN_AREA, SAVING
from geocov.studies import params as common
from geocov.studies.study import Study

UNNAMED = "Receiver"


def _checked_name(name: str, given: object) -> str:
    if len(text := str(given).strip()) > MAX_TITLE_LETTERS:
        raise InputError(
            f"{name} has {len(text):,} characters, and the limit is {MAX_TITLE_LETTERS}. "
            "Shorten it."
        )
    return text or UNNAMED


def _dishes() -> list[str]:
    from geocov.stations.dishes import DISHES

    return list(DISHES)


_SIZE_M = Range(0, unit="m", exclusive=True)

# The text is kept, since pictures give a power in the unit in which it was given.
_POWER = Kind("text", "W", python="float or str")
_TRANSMITTER = {param.name: param.but(target="study") for param in common.TRANSMITTER}

_DISH = RECEIVING[0].but(
    allowed=Kind("choice", "NAME|FILE", names=_dishes, python="str, Antenna or path"),
    label="Receiving antenna",
)

_POWERS = (
    common.ERP.but(
        help="E.r.p. at the peak of the beam, such as 1kW or 30dBW",
        label="E.r.p., such as 1kW or 30dBW",
        allowed=_POWER,
    ),
    Param(
        "eirp_w",
        "E.i.r.p. at the peak of the beam, in place of the effective radiated power",
        allowed=_POWER,
        flag="--eirp",
        label="Or e.i.r.p., such as 46dBm",
        recorded=False,
    ),
)
PATTERN = (
    _TRANSMITTER["antenna"].but(
        help="Transmitting antenna pattern, which is turned to harm the receiver most",
        allowed=Kind("file", "FILE", python="Antenna or path"),
        label="Transmitting antenna pattern",
    ),
    _TRANSMITTER["v_beamwidth_deg"].but(recorded=False),
    _TRANSMITTER["tilt_deg"],
    _TRANSMITTER["electrical_tilt_deg"].but(recorded=False),
)
DENSITY = Param(
    "density_per_km2",
    "Transmitters per km2. The zone is then the smallest that keeps their sum under the limit",
    allowed=Range(1e-6, 1e6),
    flag="--density",
    unset="one transmitter",
    label="Transmitters per km²",
    heading="Transmitter",
    dialog="advanced",
)
SCREEN = group(
    Param(
        "screen_azimuth_deg",
        "Azimuth of the middle of a wall or other site shielding, seen from the receiver",
        allowed=Range(-360, 360, "degrees"),
        flag="--screen-azimuth",
    ),
    Param(
        "screen_distance_m",
        "Distance from the receiver to the screen",
        allowed=Range(0.1, 100_000, "m"),
        flag="--screen-distance",
    ),
    Param("screen_width_m", "Width of the screen", allowed=_SIZE_M, flag="--screen-width"),
    Param(
        "screen_height_m",
        "Height of the screen above ground",
        allowed=_SIZE_M,
        flag="--screen-height",
    ),
    heading="Screen",
    recorded=False,
    dialog=None,
)

STUDY = Study(
    "exclusion",
    "Exclusion zone around a receiver",
    "Map where a transmitter would exceed the limit at a protected receiver.",
    "geocov.studies.exclusion.run:exclusion",
    "geocov.studies.exclusion.result:Exclusion",
    positional=("terrain", "rx"),
    params=(
        *common.TERRAIN,
        # Models and scripts in QGIS may leave out the one that has a dialog_value.
        Param(
            "rx",
            "Position of the protected receiver in WGS 84 degrees",
            allowed=POSITION,
            label="Protected receiver",
            recorded=False,
            required=True,
        ),
        Param(
            "name",
            "Name of the receiver in the outputs",
            UNNAMED,
            Kind("text", "TEXT", check=_checked_name),
            label="Receiver name",
            recorded=False,
        ),
        common.RX_HEIGHT.but(unset="", dialog_value=10, required=True),
        *group(_DISH, *RECEIVING[1:], dialog="main"),
        RX_GAIN.but(heading=RECEIVING[0].heading, dialog="advanced"),
        LIMIT,
        TIME_PCT.but(
            help="Percentage of time for which the limit may be exceeded",
            default=None,
            unset="1",
            label="Percentage of time",
            heading="Method",
        ),
        *LIMITING,
        *group(
            common.TX_HEIGHT.but(required=True),
            common.FREQ,
            *_POWERS,
            BANDWIDTH.but(
                help="Bandwidth of the transmitter's signal, which a limit as a density needs",
                label="Transmitter bandwidth",
                dialog="main",
            ),
            *PATTERN,
            DENSITY,
            heading="Transmitter",
        ),
        common.POPULATION.but(help="Raster of people per cell, to count the people in the zone"),
        common.REGIONS.but(help="Polygons, to report the share of each that is excluded"),
        *SCREEN,
        common.RADIUS.but(help="Radius of the map, or auto to hold the excluded zone"),
        *common.GRID,
        common.METHOD.but(
            allowed=common.method_choice(lambda method: method.reversible),
            unset="auto, which is p452 from 100 MHz",
        ),
        common.POLARIZATION.but(unset=""),
        # No part of the zone is too small to matter, so there is no least area.
        *(param for param in SAVING if param.name != MIN_AREA.name),
        *common.WORKERS,
    ),
    outputs=(
        Raster(
            "margin",
            "margin",
            shown=True,
            description="Limit less the field that a transmitter here causes",
            unit="dB",
        ),
        Raster(
            "max_erp",
            "greatest permitted e.r.p.",
            description="Greatest e.r.p. at the peak of the beam that keeps to the limit",
            unit="dBW",
        ),
        UNCERTAINTY,
        Vector("zones", "exclusion zone", shown=True, geopackage="zones.gpkg", style="zones"),
        Vector(
            "coordination",
            "coordination contour",
            shown=True,
            geopackage="zones.gpkg",
            style="line",
        ),
        Table("azimuths", "Distance by azimuth"),
        sites_in("zones.gpkg", "receiver"),
        *regions_in("zones.gpkg"),
    ),
    about="A transmitter is excluded where the margin is negative. The coordination contour is one "
    "line around all such places.",
    subject=("receiver", "name"),
)
