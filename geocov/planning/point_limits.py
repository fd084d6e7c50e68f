"""How much of each path's signal counts against the limit of its receiver."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats
from geocov.errors import InputError, named
from geocov.notices import abbreviate
from geocov.planning.in_band import Band, check_bands, check_width, in_band_db, is_beside
from geocov.planning.limit import Limit
from geocov.planning.overlap import Emission
from geocov.planning.paths import Paths
from geocov.planning.point_receivers import PointReceivers
from geocov.planning.protection import check_noise


class PathLimits(NamedTuple):
    """For each path."""

    in_band_db: Floats  # minus infinity where nothing falls into the band
    raised_db: Floats  # what the limit allows there, above its level
    at_site: Array  # the limit is a flux, which no antenna lowers


def path_limits(
    pairs: Paths,
    signals: Sequence[Emission],
    receivers: PointReceivers,
    limit: Limit | None,
    aclr_db: float | None,
) -> PathLimits:
    """`limit` is for the receivers that have none of their own."""
    band, shares = Band(*receivers.tuning[:2]), ~receivers.levels.given
    window_mhz, raised_db = np.full(len(shares), np.nan), np.zeros(len(shares))
    lacking = abbreviate([signal.name for signal in signals if not signal.bandwidth_mhz])
    check_bands(None, lacking, band, aclr_db)
    if limit and shares.any():
        kelvins, widths_mhz = receivers.noise_temp_k[shares], band.width_mhz[shares]
        check_noise(limit, kelvins)
        check_bands(limit, lacking, Band(np.nan, widths_mhz), None)
        window_mhz[shares] = limit.window_mhz(widths_mhz)
        raised_db[shares] = limit.raised_db(widths_mhz, kelvins)
    sent = np.array([(each.freq_mhz, each.bandwidth_mhz) for each in signals], float).T
    check_width(Band(*sent), "A station's signal")
    of, to = pairs.station, pairs.receiver
    protected = Band(band.freq_mhz[to], band.width_mhz[to])
    share_db = in_band_db(Band(*sent[:, of]), protected, aclr_db, window_mhz[to])
    leaking = np.unique(of[np.isneginf(share_db) & is_beside(Band(*sent[:, of]), protected)])
    if leaking.size:
        raise InputError(
            f"The protected band lies just beside the signal of "
            f"{abbreviate([signals[n].name for n in leaking])}. Give {named('aclr_db')} for what "
            "leaks into it.",
            param="aclr_db",
        )
    return PathLimits(share_db, raised_db[to], (shares & bool(limit and limit.is_flux))[to])
