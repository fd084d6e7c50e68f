"""Which stations a receiver can hear, by their frequencies and polarizations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats
from geocov.planning.overlap import Emission
from geocov.planning.paths import Paths
from geocov.stations.transmitter import Transmitter

CROSSED_DB = 20.0  # typical of horizontal against vertical; real paths give 10 to 30

_ONE_BAND = 0.04  # of the frequency: holds 2.4 GHz Wi-Fi and duplex offsets, not 868 with 915 MHz
_ONE_CHANNEL_MHZ = 0.003  # lists round, and the narrowest channels are 6.25 kHz apart
_CIRCULAR_DB = 10 * np.log10(2)
_KINDS = ("horizontal", "vertical", "circular")
_MISMATCH_DB = np.array(  # the last row and column are for mixed or unknown polarization
    [
        [0, CROSSED_DB, _CIRCULAR_DB, 0],
        [CROSSED_DB, 0, _CIRCULAR_DB, 0],
        [_CIRCULAR_DB, _CIRCULAR_DB, 0, 0],
        [0, 0, 0, 0],
    ]
)


class Tuning(NamedTuple):
    """Of each receiver. NaN is unknown; without a frequency it takes every station."""

    freq_mhz: Floats
    bandwidth_mhz: Floats
    is_stated: Array  # the frequency is that of reception, and not the one that it transmits on

    @classmethod
    def of_stations(cls, stations: Sequence[Transmitter], as_links: bool) -> "Tuning":
        """In a link, a station that states no other receives near its own frequency."""
        own, stated, width = np.array(
            [(tx.freq_mhz, tx.rx_freq_mhz, tx.bandwidth_mhz) for tx in stations], float
        ).T
        is_stated = ~np.isnan(stated)
        width = np.where(is_stated | as_links, width, np.nan)
        return cls(np.where(is_stated, stated, own if as_links else np.nan), width, is_stated)


class Hearing(NamedTuple):
    """For each path."""

    is_apart: Array  # the receiver is on another frequency
    is_assumed: Array  # it is on another channel of the band, and is taken to tune to this one


def hearing(pairs: Paths, stations: Sequence[Transmitter], tuning: Tuning) -> Hearing:
    """A wanted signal must lie in the wider of the two channels, or else in the same band."""
    freq_mhz, width_mhz = np.array([(tx.freq_mhz, tx.bandwidth_mhz) for tx in stations], float).T
    of, to = pairs.station, pairs.receiver
    offset_mhz = abs(freq_mhz[of] - tuning.freq_mhz[to])
    width_mhz = np.fmax(width_mhz[of], tuning.bandwidth_mhz[to])
    is_off = offset_mhz > np.fmax(width_mhz / 2, _ONE_CHANNEL_MHZ)
    # A repeater's user transmits on its input, and listens on its output.
    is_answer = abs(tuning.freq_mhz[to] - _inputs_mhz(stations)[of]) <= _ONE_CHANNEL_MHZ
    is_off &= ~(is_answer & ~tuning.is_stated[to])
    is_known = tuning.is_stated[to] | ~np.isnan(width_mhz)
    in_band = offset_mhz <= _ONE_BAND * np.minimum(freq_mhz[of], tuning.freq_mhz[to])
    is_assumed = is_off & in_band & ~is_known
    return Hearing(is_off & ~is_assumed, is_assumed)


def share_a_channel(stations: Sequence[Transmitter]) -> bool:
    """Whether one frequency may lie in the signals of them all."""
    signals = [Emission(tx.name, tx.freq_mhz, tx.bandwidth_mhz) for tx in stations]
    freq_mhz, width_mhz = np.array([(each.freq_mhz, each.widest_mhz) for each in signals]).T
    return bool((freq_mhz - width_mhz / 2).max() <= (freq_mhz + width_mhz / 2).min())


def mismatch_db(pairs: Paths, stations: Sequence[Transmitter]) -> Floats:
    """In a link matrix, the loss between the polarizations that both ends state."""
    kinds = np.array(
        [_KINDS.index(tx.polarization) if tx.polarization in _KINDS else -1 for tx in stations]
    )
    return np.asarray(_MISMATCH_DB[kinds[pairs.station], kinds[pairs.receiver]])


def _inputs_mhz(stations: Sequence[Transmitter]) -> Floats:
    return np.array([tx.rx_freq_mhz for tx in stations], float)
