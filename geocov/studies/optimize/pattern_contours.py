"""The limits on a pattern with the FCC's curves, where contours must not overlap."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

from geocov.engine.tasks import Executor
from geocov.errors import InputError, named
from geocov.notices import Notice, abbreviate, major
from geocov.planning.choosing_criteria import make_criteria
from geocov.planning.contours import application
from geocov.planning.contours.clearance import on_plane, room_km
from geocov.planning.contours.distances import greatest_erp_w
from geocov.planning.contours.heights import AZIMUTHS_DEG
from geocov.planning.contours.layout import Layout, find_contours, lay_out, with_neighbours
from geocov.planning.contours.rivals import find_rivals
from geocov.planning.contours.rule import Key
from geocov.planning.contours.station import place_station
from geocov.planning.criteria import Criteria
from geocov.planning.rules import Rules
from geocov.planning.site import Site
from geocov.planning.station_list import station_notices
from geocov.studies.optimize.pattern import Limit

_SPARE = 0.999  # of the room, so that the contours do not touch on any map projection


def uses_contours(criteria: Criteria) -> bool:
    """With the FCC's curves, which are also those of its FM service unless a method is chosen."""
    service = criteria.service
    is_fm = service.name == application.SERVICE and criteria.choice == service.method
    return is_fm or criteria.choice == "fcc"


def limits_by_contours(
    sites: Mapping[int, Site], index: int, rules: Rules, zone: int | None
) -> tuple[list[Limit], list[Notice]]:
    """What `contour` prohibits for this wanted station, which must have no pattern."""
    site, criteria, time_pct = sites[index], _on_curves(rules.criteria), cast(float, rules.time_pct)
    terrain, tx = site.terrain, site.transmitter
    is_application, notices = application.is_application(criteria, time_pct, tx)
    listed = [tx, *(each.transmitter for n, each in sites.items() if n != index)]
    listed = with_neighbours(listed, 0, criteria, time_pct, is_application)
    placed = [place_station(terrain, criteria, site.origin.earth, each) for each in listed]
    rivals = find_rivals(listed, criteria, time_pct, 0, only_first=True)
    layout = lay_out(placed, criteria, None, rivals, zone, is_application, Executor(1))
    pairs = [*filter(layout.prohibits, layout.plan.pairs)]
    keys = {key for pair in pairs for key in (pair.protected, pair.interfering)}
    contours, _ = find_contours(layout, sorted(keys), Executor(1))
    reach_km = {key: contour.distance_km for key, contour in contours.items()}
    limits = []
    for pair in pairs:
        own, other = sorted((pair.protected, pair.interfering))
        if pair.distance_km > reach_km[own].max() + reach_km[other].max():
            continue
        name, origin = listed[other.station].name, placed[other.station].origin
        room = _SPARE * room_km(on_plane(site.origin, origin, reach_km[other]))
        if not room.all():
            raise _inside(tx.name, name, other, other is pair.protected)
        erp_w = greatest_erp_w(placed[0], layout.heights[0].effective_m, own, room)
        limits.append(Limit(name, AZIMUTHS_DEG, erp_w))
    notices += station_notices(
        listed, {k.station: layout.heights[k.station].notices for k in reach_km}
    )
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
