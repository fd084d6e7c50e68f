"""The columns of a table of points, and the headers that they go by."""

from geocov.inputs import units
from geocov.inputs.checks import DIAMETER_M, NOISE_TEMP_K, NOT_NEGATIVE
from geocov.stations.antenna import GAIN_DBI, VERTICAL_DEG
from geocov.stations.columns import AZIMUTH_ELSEWHERE, BANDWIDTH, ENVIRONMENT
from geocov.stations.positions import POSITION
from geocov.stations.power import FEEDER_LOSS_DB
from geocov.stations.transmitter import AZIMUTH_DEG, SENSITIVITY_DBM
from geocov.tables.fields import LAT, LON, Field, combined, stems

_RECEIVER = "- rx receiver receiving"
_ANTENNA = "- antenna ant aerial"
# A field strength or a power, which only the unit tells apart. Headers lose their slashes.
_FIELD_OR_POWER = units.Quantity({**units.DBUV_M.units, "dBuVm": 1, "dBµVm": 1, **units.DBM.units})

PLACE = (
    Field(
        "name",
        stems("name pointname sitename stationname"),
        loose_stems=stems("point site station callsign label id address"),
        is_harmless=True,
    ),
    LAT,
    LON,
    POSITION,
)
RECEIVER = (
    Field(
        "height_m",
        ("rxheight", "height"),
        units.METRES,
        NOT_NEGATIVE,
        loose_stems=(*combined(_RECEIVER, _ANTENNA, "height ht hgt", "- agl aboveground"), "agl"),
    ),
    Field(
        "height_amsl_m",
        ("heightamsl",),
        units.METRES,
        loose_stems=combined(_RECEIVER, _ANTENNA, "height ht hgt", "amsl asl msl abovesealevel"),
    ),
    Field(
        "gain_dbi",
        ("rxgain", "gain"),
        units.DBI,
        GAIN_DBI,
        loose_stems=combined(_RECEIVER, _ANTENNA, "gain"),
        hint="gain",
    ),
    # A bare "loss" is more often that of the path.
    Field(
        "feeder_loss_db",
        stems("feederloss cableloss"),
        units.DECIBELS,
        FEEDER_LOSS_DB,
        loose_stems=combined(_RECEIVER, "feeder cable line feedline coax", "loss losses"),
        hint="(feeder|cable|coax|connector).*loss",
        adds_up=True,
    ),
    Field(
        "threshold",
        ("threshold",),
        _FIELD_OR_POWER,
        may_group=False,
        loose_stems=(
            *combined(_RECEIVER, "- field signal", "threshold"),
            *combined("min minimum required", "field fieldstrength level signal"),
        ),
        hint="threshold",
    ),
    Field(
        "sensitivity_dbm",
        ("sensitivity",),
        units.DBM,
        SENSITIVITY_DBM,
        may_group=False,
        loose_stems=combined(_RECEIVER, "sensitivity sens"),
        hint="sensitiv",
    ),
    Field(
        "limit",
        ("limit",),
        _FIELD_OR_POWER,
        may_group=False,
        loose_stems=combined(_RECEIVER, "- field interference protection", "limit"),
        hint="limit.*db",
    ),
    ENVIRONMENT,
    Field(
        "rx_antenna",
        stems("rxantenna rxpattern"),
        loose_stems=combined(_RECEIVER, "antenna antennapattern dishpattern pattern", "- file"),
        words=("none",),
    ),
    Field(
        "diameter_m",
        stems("rxdiameter dishdiameter"),
        units.Quantity({**units.METRES.units, "cm": 0.01}),
        DIAMETER_M,
        may_group=False,
        loose_stems=(*combined(_RECEIVER, f"{_ANTENNA} dish", "diameter diam"), "dishsize"),
        hint="(dish|ant).*diam",
    ),
    # Not "heading" or "bearing", which a log has for its vehicle.
    Field(
        "azimuth_deg",
        stems("rxazimuth azimuth"),
        units.DEGREES,
        AZIMUTH_DEG,
        may_group=False,
        loose_stems=(
            *combined(_RECEIVER, f"{_ANTENNA} dish", "azimuth az"),
            *combined("rx antenna dish", "bearing direction"),
            *AZIMUTH_ELSEWHERE,
        ),
        hint="a[zc][iy]m",
    ),
    # A bare "elevation" is more often that of the ground.
    Field(
        "elevation_deg",
        stems("rxelevation elevationdeg"),
        units.DEGREES,
        VERTICAL_DEG,
        may_group=False,
        loose_stems=(
            *combined(_RECEIVER, f"{_ANTENNA} dish", "elevation el", "deg angle"),
            "dishelevation",
        ),
        is_harmless=True,
    ),
    Field(
        "freq_mhz",
        ("rxfreq",),
        units.MEGAHERTZ,
        NOT_NEGATIVE,
        loose_stems=combined(_RECEIVER, "- centre center", "freq frequency"),
    ),
    BANDWIDTH._replace(serves="freq_mhz"),  # alone, it is more often a customer's data rate
    BANDWIDTH._replace(name="rx_bandwidth_mhz", stems=("rxbandwidth",), loose_stems=("rxbw",)),
    Field(
        "noise_temp_k",
        stems("noisetemp noisetemperature"),
        units.Quantity({"K": 1}),
        NOISE_TEMP_K,
        loose_stems=(*combined("rx system sys", "noisetemp noisetemperature"), "tsys"),
        hint="noise.*temp",
    ),
)
WEIGHT = Field("weight", ("weight",), units.NUMBER, NOT_NEGATIVE)
