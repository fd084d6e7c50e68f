"""The greatest e.r.p. on each azimuth that protects the others, and a pattern that keeps to it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats
from geocov.errors import InputError
from geocov.planning.reception import Reception
from geocov.services.service import Ratios
from geocov.stations.transmitter import Transmitter

_STEP_DEG = 10
AZIMUTHS_DEG = np.arange(0, 360, _STEP_DEG)
LEAST_ERP_W = 0.001

# 47 CFR 73.316(b) allows 15 dB in all and 2 dB in a step. The rest is for rounding.
_DEPTH_DB, _SLOPE_DB = 14.99, 1.99
_DIGITS = 4
_ON_AZIMUTH_DEG = 1.0
_FINE_STEPS = 3600  # receivers are pooled into so many directions, each with its strictest


class Limit(NamedTuple):
    """What one protected station demands of the varied one."""

    name: str
    azimuth_deg: Array  # from the varied station to each protected receiver
    erp_w: Array  # the most that may be radiated towards each; infinite for no limit


class Pattern(NamedTuple):
    """Each has a value for each of `AZIMUTHS_DEG`."""

    greatest_erp_w: Floats  # what protection allows just there, and at most the station's own
    erp_w: Floats  # can be built, and keeps to every limit between the azimuths too
    limited_by: list[str | None]  # the station for whose sake `erp_w` is lowered


def limit_by_rise(
    name: str,
    reception: Reception,
    served: Array,
    index: int,
    ratios: Ratios,
    allowed_dbuv_m: Array,
) -> Limit:
    """The power at which station `index` raises the usable field to what each receiver allows.

    `reception` has all the other interferers, and that station without a pattern.
    """
    site = reception.sites[index]
    nuisance, against, allowed = (
        10 ** (np.broadcast_to(level, served.shape)[served].astype(np.float64) / 10)
        for level in (
            reception.nuisance_of(index, ratios),
            reception.against_dbuv_m(),
            allowed_dbuv_m,
        )
    )
    counts = (nuisance > 0) & ~np.isnan(allowed - against)
    east_m, north_m = (m[served][counts] for m in reception.receivers.plane_m(site.origin))
    share = np.maximum(allowed - against, 0)[counts] / nuisance[counts]
    return Limit(name, np.degrees(np.arctan2(east_m, north_m)), site.transmitter.erp_w * share)


def design_pattern(tx: Transmitter, limits: Iterable[Limit]) -> Pattern:
    fine_deg = np.arange(_FINE_STEPS) * 360 / _FINE_STEPS
    most_w, names = np.full(_FINE_STEPS, tx.erp_w), np.full(_FINE_STEPS, None, object)
    for limit in limits:
        own_w, steps = most_w.copy(), limit.azimuth_deg * _FINE_STEPS / 360
        # The pattern is monotonic between two directions, so it holds if it holds at both.
        for side in (np.floor(steps), np.ceil(steps)):
            np.minimum.at(own_w, side.astype(np.int64) % _FINE_STEPS, limit.erp_w)
        names[own_w < most_w], most_w = limit.name, own_w
    strictest = most_w.argmin()
    if names[strictest] is not None and most_w[strictest] < LEAST_ERP_W:
        raise InputError(
            f"No pattern of {tx.name} protects {names[strictest]}: at an azimuth of "
            f"{fine_deg[strictest]:.0f} degrees, it could radiate less than 1 mW. Give it another "
            f"frequency or site. If {names[strictest]} need not be protected so far out, give that "
            "station a smaller radius_km."
        )
    apart_deg = abs((fine_deg - AZIMUTHS_DEG[:, None] + 180) % 360 - 180)
    greatest_w = np.where(apart_deg <= _ON_AZIMUTH_DEG, most_w, np.inf).min(axis=1)
    sloped_w = most_w * 10 ** (np.minimum(_SLOPE_DB * apart_deg / _STEP_DEG, _DEPTH_DB) / 10)
    erp_w = np.minimum(sloped_w.min(axis=1), greatest_w)
    erp_w = _buildable(_kept_between(erp_w, fine_deg, most_w))
    cause = names[np.where(most_w < tx.erp_w, sloped_w, np.inf).argmin(axis=1)]
    cause[erp_w >= tx.erp_w] = None
    greatest_w, erp_w = (np.where(w < tx.erp_w, _rounded_down(w), w) for w in (greatest_w, erp_w))
    return Pattern(greatest_w, erp_w, cause.tolist())


def _kept_between(erp_w: Floats, fine_deg: Floats, most_w: Floats) -> Floats:
    """Lower both ends of each step by what it exceeds. An antenna interpolates the field."""
    field = np.interp(fine_deg, AZIMUTHS_DEG, np.sqrt(erp_w), period=360)
    excess = (field**2 / most_w).reshape(len(erp_w), -1).max(axis=1)
    excess[excess < 1 + 1e-12] = 1
    return np.asarray(erp_w / np.maximum(excess, np.roll(excess, 1)))


def _buildable(erp_w: Floats) -> Floats:
    """The greatest pattern under this one that is neither too steep nor too deep."""
    steps = abs((AZIMUTHS_DEG - AZIMUTHS_DEG[:, None] + 180) % 360 - 180) / _STEP_DEG
    return np.asarray((erp_w * 10 ** (np.minimum(_SLOPE_DB * steps, _DEPTH_DB) / 10)).min(axis=1))


def _rounded_down(erp_w: Floats) -> Floats:
    scale = 10.0 ** np.maximum(_DIGITS - 1 - np.floor(np.log10(erp_w)), 0)
    return np.asarray(np.floor(erp_w * scale) / scale)
