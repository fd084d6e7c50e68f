"""Single-frequency networks: which stations form one, and the sum of their signals."""

from collections.abc import Sequence

import numpy as np

from geocov.arrays import Array, Singles
from geocov.errors import InputError, named
from geocov.notices import Notice, abbreviate, minor
from geocov.physics.free_space import LIGHT_M_PER_US
from geocov.planning.guard_interval import GuardInterval
from geocov.services.service import same_frequency
from geocov.stations.transmitter import Transmitter

NETWORK_GAIN_DB = 3.0  # two fields this far below the threshold serve together

_RECEIVERS_AT_ONCE = 16_384
_NEPERS_PER_DB, _DB_PER_NEPER = np.float32(np.log(10) / 10), float(10 / np.log(10))


def find_networks(
    stations: Sequence[Transmitter], guard_interval_us: float | None
) -> tuple[list[list[int]], list[Notice]]:
    """The groups of two or more stations that share a network and a frequency; and warnings."""
    groups: dict[str, list[list[int]]] = {}
    for index, station in enumerate(stations):
        if station.network is not None:
            known = groups.setdefault(station.network, [])
            for group in known:
                if same_frequency(1000 * (stations[group[0]].freq_mhz - station.freq_mhz)):
                    group.append(index)
                    break
            else:
                known.append([index])
    networks = [group for known in groups.values() for group in known if len(group) > 1]
    if networks and guard_interval_us is None:
        names = abbreviate(list(dict.fromkeys(str(stations[n[0]].network) for n in networks)))
        raise InputError(
            f"The stations of {names} form a single-frequency network, but there is no guard "
            f"interval. Give {named('guard_interval_us')}, or a service that has one. If they are "
            f"separate stations, give {named('columns', 'network=-')}.",
            param="guard_interval_us",
        )
    mixed = [name for name, known in groups.items() if len(known) > 1]
    message = (
        f"Only stations on one frequency add up, and these networks have more: {abbreviate(mixed)}."
    )
    notice = minor("network-frequencies", message)
    return networks, [notice] if mixed and guard_interval_us is not None else []


def network_sum(fields: Singles, paths_m: Singles, guard: GuardInterval) -> tuple[Singles, Singles]:
    """The sum of the useful parts of a network's signals, and the useful share of each.

    The arrays have a layer for each station. A signal that is unknown leaves the sum unknown.
    """
    shape, rows = fields.shape, (len(fields), -1)
    fields, paths_m = fields.reshape(rows), paths_m.reshape(rows)
    total, shares = np.empty_like(fields[0]), np.empty_like(fields)
    for first in range(0, len(total), _RECEIVERS_AT_ONCE):
        part = slice(first, first + _RECEIVERS_AT_ONCE)
        powers = power(fields[:, part])
        shares[:, part] = guard.useful_shares(powers, np.ascontiguousarray(paths_m[:, part]))
        total[part] = level((powers * shares[:, part]).sum(axis=0))
    return total.reshape(shape[1:]), shares.reshape(shape)


def delay_m(station: Transmitter) -> float:
    """A station's static delay, as the length of path that takes as long."""
    return station.delay_us * LIGHT_M_PER_US


def power(level_db: Array) -> Array:
    powers: Array = np.exp(level_db * _NEPERS_PER_DB, order="C")
    return powers


def level(powers: Array) -> Singles:
    """In decibels; minus infinity for no power."""
    with np.errstate(divide="ignore"):  # log10 takes several times as long
        level_db: Singles = (np.log(powers) * _DB_PER_NEPER).astype(np.float32, copy=False)
    return level_db
