"""A field on many channels, from sweeps at a few of them."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from geocov.arrays import Array
from geocov.errors import InputError, named
from geocov.methods.calibrated import CalibratedMethod
from geocov.planning.site import Site

_WIDEST_GAP = 2**0.1
_ALIKE = 1.02  # channels within this ratio share one sweep, which is then 1 % off at most


def swept_frequencies(channels_mhz: Sequence[float]) -> list[float]:
    """Some of these rising channels, so that no other lies in a gap above a tenth of an octave."""
    first, last = channels_mhz[0], channels_mhz[-1]
    if last <= _ALIKE * first:
        return [min(channels_mhz, key=lambda mhz: abs(mhz - (first + last) / 2))]
    chosen = [0]
    while (at := chosen[-1]) < len(channels_mhz) - 1:
        chosen.append(max(bisect_right(channels_mhz, _WIDEST_GAP * channels_mhz[at]) - 1, at + 1))
    return [channels_mhz[at] for at in chosen]


def check_one_correction(site: Site, channels_mhz: Sequence[float]) -> None:
    """A measured station has its own correction only near its frequency, which is a false step."""
    if not isinstance(site.bound, CalibratedMethod):
        return
    correction = site.bound.correction
    tuned = (replace(correction, link={**correction.link, "freq_mhz": f}) for f in channels_mhz)
    names = [each.station and each.station.name for each in tuned]
    if len(set(names)) > 1:
        own = [mhz for mhz, name in zip(channels_mhz, names, strict=True) if name]
        raise InputError(
            f"The calibration has a correction of its own for {site.transmitter.name}, which holds "
            f"on only some of its frequencies, from {min(own):g} to {max(own):g} MHz. They cannot "
            f"be compared with the others. Keep {named('channels')} within that band or outside "
            f"it, or leave {named('calibration')} out."
        )


class Spectrum(NamedTuple):
    swept_mhz: Sequence[float]
    levels_db: Sequence[Array]

    def at(self, freq_mhz: float) -> Array:
        """Linear in the logarithm of the frequency."""
        if len(self.swept_mhz) == 1:
            return self.levels_db[0]
        upper = min(bisect_right(self.swept_mhz, freq_mhz), len(self.swept_mhz) - 1)
        low_mhz, high_mhz = self.swept_mhz[upper - 1 : upper + 1]
        low, high = self.levels_db[upper - 1 : upper + 1]
        along = math.log(freq_mhz / low_mhz) / math.log(high_mhz / low_mhz)
        level_db: Array = low + along * (high - low)
        return level_db
