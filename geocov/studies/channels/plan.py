"""Which stations matter on which channel, and which of them cannot be computed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from operator import attrgetter

from geocov.errors import InputError, named
from geocov.methods.checking import OutOfRange
from geocov.notices import Notice
from geocov.planning.criteria import Criteria
from geocov.planning.overlap import Emission
from geocov.planning.rules import Rules
from geocov.planning.servers import Server, check_distance, near_in_frequency, server_of
from geocov.planning.site import Site
from geocov.planning.spectrum import check_one_correction
from geocov.planning.station_list import find_wanted, place_all, placeable, skipped_rows
from geocov.services.service import Ratios
from geocov.stations.transmitter import Transmitter
from geocov.studies.request import Request

_FREQUENCY = attrgetter("freq_mhz")


@dataclass
class Plan:
    """Stations are keyed by their places in `existing`. The proposed one comes after them."""

    rules: Rules
    place: Callable[[Transmitter], Site]
    channels_mhz: list[float]
    table: Sequence[Transmitter]  # with the proposed station, and without those that are skipped
    wanted: int  # in `table`
    existing: Sequence[Transmitter]
    proposed: Site
    sites: dict[int, Site]
    interferers: dict[float, dict[int, Ratios]]  # by channel
    victims: dict[int, dict[float, Ratios]]  # the channels that may harm each station
    not_computed: dict[float, list[str]]  # the skipped stations that matter on each channel
    unread: list[str]  # the rows that were skipped as the table was read, on whatever frequency
    notices: dict[int, list[Notice]] = field(default_factory=dict)

    @property
    def proposed_index(self) -> int:
        return len(self.existing)

    def server_at(self, freq_mhz: float) -> Server:
        """The proposed station, with its network if that is on this channel."""
        criteria, name = self.rules.criteria, self.proposed.transmitter.network
        near = {**self.interferers[freq_mhz]}
        partners = [index for index in near if name and self.existing[index].network == name]
        if not partners:
            return Server([self.proposed_index], near)
        stations = [self.proposed_at(freq_mhz).transmitter, *(self.existing[n] for n in partners)]
        own, _ = server_of(stations, 0, criteria)
        members = [self.proposed_index, *(partners[n - 1] for n in own.members[1:])]
        return Server(members, near | {self.proposed_index: own.ratios[0]})

    def proposed_at(self, freq_mhz: float) -> Site:
        return self.place(replace(self.proposed.transmitter, freq_mhz=freq_mhz))

    def place_in_table(self, index: int) -> int:
        return self.wanted if index == self.proposed_index else index + (index >= self.wanted)

    def note(self, notices: Mapping[int, Sequence[Notice]]) -> None:
        for index in sorted(notices):
            self.notices.setdefault(self.place_in_table(index), []).extend(notices[index])


def _ratios(
    criteria: Criteria, channels: Sequence[Emission], reach_mhz: float, station: Emission
) -> tuple[dict[float, Ratios], dict[float, Ratios]]:
    """By channel: against a station, and in its favour."""
    against, in_favour = {}, {}
    for channel in near_in_frequency(channels, station, reach_mhz):
        if found := criteria.ratios_between(channel, station):
            against[channel.freq_mhz] = found
        if found := criteria.ratios_between(station, channel):
            in_favour[channel.freq_mhz] = found
    return against, in_favour


def _place_proposed(request: Request, tx: Transmitter, channels_mhz: Sequence[float]) -> Site:
    """The method must cover every channel, and not only those that are swept."""
    try:
        site = request.place(replace(tx, freq_mhz=channels_mhz[0]))
        link = site.bound.inputs
        for mhz in channels_mhz[1:]:
            site.defaults.bind(mhz, link.tx_height_m, link.rx_height_m, site.options)
    except OutOfRange as error:
        text = error.wording.replace(named("freq_mhz"), f"A frequency of {named('channels')}")
        raise InputError(text) from None
    check_one_correction(site, channels_mhz)
    return site


def make_plan(request: Request, channels_mhz: list[float]) -> Plan:
    stations, wanted, criteria = request.stations, request["wanted"], request.criteria
    tx = stations[find_wanted(stations, wanted)]
    criteria.check_station(tx)
    proposed = _place_proposed(request, tx, channels_mhz)
    channels = [criteria.emission(tx, mhz) for mhz in channels_mhz]
    reach_mhz = criteria.farthest_offset_mhz([*channels, *map(criteria.emission, stations)])
    by_emission = cache(partial(_ratios, criteria, channels, reach_mhz))

    def ratios(station: Transmitter) -> tuple[dict[float, Ratios], dict[float, Ratios]]:
        return by_emission(criteria.emission(station))

    victims_now = (s for s in stations if s is not tx and ratios(s)[1])
    harmed = sorted(map(criteria.emission, victims_now), key=_FREQUENCY)
    not_computed: dict[float, list[str]] = {}

    def matters(station: Transmitter) -> bool:
        """To a channel, or to the service that a channel's victim has now."""
        own = criteria.emission(station)
        return any(ratios(station)) or any(
            criteria.ratios_between(victim, own)
            for victim in near_in_frequency(harmed, own, reach_mhz)
        )

    def place(station: Transmitter) -> Site:
        site = request.place(station)
        check_distance(proposed, site)
        return site

    def try_to_place(station: Transmitter) -> None:
        try:
            if station is not tx and matters(station):
                place(station)
        except InputError:
            against, in_favour = ratios(station)
            for channel in against | in_favour:
                not_computed.setdefault(channel, []).append(station.name)
            raise

    unread = [row["name"] for row in skipped_rows(stations).get("skipped", ())]
    table = placeable(stations, try_to_place)
    position = find_wanted(table, wanted)
    existing = [*table[:position], *table[position + 1 :]]
    sites = place_all(existing, [n for n, s in enumerate(existing) if matters(s)], place)
    interferers: dict[float, dict[int, Ratios]] = {channel: {} for channel in channels_mhz}
    victims = {}
    for index in sites:
        against, in_favour = ratios(existing[index])
        for channel, found in against.items():
            interferers[channel][index] = found
        if in_favour:
            victims[index] = in_favour
    return Plan(
        request.rules(proposed, channels_mhz),
        request.place,
        channels_mhz,
        table,
        position,
        existing,
        proposed,
        sites,
        interferers,
        victims,
        not_computed,
        unread,
    )
