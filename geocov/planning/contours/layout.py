"""From placed stations to the contours that each of them needs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from geocov.engine.tasks import Executor
from geocov.notices import minor
from geocov.planning.contours.application import Neighbour, find_neighbours, is_near
from geocov.planning.contours.classes import MAXIMA, possible_classes
from geocov.planning.contours.heights import Heights
from geocov.planning.contours.rivals import Rivals, find_rivals
from geocov.planning.contours.rule import Pair, Plan, make_plan
from geocov.planning.contours.station import Station
from geocov.planning.criteria import Criteria
from geocov.planning.levels import Level
from geocov.stations.transmitter import Transmitter
from geocov.terrain.reader import TerrainReader

Result = TypeVar("Result")


class Layout(NamedTuple):
    stations: list[Station]
    heights: list[Heights]
    classes: list[list[str]]  # those that each station may have
    plan: Plan
    neighbours: dict[int, Neighbour] | None  # of the first station, if it is an FM application

    def prohibits(self, pair: Pair) -> bool:
        """Whether these two contours must not overlap."""
        other = max(pair.protected.station, pair.interfering.station)
        return self.neighbours is None or self.neighbours[other].needs_contours


def with_neighbours(
    stations: Sequence[Transmitter],
    wanted: int,
    criteria: Criteria,
    time_pct: float,
    is_application: bool,
) -> list[Transmitter]:
    """The wanted station, and after it those that it must be tested against."""
    tx, *others = ordered = [stations[wanted], *stations[:wanted], *stations[wanted + 1 :]]
    if is_application:
        return [tx, *(other for other in others if is_near(tx, other))]
    rivals = find_rivals(ordered, criteria, time_pct, 0, only_first=True)
    near = {0, *(n for each in rivals for n in (each.station, *each.others.tolist()))}
    return [ordered[n] for n in sorted(near)]


def lay_out(
    terrain: TerrainReader | None,
    stations: Sequence[Station],
    criteria: Criteria,
    levels: Sequence[Level] | None,
    rivals: Sequence[Rivals],
    zone: int | None,
    is_application: bool,
    executor: Executor,
) -> Layout:
    stations, listed, neighbours = list(stations), [station.tx for station in stations], None
    heights = run_all(
        executor, [partial(s.heights, terrain) for s in stations], "Averaging terrain"
    )
    haats_m = [own.haat_m for own in heights]
    classes = [possible_classes(tx, m, zone) for tx, m in zip(listed, haats_m, strict=True)]
    if is_application:
        neighbours = {each.station: each for each in find_neighbours(listed, classes, haats_m)}
        for n, each in neighbours.items():
            if each.at_maximum:
                stations[n], heights[n] = _at_maximum(stations[n], heights[n], each.other_class)
        if classes[0][:1] in (["D"], ["L1"]):  # it must accept what it receives
            rivals = [each for each in rivals if each.station]
    plan = make_plan(stations, classes, criteria, levels, rivals)
    return Layout(stations, heights, classes, plan, neighbours)


def _at_maximum(
    station: Station, heights: Heights, fcc_class: str | None
) -> tuple[Station, Heights]:
    """47 CFR 73.215(b)(2): without its pattern, and raised or lowered to the reference HAAT."""
    erp_w, haat_m, _ = MAXIMA[str(fcc_class)]
    text = (
        f"Its contours are drawn at the maximum of class {fcc_class}, {erp_w / 1000:g} kW at a "
        f"HAAT of {haat_m:g} m. If it was authorized under 47 CFR 73.215, put yes in a column "
        "named 73.215."
    )
    notices = (*station.notices, minor("fcc-class-maximum", text))
    return replace(station, class_erp_w=erp_w, notices=notices), heights.moved_to(haat_m)


def run_all(executor: Executor, tasks: Sequence[Callable[[], Result]], label: str) -> list[Result]:
    done: dict[int, Result] = {}
    executor.run(tasks, done.__setitem__, label)
    return [done[number] for number in range(len(tasks))]
