"""Numbers as a reader wants them: rounded, but never so far that something reads as nothing."""

import math
from typing import Any

from geocov.display.legends import FIELD_UNIT

# By the ending of a column's name: its unit, and the decimals that are worth showing.
_UNITS = {
    "_dbuv_m": (FIELD_UNIT, 1),
    "_dbm": ("dBm", 1),
    "_dbw": ("dBW", 1),
    "_dbi": ("dBi", 1),
    "_dbd": ("dBd", 1),
    "_db": ("dB", 1),
    "_km2": ("km²", 1),
    "_km": ("km", 2),
    "_m": ("m", 1),
    "_mhz": ("MHz", None),
    "_khz": ("kHz", None),
    "_us": ("µs", None),
    "_deg": ("deg", 1),
    "_pct": ("%", 1),
    "population": ("", 0),
}
_WATTS = {"MW": 1e6, "kW": 1e3, "W": 1, "uW": 1e-6, "nW": 1e-9, "pW": 1e-12}


def area(km2: float) -> str:
    """Without its unit."""
    decimals = 4 if 0 < km2 < 0.001 else 3 if 0 < km2 < 0.1 else 1
    return f"{km2:,.{decimals}f}"


def people(count: float) -> str:
    return "1 person" if round(count) == 1 else f"{count:,.0f} people"


def share(pct: float) -> str:
    """Without its unit. Only all is 100.0, and only nothing is 0.0."""
    return "<0.1" if 0 < pct < 0.05 else ">99.9" if 99.95 <= pct < 100 else f"{pct:.1f}"


def power(watts: float) -> str:
    least = {**_WATTS, "MW": 1e7, "W": 1e-3}  # broadcasters say 1000 kW, and others 0.01 W
    unit = next((unit for unit in _WATTS if float(f"{watts:.4g}") >= least[unit]), "pW")
    return f"{watts / _WATTS[unit]:.4g} {unit}" if watts else "0 W"


def round_step(most: float) -> float:
    """The largest that fits, of 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(most))
    return max(step * decade for step in (1, 2, 5) if step * decade <= 1.001 * most)


def ending_of(column: str) -> str:
    return next((ending for ending in _UNITS if column.endswith(ending)), "")


def unit_of(column: str) -> str:
    """Empty for a power, which has its unit in each figure."""
    return _UNITS.get(ending_of(column), ("", None))[0]


def figure(value: Any, column: str) -> str:
    """A cell of a table, rounded as the name of its column suggests."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return "" if value is None else str(value)
    ending = ending_of(column)
    decimals = 5 if column in ("lat", "lon") else _UNITS.get(ending, ("", None))[1]
    if column.endswith("_w"):
        text = power(value).replace("uW", "µW")
    elif ending in ("_km2", "_pct"):
        text = area(value) if ending == "_km2" else share(value)
    elif isinstance(value, int) or abs(value) >= 1e6:
        text = f"{value:,.0f}"
    elif decimals is None:
        text = f"{value:.9g}" if ending == "_mhz" else f"{value:,.6g}"
    else:
        text = f"{value:,.{decimals}f}"
    return text.replace("-", "\N{MINUS SIGN}")
