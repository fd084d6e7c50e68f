"""Which figures of a survey its radii, its terrain or its population raster cut short."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from geocov.notices import Notice, major
from geocov.outputs.geotiff import values_at
from geocov.planning.cut_short import UNKNOWN, cut_short_notice, matters, note_unless
from geocov.planning.networks import NETWORK_GAIN_DB
from geocov.planning.outlook import Outlook, Places
from geocov.planning.rules import Rules
from geocov.records import Row
from geocov.studies.survey.combine import Combiner

_SAME_PLACE_DEG = 0.03  # about as far as the radials of a coarse look are apart


def levels_dbuv_m(threshold_dbuv_m: float, rules: Rules, in_network: bool) -> list[float]:
    """Those whose areas a station's map must hold. In a network, weaker fields still add up."""
    if not in_network:
        return [threshold_dbuv_m]
    return [threshold_dbuv_m, threshold_dbuv_m - _gain_db(rules) - NETWORK_GAIN_DB]


def _gain_db(rules: Rules) -> float:
    """A second field also evens out the differences between locations."""
    evening_db = -rules.locations.needed_above_threshold_db(2) if rules.locations else 0.0
    return max(evening_db, NETWORK_GAIN_DB)


class Edges:
    """What the stations would serve beyond their maps, where nothing serves now."""

    def __init__(self, combiner: Combiner, outlooks: Mapping[int, Outlook], folder: Path) -> None:
        self._combiner, self._outlooks, area_km2 = combiner, outlooks, combiner.tally.area_km2
        self._by_station = self._unseen(folder / "servers.tif")
        self.beyond = _once(list(self._by_station.values()))
        reached_km2 = area_km2("covered") + area_km2("interfered")
        self._is_cut = bool(matters(self.beyond.total_km2, reached_km2))
        self._lacks_paths = bool(matters(area_km2(UNKNOWN), reached_km2))

    def covered_marks(self) -> dict[str, bool]:
        return self._combiner.tally.marks(self._is_cut or self._lacks_paths, "covered")

    def one_way(self) -> Row:
        """Where only the way back fails. That reaches as far as the way out does."""
        combiner = self._combiner
        threshold_at, tally = combiner.settings.rules.criteria.threshold_at, combiner.tally
        is_cut = any(
            self._outlooks[n].cause(threshold_at(task.site.transmitter.freq_mhz))
            for n, task in combiner.tasks.items()
        )
        return tally.amount("one_way") | tally.marks(is_cut, "one_way")

    def cut_networks(self) -> set[int]:
        """Their stations. Fields that are each too weak may add up beyond the maps."""
        cut, combiner = set[int](), self._combiner
        for members in (server.members for server in combiner.servers if server.is_network):
            beyond = _once([self._by_station[n] for n in members])
            zones = ("served_area_km2", "interfered_area_km2")
            reached_km2 = sum(combiner.stations[n][zone] for n in members for zone in zones)
            if matters(beyond.total_km2, reached_km2):
                cut.update(members)
        return cut

    def notices(self) -> list[Notice]:
        tasks, sites, notices = self._combiner.tasks, self._combiner.sites, []
        causes = {n: self._outlooks[n].cause(task.threshold_dbuv_m) for n, task in tasks.items()}
        if self._is_cut and not any(causes.values()):
            worst = max(self._by_station, key=lambda index: self._by_station[index].total_km2)
            causes[worst] = self._by_station[worst].cause
        if names := [sites[n].transmitter.name for n, cause in causes.items() if cause]:
            notice = cut_short_notice(names, causes.values())
            if any(sites[n].transmitter.radius_km for n, cause in causes.items() if cause):
                more = " A station's own radius in the table comes first, so raise or remove that."
                notice = replace(notice, wording=notice.wording + more)
            notices.append(notice)
        if unknown_km2 := self._combiner.tally.area_km2(UNKNOWN):
            text = (
                f"Terrain is missing on the paths of interferers or echoes to {unknown_km2:,.1f} "
                "km2, which count neither as covered nor as interfered. Add the terrain between "
                "the stations."
            )
            notices.append(note_unless(self._lacks_paths, major("echo-terrain-missing", text)))
        return notices

    def _unseen(self, servers: Path) -> dict[int, Places]:
        combiner = self._combiner
        gain_db = _gain_db(combiner.settings.rules)
        gains_db = {
            n: gain_db for each in combiner.servers if each.is_network for n in each.members
        }
        criteria, grid, found = combiner.settings.rules.criteria, combiner.settings.grid, {}
        for n in combiner.tasks:
            tx = combiner.sites[n].transmitter
            least_dbuv_m = criteria.threshold_at(tx.freq_mhz) - gains_db.get(n, 0)
            found[n] = self._outlooks[n].beyond.reaching(
                criteria.both_ways_dbuv_m(tx, least_dbuv_m)
            )
        for n in combiner.sites.keys() - found:  # a radius may keep a station off the grid
            threshold_dbuv_m = criteria.served_from_dbuv_m(combiner.sites[n].transmitter)
            places = self._outlooks[n].beyond.reaching(threshold_dbuv_m)
            found[n] = places.where(grid.holds(places.lat, places.lon))
        every = Places.joined([*found.values()])
        is_open = ~(values_at(servers, grid, every.lat, every.lon) > 0)
        parts = np.split(is_open, np.cumsum([len(places.lat) for places in found.values()])[:-1])
        return {n: found[n].where(part) for n, part in zip(found, parts, strict=True)}


def _once(by_station: list[Places]) -> Places:
    """Many stations serve the same hilltop. Each spot counts for the one that serves most of it."""
    every = Places.joined(by_station)
    station = np.repeat(np.arange(len(by_station)), [len(places.lat) for places in by_station])
    row, column = (np.floor(deg / _SAME_PLACE_DEG) for deg in (every.lat, every.lon % 360))
    spot = np.unique(row * 1e5 + column, return_inverse=True)[1]
    pairs, pair = np.unique(spot * len(by_station) + station, return_inverse=True)
    most_km2 = np.zeros(len(spot))
    np.maximum.at(most_km2, pairs // len(by_station), np.bincount(pair, every.area_km2))
    share = most_km2[spot] / np.bincount(spot, every.area_km2)[spot]
    return every._replace(area_km2=every.area_km2 * share)
