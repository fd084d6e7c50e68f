"""How much of an unwanted signal counts at a protected receiver. Spectra are flat."""

from typing import NamedTuple

import numpy as np

from geocov.arrays import Real
from geocov.errors import InputError, named
from geocov.planning.limit import Limit
from geocov.planning.overlap import Emission

_TOUCHING_MHZ = 1e-9
_OUT_OF_BAND_WIDTHS = 2.5  # from a signal's middle, as in ITU-R SM.329


class Band(NamedTuple):
    """Numbers or arrays, with NaN for what is unknown."""

    freq_mhz: Real
    width_mhz: Real

    def widest_mhz(self) -> Real:
        """Its width, or else that of the widest channel in common use."""
        freqs_mhz, which = np.unique(np.nan_to_num(self.freq_mhz), return_inverse=True)
        usual_mhz = np.array([Emission("", mhz, None).widest_mhz for mhz in freqs_mhz.tolist()])
        return np.where(np.isnan(self.width_mhz), usual_mhz[which], self.width_mhz)


def in_band_db(signal: Band, protected: Band, aclr_db: float | None, window_mhz: Real) -> Real:
    """The share of a signal's power in the worst `window_mhz` of a band; NaN is the whole band.

    A band without a frequency lies around the signal. Without both bandwidths, a signal that may
    overlap counts in full. What leaks has the same density all over the band, wherever that is.
    """
    own_mhz, band_mhz = signal.widest_mhz(), protected.widest_mhz()
    apart_mhz = np.nan_to_num(abs(signal.freq_mhz - protected.freq_mhz))
    shared_mhz = (own_mhz + band_mhz) / 2 - apart_mhz
    is_known = ~np.isnan(signal.width_mhz + protected.width_mhz)
    shared_mhz = np.where(
        shared_mhz > _TOUCHING_MHZ,
        np.where(is_known, np.minimum(shared_mhz, np.minimum(own_mhz, band_mhz)), own_mhz),
        0.0,
    )
    window_mhz = np.where(np.isnan(signal.width_mhz), np.nan, window_mhz)
    counted_mhz = np.fmin(shared_mhz, window_mhz)
    if aclr_db is not None:
        rest_mhz = np.fmin(band_mhz, window_mhz) - counted_mhz
        leaked_mhz = 10 ** (-aclr_db / 10) * np.maximum(rest_mhz, 0)
        counted_mhz = np.minimum(counted_mhz + leaked_mhz, own_mhz)
    with np.errstate(divide="ignore"):
        return 10 * np.log10(counted_mhz / own_mhz)


def is_beside(signal: Band, protected: Band) -> Real:
    """Whether the band begins within the reach of the signal's out-of-band emissions."""
    to_edge_mhz = abs(signal.freq_mhz - protected.freq_mhz) - protected.width_mhz / 2
    return to_edge_mhz < _OUT_OF_BAND_WIDTHS * signal.width_mhz


def check_width(band: Band, what: str) -> None:
    """A band that reaches below 0 Hz has one of its numbers in another unit."""
    both = np.column_stack(np.broadcast_arrays(*band))
    for freq_mhz, width_mhz in both[both[:, 1] > 2 * both[:, 0]]:
        raise InputError(
            f"{what} is {width_mhz:g} MHz wide at {freq_mhz:g} MHz, which cannot be. A bare "
            "number is in MHz, so write the unit, as in 3.8GHz or 200kHz."
        )


def check_bands(
    limit: Limit | None, lacking: str | None, protected: Band, aclr_db: float | None
) -> None:
    """`lacking` names the transmitters without a bandwidth, if there are any."""
    check_width(protected, "The protected band")
    remedy = f"Give {named('bandwidth_mhz')}."
    if lacking and limit and np.any(limit.needs_bandwidth(protected.width_mhz)):
        raise InputError(
            f"The limit of {limit.text} is a density, so it needs the bandwidth of {lacking}. "
            f"{remedy}",
            param="bandwidth_mhz",
        )
    if aclr_db is None:
        return
    what = f"{named('aclr_db')} is {aclr_db:g}, but what leaks depends on"
    if np.isnan(protected.freq_mhz + protected.width_mhz).any():
        raise InputError(
            f"{what} the protected band. Give {named('rx_freq_mhz')} and "
            f"{named('rx_bandwidth_mhz')}."
        )
    if lacking:
        raise InputError(f"{what} the bandwidth of {lacking}. {remedy}", param="bandwidth_mhz")
