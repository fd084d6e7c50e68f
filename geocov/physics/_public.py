"""The decorator of the public formulas, which checks their arguments and completes their help.

In the source, a formula's docstring has its summary, a line `name: meaning` for each parameter
that `_TERMS` lacks, a line `Returns: meaning`, and an example. Types, defaults and ranges are
added from the code, to make a numpy-style docstring.

A range that depends on several arguments is checked by `warn_where` or `refuse_where`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from geocov.arrays import Real
from geocov.compiled.checked import checked
from geocov.compiled.marks import Function
from geocov.errors import InputError
from geocov.inputs.checks import Range
from geocov.notices import major, warn

_AT_EACH_END = {
    "amsl_m": "Height of the {} antenna above sea level, in m.",
    "crossing_km": "Distance from the {} antenna's horizon to where the horizon rays cross, in km.",
    "gain_dbi": "Gain of the {} antenna in dBi.",
    "height_m": "Height of the {} antenna above ground, in m.",
    "horizon_amsl_m": "Height of the {} antenna's horizon above sea level, in m.",
    "horizon_km": "Distance from the {} antenna to its horizon, in km.",
}

# What the parameters that several formulas share mean. A formula's docstring may override one.
_TERMS = {
    **{f"tx_{name}": text.format("transmitting") for name, text in _AT_EACH_END.items()},
    **{f"rx_{name}": text.format("receiving") for name, text in _AT_EACH_END.items()},
    "a_km": "Distance from the transmitter to the first edge, in km.",
    "admittance": "Normalized surface admittance K of the ground.",
    "alpha_rad": "Angle of the transmitter's horizon ray above the direct ray, in radians.",
    "antenna_amsl_m": "Height of the antenna above sea level, in m.",
    "b_km": "Distance between the two edges, in km.",
    "beta_rad": "Angle of the receiver's horizon ray above the direct ray, in radians.",
    "between_horizons_km": "Distance between the two horizons, in km.",
    "c_km": "Distance from the second edge to the receiver, in km.",
    "climate": "Radio climate, one of `geocov.physics.tn101.CLIMATES`.",
    "conductivity": "Conductivity of the ground in S/m.",
    "d1_km": "Distance from the transmitter to the obstacle, in km.",
    "d2_km": "Distance from the obstacle to the receiver, in km.",
    "diameter_m": "Diameter of the dish in m.",
    "distance_km": "Length of the path in km.",
    "earth_radius_km": "Effective earth radius in km.",
    "effective_km": "Effective distance in km, from `effective_distance_km`.",
    "exact": "True for the first root of the residue series, False for closed-form fits.",
    "freq_mhz": "Frequency in MHz.",
    "h1_m": "Height of the first edge above the line between the antennas, in m.",
    "h2_m": "Height of the second edge above the line between the antennas, in m.",
    "horizon_km": "Distance from the antenna to its horizon, in km.",
    "known_pct": "Rising percentages of time at which the distributions are given.",
    "lat1": "Latitude of the first point, in degrees north.",
    "lat2": "Latitude of the second point, in degrees north.",
    "location_pct": "Percentage of locations at which the loss is not exceeded.",
    "lon1": "Longitude of the first point, in degrees east.",
    "lon2": "Longitude of the second point, in degrees east.",
    "n0": "Refractivity at sea level, in N-units.",
    "ns": "Surface refractivity in N-units.",
    "nu": "Diffraction parameter of the edge, negative below the line of sight.",
    "permittivity": "Relative permittivity of the ground.",
    "phase_rad": "Phase b of the ground's admittance, in radians.",
    "radius_km": "Radius of the sphere in km.",
    "radius_m": "Radius of curvature of the surface, in m.",
    "rain_mm_h": "Rain rate at the ground, in mm/h.",
    "theta_rad": "Angular distance, the angle between the horizon rays, in radians.",
    "time_pct": "Percentage of hours in which the loss is not exceeded.",
    "transmission_db": "Transmission loss L in dB.",
    "vapour_g_m3": "Density of water vapour in g/m3.",
    "variant": 'Version of the formula: "p526-8", "working-paper" or "current".',
    "vertical": "True for vertical polarization, False for horizontal.",
}


def public(**ranges: Range) -> Callable[[Function], Function]:
    """See `checked` for what the ranges do."""

    def decorate(function: Function) -> Function:
        formula = checked(function, ranges)
        formula.__doc__ = function.__doc__ and _docstring(function, ranges)  # None under -OO
        return formula

    return decorate


def _docstring(function: Any, ranges: dict[str, Range]) -> str:
    # This runs on import, where `inspect.signature` would be too slow.
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    defaults = dict(zip(reversed(names), reversed(function.__defaults__ or ()), strict=False))
    text, _, example = function.__doc__.replace("\n    ", "\n").partition(">>> ")
    about, own = [], {}
    for line in text.splitlines():
        head, _, meaning = line.partition(": ")
        if meaning and {*head.split(", ")} <= {*names, "Returns"}:
            own.update(dict.fromkeys(head.split(", "), meaning))
        else:
            about.append(line)
    lines = ["\n".join(about).strip(), "", "Parameters", "----------"]
    for name in names:
        default = f", default {defaults[name]!r}" if name in defaults else ""
        limits = f" Range: {ranges[name]}." if name in ranges else ""
        lines.append(f"{name} : {_type(function.__annotations__[name], 'array_like')}{default}")
        lines.append(f"    {own.get(name) or _TERMS.get(name, '')}{limits}")
    result = _type(function.__annotations__["return"], "scalar or ndarray")
    lines += ["", "Returns", "-------", result, f"    {own.get('Returns', '')}"]
    lines += ["", "Examples", "--------"]
    if "np." in example:
        lines.append(">>> import numpy as np")
    package = function.__module__.rpartition(".")[0]
    return "\n".join([*lines, f">>> from {package} import {function.__name__}", f">>> {example}"])


def _type(annotation: Any, for_real: str) -> str:
    return for_real if annotation is Real else getattr(annotation, "__name__", str(annotation))


def _message(outside: Real, name: str, values: Real, why: str) -> str:
    outside, values = np.broadcast_arrays(outside, values)
    more = np.count_nonzero(outside) - 1
    return f"{name} is {values[outside].flat[0]:g}{f' (and {more} more)' if more else ''}, {why}"


def warn_where(outside: Real, name: str, values: Real, why: str) -> None:
    if np.any(outside):
        warn([major("formula-range", _message(outside, name, values, why))])


def refuse_where(outside: Real, name: str, values: Real, why: str) -> None:
    if np.any(outside):
        raise InputError(_message(outside, name, values, why))
