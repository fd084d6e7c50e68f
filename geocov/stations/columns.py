"""The columns of a station table, and the headers that they go by."""

from geocov.errors import InputError, named
from geocov.inputs import units
from geocov.inputs.checks import BANDWIDTH_MHZ, ENVIRONMENT_NAMES, NOT_NEGATIVE, POSITIVE, Range
from geocov.inputs.effective_heights import EFFECTIVE_HEIGHT_M
from geocov.limits import MAX_STATIONS, RADIUS_KM
from geocov.stations.antenna import GAIN_DBI, VERTICAL_DEG
from geocov.stations.positions import POSITION, POSITION_GROUPS
from geocov.stations.power import DEFAULT_ERP_W, FEEDER_LOSS_DB, GAIN_DBD
from geocov.stations.transmitter import AZIMUTH_DEG, DELAY_US, SENSITIVITY_DBM
from geocov.tables.fields import LAT, LON, Field, combined, stems
from geocov.tables.table import Schema, Table

NO_POWER = "reference"  # in place of an e.r.p., since an empty cell is likely to be a slip

# "Site height", "elevation" and "altitude" are left out: lists use them for the ground.
_NAMES = "name stationname sitename transmittername station callsign call site transmitter"
_ABOVE_GROUND = (
    "height heightagl heightaboveground antennaheight antennaheightagl antennaheightaboveground "
    "antheight aerialheight agl hagl rcagl"
)
_ABOVE_SEA = (
    "heightamsl heightasl heightmsl heightabovesealevel antennaheightamsl antennaheightasl rcamsl"
)
_EFFECTIVE_HEIGHTS = stems("effectiveheight effectiveantennaheight heff")
_AZIMUTHS = "azimuth antennaazimuth az bearing heading"
AZIMUTH_ELSEWHERE = stems("azimut azymut azimute azimuts acimut азимут hauptstrahlrichtung")
_TILTS = "mechanicaltilt mechanicaldowntilt mechtilt mtilt tilt downtilt antennatilt"
_ANTENNA = "- antenna ant aerial"
_US_BANDS = ((2, 57), (5, 79), (7, 177), (14, 473))  # the first channel, and its centre in MHz
_PEAK = "- max maximum peak"


def _beamwidths(planes: str) -> tuple[str, ...]:
    widths = "beamwidth bw hpbw 3dbbeamwidth halfpowerbeamwidth"
    return (*combined(_ANTENNA, planes, widths), *combined(_ANTENNA, widths, planes))


def _us_channel_mhz(channel: float) -> float:
    """The centre of a television channel in North America: 47 CFR 73.603."""
    if channel % 1 or not 2 <= channel <= 83:
        raise InputError("must be a television channel from 2 to 83")
    first, centre_mhz = max(band for band in _US_BANDS if band[0] <= channel)
    return centre_mhz + 6 * (channel - first)


_ERP = Field(
    "erp_w",
    stems("erp maxerp erpmax effectiveradiatedpower"),
    units.WATTS,
    POSITIVE,
    needs_unit=True,
    loose_stems=combined(f"{_PEAK} total", "erp effectiveradiatedpower", f"{_PEAK} total power"),
    numbers={NO_POWER: DEFAULT_ERP_W},
)
_EIRP = _ERP._replace(
    name="eirp_w",
    stems=stems("eirp"),
    yields_to=("erp_w",),
    numbers={},
    loose_stems=combined(_PEAK, "eirp", f"{_PEAK} power"),
)
_POWER_CHAIN = (
    Field(
        "power_w",
        stems("power transmitterpower"),
        units.WATTS,
        POSITIVE,
        needs_unit=True,
        loose_stems=(*combined("- output rf rfoutput", "power pwr", "- output out"), "tpo"),
        hint="ei?rp|power|pwr|watt|(kw|dbw)$",
        remedy="An e.r.p. goes in erp_w, and a transmitter's output in power_w.",
    ),
    Field(
        "feeder_loss_db",
        stems("feederloss cableloss"),
        units.DECIBELS,
        FEEDER_LOSS_DB,
        loose_stems=combined(
            "- total",
            "feeder cable line feedline feed coax transmissionline system -",
            "loss losses",
        ),
        hint="loss|attenuat",
        adds_up=True,
    ),
    Field(
        "gain_dbd",
        stems("gain antennagain"),
        units.DBD,
        GAIN_DBD,
        needs_unit=True,
        loose_stems=combined(_PEAK, _ANTENNA, "gain"),
        hint="gain",
        adds_up=True,
    ),
)
_AZIMUTH = Field(
    "azimuth_deg",
    stems(_AZIMUTHS),
    units.DEGREES,
    AZIMUTH_DEG,
    may_group=False,
    loose_stems=(
        *combined(
            f"{_ANTENNA} sector cell beam mainbeam boresight true",
            "azimuth azim azi az bearing heading direction orientation dir",
            "- true t angle",
        ),
        *AZIMUTH_ELSEWHERE,
    ),
    hint="a[zc][iy]m|азимут|bearing|heading|orient|boresight",
)
_TILT = Field(
    "tilt_deg",
    stems(_TILTS),
    units.DEGREES,
    VERTICAL_DEG,
    may_group=False,
    loose_stems=combined(
        f"{_ANTENNA} sector", "- mechanical mech m", "tilt downtilt", "- angle mechanical mech"
    ),
    hint="tilt",
    remedy="A mechanical tilt goes in tilt_deg, and an electrical one in electrical_tilt_deg.",
    adds_up=True,
    rest_in="electrical_tilt_deg",
)
_H_BEAMWIDTH = Field(
    "h_beamwidth_deg",
    ("hbeamwidthdeg",),
    units.DEGREES,
    Range(0, 360, "degrees"),
    may_group=False,
    loose_stems=(*_beamwidths("h hor horiz horizontal az azimuth"), *stems("beamwidth hpbw")),
    hint="beamwidth",
    numbers={"omni": 360, "omnidirectional": 360},
    remedy="The beamwidths go in h_beamwidth_deg and v_beamwidth_deg.",
)
_BEAM = (
    _H_BEAMWIDTH,
    _H_BEAMWIDTH._replace(
        name="v_beamwidth_deg",
        stems=("vbeamwidthdeg",),
        loose_stems=_beamwidths("v ver vert vertical el elevation"),
    ),
    Field(
        "front_to_back_db",
        ("fronttobackdb",),
        units.DECIBELS,
        Range(0, 100, "dB"),
        may_group=False,
        loose_stems=combined(_ANTENNA, "fronttoback frontback fb ftb fbr", "- ratio"),
        hint="front.*back",
    ),
    Field(
        "electrical_tilt_deg",
        ("electricaltiltdeg",),
        units.DEGREES,
        VERTICAL_DEG,
        may_group=False,
        loose_stems=(
            *combined(_ANTENNA, "electrical electric elec e", "tilt downtilt", "- angle"),
            *combined("tilt downtilt", "electrical electric elec e"),
            *stems("edt beamtilt"),
        ),
    ),
)
_DELAY = Field(
    "delay_us",
    stems("staticdelay sfndelay"),
    units.MICROSECONDS,
    DELAY_US,
    loose_stems=(*combined("- time timing network", "delay", "- offset"), "timeoffset"),
    hint="delay",
)
BANDWIDTH = Field(
    "bandwidth_mhz",
    stems("bandwidth channelbandwidth"),
    units.MEGAHERTZ,
    Range(0, BANDWIDTH_MHZ.high, "MHz"),
    needs_unit=True,  # 25 is a mobile radio's kHz as often as a link's MHz
    loose_stems=(
        *combined("- channel chan ch signal emission occupied necessary rf", "bandwidth bw"),
        *combined("channel chan ch", "width"),
    ),
)
ENVIRONMENT = Field(
    "environment",
    stems("environment surroundings"),
    loose_stems=combined(
        "- site",
        "environment env surroundings clutter morphology morpho",
        "- class type category",
    ),
    words=("none",),
)
_ENVIRONMENT_SPELLINGS = {
    **dict.fromkeys(("dense urban", "denseurban", "urban dense"), "dense-urban"),
    **dict.fromkeys(("sub-urban", "sub urban", "sub_urban"), "suburban"),
}
_AS_RECEIVER = (
    Field(
        "sensitivity_dbm",
        ("sensitivitydbm",),
        units.DBM,
        SENSITIVITY_DBM,
        may_group=False,
        loose_stems=combined("- rx receiver receive", "sensitivity sens"),
        hint="sensitiv",
    ),
    Field(
        "rx_gain_dbi",
        ("rxgaindbi",),
        units.DBI,
        GAIN_DBI,
        may_group=False,
        loose_stems=combined("rx receiver receive receiving", _ANTENNA, "gain"),
        hint="^(rx|receiv).*gain",
    ),
    Field(
        "rx_freq_mhz",
        ("rxfreqmhz",),
        units.MEGAHERTZ,
        NOT_NEGATIVE,
        loose_stems=combined("rx receiver receive receiving input uplink", "freq frequency"),
    ),
)

SCHEMA = Schema(
    (
        Field(
            "name",
            stems(_NAMES),
            loose_stems=stems("nodename node label siteid stationid id"),
            is_harmless=True,
        ),
        LAT,
        LON,
        POSITION,
        Field(
            "height_m",
            stems(_ABOVE_GROUND),
            units.METRES,
            NOT_NEGATIVE,
            loose_stems=combined(_ANTENNA, "height ht hgt", "- agl aboveground abovegroundlevel"),
        ),
        Field(
            "height_amsl_m",
            stems(_ABOVE_SEA),
            units.METRES,
            loose_stems=combined(_ANTENNA, "height ht hgt", "amsl asl msl abovesealevel"),
        ),
        Field(
            "freq_mhz",
            stems("freq frequency f"),
            units.Quantity({**units.MEGAHERTZ.units, "uschannel": _us_channel_mhz}),
            POSITIVE,
            loose_stems=combined(
                "centre center carrier operating assigned output", "frequency freq"
            ),
        ),
        BANDWIDTH,
        _ERP,
        _EIRP,
        *(link._replace(yields_to=("erp_w", "eirp_w")) for link in _POWER_CHAIN),
        Field(
            "polarization",
            stems("polarization polarisation pol"),
            loose_stems=combined(_ANTENNA, "polarization polarisation pol polar polarity"),
            hint="polari|polary",
        ),
        Field(
            "antenna",
            stems("antenna antennafile antennapattern patternfile pattern"),
            loose_stems=(
                *combined(f"{_ANTENNA} radiation", "pattern", "- file filename path"),
                *combined("antenna ant aerial", "- file filename path model type name"),
            ),
            hint="pattern",
        ),
        _AZIMUTH,
        _TILT,
        *_BEAM,
        Field(
            "radius_km",
            stems("radius"),
            units.KILOMETRES,
            RADIUS_KM,
            hint="radius",
            is_harmless=True,
        ),
        Field("network", stems("network sfnid"), hint="sfn|^network(id|name)$"),
        _DELAY,
        *_AS_RECEIVER,
        ENVIRONMENT,
        # Not HAAT: lists write 0 where it is unknown, and it would silently replace the terrain.
        Field(
            "effective_height_m",
            _EFFECTIVE_HEIGHTS,
            units.METRES,
            EFFECTIVE_HEIGHT_M,
            by_azimuth=True,
            circle_stems=_EFFECTIVE_HEIGHTS,
        ),
    ),
    (
        *POSITION_GROUPS,
        ("height_m", "height_amsl_m", "effective_height_m"),
        ("freq_mhz",),
    ),
    MAX_STATIONS,
    "Add what is lacking; or map headers or column numbers, as in "
    f"{named('columns', 'erp_kw=Power')}; or give one value for all rows, as in "
    f"{named('defaults', 'height_m=30')}.",
    usual=(("erp_w", "eirp_w", "power_w"),),
    may_map=True,
)


def read_environments(table: Table) -> None:
    remedy = f" If this column means something else, give {named('columns', 'environment=-')}."
    table.choose(ENVIRONMENT.name, ENVIRONMENT_NAMES, _ENVIRONMENT_SPELLINGS, remedy)
