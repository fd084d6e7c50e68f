"""From the loss of each path to its own levels and its own margin."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geocov.arrays import Floats, Indices
from geocov.geo.geodesy import back_azimuths_deg
from geocov.physics.free_space import received_power_dbm
from geocov.planning.aiming import Direction
from geocov.planning.levels import Level
from geocov.planning.link_budget import field_dbuv_m, lossless_dbuv_m
from geocov.planning.paths import Paths
from geocov.planning.point_antennas import RxAntenna, station_patterns_db
from geocov.planning.point_limits import PathLimits
from geocov.planning.point_receivers import PointReceivers
from geocov.planning.tuning import mismatch_db
from geocov.stations.point_levels import OwnLevels
from geocov.stations.transmitter import Transmitter


class Thresholds(NamedTuple):
    """What judges the receivers that have no level of their own."""

    levels: list[Level]  # one for each station, or none
    is_limit: bool = False


class Budget(NamedTuple):
    """For each path. A number is NaN where the path has no value, or nothing to be judged by."""

    tx_pattern_db: Floats
    rx_pattern_db: Floats
    field_dbuv_m: Floats
    received_power_dbm: Floats
    margin_db: Floats
    strength_db: Floats  # by which the paths to one receiver are ranked
    rank: Indices  # from 1; those without a value come last
    in_band_db: Floats | None  # against a limit
    return_margin_db: Floats | None = None  # of the way back, which `margin_db` then heeds


def path_budget(
    pairs: Paths,
    stations: Sequence[Transmitter],
    receivers: PointReceivers,
    antennas: RxAntenna | Sequence[Transmitter] | None,
    thresholds: Thresholds,
    earth: str,
    limits: PathLimits | None = None,
) -> Budget:
    """`antennas` are those that receive: one for all points, or each station's own."""
    loss_db, arrival_deg = pairs.quantities.loss_db, pairs.quantities.arrival_deg
    freq_mhz, lat, lon = np.array([(tx.freq_mhz, tx.lat, tx.lon) for tx in stations]).T
    of, to = pairs.station, pairs.receiver
    field, tx_pattern_db = np.empty((2, len(of)))
    for index, tx in enumerate(stations):
        own = pairs.of_station(index)
        field[own] = field_dbuv_m(tx, pairs.losses(own))
        tx_pattern_db[own] = lossless_dbuv_m(tx) - loss_db[own] - field[own]
    power = field + np.asarray(received_power_dbm(0.0, freq_mhz, 0.0))[of]
    power += (receivers.gain_dbi - receivers.feeder_loss_db)[to]
    margin, strength = _judge(field, power, pairs, receivers.levels, thresholds)
    if limits:
        margin += limits.raised_db - limits.in_band_db
        strength = -margin
    rx_pattern_db, arrival_deg = np.zeros(len(of)), np.nan_to_num(arrival_deg)
    if antennas is not None:
        back_deg = back_azimuths_deg(lat[of], lon[of], receivers.lat[to], receivers.lon[to], earth)
        if not isinstance(antennas, RxAntenna):
            rx_pattern_db = station_patterns_db(antennas, to, back_deg, arrival_deg)
            if not thresholds.is_limit:  # an interferer cannot be relied on to stay crossed
                rx_pattern_db += mismatch_db(pairs, stations)
        else:
            signal, followed = Direction(back_deg, arrival_deg), np.zeros(len(receivers.lat), int)
            first = np.flatnonzero(_ranks(to, strength) == 1)
            followed[to[first]] = first
            aim = antennas.aim(to, signal.taken(followed[to]))
            rx_pattern_db = antennas.attenuation_db(to, aim, signal, freq_mhz[of])
    rejected_db = np.where(limits.at_site, 0.0, rx_pattern_db) if limits else rx_pattern_db
    margin += rejected_db if thresholds.is_limit else -rejected_db
    strength = strength - rejected_db
    rx_pattern_db[np.isnan(loss_db)] = np.nan
    in_band_db = np.where(np.isnan(loss_db), np.nan, limits.in_band_db) if limits else None
    levels = field, power - rx_pattern_db, margin, strength
    return Budget(tx_pattern_db, rx_pattern_db, *levels, _ranks(to, strength), in_band_db)


def both_ways(budget: Budget, pairs: Paths, levels_dbuv_m: Sequence[float]) -> Budget:
    """With the way back, which works where each station's own field reaches its level."""
    heard_dbuv_m = budget.field_dbuv_m - budget.rx_pattern_db
    return_db = heard_dbuv_m - np.array(levels_dbuv_m)[pairs.station]
    margin_db = np.minimum(budget.margin_db, return_db)
    return budget._replace(margin_db=margin_db, return_margin_db=return_db)


def _judge(
    field: Floats, power: Floats, pairs: Paths, own: OwnLevels, thresholds: Thresholds
) -> tuple[Floats, Floats]:
    """The margin of each path, and its strength."""
    to = pairs.receiver
    excess = np.where(np.isnan(own.dbm[to]), field - own.dbuv_m[to], power - own.dbm[to])
    if thresholds.levels:
        dbuv_m, dbm = np.array([(each.value, each.dbm) for each in thresholds.levels], float).T
        of = pairs.station
        shared = np.where(np.isnan(dbm[of]), field - dbuv_m[of], power - dbm[of])
        excess = np.where(own.given[to], excess, shared)
    if thresholds.is_limit:
        return -excess, excess
    return excess, excess.copy() if thresholds.levels or own.given.any() else field


def _ranks(receiver: Indices, strength_db: Floats) -> Indices:
    order = np.lexsort((-strength_db, receiver))  # NaN sorts last
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(receiver[order], receiver[order]) + 1
    return ranks
