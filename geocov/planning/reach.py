"""The coarse look around a site, which finds its radius and tells whether its map is cut short."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats
from geocov.engine.kept import kept
from geocov.errors import tolerating_errors
from geocov.limits import RADIUS_KM
from geocov.planning.cut_short import LEAST_PART, Cause, CutLevels, matters
from geocov.planning.deployment import Sample
from geocov.planning.outlook import Holds, Outlook, Places, even_choice
from geocov.planning.rough_fields import (
    LOWEST_DB,
    SPARE,
    downloads,
    even_azimuths_deg,
    free_space_km,
    radial_count,
    rough_levels,
)
from geocov.planning.site import Site

TAIL = 0.005  # of the area served, which an automatic radius leaves out
FRINGE_TAIL = TAIL * LEAST_PART  # for a study of interference, which strikes the fringe first
MOST_PLACES = 20_000  # of those beyond a map

_INNER_KM, _INNER_RINGS, _RING_RATIO = 2.0, 60, 1.008
_FIRST_RATIO = 10  # of the first radials to the evenly spaced rings
# High ground may be served again after a stretch that is not, so the look goes further.
_AHEAD, _AHEAD_KM = 1.5, 70.0
_RING_BEYOND = 1.3
_HORIZON_KM_PER_ROOT_M = 4.2
_ROOM = 1.25  # for what the next rings add, which spares one more round
_SLIVER = 1.15  # a round for so few more rings would read and sweep all the rest again
_AFFORDABLE_CELLS, _AFFORDABLE_RATIO = 12e6, 1.3
_REPEATED_DECADES, _FALL_DB_PER_DECADE = 0.15, (20.0, 30.0)
_HIGHEST_DB, _STEPS_PER_DB = 300, 100


class _Look(NamedTuple):
    """The field in rings around a site, with a row for each radial."""

    edges_km: Floats
    field_dbuv_m: Array
    is_hidden: Array

    @property
    def distance_km(self) -> Floats:
        return (self.edges_km[:-1] + self.edges_km[1:]) / 2

    @property
    def azimuth_deg(self) -> Floats:
        return even_azimuths_deg(len(self.field_dbuv_m))

    @property
    def area_km2(self) -> Floats:
        """Of one sample in each ring."""
        return math.pi * np.diff(self.edges_km**2) / len(self.field_dbuv_m)

    def extended(self, edges_km: Floats) -> "_Look":
        """Where no terrain is read, the outer rings repeat, and go on falling as they fell."""
        known_km, field = self.distance_km, self.field_dbuv_m
        decades = np.log10(
            self._replace(edges_km=edges_km).distance_km[len(known_km) :] / known_km[-1]
        )
        back = _REPEATED_DECADES - np.abs(decades % (2 * _REPEATED_DECADES) - _REPEATED_DECADES)
        source = np.searchsorted(known_km, known_km[-1] / 10**back)
        half = np.searchsorted(known_km, known_km[-1] / 2)
        fall_db = np.median(field[:, half] - field[:, -1]) / np.log10(known_km[-1] / known_km[half])
        further = decades + np.log10(known_km[-1] / known_km[source])
        more = field[:, source] - np.clip(fall_db, *_FALL_DB_PER_DECADE) * further
        is_hidden = np.hstack([self.is_hidden, np.ones(more.shape, bool)])
        return _Look(edges_km, np.hstack([field, more.astype(np.float32)]), is_hidden)

    def holding_km(
        self, level_dbuv_m: float, tail: float, with_hidden: bool, per_km2: float | None
    ) -> float:
        """The radius that leaves out only `tail` of the area, what is hidden included."""
        if per_km2:
            sample = Sample(level_dbuv_m - self.field_dbuv_m, self.area_km2, per_km2)
            return float(self.edges_km[sample.rings_needed(with_hidden | ~self.is_hidden, TAIL)])
        served = self.field_dbuv_m >= level_dbuv_m
        whole, known = (n.sum(axis=0) * self.area_km2 for n in (served, served & ~self.is_hidden))
        counted = whole if with_hidden else known
        allowed_km2 = max(tail * whole.sum() - (whole - counted).sum(), tail / 5 * counted.sum())
        return float(self.edges_km[np.count_nonzero(counted[::-1].cumsum() > allowed_km2)])


def look_around(
    site: Site,
    levels_dbuv_m: Sequence[float],
    radius_km: float | None,
    tail: float = TAIL,
    holds: Holds | None = None,
    most_places: int = MOST_PLACES,
    per_km2: float | None = None,
) -> Outlook:
    """Without `radius_km`, one is found that holds the area of each level, but for its `tail`.

    Beyond a radius that is given, nothing is downloaded and only so much terrain is read.
    With `per_km2`, the one level limits the sum of so many transmitters, whose zone is its area.
    """
    read_km = None if radius_km is None else _affordable_km(site, radius_km)
    asked = levels_dbuv_m, radius_km, read_km, tail, most_places, per_km2
    look = partial(_outlook, site, holds, *asked)
    if read_km is None or holds or downloads(site.terrain) or not (key := site.field_key()):
        return look()
    reach_m = 1000 * (SPARE * read_km + site.bound.method.reach_km)
    terrain = partial(site.terrain.quick_fingerprint, site.origin, reach_m)
    return kept(lambda: [key, terrain(), asked], look, Outlook, Places)


def _outlook(
    site: Site,
    holds: Holds | None,
    levels_dbuv_m: Sequence[float],
    radius_km: float | None,
    read_km: float | None,
    tail: float,
    most_places: int,
    per_km2: float | None,
) -> Outlook:
    look = _search(site, levels_dbuv_m, tail, radius_km, read_km, per_km2)
    if look is None:  # the map will say what is wrong, unless it needs none of that terrain
        unknown: CutLevels = {
            "from_dbuv_m": LOWEST_DB,
            "below_dbuv_m": _HIGHEST_DB,
            "cause": "terrain",
        }
        return Outlook(radius_km or _FIRST_RATIO * _INNER_KM, [unknown], Places.joined([]))
    if radius_km is None:
        found_km = max(look.holding_km(level, tail, False, per_km2) for level in levels_dbuv_m)
        radius_km = rounded_up(SPARE * found_km + 2 * site.terrain.cell_size_m(site.origin) / 1000)
    on_map = np.tile(look.distance_km < radius_km, (len(look.field_dbuv_m), 1))
    if holds:
        radial, ring = np.nonzero(on_map)
        on_map[radial, ring] = holds(*_positions(site, look, radial, ring))
    # Terrain that was only left unread is not missing.
    is_missing = look.is_hidden & (look.distance_km < (read_km or math.inf))
    if per_km2:
        look, on_map, is_missing = _deployed(look, on_map, is_missing, levels_dbuv_m[0], per_km2)
    radial, ring = np.nonzero(
        (look.field_dbuv_m >= min(levels_dbuv_m)) & (look.is_hidden | ~on_map)
    )
    chosen, area_km2 = even_choice(look.area_km2[ring], most_places)
    at = radial[chosen], ring[chosen]
    beyond = Places(*_positions(site, look, *at), area_km2, look.field_dbuv_m[at], is_missing[at])
    return Outlook(radius_km, _cut_levels(look, on_map, is_missing), beyond)


def _deployed(
    look: _Look, on_map: Array, is_missing: Array, limit_dbuv_m: float, per_km2: float
) -> tuple[_Look, Array, Array]:
    """Just the zone reaches the limit. What the map's own sum wrongly allows is off the map."""
    sample = Sample(limit_dbuv_m - look.field_dbuv_m, look.area_km2, per_km2)
    valued = on_map & ~look.is_hidden
    zone = sample.excluded(np.ones_like(valued))
    lacking = zone & valued & ~sample.excluded(valued)
    is_for_terrain = 2 * sample.shares[is_missing].sum() > sample.shares[~valued].sum()
    look = look._replace(field_dbuv_m=np.where(zone, limit_dbuv_m + 1, LOWEST_DB))
    return look, on_map & ~lacking, is_missing | (lacking & is_for_terrain)


def rounded_up(radius_km: float) -> float:
    """To two digits."""
    radius_km = min(max(radius_km, RADIUS_KM.low), RADIUS_KM.high)
    step_km = 10 ** (math.floor(math.log10(radius_km)) - 1)
    return float(round(math.ceil(radius_km / step_km - 1e-9) * step_km, 6))


def _search(
    site: Site,
    levels_dbuv_m: Sequence[float],
    tail: float,
    radius_km: float | None,
    read_km: float | None,
    per_km2: float | None,
) -> _Look | None:
    """Ever longer radials, until a wide ring adds next to nothing. None if no terrain is read."""
    is_slow = bool(site.bound.method.cost)
    azimuth_deg = even_azimuths_deg(radial_count(site))
    # Even a level that is not asked for yet is judged by a ring beyond the radius.
    most_km = _RING_BEYOND * max(free_space_km(site, min(levels_dbuv_m)), radius_km or 0)
    most_km = min(max(most_km, RADIUS_KM.low), RADIUS_KM.high)
    inner_km = radius_km or min(_INNER_KM, most_km / 2)
    most_km = RADIUS_KM.high if per_km2 else most_km  # in free space, a sum has no end
    outer = _RING_RATIO ** np.arange(1, math.log(most_km / inner_km, _RING_RATIO) + 1)
    edges_km = inner_km * np.append(np.linspace(0, 1, _INNER_RINGS + 1), outer)
    middles_m = 500 * (edges_km[:-1] + edges_km[1:])

    def ahead_km(found_km: float) -> float:
        return max(_AHEAD * found_km, 0 if is_slow else found_km + _AHEAD_KM, _horizon_km(site))

    look, done = None, 0
    readable = int(np.searchsorted(middles_m, 1000 * (read_km or math.inf)))
    wanted_km = min(_FIRST_RATIO * inner_km, _ROOM * ahead_km(inner_km))
    while done < readable:
        if read_km and _SLIVER * wanted_km >= read_km:
            wanted_km = math.inf
        stop = min(max(int(np.searchsorted(edges_km, wanted_km)), done + 1), readable)
        side_m = 1000 * edges_km[stop]
        distance_m = np.tile(middles_m[done:stop], (len(azimuth_deg), 1))
        parts = None
        with tolerating_errors():  # such as a damaged tile, which the map may not need
            parts = rough_levels(site, azimuth_deg, distance_m, (-side_m, -side_m, side_m, side_m))
        if parts is None:
            if look or not radius_km or stop <= _INNER_RINGS:
                break
            readable = _INNER_RINGS
            continue
        if look:
            parts = np.hstack([look[1], parts[0]]), np.hstack([look[2], parts[1]])
        look, done = _Look(edges_km[: stop + 1], *parts), stop
        found_km = max(look.holding_km(level, tail, True, per_km2) for level in levels_dbuv_m)
        if edges_km[stop] >= ahead_km(found_km):
            return look
        wanted_km = _ROOM * ahead_km(found_km)
    return look and look.extended(edges_km)


def _horizon_km(site: Site) -> float:
    """Of a receiver at an altitude, which a narrow beam may serve only far out."""
    if (altitude_m := (link := site.bound.inputs).rx_altitude_m) is None:
        return 0.0
    heights_m = altitude_m, site.ground_m + link.tx_height_m
    return _HORIZON_KM_PER_ROOT_M * sum(math.sqrt(max(height_m, 0)) for height_m in heights_m)


def _cut_levels(look: _Look, on_map: Array, is_missing: Array) -> list[CutLevels]:
    last = (_HIGHEST_DB - LOWEST_DB) * _STEPS_PER_DB - 1
    step = np.clip((look.field_dbuv_m - LOWEST_DB) * _STEPS_PER_DB, 0, last).astype(np.int32)
    step -= (weakest := int(step.min()))  # every lower level has the area of this one
    count = int(step.max()) + 1
    # 0 is mapped, 1 lies beyond the map, 2 is a gap in the map, and 3 is a gap beyond it.
    kind = np.where(is_missing, 3 - on_map, ~on_map | look.is_hidden)
    area_km2 = np.broadcast_to(look.area_km2, step.shape).ravel()
    each = np.bincount((kind * count + step).ravel(), area_km2, 4 * count).reshape(4, count)
    mapped, beyond, gaps, far_gaps = each[:, ::-1].cumsum(axis=1)[:, ::-1]
    by_terrain = matters(gaps, mapped) | (~matters(beyond, mapped) & (gaps + far_gaps > beyond))
    state = matters(beyond + gaps + far_gaps, mapped) * (1 + by_terrain)
    causes: list[Cause] = ["radius", "terrain"]
    changes = [0, *(np.flatnonzero(np.diff(state)) + 1).tolist(), count]
    lowest = weakest + LOWEST_DB * _STEPS_PER_DB
    return [
        {
            "from_dbuv_m": (first + lowest) / _STEPS_PER_DB if first else float(LOWEST_DB),
            "below_dbuv_m": (stop + lowest) / _STEPS_PER_DB,
            "cause": causes[state[first] - 1],
        }
        for first, stop in pairwise(changes)
        if state[first]
    ]


def _positions(site: Site, look: _Look, radial: Array, ring: Array) -> tuple[Floats, Floats]:
    lat, lon = site.origin.destination(look.azimuth_deg[radial], 1000 * look.distance_km[ring])
    return np.asarray(lat), np.asarray(lon)


def _affordable_km(site: Site, radius_km: float) -> float:
    """How far terrain is read, only to tell whether a map of this radius is cut short."""
    if downloads(site.terrain):
        return radius_km
    steps = site.terrain.steps(site.origin)
    side_m = math.sqrt(_AFFORDABLE_CELLS * steps.height_m * steps.width_m)
    return max(_AFFORDABLE_RATIO * radius_km, side_m / 2000)
