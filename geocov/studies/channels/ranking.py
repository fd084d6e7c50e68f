"""The tables of a search, with the best channel first, and the warnings about them."""

from collections.abc import Mapping
from typing import Any

from geocov.errors import named
from geocov.notices import Notice, abbreviate, major, minor
from geocov.planning.cut_short import Cause, cut_short_notice
from geocov.planning.servers import offset_khz
from geocov.population.weights import rounded
from geocov.records import Row
from geocov.studies.channels.areas import InterferedArea
from geocov.studies.channels.incoming import Incoming
from geocov.studies.channels.outgoing import Victim
from geocov.studies.channels.plan import Plan

FREE = "free"
INTERFERENCE = "interference"
CUT_SHORT = "cut short"
UNKNOWN = "unknown"


class Ranking:
    def __init__(
        self,
        plan: Plan,
        incoming: Mapping[float, Incoming],
        victims: Mapping[int, Victim],
        counts_people: bool,
    ) -> None:
        self._plan, self._incoming, self._victims = plan, incoming, victims
        self._units = ["area_km2", "population"] if counts_people else ["area_km2"]
        self._outgoing: dict[float, dict[int, InterferedArea]] = {
            mhz: {} for mhz in plan.channels_mhz
        }
        for index, victim in victims.items():
            for mhz, harm in victim.harm.items():
                self._outgoing[mhz][index] = harm
        self._order = sorted(plan.channels_mhz, key=self._merit)

    @property
    def best_mhz(self) -> float:
        return self._order[0]

    def channels(self) -> list[Row]:
        return [self._row(rank, mhz) for rank, mhz in enumerate(self._order, 1)]

    def neighbours(self) -> dict[str, list[Any]]:
        """The columns of a table with a row for each channel and each station near it."""
        plan, origin = self._plan, self._plan.proposed.origin
        figures = [f"{kind}_{unit}" for kind in ("interfered", "caused") for unit in self._units]
        names = ["freq_mhz", "station", "name", "offset_khz", "distance_km", *figures, "cut_short"]
        columns: dict[str, list[Any]] = {name: [] for name in names}
        for mhz in self._order:
            sides = self._incoming[mhz].lost, self._outgoing[mhz]
            for index in sorted({*sides[0], *sides[1]}):
                tx = plan.existing[index]
                harms = [side.get(index, InterferedArea()) for side in sides]
                cells = [
                    *(mhz, plan.place_in_table(index) + 1, tx.name, offset_khz(tx.freq_mhz, mhz)),
                    round(float(origin.towards(tx.lat, tx.lon)[1]) / 1000, 3),
                    *(harm.amounts.get(unit, 0.0) for harm in harms for unit in self._units),
                    any(harm.is_cut_short for harm in harms),
                ]
                for name, cell in zip(names, cells, strict=True):
                    columns[name].append(cell)
        return columns

    def causes(self) -> list[Cause | None]:
        """Of whatever is cut short."""
        causes = [cause for each in self._incoming.values() for cause in each.causes]
        return causes + [cause for victim in self._victims.values() for cause in victim.causes]

    def notices(self) -> list[Notice]:
        plan, count, notices = self._plan, len(self._order), []
        if causes := [c for each in self._incoming.values() for c in each.causes if c]:
            notices.append(cut_short_notice([plan.proposed.transmitter.name], causes))
        if cut := [names for mhz in self._order if (names := self._cut_short(mhz))]:
            stations = abbreviate(list(dict.fromkeys(name for names in cut for name in names)))
            people = " and population" if "population" in self._units else ""
            text = (
                f"On {len(cut):,} of {count:,} channels the interference is only a lower bound, "
                "and an estimate of the rest counts for their ranks. The maps do not hold all of a "
                f"service area or of a path, to or from {stations}. Add terrain{people}, and "
                f"leave out {named('radius_km')} and the table's own radii."
            )
            notices.append(major("channels-cut-short", text))
        if unknown := [names for mhz in self._order if (names := self._unknown(mhz))]:
            stations = abbreviate(list(dict.fromkeys(name for names in unknown for name in names)))
            text = (
                f"On {len(unknown):,} of {count:,} channels, the interference is unknown, as these "
                f"were skipped: {stations}. Correct their rows, add their terrain, or take them "
                "out of the table if they cannot matter."
            )
            notices.append(major("channels-unknown", text))
        if not (unknown or plan.victims or any(plan.interferers.values())):
            text = "No other station is near any channel in frequency, so all of them are free."
            notices.append(minor("no-interferer", text))
        if not any(any(each.zones.values()) for each in self._incoming.values()):
            text = (
                f"{plan.proposed.transmitter.name} reaches the threshold in no cell, so it would "
                "serve nothing on any channel. Check its power, or use a finer resolution."
            )
            notices.append(major("nothing-served", text))
        return notices

    def _cut_short(self, mhz: float) -> list[str]:
        sides = (*self._incoming[mhz].lost.items(), *self._outgoing[mhz].items())
        indices = sorted({index for index, harm in sides if harm.is_cut_short})
        return [self._plan.existing[index].name for index in indices]

    def _unknown(self, mhz: float) -> list[str]:
        return [*self._plan.not_computed.get(mhz, ()), *self._plan.unread]

    def _figures(self, mhz: float) -> dict[str, float]:
        harms = self._outgoing[mhz].values()
        caused = {
            f"caused_{u}": sum((h.amounts.get(u, 0) for h in harms), 0.0) for u in self._units
        }
        figures = self._incoming[mhz].zones | rounded(caused)
        kinds = ("served", "interfered", "caused")
        return {f"{k}_{u}": figures[f"{k}_{u}"] for u in self._units for k in kinds}

    def _merit(self, mhz: float) -> tuple[float, ...]:
        """What the maps lack counts by its estimate, with as many people as an area served has."""
        figures, people_first = self._figures(mhz), self._units[::-1]
        harms = [*self._incoming[mhz].lost.values(), *self._outgoing[mhz].values()]
        unseen = {"area_km2": sum(harm.unseen_km2 for harm in harms if harm.is_cut_short)}
        if "population" in self._units:
            people, km2 = (
                figures[f"served_{u}"] + figures[f"interfered_{u}"] for u in people_first
            )
            uncounted_km2 = unseen["area_km2"] + sum(harm.uncounted_km2 for harm in harms)
            unseen["population"] = uncounted_km2 * people / (km2 or 1)
        return (
            mhz in self._plan.not_computed,
            *(
                figures[f"interfered_{u}"] + figures[f"caused_{u}"] + unseen[u]
                for u in people_first
            ),
            *(-figures[f"served_{unit}"] for unit in people_first),
        )

    def _worst(self, harms: Mapping[int, InterferedArea]) -> str | None:
        def size(index: int) -> list[float]:
            return [harms[index].amounts.get(unit, 0.0) for unit in self._units[::-1]]

        worst = max(harms, key=size, default=None)
        return self._plan.existing[worst].name if worst is not None and any(size(worst)) else None

    def _row(self, rank: int, mhz: float) -> Row:
        figures, cut, unknown = self._figures(mhz), self._cut_short(mhz), self._unknown(mhz)
        harms = {name: value for name, value in figures.items() if not name.startswith("served")}
        judged = INTERFERENCE if any(harms.values()) else FREE
        return {
            "freq_mhz": mhz,
            "rank": rank,
            "status": UNKNOWN if unknown else CUT_SHORT if cut else judged,
            **figures,
            **{name: None for name, value in harms.items() if unknown and not value},
            "worst_interferer": self._worst(self._incoming[mhz].lost),
            "worst_victim": self._worst(self._outgoing[mhz]),
            "not_fully_checked": abbreviate([*unknown, *cut]) or None,
            **self._incoming[mhz].marks,
        }
