"""From placed stations to the contours that each of them needs, and where those lie."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import NamedTuple

from geocov.arrays import Array, Floats
from geocov.engine.tasks import Executor
from geocov.notices import Notice, major, minor
from geocov.planning.contours.application import Neighbour, find_neighbours, is_near
from geocov.planning.contours.classes import MAXIMA, possible_classes
from geocov.planning.contours.distances import find_distances
from geocov.planning.contours.heights import Heights
from geocov.planning.contours.rivals import Rivals, find_rivals
from geocov.planning.contours.rule import Key, Pair, Plan, Role, make_plan
from geocov.planning.contours.station import Station
from geocov.planning.criteria import Criteria
from geocov.planning.levels import Level
from geocov.stations.transmitter import Transmitter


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


class Contour(NamedTuple):
    number: int
    key: Key
    role: Role
    station: Station
    effective_m: Floats
    erp_w: Floats
    distance_km: Floats
    at_limit: Array
    lacks_terrain: Array

    @property
    def cut_short(self) -> bool:
        return bool(self.at_limit.any() or self.lacks_terrain.any())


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
    stations: Sequence[Station],
    criteria: Criteria,
    levels: Sequence[Level] | None,
    rivals: Sequence[Rivals],
    zone: int | None,
    is_application: bool,
    executor: Executor,
) -> Layout:
    stations, listed, neighbours = list(stations), [station.tx for station in stations], None
    heights = executor.results([station.heights for station in stations], "Averaging terrain")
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


def find_contours(
    layout: Layout, keys: Iterable[Key], executor: Executor
) -> tuple[dict[Key, Contour], dict[int, list[Notice]]]:
    """The contours, numbered in this order, and each station's notices. `keys` go by station."""
    stations, heights = layout.stations, layout.heights
    wanted = {n: list(own) for n, own in groupby(keys, lambda key: key.station)}
    powers = {n: stations[n].erp_w(heights[n].effective_m) for n in wanted}
    tasks = [
        partial(find_distances, stations[n], heights[n].effective_m, powers[n], own)
        for n, own in wanted.items()
    ]
    contours: dict[Key, Contour] = {}
    notices = {}
    for n, found in zip(wanted, executor.results(tasks, "Finding the contours"), strict=True):
        source = stations[n], heights[n].effective_m, powers[n]
        lacks_terrain = found.lacks_terrain | heights[n].lacks_terrain
        for key, *radials in zip(wanted[n], found.km, found.at_limit, lacks_terrain, strict=True):
            role = layout.plan.roles[key]
            contours[key] = Contour(len(contours) + 1, key, role, *source, *radials)
        notices[n] = [*stations[n].notices, *heights[n].notices, *found.notices]
        if found.at_limit.any():
            level = wanted[n][found.at_limit.any(axis=1).argmax()].level_dbuv_m
            text = (
                f"The field is still above {level:g} dB(uV/m) where the curves end, at "
                f"{found.km[found.at_limit].min():g} km, so that contour is cut short there."
            )
            notices[n].append(major("cut-short", text, share=found.at_limit.any(axis=0).mean()))
    return contours, notices
