"""The network that is being designed, and the stations and servers of any design of it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from geocov.planning.networks import find_networks
from geocov.planning.rules import Rules
from geocov.planning.servers import Server, counts_interference
from geocov.planning.site import Site
from geocov.planning.spectrum import check_one_correction
from geocov.services.service import Ratios
from geocov.stations.transmitter import Transmitter

_KEPT_SITES, _KEPT_PLANS = 10_000, 16


class Setting(NamedTuple):
    """What a search may change of a station, by the names that `Transmitter` has."""

    freq_mhz: float
    erp_w: float
    azimuth_deg: float | None
    tilt_deg: float
    delay_us: float

    @classmethod
    def of(cls, tx: Transmitter) -> "Setting":
        return cls(*(getattr(tx, name) for name in cls._fields))


Design = tuple[Setting, ...]  # for each station of the table


@dataclass
class Plan:
    rules: Rules
    sites: dict[int, Site]  # as the search finds them, by their places in the table
    place: Callable[[Transmitter], Site]
    varied: Sequence[int]  # the others are protected
    vary: Collection[str]
    channels_mhz: Sequence[float]
    _ratios: dict[tuple[object, ...], Ratios | None] = field(default_factory=dict, init=False)
    _ratio_sets: dict[tuple[object, ...], set[Ratios]] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self.stations = [site.transmitter for site in self.sites.values()]
        self.start: Design = tuple(map(Setting.of, self.stations))
        for index in self.varied:
            tried_mhz = [self.start[index].freq_mhz, *self.frequencies_mhz(index)]
            check_one_correction(self.sites[index], tried_mhz)
        self.site = lru_cache(_KEPT_SITES)(self._site)
        self._servers_on = lru_cache(_KEPT_PLANS)(self._servers)

    def sites_of(self, design: Design) -> dict[int, Site]:
        return {index: self.site(index, setting) for index, setting in enumerate(design)}

    def stations_of(self, design: Design) -> list[Transmitter]:
        return [site.transmitter for site in self.sites_of(design).values()]

    def starting_from(self, stations: Sequence[Transmitter]) -> "Plan":
        sites = {
            index: site if site.transmitter is tx else self.place(tx)
            for (index, site), tx in zip(self.sites.items(), stations, strict=True)
        }
        return replace(self, sites=sites)

    def servers(self, design: Design) -> list[Server]:
        """As a survey finds them."""
        return self._servers_on(tuple(setting.freq_mhz for setting in design))

    def frequencies_mhz(self, index: int) -> Sequence[float]:
        """Those that a station may get."""
        is_free = "frequency" in self.vary and index in self.varied
        return self.channels_mhz if is_free else [self.start[index].freq_mhz]

    @property
    def strays(self) -> list[int]:
        """The stations whose present frequency is not among the channels."""
        return [n for n in self.varied if self.start[n].freq_mhz not in self.frequencies_mhz(n)]

    def ratios(self, wanted: int, wanted_mhz: float, other: int, mhz: float) -> Ratios | None:
        key = wanted_mhz, self._widths_mhz[wanted], mhz, self._widths_mhz[other]
        if key not in self._ratios:
            criteria, stations = self.rules.criteria, self.stations
            emissions = (
                criteria.emission(stations[wanted], wanted_mhz),
                criteria.emission(stations[other], mhz),
            )
            self._ratios[key] = criteria.ratios_between(*emissions)
        return self._ratios[key]

    @cached_property
    def possible_servers(self) -> list[Server]:
        """With every station that some design adds to each, and the worst ratio of any design."""
        groups = self._groups(self.start)
        if "frequency" in self.vary:  # stations of one network's name may meet on a channel
            by_name: dict[object, list[int]] = {}
            for index, tx in enumerate(self.stations):
                by_name.setdefault(index if tx.network is None else tx.network, []).append(index)
            groups = list(by_name.values())
        found = []
        for members in groups:
            others = self.sites if self.counts_interference else members
            worst = {other: self._worst_ratios(members, other) for other in others}
            found.append(Server(members, {n: each for n, each in worst.items() if each}))
        return found

    @cached_property
    def counts_interference(self) -> bool:
        return counts_interference(self.rules.criteria)

    def _site(self, index: int, setting: Setting) -> Site:
        site, start = self.sites[index], self.start[index]
        changes = {n: v for n, v in setting._asdict().items() if v != getattr(start, n)}
        if not changes:
            return site
        tx = replace(site.transmitter, **changes)
        return self.place(tx) if "freq_mhz" in changes else replace(site, transmitter=tx)

    def _groups(self, design: Design) -> list[list[int]]:
        """The networks, and then each of the other stations."""
        guard_us = self.rules.criteria.guard_interval_us
        networks = find_networks(self.stations_of(design), guard_us)[0]
        joined = {index for members in networks for index in members}
        return [*networks, *([index] for index in self.sites if index not in joined)]

    def _servers(self, freqs_mhz: tuple[float, ...]) -> list[Server]:
        tuned = (s._replace(freq_mhz=mhz) for s, mhz in zip(self.start, freqs_mhz, strict=True))
        found = []
        for members in self._groups(tuple(tuned)):
            first, mhz = members[0], freqs_mhz[members[0]]
            others = self._possible_ratios[first] if self.counts_interference else members
            ratios = {n: self.ratios(first, mhz, n, freqs_mhz[n]) for n in others}
            found.append(Server(members, {n: each for n, each in ratios.items() if each}))
        return found

    @cached_property
    def _possible_ratios(self) -> dict[int, list[int]]:
        return {n: list(each.ratios) for each in self.possible_servers for n in each.members}

    @cached_property
    def _widths_mhz(self) -> list[float | None]:
        return [self.rules.criteria.emission(tx).bandwidth_mhz for tx in self.stations]

    def _worst_ratios(self, members: Sequence[int], other: int) -> Ratios | None:
        found = set().union(*(self._all_ratios(index, other) for index in members))
        if not found:
            return None
        ratio_db = max(each.ratio_db for each in found)
        # The steady case must be there if any design needs it.
        extra_db = max((each.steady_ratio_db or each.ratio_db) - each.ratio_db for each in found)
        return Ratios(ratio_db, ratio_db + extra_db)

    def _all_ratios(self, wanted: int, other: int) -> set[Ratios]:
        own, theirs = self.frequencies_mhz(wanted), self.frequencies_mhz(other)
        kinds = [
            (self._widths_mhz[n], mhz[0], len(mhz)) for n, mhz in ((wanted, own), (other, theirs))
        ]
        if (key := tuple(kinds)) not in self._ratio_sets:
            found = (self.ratios(wanted, a, other, b) for a in own for b in theirs)
            self._ratio_sets[key] = set(filter(None, found))
        return self._ratio_sets[key]
