"""The parameters that set what counts as served."""

from typing import Any, Literal

from geocov.inputs.checks import BANDWIDTH_MHZ, Range
from geocov.inputs.params import Param, group
from geocov.limits import RADIUS_KM
from geocov.planning.levels import LEVEL

DEFAULT_RX_HEIGHT_M = 10.0
DEFAULT_INTERFERER_TIME_PCT = 1.0
AUTO = "auto"


def check_radius(given: Any) -> float | Literal["auto"]:
    is_auto = isinstance(given, str) and given.strip().lower() == AUTO
    return "auto" if is_auto else RADIUS_KM.check("radius_km", given)


THRESHOLD = Param(
    "threshold_dbuv_m",
    "Minimum usable field strength in dB(uV/m), or a received power such as -100dBm",
    allowed=LEVEL,
    label="Minimum usable field strength, dB(uV/m)",
    flag="--threshold",
    unset="the service's",
)
PROTECTION_RATIO = Param(
    "protection_ratio_db",
    "Protection ratio against stations on the wanted frequency",
    allowed=Range(unit="dB"),
    flag="--protection-ratio",
    label="Protection ratio",
    unset="the service's",
)
BANDWIDTH = Param(
    "bandwidth_mhz",
    "Bandwidth of the stations that have none of their own, to find which signals overlap",
    allowed=BANDWIDTH_MHZ,
    flag="--bandwidth",
    label="Bandwidth",
    dialog="advanced",
)
GUARD_INTERVAL = Param(
    "guard_interval_us",
    "Guard interval within which the signals of a single-frequency network add up",
    allowed=Range(0, unit="us"),
    flag="--guard-interval",
    unset="the service's",
    dialog=None,
    label="Guard interval",
)
INTERFERER_TIME = Param(
    "interferer_time_pct",
    "Percentage of time for the interfering fields",
    allowed=Range(0, 100, "%", exclusive=True),
    unset=f"the service's, or {DEFAULT_INTERFERER_TIME_PCT:g}",
    dialog=None,
    label="Interferers' percentage of time",
)
RX_GAIN = Param(
    "rx_gain_dbi",
    "Receiving antenna gain, for received power and levels in dBm",
    allowed=Range(unit="dBi"),
    flag="--rx-gain",
    unset="0",
    dialog=None,
    label="Receiving antenna gain",
)

RX_ALTITUDE = Param(
    "rx_height_amsl_m",
    "Receiving antenna height above mean sea level, as of an aircraft, in place of that above "
    "ground",
    allowed=Range(-500, 30_000, "m"),
    flag="--rx-height-amsl",
    dialog="advanced",
    label="Receiver height above sea level",
)

RETURN_ERP, RETURN_THRESHOLD, RETURN_GAIN = WAY_BACK = group(
    Param(
        "return_erp_w",
        "Effective radiated power with which the receiver answers. A place is then served only "
        "if both ways work",
        allowed=Range(0, unit="W", exclusive=True),
        flag="--return-erp",
        label="Power of the way back (e.r.p.)",
    ),
    Param(
        "return_threshold_dbuv_m",
        "Weakest answer that a station without a sensitivity_dbm of its own can receive: a power "
        "such as -110dBm, or a field strength in dB(uV/m)",
        allowed=LEVEL,
        flag="--return-threshold",
        unset="the threshold, if that is a power",
        label="Threshold of the way back",
    ),
    Param(
        "return_gain_dbi",
        "Antenna gain, less the feeder's loss, with which a station receives if it states none",
        allowed=Range(-60, 90, "dBi"),
        flag="--return-gain",
        unset="0",
        label="Stations' receiving gain",
    ),
    heading="The way back",
    dialog="advanced",
)

SCHWARTZ_YEH = "schwartz-yeh"
DEFAULT_K = 0.7
OFDM_TIME_US = Range(1, 1_000_000, "us")

_, GUARD_WEIGHT, SYMBOL_TIME, EQUALIZATION = TIMING = group(
    GUARD_INTERVAL,
    Param(
        "guard_weight",
        "How a signal counts beyond the guard interval: step, as all interference, or gradual, "
        "as partly useful",
        allowed=("step", "gradual"),
        label="Signals beyond the guard interval",
        unset="gradual where a symbol time is known, or else step",
        dialog="advanced",
    ),
    Param(
        "symbol_time_us",
        "Useful symbol time, for the gradual weight",
        allowed=OFDM_TIME_US,
        flag="--symbol-time",
        unset="the service's",
        dialog=None,
        label="Useful symbol time",
    ),
    Param(
        "equalization_us",
        "Equalization interval, beyond which the gradual weight is 0",
        allowed=OFDM_TIME_US,
        flag="--equalization-interval",
        unset="the service's, or none",
        dialog=None,
        label="Equalization interval",
    ),
    heading="Single-frequency networks",
)

SUMMATION, LNM_K = SUMS = group(
    Param(
        "summation",
        "How fields that vary over locations are summed",
        allowed=(SCHWARTZ_YEH, "k-lnm"),
        unset=f"{SCHWARTZ_YEH}, or k-lnm if its factor is given",
        dialog=None,
        label="Summation of fields",
    ),
    Param(
        "lnm_k",
        "Factor k of the k-LNM summation",
        allowed=Range(0.1, 1),
        unset=f"{DEFAULT_K:g}",
        dialog=None,
    ),
    heading="Location probability",
    recorded=False,
)
