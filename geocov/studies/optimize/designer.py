"""From the plan to an answer that a whole survey confirms."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from geocov.engine.tasks import Executor
from geocov.errors import InputError, named
from geocov.notices import Notice, abbreviate, major, minor
from geocov.stations.station_file import StationFile, station_file
from geocov.stations.transmitter import Transmitter
from geocov.studies.optimize.knobs import DEEPEST_CUT_DB, knobs_of
from geocov.studies.optimize.pattern import Pattern
from geocov.studies.optimize.pattern_contours import uses_contours
from geocov.studies.optimize.plan import Design, Plan
from geocov.studies.optimize.protection import find_guards
from geocov.studies.optimize.search import search
from geocov.studies.optimize.shaping import pattern_csv, shape
from geocov.studies.optimize.surveys import Surveyed, Surveys
from geocov.studies.optimize.trials import make_judge, population_on
from geocov.studies.optimize.victims import Harm, Victims
from geocov.studies.request import Request

TABLE = "table/stations.csv"

_MOST_SEARCHES = 3
_EASINGS_DB = 1, 3, 6, DEEPEST_CUT_DB + 1
# The survey heeds these columns of the points, but the search does not.
_UNSEEN = {"rx_antenna", "azimuth_deg", "elevation_deg", "freq_mhz"}


class Answer(NamedTuple):
    stations: Sequence[Transmitter]
    patterns: dict[int, Pattern]
    table: StationFile
    after: Surveyed
    harm: Harm


class Designer:
    def __init__(self, request: Request, plan: Plan, executor: Executor, folder: Path) -> None:
        self._request, self._plan = request, plan
        self.surveys = Surveys(request, folder / "survey")
        self._executor, self._folder, self._max_rise_db = executor, folder, request["max_rise_db"]
        self.before = before = self.surveys.run(request.stations)
        people = population_on(request, before.grid)
        self.victims = Victims(plan, before.radii_km, before.grid, people, executor, request["new"])
        self.by_contours = "pattern" in plan.vary and uses_contours(plan.rules.criteria)
        self.notices: list[Notice] = []
        self.search: dict[str, Any] = {"trials": 0, "receivers": 0, "proven_best": False}

    def answer(self) -> Answer:
        """The first of the offers that protects the others and serves no fewer than the start."""
        first, value = None, self.surveys.value
        for stations, patterns, harm in self._offers():
            answer = self._surveyed(stations, patterns, harm)
            if value(answer.after) >= value(self.before):
                return answer
            first, self.search["proven_best"] = first or answer, False
        assert first is not None
        plan = self._plan
        if plan.strays:
            names = abbreviate([plan.stations[index].name for index in plan.strays])
            why = f"{named('channels')} lacks the present frequency of {names}"
        elif self.by_contours:
            why = "the pattern must keep the contours apart"
        elif name := self._unprotected(harm := self._harm(plan, plan.start)):
            why = f"the start does not protect {name}"
        else:
            text = "The whole survey did not confirm a gain, so the stations stay as they are."
            self.notices.append(minor("design-unchanged", text))
            return self._surveyed(plan.stations, {}, harm)
        text = f"The answer serves less than the table as it was given, because {why}."
        self.notices.append(major("design-serves-less", text))
        return first

    def _offers(self) -> Iterator[tuple[list[Transmitter], dict[int, Pattern], Harm]]:
        """The best that the search found, and then that with more of the power that it gave up."""
        plan, patterns = self._plan, dict[int, Pattern]()
        if "pattern" in plan.vary:
            plan, patterns = self._shaped(plan)
        design, harm = self._searched(plan, is_shaped=bool(patterns))
        yield plan.stations_of(design), patterns, harm
        eased = (_eased(design, plan.start, by_db) for by_db in _EASINGS_DB)
        for other in (each for each in dict.fromkeys(eased) if each != design):
            if self._unprotected(harm := self._harm(plan, other)):
                return
            yield plan.stations_of(other), patterns, harm

    def _shaped(self, plan: Plan) -> tuple[Plan, dict[int, Pattern]]:
        """The frequency comes first, since the pattern depends on it."""
        if "frequency" in plan.vary:
            tuning = replace(plan, vary=["frequency"])
            judge = make_judge(self._request, tuning, self.before, [], self._executor)
            plan = plan.starting_from(tuning.stations_of(search(judge, knobs_of(tuning)).design))
            self.search["trials"] += judge.trials
        zone = self._request["fcc_zone"]
        stations, patterns, notices = shape(
            plan, self.victims, self._max_rise_db, zone, self._folder
        )
        self.notices += notices
        rest = [name for name in plan.vary if name != "frequency"]
        return replace(plan.starting_from(stations), vary=rest), patterns

    def _searched(self, plan: Plan, is_shaped: bool) -> tuple[Design, Harm]:
        """Where the harm on every cell exceeds that on the guards, they get stricter."""
        if not (knobs := knobs_of(plan)):
            return plan.start, self._checked(self._harm(plan, plan.start))
        guards = (
            [] if self.by_contours else [*find_guards(self.victims, self._max_rise_db, is_shaped)]
        )
        judge = make_judge(self._request, plan, self.before, guards, self._executor)
        is_proven = judge.links.is_exact and not is_shaped
        is_proven &= _UNSEEN.isdisjoint(self.before.point_inputs.get("point_columns", ()))
        for _ in range(_MOST_SEARCHES):
            design, is_exhaustive = search(judge, knobs)
            harm, is_proven = self._harm(plan, design), is_proven and is_exhaustive
            if not self._unprotected(harm) or judge.score(design).protection_db:
                break
            is_proven = False
            for guard in guards:
                if (excess_db := harm.rise_db[guard.first] - self._max_rise_db) > 0:
                    guard.tighten(plan, design, excess_db)
        trials = self.search["trials"] + judge.trials
        self.search = {"trials": trials, "receivers": len(judge.weight), "proven_best": is_proven}
        if self._unprotected(harm) and not plan.strays and not self.victims.is_new:
            return plan.start, self._harm(plan, plan.start)
        return design, self._checked(harm)

    def _harm(self, plan: Plan, design: Design) -> Harm:
        return self.victims.harm(plan.sites_of(design))

    def _unprotected(self, harm: Harm) -> str | None:
        """The worst of those whose usable field rises too much, and by how much."""
        worst = max(harm.rise_db, key=harm.rise_db.__getitem__, default=None)
        if worst is None or self.by_contours or harm.rise_db[worst] <= round(self._max_rise_db, 2):
            return None
        name = self._plan.stations[worst].name
        return f"{name}, whose usable field rises by {harm.rise_db[worst]:g} dB"

    def _checked(self, harm: Harm) -> Harm:
        if victim := self._unprotected(harm):
            vary, is_split = self._plan.vary, any(each.whole for each in self.victims.reached)
            helpful = ("delay", "power") if is_split else ("pattern",)
            remedies = ["Allow a greater rise"]
            remedies += ["give more channels"] if "frequency" in vary else []
            remedies += [f"vary the {name}" for name in helpful if name not in vary]
            raise InputError(
                f"No design was found that keeps to {named('max_rise_db', self._max_rise_db)}. The "
                f"best does not protect {victim}. {', or '.join(remedies)}."
            )
        return harm

    def _surveyed(
        self, stations: Sequence[Transmitter], patterns: dict[int, Pattern], harm: Harm
    ) -> Answer:
        scaled = {
            n: p._replace(erp_w=p.erp_w * stations[n].erp_w / p.erp_w.max())
            for n, p in patterns.items()
        }
        table = station_file(
            stations, {n: pattern_csv(p.erp_w.tolist()) for n, p in scaled.items()}
        )
        is_same = list(stations) == self._plan.stations
        after = self.before if is_same else self.surveys.run(table.write(self._folder / TABLE))
        return Answer(stations, scaled, table, after, harm)


def _eased(design: Design, start: Design, by_db: float) -> Design:
    """With more power, but no more than at the start."""
    return tuple(
        new._replace(erp_w=min(old.erp_w, float(f"{new.erp_w * 10 ** (by_db / 10):.3g}")))
        for old, new in zip(start, design, strict=True)
    )
