"""The channels to try, as users give them."""

import math
import re
from collections.abc import Iterable

from geocov.errors import InputError, named
from geocov.inputs import typed, units
from geocov.inputs.checks import Range
from geocov.limits import MAX_CHANNELS

_MHZ = Range(0, unit="MHz", exclusive=True)
_DECIMAL_COMMAS = re.compile(r"\d+(,\d+)?:\d+(,\d+)?:(0,\d+|\d+)")
_HERTZ = 6  # decimals of a frequency in MHz


def as_channels(given: str | float | Iterable[float]) -> list[float]:
    """Distinct rising frequencies in MHz. A text lists frequencies and FIRST:LAST:STEP ranges."""
    name, found = named("channels"), set[float]()
    if isinstance(given, str) and _DECIMAL_COMMAS.fullmatch(given):
        given += ";"
    parts = typed.words(name, given) if isinstance(given, str) else given
    for part in parts if isinstance(parts, Iterable) else [parts]:
        more = _typed(name, part) if isinstance(part, str) else [_MHZ.check(name, part)]
        found.update(round(mhz, _HERTZ) for mhz in more)
        if len(found) > MAX_CHANNELS:
            raise _too_many(name)
    if not found:
        raise InputError(f"{name} is empty. Give frequencies in MHz, such as 87.6:107.9:0.1.")
    return sorted(found)


def _typed(name: str, text: str) -> list[float]:
    if text.count(":") not in (0, 2):
        raise InputError(
            f"{name} has {text!r}, but a range is FIRST:LAST:STEP in MHz, such as 87.6:107.9:0.1. "
            "With decimal commas, end it with a semicolon."
        )
    quantity = units.quantity_in("MHz")
    numbers = [_MHZ.check(name, quantity.parse(name, word)) for word in text.split(":")]
    if len(numbers) == 1:
        return numbers
    first, last, step = numbers
    if last < first or step > last - first > 0:
        fault = "ends below its start" if last < first else "is narrower than its step"
        raise InputError(f"{name} has {text!r}, which {fault}. Give FIRST:LAST:STEP, all in MHz.")
    if (steps := (last - first) / step + 1e-6) >= MAX_CHANNELS:
        raise _too_many(name)
    return [first + number * step for number in range(math.floor(steps) + 1)]


def _too_many(name: str) -> InputError:
    return InputError(
        f"{name} has more than {MAX_CHANNELS:,} channels, which is the limit. Use a larger step, "
        "or search the band in parts."
    )
