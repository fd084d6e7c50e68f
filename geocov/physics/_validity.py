"""Telling the user that a formula has left its range, where that depends on several arguments."""

import numpy as np

from geocov.arrays import Real
from geocov.errors import InputError
from geocov.notices import major, warn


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
