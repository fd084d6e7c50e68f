"""What serves, which is a station or a whole network, and what may interfere with it."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

from geocov.errors import InputError, named
from geocov.limits import RADIUS_KM
from geocov.notices import Notice, major
from geocov.planning.criteria import Criteria
from geocov.planning.networks import find_networks
from geocov.planning.overlap import Emission
from geocov.planning.site import Site
from geocov.services.service import Ratios
from geocov.stations.transmitter import Transmitter

_FREQUENCY = attrgetter("freq_mhz")


class Server(NamedTuple):
    """Stations are named by their places in the table."""

    members: Sequence[int]
    # By station. Those of its own count only in a network, where their signals may come late.
    ratios: Mapping[int, Ratios]

    @property
    def is_network(self) -> bool:
        return len(self.members) > 1

    @property
    def echoes(self) -> list[int]:
        return [index for index in self.members if self.is_network and index in self.ratios]

    @property
    def has_interferers(self) -> bool:
        return len(self.ratios) > sum(index in self.ratios for index in self.members)

    @property
    def is_disturbed(self) -> bool:
        """By its own echoes, or by other stations."""
        return self.is_network or self.has_interferers

    @property
    def interferers(self) -> list[int]:
        members = set(self.members)
        return [index for index in self.ratios if index not in members]


def server_of(
    stations: Sequence[Transmitter], wanted: int, criteria: Criteria
) -> tuple[Server, list[Notice]]:
    """The wanted station comes first in its network. Other networks only interfere."""
    require_ratio(criteria)
    tx = stations[wanted]
    named_alike = [n for n, each in enumerate(stations) if each.network == tx.network]
    groups, notices = find_networks([stations[n] for n in named_alike], criteria.guard_interval_us)
    own = [named_alike[n] for group in groups if named_alike.index(wanted) in group for n in group]
    found = (criteria.ratios_between(criteria.emission(tx), criteria.emission(s)) for s in stations)
    ratios = {index: each for index, each in enumerate(found) if each is not None}
    return Server([wanted, *(index for index in own if index != wanted)], ratios), notices


def all_servers(
    stations: Sequence[Transmitter], criteria: Criteria
) -> tuple[list[Server], list[Notice]]:
    """The networks, and then the other stations. They interfere if the service says so."""
    networks, notices = find_networks(stations, criteria.guard_interval_us)
    co_channel = criteria.ratios_at(0.0)
    if networks and co_channel is None:
        raise InputError(
            "There is no protection ratio, so the signals of a network that miss the guard "
            f"interval cannot be judged. Give {named('protection_ratio_db')}, or a service.",
            param="protection_ratio_db",
        )
    in_networks = {index for members in networks for index in members}
    groups = [*networks, *([n] for n in range(len(stations)) if n not in in_networks)]
    if co_channel is None:
        return [Server(members, {}) for members in groups], notices
    if not counts_interference(criteria):
        return [Server(members, dict.fromkeys(members, co_channel)) for members in groups], notices
    ratios = _ratios_by_channel(stations, criteria)
    channels = (criteria.emission(stations[members[0]])[1:] for members in groups)
    return [Server(each, ratios[key]) for each, key in zip(groups, channels, strict=True)], notices


def counts_interference(criteria: Criteria) -> bool:
    """Between separate stations, in a study of many. They must be on the air all the time."""
    return criteria.ratios_at(0.0) is not None and not criteria.service.takes_turns


def idle_notices(criteria: Criteria) -> list[Notice]:
    """For settings about interference, where nothing is set against anything."""
    if counts_interference(criteria):
        return []
    why = f"There is no protection ratio. Give {named('protection_ratio_db')}."
    if criteria.service.takes_turns:
        why = (
            f"The stations of {criteria.service.name} take turns, so only `geocov interference` "
            "sets them against each other."
        )
    return [major("protection-ratio-idle", f"Interference is not counted. {why}")]


def _ratios_by_channel(
    stations: Sequence[Transmitter], criteria: Criteria
) -> dict[tuple[object, ...], dict[int, Ratios]]:
    """A long table has few channels, and the stations on one share what interferes with them."""
    users = defaultdict(list)
    for index, tx in enumerate(stations):
        users[criteria.emission(tx)[1:]].append(index)
    rising = sorted((criteria.emission(stations[on[0]]) for on in users.values()), key=_FREQUENCY)
    found: dict[tuple[object, ...], dict[int, Ratios]] = {}
    reach_mhz = criteria.farthest_offset_mhz(rising)
    for wanted in rising:
        ratios = found[wanted[1:]] = {}
        for other in near_in_frequency(rising, wanted, reach_mhz):
            if between := criteria.ratios_between(wanted, other):
                ratios |= dict.fromkeys(users[other[1:]], between)
    return found


def near_in_frequency(
    rising: Sequence[Emission], other: Emission, reach_mhz: float
) -> Sequence[Emission]:
    """Those within `Criteria.farthest_offset_mhz` of `other`."""
    low = bisect_left(rising, other.freq_mhz - reach_mhz, key=_FREQUENCY)
    return rising[low : bisect_right(rising, other.freq_mhz + reach_mhz, key=_FREQUENCY)]


def require_ratio(criteria: Criteria) -> None:
    if criteria.ratios_at(0.0) is None:
        raise InputError(
            f"No protection ratio is given. Give {named('protection_ratio_db')}, or name a "
            f"{named('service')} that has them."
        )


def apart_km(one: Site, other: Site) -> float:
    return float(one.origin.towards(other.origin.lat, other.origin.lon)[1]) / 1000


def check_distance(wanted: Site, site: Site) -> None:
    if (distance_km := apart_km(wanted, site)) > RADIUS_KM.high:
        raise InputError(
            f"{site.transmitter.name} is {distance_km:,.0f} km from the wanted station, "
            f"and the limit is {RADIUS_KM.high:,.0f} km. Take it out of the table."
        )


def offset_khz(interferer_mhz: float, wanted_mhz: float) -> float:
    return round(1000 * (interferer_mhz - wanted_mhz), 6)
