"""ITU-R P.452-18 in clear air: interference between stations from 100 MHz to 50 GHz."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from geocov.compiled.checked import unchecked
from geocov.errors import InputError, named
from geocov.inputs.checks import Range
from geocov.inputs.params import Param
from geocov.methods.method import Method, MethodInputs, RawLosses, caution_flags, too_long
from geocov.methods.options import TIME_PCT
from geocov.methods.p1812_p452.blending import most_focusing_db
from geocov.methods.p1812_p452.climate import log_annual_pct
from geocov.methods.p1812_p452.inputs import (
    DRIFT_CAUTION,
    SHARED_OPTIONS,
    has_drifted,
    known_latitude,
    n0_at,
    position_advice,
    read_maps,
)
from geocov.methods.p1812_p452.sweep import itu_sweep
from geocov.methods.p1812_p452.terms import GAS_TERMS, Edition
from geocov.notices import Notice, minor
from geocov.physics.p676 import gas_attenuation_db_per_km
from geocov.profile_batch import ProfileBatch

_LONGEST_KM = 10_000.0
_ANNUAL_PCT = Range(0.001, 50, "%")
_CLEARING_KM = 0.05 - 1e-9  # a point at exactly 50 m keeps its clutter, despite rounding
_LEAST_BETA0_PCT = 0.3  # (2) to (4), for a long inland path near a pole
_HIGHEST_MAPPED_N0 = 500.0  # a map with more is refused

_GAIN = "Gain of the {} antenna towards its horizon, for troposcatter's coupling loss"
_OPTIONS = (
    TIME_PCT.but(allowed=_ANNUAL_PCT),
    Param(
        "worst_month",
        "The time percentage applies to the worst month, and not to an average year",
        False,
        bool,
    ),
    *SHARED_OPTIONS,
    Param(
        "tx_gain_dbi",
        _GAIN.format("transmitting"),
        0.0,
        Range(-100, 100, "dBi"),
        label="Gain towards the horizon",
    ),
    Param("rx_gain_dbi", _GAIN.format("receiving"), 0.0, Range(-100, 100, "dBi"), "--rx-gain"),
    Param("pressure_hpa", "Pressure of the dry air", 1013.0, Range(300, 1100, "hPa")),
    Param("temperature_c", "Temperature of the air", 15.0, Range(-90, 60, "C")),
)


@lru_cache(maxsize=64)
def _gases(freq_mhz: float, *air: float) -> tuple[float, tuple[float, ...]]:
    """The dB/km of troposcatter, and a polynomial in the share of sea for the other mechanisms.

    Their density of water vapour is 7.5 to 10 g/m3 by that share, (9a), and 3 for troposcatter.
    """
    sea_share = (1 + np.polynomial.chebyshev.chebpts2(GAS_TERMS)) / 2
    db_per_km = gas_attenuation_db_per_km(freq_mhz, np.append(7.5 + 2.5 * sea_share, 3.0), *air)
    return float(db_per_km[-1]), tuple(np.linalg.solve(np.vander(sea_share), db_per_km[:-1]))


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    options = inputs.options
    scatter_gas, gas = _gases(inputs.freq_mhz, options["pressure_hpa"], options["temperature_c"])
    coupling_db = 0.051 * math.exp(0.055 * (options["tx_gain_dbi"] + options["rx_gain_dbi"]))
    edition = Edition(
        scatter_db=190 + coupling_db,  # (45), (45b)
        scatter_time_db=10.1,
        scatter_gas_db_per_km=scatter_gas,
        gas_db_per_km=gas,
        clearing_km=_CLEARING_KM,
        blends_on_slope=True,
        sea_overrides_coast=False,
        floored=False,
        worst_month=options["worst_month"],
    )
    flags = caution_flags(paths, paths.distance_km > _LONGEST_KM, has_drifted(paths, inputs))
    return itu_sweep(paths, inputs, edition)._replace(flags=flags)


def _annual_pct(inputs: MethodInputs) -> float:
    """The percentage of the year, on an inland path at the transmitter's latitude."""
    time_pct = float(inputs.options["time_pct"])
    if not inputs.options["worst_month"]:
        return time_pct
    return math.exp(unchecked(log_annual_pct, time_pct, known_latitude(inputs), 0.0))


def _conversion(inputs: MethodInputs) -> str:
    return (
        f"{named('time_pct')} is {inputs.options['time_pct']:g} of the worst month, which is "
        f"{_annual_pct(inputs):.3g} % of the year here"
    )


def _prepare(inputs: MethodInputs, given: frozenset[str]) -> MethodInputs:
    if _annual_pct(inputs) < _ANNUAL_PCT.low:
        raise InputError(
            f"{_conversion(inputs)}, but p452 needs {_ANNUAL_PCT} of the year. "
            f"From {12 * _ANNUAL_PCT.low:g} % of the worst month it always has that."
        )
    return read_maps(inputs, given)


def _advice(inputs: MethodInputs) -> Sequence[Notice]:
    messages = list(position_advice(inputs))
    if _annual_pct(inputs) > _ANNUAL_PCT.high:
        text = f"{_conversion(inputs)}. p452 ends at 50 % of the year, and uses that."
        messages.append(minor("time-pct-capped", text))
    return messages


def _most_gain_db(inputs: MethodInputs) -> float:
    """Line of sight at its rarest, blended with troposcatter (45) at no angle and no coupling."""
    options, log_f = inputs.options, math.log10(inputs.freq_mhz / 1000)
    time_pct = options["time_pct"] / (12 if options["worst_month"] else 1)
    n0 = _HIGHEST_MAPPED_N0 if options["itu_maps"] else options["n0"]
    n0 = float(n0_at(0.0)) if "n0_by_latitude" in inputs.prepared else n0
    scatter_db = 190 - 92.45 + 5 * log_f - 2.5 * (log_f - math.log10(2)) ** 2 - 0.15 * n0
    scatter_db -= 10.1 * math.log10(50 / time_pct) ** 0.7
    sight_db = -most_focusing_db(min(time_pct, _LEAST_BETA0_PCT))
    return 5 * math.log10(10 ** (-0.2 * scatter_db) + 10 ** (-0.2 * sight_db))


METHOD = Method(
    "p452",
    "ITU-R P.452-18 in clear air, for interference",
    sweep,
    options=_OPTIONS,
    freq_mhz=Range(100, 50_000, "MHz"),
    uses_clutter=True,
    uses_zones=True,
    prepare=_prepare,
    advice=_advice,
    most_gain_db=_most_gain_db,
    cautions=(too_long("p452", _LONGEST_KM), DRIFT_CAUTION),
    takes_altitude=True,
    gives_median=True,
)
