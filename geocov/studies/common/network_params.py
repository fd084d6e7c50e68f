"""The parameters of single-frequency networks and of location probability, and its raster."""

from geocov.checks import Range
from geocov.params import Param, group
from geocov.studies.common import params as common
from geocov.studies.common.spec import Raster

SCHWARTZ_YEH = "schwartz-yeh"
DEFAULT_K = 0.7
OFDM_TIME_US = Range(1, 1_000_000, "us")

GUARD_INTERVAL, GUARD_WEIGHT, SYMBOL_TIME, EQUALIZATION = TIMING = group(
    common.GUARD_INTERVAL,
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
    ),
    Param(
        "equalization_us",
        "Equalization interval, beyond which the gradual weight is 0",
        allowed=OFDM_TIME_US,
        flag="--equalization-interval",
        unset="the service's, or none",
        dialog=None,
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
    ),
    Param(
        "lnm_k",
        "Factor k of the k-LNM summation",
        allowed=Range(0.1, 1),
        unset=f"{DEFAULT_K:g}",
        dialog=None,
    ),
    heading="Location probability",
)

PROBABILITY = Raster(
    "location_probability",
    "location probability",
    optional=True,
    description="Location probability: the share of the places in a cell that are served",
    unit="%",
)
