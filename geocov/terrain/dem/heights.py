"""From the numbers that a file stores to metres: units, voids, and heights that cannot be."""

from dataclasses import dataclass

import numpy as np

from geocov.arrays import Array

HIGHEST_M, LOWEST_M = 9000.0, -11_100.0
UNITS = {"m": 1.0, "ft": 0.3048, "cm": 0.01}

VOID_REMEDY = "That is a code for no data. Give the true height, or drop the point."

_LOWEST_LAND_M = -500.0
_VOID_CODES = (-9999, -32767, -32768, -99_999, -999_999, 9999, 32767, 65535)


@dataclass(frozen=True)
class Coding:
    """A stored value times `scale`, plus `offset`, is a height in metres."""

    scale: float
    offset: float
    nodata: float | None

    def decode(self, stored: Array) -> Array:
        if (self.scale, self.offset) == (1, 0):
            return stored
        with np.errstate(over="ignore", invalid="ignore"):
            heights: Array = stored * self.scale + self.offset
        return heights

    def marked(self, stored: Array, low: float, high: float) -> Array | None:
        """Where the value marks a void, declared or not; `low` and `high` spare needless passes."""
        # In feet, in centimetres or with an offset, the smaller codes may well be heights.
        marks: list[float] = [
            code
            for code in _VOID_CODES
            if code <= (-32767 if self.offset else 0) or (self.scale, self.offset) == (1, 0)
        ]
        marks += [] if self.nodata is None else [self.nodata]
        if stored.dtype.kind in "iu" and stored.itemsize > 1:
            marks.append(np.iinfo(stored.dtype).max)
        with np.errstate(over="ignore"):
            if stored.dtype.kind == "f":
                marks = [float(stored.dtype.type(mark)) for mark in marks]
        found: Array | None = None
        for mark in {mark for mark in marks if low <= mark <= high}:
            equal = stored == stored.dtype.type(mark) if mark % 1 == 0 else stored == mark
            found = equal if found is None else found | equal
        return found


def pits(heights: Array) -> Array:
    """Single cells far below any land, with land on all four sides."""
    land, found = heights >= 0, np.zeros(heights.shape, bool)
    found[1:-1, 1:-1] = land[:-2, 1:-1] & land[2:, 1:-1] & land[1:-1, :-2] & land[1:-1, 2:]
    found &= heights < _LOWEST_LAND_M
    return found


def void_codes(heights_m: Array) -> Array:
    """Which of a profile's heights are codes for no data, also if those were taken as feet."""
    codes = [*_VOID_CODES, -9999.9, -9999.99]
    codes += [code * UNITS["ft"] for code in codes if code != 9999]
    found: Array = (heights_m < _LOWEST_LAND_M) | (heights_m > HIGHEST_M)
    if found.any():
        found[found] = np.isclose(heights_m[found, None], codes, rtol=1e-12).any(axis=1)
    return found


def impossible_heights(heights_m: Array) -> Array:
    """Along a profile: heights above any mountain, and level pits that open in dry land."""
    found: Array = heights_m > HIGHEST_M
    if may_have_pits(heights_m.min()):
        starts = np.flatnonzero(np.diff(heights_m, prepend=np.inf))
        levels = np.pad(heights_m[starts], 1)
        is_pit = (levels[1:-1] < _LOWEST_LAND_M) & (levels[:-2] >= 0) & (levels[2:] >= 0)
        found |= np.repeat(is_pit, np.diff(starts, append=len(heights_m)))
    return found


def may_have_pits(lowest_m: float) -> bool:
    return lowest_m < _LOWEST_LAND_M


def too_high(heights: Array, whole_file: bool) -> bool:
    """Whether these valid heights rise above any mountain as terrain does, not as strays do."""
    above = heights[(heights > HIGHEST_M) & (heights < 1000 * HIGHEST_M)]
    if whole_file and len(above) > heights.size / 2:
        return True
    return len(above) > heights.size / 200 and len(np.unique(above[:100_000])) > 20
