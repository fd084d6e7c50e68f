"""The design of a network: a search on stored losses, and a whole survey before and after."""

import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from geocov.arrays import Array
from geocov.errors import GeocovWarning, named
from geocov.notices import Notice, abbreviate, major, minor, warn
from geocov.planning.station_list import skipped_rows, station_notices
from geocov.records import Row
from geocov.results.data import ResultData
from geocov.stations.station_file import station_file
from geocov.studies.optimize.designer import TABLE, Answer, Designer
from geocov.studies.optimize.knobs import knobs_of
from geocov.studies.optimize.plan import Plan, Setting
from geocov.studies.optimize.question import make_plan
from geocov.studies.optimize.result import GAINED, KEPT, LOST, NEITHER, Optimization
from geocov.studies.optimize.spec import STUDY
from geocov.studies.optimize.surveys import SERVED, by_region, on_one_grid
from geocov.studies.optimize.trials import population_on
from geocov.studies.optimize.victims import Harm, Victims
from geocov.studies.request import Request, implements

_OF_THE_SURVEY = ("radius_km", "resolution_m", "like", "attribution", "interferer_time_pct")


@implements(STUDY)
def optimize(request: Request) -> Optimization:
    """Choose the delays, frequencies, powers, aims or patterns with which stations serve the most.

    That is the most `points`, or else the most people of a `population`, or else the most area.
    Give a `service` or `threshold_dbuv_m`. Stations that `only` leaves out are protected.

    Returns
    -------
    Optimization

    Examples
    --------
    >>> given = dict(channels="97,99,101", service="fm-stereo", radius_km=3, resolution_m=300)
    >>> result = geocov.optimize(geocov.sample_dem(), "stations.csv", "frequency", **given)
    >>> sorted(set(result.stations.freq_mhz) - {97, 99, 101})
    []
    """
    with tempfile.TemporaryDirectory(prefix="geocov-optimize-") as name:
        plan, folder = make_plan(request), Path(name)
        knobs_of(plan)  # which refuses what cannot be varied
        with (
            warnings.catch_warnings(action="ignore", category=GeocovWarning),
            request.workers() as executor,
        ):
            station_file(plan.stations).write(folder / TABLE)  # or a refusal, before any work
            designer = Designer(request, plan, executor, folder)
            answer = designer.answer()
    before, after = designer.before, answer.after
    grid, rasters = on_one_grid(
        [
            (before.grid, {"before": before.service, **answer.harm.rasters}),
            (after.grid, {"after": after.service}),
        ]
    )
    at_points = after.point_inputs
    antennas = at_points.get("rx_antennas") or [*filter(None, [at_points.get("rx_antenna")])]
    inputs = request.record(plan.sites.values()) | {n: after.inputs[n] for n in _OF_THE_SURVEY}
    inputs |= {
        "grid": grid.to_dict(),
        "vary": list(plan.vary),
        "only": [plan.stations[n].name for n in plan.varied] if "only" in request.given else None,
        "channels_mhz": list(plan.channels_mhz),
        "new": designer.victims.is_new,
        "objective": designer.surveys.objective,
        "protected_by": "contours" if designer.by_contours else "rise",
        "population": after.inputs["population"],
        "regions": after.inputs["regions"],
        "points": at_points.get("points"),
        "rx_antennas": antennas,
    }
    totals = {
        "before": before.figures,
        "after": after.figures,
        "search": designer.search,
        "stations": answer.table.rows,
        "changes": list(_changes(plan, answer)),
        "victims": list(_victims(designer.victims, answer.harm)),
        "patterns": [_pattern(plan, answer, index) for index in answer.patterns],
        **skipped_rows(request.stations),
    }
    # The new table's own notices would name a temporary file.
    notices = [n for n in after.notices if str(folder) not in f"{n.wording} {n.subject}"]
    notices += [*request.notices, *station_notices(request.stations, {}), *designer.notices]
    notices += _notices(plan, designer, answer, request["max_rise_db"])
    people, uncounted = None, None
    if population := population_on(request, grid):
        people, uncounted = population.counts(), ~population.held()
    rasters = {"change": _change(rasters["before"], rasters["after"]), **rasters}
    data = ResultData(inputs, warn(notices), rasters, totals, request.terrain, people, uncounted)
    return Optimization(replace(data, regions=by_region(before, after)), answer.table.files)


def _change(before: Array, after: Array) -> Array:
    codes = np.array([[NEITHER, GAINED], [LOST, KEPT]], np.uint8)
    change = codes[(before == SERVED).view(np.uint8), (after == SERVED).view(np.uint8)]
    change[(before | after) == 0] = 0
    return np.asarray(change)


def _changes(plan: Plan, answer: Answer) -> Iterator[Row]:
    for index, (tx, old) in enumerate(zip(answer.stations, plan.start, strict=True)):
        for name, was, now in zip(Setting._fields, old, Setting.of(tx), strict=True):
            if was != now:
                yield {"name": tx.name, "column": name, "before": was, "after": now}
        if index in answer.patterns:
            file = answer.table.rows[index]["antenna"]
            yield {"name": tx.name, "column": "antenna", "before": None, "after": file}


def _victims(victims: Victims, harm: Harm) -> Iterator[Row]:
    """The stations of a network all have its figures."""
    first_of = {n: server.members[0] for server in victims.protected for n in server.members}
    nothing = {"lost_area_km2": 0.0, "lost_population": 0.0 if victims.population else None}
    for index, first in sorted(first_of.items()):
        yield {
            "name": victims.plan.stations[index].name,
            "rise_db": harm.rise_db.get(first, 0.0),
            **nothing,
            **harm.lost.get(first, {}),
            "whole_rise_db": harm.whole_rise_db.get(first),
        }


def _pattern(plan: Plan, answer: Answer, index: int) -> dict[str, Any]:
    greatest_erp_w, erp_w, limited_by = answer.patterns[index]
    return {
        "name": plan.stations[index].name,
        "erp_w": erp_w.tolist(),
        "greatest_erp_w": greatest_erp_w.tolist(),
        "limited_by": limited_by,
    }


def _notices(
    plan: Plan, designer: Designer, answer: Answer, max_rise_db: float
) -> Iterator[Notice]:
    def names(indices: list[int]) -> str:
        return abbreviate([plan.stations[index].name for index in indices])

    if any(server.has_interferers for server in plan.possible_servers):  # if not in the answer
        yield from plan.rules.notices
    harm = answer.harm
    harmed = [index for index, rise_db in harm.whole_rise_db.items() if rise_db > max_rise_db]
    if harmed and not designer.victims.is_new:
        text = (
            f"The varied stations still raise the usable field of {names(harmed)} by up to "
            f"{max(harm.whole_rise_db.values()):.1f} dB. They are taken to be on the air, so only "
            f"a rise over the start counts. If they are not, give {named('new', True)}."
        )
        yield major("harm-from-the-start", text)
    if unknown := [index for index, km2 in harm.unknown_km2.items() if km2]:
        text = (
            f"Terrain is missing on the paths to {sum(harm.unknown_km2.values()):,.1f} km2 of the "
            f"areas of {names(unknown)}, so their protection is not checked there. Add the "
            "terrain between the stations."
        )
        yield major("protection-unchecked", text)
    if designer.search["trials"] and not designer.search["proven_best"]:
        text = "The search did not try every design at every receiver, so a better one may exist."
        yield minor("design-not-proven", text)
