"""Order statistics of a few hundred numbers, from a good guess.

The numbers are kept as keys: single-precision values, with their bits arranged to sort as
integers. Rounding keeps their order, so a result is the true one to 1 part in 16 million. Scans
of 32-bit integers vectorise, where those of floating-point numbers do not.
"""

from typing import Any

import numpy as np

from geocov.arrays import Array
from geocov.compiled import formula

NO_KEY, _TOP_KEY = -(2**31), 2**31 - 1  # unused slots hold the first, and rank last
_FAR_OFF = 16  # ranks; from further off, bisection is quicker than stepping


@formula
def _flip_negative(bits: Any) -> Any:
    return np.int32(bits ^ (bits >> 31 & _TOP_KEY))


@formula
def to_key(value: float) -> Any:
    return _flip_negative(np.float32(value).view(np.int32))


@formula
def from_key(key: int) -> float:
    return np.float64(np.int32(_flip_negative(key)).view(np.float32))


@formula
def _scan(keys: Array, pivot: Any) -> tuple[int, int, int]:
    """How many keys exceed `pivot`, the least of those, and the greatest of the rest.

    Counted upwards from the pivot with wrap-around, those two are the nearest and the farthest.
    """
    count, nearest, farthest = np.int32(0), np.uint32(2**32 - 1), np.uint32(0)
    for slot in range(len(keys)):
        gap = np.uint32(keys[slot] - pivot - 1)
        count = np.int32(count + (keys[slot] > pivot))
        nearest, farthest = min(nearest, gap), max(farthest, gap)
    return (
        int(np.int64(count)),
        int(np.int64(np.int32(pivot + 1 + nearest))),
        int(np.int64(np.int32(pivot + 1 + farthest))),
    )


@formula
def ranked(keys: Array, rank: int, guess: int) -> int:
    """The key of this rank, the largest being first. It takes a scan for each rank of error."""
    pivot, at_least, at_most = guess, NO_KEY, _TOP_KEY
    while True:
        count, above, below = _scan(keys, np.int32(pivot))
        if count >= rank:
            at_least, pivot = above, above
        else:
            at_most, pivot = below, below - 1
        if count == rank or count == rank - 1 or at_least == at_most:
            return above if count >= rank else below
        if abs(count - rank) > _FAR_OFF:
            pivot = (at_least + at_most) >> 1
