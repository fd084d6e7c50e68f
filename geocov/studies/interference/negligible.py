"""Skipping the interferers of a long list that cannot move the margin, without sweeping them."""

import math

import numpy as np

from geocov.physics.free_space import free_space_loss_db
from geocov.planning.networks import power
from geocov.planning.reception import Reception
from geocov.planning.servers import apart_km

UNMOVED_DB = 0.01
SKIPS_FROM = 20  # interferers; of fewer, each is quick enough to get its own figures

_NEAREST_KM = 1.0
_SPARE_DB = 0.5  # for interpolating between samples, and for the constants that methods round


def strongest_nuisance_dbuv_m(reception: Reception, index: int, radius_km: float) -> float:
    """An upper bound on a station's nuisance field in the wanted area, whatever the terrain.

    It is the peak of the beam at the nearest place, with the least loss that the method can give.
    """
    rules, server, site = reception.rules, reception.server, reception.sites[index]
    nearest_km = apart_km(site, reception.sites[server.members[0]]) - radius_km
    if nearest_km < _NEAREST_KM:
        return math.inf
    free_db = float(free_space_loss_db(nearest_km, site.transmitter.freq_mhz))
    above_free_db = max(
        ratio_db + rules.site_in(case, site).bound.most_gain_db
        for case, ratio_db in rules.cases(server.ratios[index])
    )
    spare_db = _SPARE_DB + rules.criteria.boresight_loss_db
    return site.lossless_dbuv_m - free_db + above_free_db + spare_db


def strongest_first(reception: Reception, radius_km: float) -> dict[int, float]:
    """The stations to add, each with the most power that it and all after it can have together."""
    server = reception.server
    # A weak median still counts in a probability, since it varies over locations.
    if len(others := server.interferers) < SKIPS_FROM or reception.rules.locations:
        return dict.fromkeys((*server.echoes, *others), math.inf)
    bounds = {index: strongest_nuisance_dbuv_m(reception, index, radius_km) for index in others}
    weakest_first = sorted(bounds, key=lambda index: (bounds[index], -index))
    sums = np.cumsum(power(np.array([bounds[index] for index in weakest_first])))
    rests = dict(zip(reversed(weakest_first), reversed(sums.tolist()), strict=True))
    return dict.fromkeys(server.echoes, math.inf) | rests


def cannot_matter(reception: Reception, nuisance_power: float) -> bool:
    """Whether so much more would leave every margin as it is."""
    if math.isinf(nuisance_power):
        return False
    has_value = ~np.isnan(reception.wanted_dbuv_m)
    least = np.fmin.reduce(reception.nuisance.power, axis=None, where=has_value, initial=np.nan)
    return bool(nuisance_power < (10 ** (UNMOVED_DB / 10) - 1) * (least + reception.noise))
