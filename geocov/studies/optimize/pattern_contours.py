"""The limits on a pattern with the FCC's curves, where contours must not overlap."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from geocov.arrays import Floats
from geocov.engine.tasks import Executor
from geocov.errors import InputError, named
from geocov.notices import Notice, abbreviate, major
from geocov.planning.contours import application
from geocov.planning.contours.clearance import on_plane, room_km
from geocov.planning.contours.distances import find_distances
from geocov.planning.contours.heights import AZIMUTHS_DEG
from geocov.planning.contours.layout import Layout, lay_out, with_neighbours
from geocov.planning.contours.rivals import find_rivals
from geocov.planning.contours.rule import Key
from geocov.planning.contours.station import place_station
from geocov.planning.criteria import Criteria, make_criteria
from geocov.planning.rules import Rules
from geocov.planning.site import Site
from geocov.planning.station_list import station_notices
from geocov.studies.optimize.pattern import LEAST_ERP_W, Limit
from geocov.terrain.reader import TerrainReader

_SPARE = 0.999  # of the room, so that the contours do not touch on any map projection
_HALVINGS = 16  # to within 0.002 dB


def uses_contours(criteria: Criteria) -> bool:
    """With the FCC's curves, which are also those of its FM service unless a method is chosen."""
    service = criteria.service
    is_fm = service.name == application.SERVICE and criteria.choice == service.method
    return is_fm or criteria.choice == "fcc"


def limits_by_contours(
    sites: Mapping[int, Site],
    index: int,
    protected: Sequence[int],
    rules: Rules,
    zone: int | None = None,
) -> tuple[list[Limit], list[Notice]]:
    """What `contour` prohibits for this wanted station, which must have no pattern."""
    site, criteria, time_pct = sites[index], _on_curves(rules.criteria), cast(float, rules.time_pct)
    terrain, tx = site.terrain, site.transmitter
    is_application, notices = application.is_application(criteria, time_pct, tx)
    listed = [tx, *(sites[n].transmitter for n in protected if n != index)]
    listed = with_neighbours(listed, 0, criteria, time_pct, is_application)
    placed = [place_station(terrain, criteria, site.origin.earth, each) for each in listed]
    rivals = find_rivals(listed, criteria, time_pct, 0, only_first=True)
    layout = lay_out(terrain, placed, criteria, None, rivals, zone, is_application, Executor(1))
    limits, used = [], {0}
    for pair in filter(layout.prohibits, layout.plan.pairs):
        own, other = sorted((pair.protected, pair.interfering))
        other_km = _distance_km(terrain, layout, other)
        if pair.distance_km > other_km.max() + _distance_km(terrain, layout, own).max():
            continue
        room = _SPARE * room_km(on_plane(site.origin, placed[other.station].origin, other_km))
        if not room.all():
            raise _inside(tx.name, listed[other.station].name, other, other is pair.protected)
        erp_w = _greatest_erp_w(terrain, layout, own, room)
        limits.append(Limit(listed[other.station].name, AZIMUTHS_DEG, erp_w))
        used.add(other.station)
    notices += station_notices(listed, {n: layout.heights[n].notices for n in used})
    return limits, notices + _about_spacing(layout)


def _on_curves(criteria: Criteria) -> Criteria:
    """The service's maps may have another method."""
    if criteria.choice == "fcc":
        return criteria
    return replace(
        make_criteria(criteria.service.name, "fcc", None, {}),
        threshold=criteria.threshold,
        protection_ratio_db=criteria.protection_ratio_db,
    )


def _distance_km(
    terrain: TerrainReader, layout: Layout, key: Key, erp_w: Floats | None = None
) -> Floats:
    station, effective_m = layout.stations[key.station], layout.heights[key.station].effective_m
    erp_w = station.erp_w(effective_m) if erp_w is None else erp_w
    return np.asarray(find_distances(terrain, station, effective_m, erp_w, [key]).km[0])


def _greatest_erp_w(terrain: TerrainReader, layout: Layout, key: Key, room: Floats) -> Floats:
    """By bisection on the very distances that `contour` draws."""
    high = np.full(360, layout.stations[0].tx.erp_w)
    low, fits = np.full(360, LEAST_ERP_W / 2), _distance_km(terrain, layout, key) <= room
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        is_clear = _distance_km(terrain, layout, key, middle) <= room
        low, high = np.where(is_clear, middle, low), np.where(is_clear, high, middle)
    return np.where(fits, np.inf, low)


def _inside(name: str, other: str, key: Key, is_protected: bool) -> InputError:
    return InputError(
        f"{name} lies inside the {'protected' if is_protected else 'interfering'} contour of "
        f"{other}, at {key.level_dbuv_m:g} dB(uV/m), so no pattern avoids an overlap. Give it "
        "another frequency or site."
    )


def _about_spacing(layout: Layout) -> list[Notice]:
    listed = [station.tx for station in layout.stations]
    neighbours = list((layout.neighbours or {}).values())
    notices = application.assumed_classes(listed, neighbours)
    if names := [listed[each.station].name for each in neighbours if each.is_too_near]:
        text = (
            f"{listed[0].name} is nearer to {abbreviate(names)} than the FCC allows with any "
            f"pattern. `geocov contour` with {named('wanted', listed[0].name)} gives the distances."
        )
        notices.append(major("fcc-spacing-unmet", text))
    return notices
