"""Checks of the values that users pass in."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Number
from typing import Any

from geocov.errors import InputError, named, unknown
from geocov.inputs.notation.characters import plain
from geocov.inputs.notation.coordinates import parse_degrees, parse_position
from geocov.inputs.shapes import has_shapes, lat_lon


@dataclass(frozen=True)
class Range:
    """The finite numbers from `low` to `high`; `exclusive` leaves out both ends."""

    low: float = -math.inf
    high: float = math.inf
    unit: str = ""
    exclusive: bool = False
    parts: tuple[tuple[float, float], ...] = ()  # if it has gaps

    @classmethod
    def of(cls, *parts: tuple[float, float], unit: str) -> "Range":
        """Only the numbers in these ascending parts, such as bands. A part may be one number."""
        return cls(parts[0][0], parts[-1][1], unit, parts=parts)

    def holds(self, value: Any) -> Any:
        """Whether a number, or each number of an array, is in the range."""
        if self.parts:
            return sum((value >= low) & (value <= high) for low, high in self.parts) > 0
        if self.exclusive:
            return (value > self.low) & (value < self.high)
        return (value >= self.low) & (value <= self.high) & (abs(value) < math.inf)

    def check(self, name: str, value: Any) -> float:
        number = as_number(name, value)
        if not self.holds(number):
            raise self.error(name, number)
        return number

    def error(self, name: str, value: float) -> InputError:
        return InputError(f"{_mention(name)} is {value:g}, but must be {self}.")

    def __str__(self) -> str:
        if self.parts:
            *others, last = (f"{a:g}" if a == b else f"{a:g} to {b:g}" for a, b in self.parts)
            listed = f"{', '.join(others)} or {last}" if others else last
            return f"{listed} {self.unit}"
        if self.high < math.inf and self.low > -math.inf:
            text = f"{self.low:,.10g} to {self.high:,.10g} {self.unit}".rstrip()
            return f"{text}, ends excluded" if self.exclusive else text
        if self.low > -math.inf:
            word = "above" if self.exclusive else "at least"
            return f"{word} {self.low:g} {self.unit}".rstrip()
        if self.high < math.inf:
            word = "below" if self.exclusive else "at most"
            return f"{word} {self.high:g} {self.unit}".rstrip()
        return "a finite number"


FINITE = Range()
POSITIVE = Range(0, exclusive=True)
NOT_NEGATIVE = Range(0)
LATITUDE = Range(-90, 90, "degrees")
LONGITUDE = Range(-180, 360, "degrees")
BANDWIDTH_MHZ = Range(0, 10_000, "MHz", exclusive=True)
DIAMETER_M = Range(0.01, 1000, "m")
NOISE_TEMP_K = Range(1, 1e9, "K")
POLARIZATIONS = ("horizontal", "vertical", "circular", "mixed")
ENVIRONMENT_NAMES = ("rural", "suburban", "urban", "dense-urban", "trees", "sea", "auto", "none")

_SHORT_FORMS = {
    **{
        short: word
        for word in POLARIZATIONS
        for short in (word[0], word[:3], word[:4], f"{word[0]}pol")
    },
    "horiz": "horizontal",
    **{"open": "rural", "water": "sea", "forest": "trees"},  # as land-cover tables have them
    **dict.fromkeys(("cp", "rhcp", "lhcp"), "circular"),
}


def _mention(name: str) -> str:
    """A bare name is that of a parameter. Other words stand as they are."""
    return named(name) if name.isidentifier() else name


def is_missing(value: Any) -> bool:
    """Whether this is None, or what numpy or pandas hold for an empty cell."""
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    return (isinstance(value, Number) or getattr(value, "ndim", None) == 0) and bool(value != value)


def as_number(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if isinstance(value, bool) or not math.isfinite(number):
        raise InputError(f"{_mention(name)} is {value!r}, but must be a finite number.")
    return number


def as_choice(name: str, value: Any, choices: Iterable[str]) -> str:
    known = tuple(choices)
    word = str(value).strip().lower().replace("_", "-")
    if word not in known:
        word = plain(word).rstrip(".")
        word = _SHORT_FORMS.get(word.replace("-", ""), word)
    if word not in known:
        raise unknown(_mention(name), value, known)
    return word


def as_position(name: str, position: Any) -> tuple[float, float]:
    """A (latitude, longitude) pair, with the longitude brought into -180 to 180.

    The pair, or either part of it, may be text in degrees, minutes and seconds. It may also be one
    geometry of a point.
    """
    name = _mention(name)
    if has_shapes(position):
        lats, lons = lat_lon(name, position)
        if len(lats) != 1:
            raise InputError(f"{name} holds {len(lats):,} points. Give one.")
        position = lats[0], lons[0]
    if isinstance(position, str):
        position = _split_position(name, position)
    try:
        lat, lon = position
    except (TypeError, ValueError):
        raise InputError(f"{name} is {position!r}, but must be (latitude, longitude).") from None
    lat, lon = _degrees(f"{name} latitude", lat, "NS"), _degrees(f"{name} longitude", lon, "EW")
    lat, lon = as_number(f"{name} latitude", lat), LONGITUDE.check(f"{name} longitude", lon)
    if not LATITUDE.holds(lat):
        swap = f" Are they swapped? Try {lon:.10g},{lat:.10g}." if LATITUDE.holds(lon) else ""
        raise InputError(f"{LATITUDE.error(f'{name} latitude', lat)}{swap}")
    return lat, lon - 360 if lon > 180 else lon


def _split_position(name: str, text: str) -> tuple[float, float]:
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        try:
            return parse_position(plain(text))
        except InputError as error:
            raise InputError(f"{name} is {text!r}, but {error}.") from None
    return lat, lon


def _degrees(name: str, value: Any, hemispheres: str) -> Any:
    if not isinstance(value, str):
        return value
    try:
        return float(value)
    except ValueError:
        try:
            return parse_degrees(plain(value).strip(), hemispheres)
        except InputError as error:
            raise InputError(f"{name} is {value!r}, but {error}.") from None
