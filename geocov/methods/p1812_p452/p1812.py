"""ITU-R P.1812-8: point-to-area services from 30 MHz to 6 GHz."""

import math
from collections.abc import Iterator

import numpy as np

from geocov.arrays import Array, Floats
from geocov.errors import InputError, named
from geocov.inputs.checks import Range
from geocov.inputs.params import Param
from geocov.methods.method import Method, MethodInputs, RawLosses, caution_flags, too_long
from geocov.methods.options import LOCATION_PCT, LOCATION_SIGMA, TIME_PCT
from geocov.methods.p1812_p452.blending import most_focusing_db
from geocov.methods.p1812_p452.inputs import (
    DRIFT_CAUTION,
    SHARED_OPTIONS,
    has_drifted,
    position_advice,
    read_maps,
)
from geocov.methods.p1812_p452.sweep import itu_sweep
from geocov.methods.p1812_p452.terms import Edition, upper_quantile
from geocov.notices import Notice, major, minor
from geocov.profile_batch import SEA, ProfileBatch

_LONGEST_KM = 3000.0
_HIGHEST_LAT = 80.0
_SQUARE_M = 100.0  # the side of the area that one prediction stands for

_OPTIONS = (
    TIME_PCT.but(allowed=Range(1, 50, "%")),
    LOCATION_PCT.but(allowed=Range(1, 99, "%")),
    LOCATION_SIGMA.but(
        help="Standard deviation over locations. Default: P.1812's formula for a 100 m square",
        unset="",
    ),
    Param(
        "indoor_loss_db",
        "Median building entry loss. Giving it puts the receiver indoors",
        None,
        Range(0, 100, "dB"),
        label="Median building entry loss",
    ),
    Param(
        "indoor_sigma_db",
        "Standard deviation of the building entry loss",
        None,
        Range(0, 50, "dB"),
        label="Spread of the entry loss",
    ),
    *SHARED_OPTIONS,
)
_IDLE_LOCATIONS = major(
    "location-pct-idle",
    f"{named('location_pct')} has no effect, since P.1812 has no spread over locations for an "
    f"antenna 10 m or more above the clutter. Give {named('location_sigma_db')}, such as 5.5 for "
    "digital television.",
)


def _location_sigma_db(paths: ProfileBatch, inputs: MethodInputs) -> tuple[Floats, Array | bool]:
    """The spread at each receiver, and where the antenna's height leaves none. (64) to (68)."""
    given_db = inputs.options["location_sigma_db"]
    square_db = (0.52 + 0.024 * inputs.freq_mhz / 1000) * _SQUARE_M**0.28
    sigma_db = np.full((1, len(paths.distance_km)), square_db if given_db is None else given_db)
    on_land, idle = paths.zone != SEA if len(paths.zone) else True, False
    if inputs.options["indoor_loss_db"] is not None:
        sigma_db = np.hypot(sigma_db, inputs.options["indoor_sigma_db"] or 0.0)
    elif given_db is None and not inputs.options["building"]:
        clutter_m = paths.clutter_m if len(paths.clutter_m) else inputs.rx_clutter_m
        sigma_db = sigma_db * np.clip(1 - (inputs.rx_height_m - clutter_m) / 10, 0, 1)
        idle = (sigma_db == 0) & on_land
    return sigma_db * on_land, idle


def _receiver_terms(paths: ProfileBatch, inputs: MethodInputs) -> tuple[Floats, Array | bool]:
    """What (69) adds for the building and the location, and where the latter has no effect."""
    shift_db = np.full((1, len(paths.distance_km)), inputs.options["indoor_loss_db"] or 0.0)
    share = inputs.options["location_pct"] / 100
    if share == 0.5:
        return shift_db, False
    sigma_db, idle = _location_sigma_db(paths, inputs)
    quantile = upper_quantile(math.log(min(share, 1 - share)))
    return shift_db + math.copysign(quantile, share - 0.5) * sigma_db, idle


def _above_free_space_db(paths: ProfileBatch, inputs: MethodInputs) -> Floats:
    return np.maximum(_receiver_terms(paths, inputs)[0], 0.0)


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    """The equations also serve below the Recommendation's 250 m, so that the loss has no step."""
    shift_db, idle = _receiver_terms(paths, inputs)
    flags = caution_flags(paths, paths.distance_km > _LONGEST_KM, has_drifted(paths, inputs), idle)
    return itu_sweep(paths, inputs, Edition(), shift_db)._replace(flags=flags)


def _prepare(inputs: MethodInputs, given: frozenset[str]) -> MethodInputs:
    if "indoor_sigma_db" in given and "indoor_loss_db" not in given:
        raise InputError(
            f"{named('indoor_sigma_db')} is {inputs.options['indoor_sigma_db']:g}, but the "
            f"receiver is outdoors. Give {named('indoor_loss_db')} too, or leave it out."
        )
    return read_maps(inputs, given)


def _advice(inputs: MethodInputs) -> Iterator[Notice]:
    options = inputs.options
    yield from position_advice(inputs)
    for name in ("tx_lat", "rx_lat"):
        if abs(options[name] or 0) > _HIGHEST_LAT:
            yield minor(
                "latitude-range",
                f"{named(name)} is {options[name]:g}, but p1812 is made for latitudes up to "
                f"{_HIGHEST_LAT:g} degrees. p452 covers all.",
            )
    indoors = options["indoor_loss_db"] is not None
    if indoors and options["indoor_sigma_db"] is None and options["location_pct"] != 50:
        yield major(
            "indoor-sigma-missing",
            f"{named('indoor_sigma_db')} is not given, so {named('location_pct')} takes every "
            "building to have the same entry loss. Give its standard deviation.",
        )


def _most_gain_db(inputs: MethodInputs) -> float:
    """(69) holds the loss to that of line of sight."""
    return most_focusing_db(inputs.options["time_pct"])


METHOD = Method(
    "p1812",
    "ITU-R P.1812-8, for broadcast and mobile coverage",
    sweep,
    options=_OPTIONS,
    freq_mhz=Range(30, 6000, "MHz"),
    height_m=Range(1, 3000, "m"),
    uses_clutter=True,
    uses_zones=True,
    receiver_terms_db=_above_free_space_db,
    prepare=_prepare,
    advice=_advice,
    most_gain_db=_most_gain_db,
    cautions=(too_long("p1812", _LONGEST_KM), DRIFT_CAUTION, _IDLE_LOCATIONS),
    takes_altitude=True,
    gives_median=True,
)
