"""ITU-R P.1546-6: the curves for point-to-area services from 30 MHz to 4 GHz."""

import math
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from geocov.arrays import Array, Floats
from geocov.compiled.checked import unchecked
from geocov.errors import named
from geocov.inputs.checks import Range
from geocov.inputs.params import Param
from geocov.methods.curves import p1546_steps as steps
from geocov.methods.curves.given_heights import given_heights_m, height_advice, refuse_placeholders
from geocov.methods.curves.p1546_steps import Lengths, Setting, Terms
from geocov.methods.curves.p1546_terrain import make_windows, new_scratch
from geocov.methods.geometry.passes import new_columns, no_answers
from geocov.methods.method import Method, MethodInputs, RawLosses, caution_flags, too_long
from geocov.methods.options import (
    BUILDING_OPTIONS,
    EFFECTIVE_HEIGHT,
    ENVIRONMENT,
    LOCATION_PCT,
    LOCATION_SIGMA,
    TIME_PCT,
    TX_SURROUNDINGS,
)
from geocov.notices import major
from geocov.physics import p1546
from geocov.physics.free_space import field_strength_dbuv_m
from geocov.physics.p2108 import CLUTTER_HEIGHTS_M
from geocov.profile_batch import COASTAL, ENVIRONMENTS, SEA, ProfileBatch

LONGEST_KM = 1000.0
_SQUARE_M = 500.0  # the side of the area that one prediction stands for
_CLASSES = {
    "auto": steps.AUTO,
    "rural": steps.OPEN,
    "suburban": steps.SUBURBAN,
    "urban": steps.URBAN,
    "dense-urban": steps.DENSE_URBAN,
    "sea": steps.WATER,
}
_SIGMA_WITHOUT_TERRAIN_DB = {"rural": 12, "suburban": 10, "urban": 8, "dense-urban": 8}
_CLUTTER = "Height of the clutter around the {}. Default: from its class or the land cover"
_OPTIONS = (
    TIME_PCT.but(allowed=Range(1, 50, "%")),
    LOCATION_PCT.but(allowed=Range(1, 99, "%")),
    LOCATION_SIGMA.but(
        help="Standard deviation over locations. Default: P.1546's formula for a 500 m square, or "
        "8 to 12 dB with an effective height",
        unset="",
    ),
    ENVIRONMENT,
    TX_SURROUNDINGS.but(unset="from the land cover"),
    Param(
        "tx_clutter_m",
        _CLUTTER.format("transmitter"),
        None,
        Range(0, 1000, "m"),
        label="Clutter at the transmitter",
    ),
    Param(
        "rx_clutter_m",
        _CLUTTER.format("receiver"),
        None,
        Range(0, 1000, "m"),
        label="Clutter at the receiver",
    ),
    Param("sea_type", "Kind of sea; a path over both counts as warm", "cold", ("cold", "warm")),
    Param("coastal_as", "What the coastal zone counts as", "land", ("land", "sea")),
    Param(
        "terrain_clearance",
        "Correct for the receiver's clearance angle, and keep the field above that of scatter",
        True,
        bool,
    ),
    EFFECTIVE_HEIGHT,
    *BUILDING_OPTIONS,
)
_CAUTIONS = (
    too_long("p1546", LONGEST_KM),
    major(
        "rx-too-low-at-sea",
        f"{named('rx_height_m')} is below the 3 m that p1546 needs at sea, so 3 m is used there.",
    ),
)


def _locations_db(inputs: MethodInputs) -> Floats:
    """(33), (34)."""
    options, shifts_db = inputs.options, np.zeros(len(ENVIRONMENTS))
    if options["location_pct"] != 50:
        for name, sigma_db in _SIGMA_WITHOUT_TERRAIN_DB.items():
            shifts_db[_CLASSES[name]] = sigma_db
        if options["location_sigma_db"] is not None:
            shifts_db[:] = options["location_sigma_db"]
        elif options["effective_height_m"] is None:
            shifts_db[:] = (0.52 + 0.000024 * inputs.freq_mhz) * _SQUARE_M**0.28
        shifts_db[steps.WATER] = 0.0
    return shifts_db * p1546.quantile(options["location_pct"] / 100)


def _tx_clutter_m(options: Mapping[str, Any]) -> float | None:
    """R1 of (30); None for the profile's. Nothing stands around an antenna in the open."""
    given_m, name = options["tx_clutter_m"], options[TX_SURROUNDINGS.name]
    if given_m is not None or name in (None, "auto"):
        return cast(float | None, given_m)
    return 0.0 if name in ("none", "rural", "sea") else CLUTTER_HEIGHTS_M[name]


def _setting(inputs: MethodInputs) -> Setting:
    options, freq_mhz, log_f = inputs.options, inputs.freq_mhz, math.log10(inputs.freq_mhz)
    rare_db = 10.1 * math.log10(50 / options["time_pct"]) ** 0.7
    tx_clutter_m, rx_clutter_m = _tx_clutter_m(options), options["rx_clutter_m"]
    return Setting(
        inputs.tx_height_m,
        inputs.rx_height_m,
        options["terrain_clearance"] and options["effective_height_m"] is None,
        COASTAL if options["coastal_as"] == "sea" else SEA,
        _CLASSES[options["environment"]],
        -1.0 if tx_clutter_m is None else tx_clutter_m,
        -1.0 if rx_clutter_m is None else rx_clutter_m,
        3.2 + 6.2 * log_f,
        float(p1546.edge_db(0.036 * math.sqrt(freq_mhz))),
        24.4 - 5 * log_f + 2.5 * (log_f - 3.3) ** 2 + 0.15 * 325 + rare_db,
        _locations_db(inputs),
        float(unchecked(field_strength_dbuv_m, 0.0, freq_mhz, 1000.0)),
    )


def _lengths(distance_km: Floats, curves: p1546.Curves) -> Lengths:
    held_km, nodes = np.maximum(distance_km, 1.0), curves.log_distances
    at = np.log(held_km)
    below = np.searchsorted(nodes[1:-1], at, "right")
    weight = (at - nodes[below]) / (nodes[below + 1] - nodes[below])
    return Lengths(
        held_km, at / math.log(10), below, weight, p1546.sea_gain_db(curves, distance_km)
    )


def _is_too_low(paths: ProfileBatch, setting: Setting) -> Array | bool:
    if setting.rx_height_m >= steps.LOWEST_AT_SEA_M:
        return False
    is_mapped = setting.environment == steps.AUTO and len(paths.zone)
    return paths.zone == SEA if is_mapped else setting.environment == steps.WATER


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    options, freq_mhz, distance_km = inputs.options, inputs.freq_mhz, paths.distance_km
    curves = p1546.curves_for(freq_mhz, options["time_pct"], options["sea_type"])
    setting, lengths = _setting(inputs), _lengths(distance_km, curves)
    given_m = given_heights_m(paths, inputs)
    terms = new_columns(Terms, paths)
    excess = no_answers(paths)
    steps.p1546_sweep(
        paths,
        np.empty(0) if given_m is None else given_m,
        curves,
        setting,
        lengths,
        make_windows(distance_km),
        new_scratch(len(distance_km)),
        terms,
        excess,
    )

    def details() -> dict[str, Any]:
        point, row = paths.first[-1], len(paths.first) - 1
        held_km = lengths.held_km[point]
        found = {
            "effective_height_m": terms.height_m[0],
            "sea_km": terms.sea_share[0] * distance_km[point],
            "max_field_dbuv_m": terms.most[0],
            "curves_dbuv_m": terms.curves[0],
        }
        if setting.clearance:
            tx_deg, rx_deg = steps.angle_deg(terms.tx_slope[0]), steps.angle_deg(terms.rx_slope[0])
            scatter = steps.scatter_dbuv_m(held_km, math.log10(held_km), tx_deg + rx_deg, setting)
            found |= {
                "tx_clearance_deg": tx_deg,
                "rx_clearance_deg": rx_deg,
                "clearance_correction_db": steps.clearance_db(rx_deg, freq_mhz, setting),
                "scatter_dbuv_m": scatter,
            }
        found |= {
            "rx_height_correction_db": terms.rx_height_db[0],
            "tx_clutter_correction_db": steps.tx_clutter_db(paths, row, freq_mhz, setting),
            "slope_correction_db": steps.slope_db(held_km, terms.rise_km2[0]),
            "location_correction_db": setting.locations_db[int(terms.environment[0])],
            "field_1_kw_dbuv_m": terms.field[0],
        }
        environment = next(name for name, code in _CLASSES.items() if code == terms.environment[0])
        return {"environment": environment, **{k: float(v) + 0.0 for k, v in found.items()}}

    flags = caution_flags(paths, distance_km > LONGEST_KM, _is_too_low(paths, setting))
    return RawLosses(excess, details, flags)


def _most_gain_db(inputs: MethodInputs) -> float:
    """The field is held to that of free space with the sea's enhancement. (1) to (3)."""
    return 2.38 * math.log10(50 / inputs.options["time_pct"])


METHOD = Method(
    "p1546",
    "ITU-R P.1546-6, the curves for broadcast planning and coordination",
    sweep,
    options=_OPTIONS,
    freq_mhz=Range(30, 4000, "MHz"),
    height_m=Range(1, 3000, "m"),
    uses_clutter=True,
    uses_zones=True,
    uses_polarization=False,
    uses_environment=True,
    needs_inner_point=False,
    reciprocal=False,
    reversible=False,
    prepare=refuse_placeholders,
    advice=height_advice,
    most_gain_db=_most_gain_db,
    cautions=_CAUTIONS,
)
