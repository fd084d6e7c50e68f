"""The direct paths from one site to many receivers, as tasks."""

from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.compiled.checked import unchecked
from geocov.engine.store import Shelf, active_store, digest, method_digest
from geocov.errors import InputError, named
from geocov.geo.geodesy import Origin
from geocov.limits import MAX_PROFILE_POINTS
from geocov.methods.bound import MUCH_SEA, BoundMethod
from geocov.methods.cost import Cost
from geocov.methods.geometry.passes import radio_of
from geocov.methods.geometry.sightlines import end_rays, fresnel_clearance
from geocov.notices import Notice, major, minor
from geocov.physics.free_space import slant_free_space_db
from geocov.physics.great_circle import great_circle_azimuth_deg
from geocov.profile_batch import (
    AHEAD_STEP_KM,
    NO_CLUTTER,
    NO_ZONES,
    SEA,
    ProfileBatch,
    ahead_points,
)
from geocov.progress import stop_if_asked
from geocov.terrain.path_sampler import Ground, PathPoints, read_fan
from geocov.terrain.reader import TerrainReader

SHORTEST_M = 0.01
_POINTS_PER_TASK, _PATHS_PER_TASK = 2_000_000, 10_000
_POINTS_PER_BATCH = 200_000


class PathEnds(NamedTuple):
    """The far ends of paths from one site."""

    lat: Floats
    lon: Floats
    azimuth_deg: Floats
    length_m: Floats
    step_m: Floats  # the longest allowed
    setting: Floats  # a row each, of whatever the method is bound with

    def chosen(self, which: Array) -> "PathEnds":
        return PathEnds(*(values[which] for values in self))

    @property
    def points(self) -> Indices:
        return np.maximum(np.ceil(self.length_m / self.step_m + 1 - 1e-9), 2).astype(np.int64)


class PathQuantities(NamedTuple):
    """One value for each path; NaN where it has none."""

    loss_db: Floats
    takeoff_deg: Floats
    arrival_deg: Floats
    in_sight: Floats  # 1 or 0
    fresnel_clearance: Floats
    sea_share: Floats


class PathValues(NamedTuple):
    numbers: Floats  # a row for each field of `PathQuantities`
    reasons: dict[int, str]  # why a path has no value
    cautions: dict[Notice, list[int]]  # and the paths that each applies to
    notices: list[Notice]
    methods: list[str]  # that gave the losses

    @property
    def quantities(self) -> PathQuantities:
        return PathQuantities(*self.numbers)


@dataclass(frozen=True)
class PathTask:
    terrain: TerrainReader
    origin: Origin
    bind: Callable[..., BoundMethod]  # given a row of `setting`
    ends: PathEnds

    def __call__(self) -> PathValues:
        if (shelf := self._shelf()) is None:
            return self.computed()
        entry = shelf.get("paths")
        shelf.note(is_swept=entry is None)
        if entry:
            reasons, flagged, notices, methods = entry.notes
            cautions = {Notice(*fields): rows for fields, rows in flagged}
            notices = [Notice(*fields) for fields in notices]
            return PathValues(entry.arrays["numbers"], dict(reasons), cautions, notices, methods)
        numbers, reasons, cautions, notices, methods = values = self.computed()
        flagged = [(astuple(notice), rows) for notice, rows in cautions.items()]
        notes = [*reasons.items()], flagged, [*map(astuple, notices)], methods
        shelf.put("paths", notes, {"numbers": numbers})
        return values

    def note_swept(self) -> None:
        """Tell a project of paths that go to a cluster, whose workers cannot reach its store."""
        if shelf := self._shelf():
            shelf.note(is_swept=True)

    def _shelf(self) -> Shelf | None:
        if (store := active_store()) is None:
            return None
        first, methods = None, []
        for setting in np.unique(self.ends.setting, axis=0).tolist():
            try:
                methods.append(method_digest(bound := self.bind(*setting)))
                first = first or bound
            except InputError as error:
                methods.append(digest(error.wording))
        if first is None:
            return None
        reach_m = float(self.ends.length_m.max())
        return store.shelf(self.terrain, self.origin, first, reach_m, methods, *self.ends)

    def computed(self) -> PathValues:
        """Without a project's store."""
        ends, points = self.ends, self.ends.points
        fan = PathPoints(
            self.origin, ends.azimuth_deg, ends.length_m, np.append(0, points.cumsum())
        )
        profiles, gaps = read_fan(self.terrain, fan)
        unknown = np.full((len(PathQuantities._fields), len(points)), np.nan)
        values = PathValues(unknown, gaps, {}, profiles.notices, [])
        whole = np.setdiff1d(np.arange(len(points)), list(gaps))
        steps_km = ends.length_m / 1000 / (points - 1)
        whole = whole[np.lexsort((steps_km[whole], *ends.setting[whole].T))]
        changes = (ends.setting[whole[1:]] != ends.setting[whole[:-1]]).any(axis=1)
        for alike in filter(len, np.split(whole, np.flatnonzero(changes) + 1)):
            try:
                bound = self.bind(*ends.setting[alike[0]].tolist())
            except InputError as error:
                notice = major("receiver-out-of-range", f"{error.wording} It gets no value.")
                values.reasons.update(dict.fromkeys(alike.tolist(), error.wording))
                values.notices.append(notice)
                continue
            values.methods.append(bound.method.name)
            values.notices[:] = bound.relevant(values.notices)
            values.notices.extend(bound.notices(self.terrain.cover.has_clutter))
            # The ITU's maps are read for one length of path only.
            spread = 0.0 if bound.inputs.options.get("itu_maps") else bound.method.step_spread
            for rows in _batches(alike, steps_km[alike], int(points[alike].max()), spread):
                stop_if_asked()
                paths = self._batch(bound, ends, fan, profiles, rows, steps_km[rows])
                _evaluate(bound, paths, ends.length_m[rows] / 1000, rows, values)
        notices = list({n.code: n for n in values.notices}.values())
        return values._replace(notices=notices, methods=list(dict.fromkeys(values.methods)))

    def cost(self) -> Cost:
        """From the path of median length."""
        points = self.ends.points
        ends, only = self.ends.chosen(np.argsort(points)[[len(points) // 2]]), np.zeros(1, np.int64)
        fan = PathPoints(self.origin, ends.azimuth_deg, ends.length_m, np.append(0, ends.points))
        profiles, gaps = read_fan(self.terrain, fan)
        if gaps:
            return Cost()
        bound = self.bind(*ends.setting[0].tolist())
        paths = self._batch(
            bound, ends, fan, profiles, only, ends.length_m / 1000 / (ends.points - 1)
        )
        return bound.cost(paths).times(points.sum() / ends.points[0])

    def _batch(
        self,
        bound: BoundMethod,
        ends: PathEnds,
        fan: PathPoints,
        found: Ground,
        rows: Indices,
        steps_km: Floats,
    ) -> ProfileBatch:
        first, stop = fan.start[rows], fan.start[rows + 1] - fan.start[rows]
        step_km = float(steps_km[0] + steps_km[-1]) / 2
        distance_km = step_km * np.arange(stop.max(), dtype=float)
        if len(rows) == 1:  # to the bit as a single profile has them
            distance_km = np.linspace(0, fan.length_m[rows[0]], stop[0]) / 1000
        at = first[:, None] + np.arange(len(distance_km))
        places = self.origin.lat, self.origin.lon, ends.lat[rows], ends.lon[rows]
        paths = ProfileBatch(
            distance_km,
            step_km,
            found.height_m.take(at, mode="clip"),
            NO_CLUTTER if found.clutter_m is None else found.clutter_m.take(at, mode="clip"),
            NO_ZONES if found.zone is None else found.zone.take(at, mode="clip"),
            stop - 1,
            stop,
            unchecked(great_circle_azimuth_deg, *places),
        )
        if bound.uses_environment and found.environment is not None:
            paths = paths._replace(environment=found.environment.take(at, mode="clip"))
        if not bound.method.reach_km:
            return paths
        ahead_m = 1000 * AHEAD_STEP_KM * np.arange(ahead_points(bound.method.reach_km))
        lat, lon = self.origin.destination(fan.azimuth_deg[rows, None], ahead_m)
        heights = self.terrain.heights(lat.ravel(), lon.ravel())
        return paths._replace(ahead_m=heights.reshape(lat.shape))


def _batches(rows: Indices, steps_km: Floats, points: int, spread: float) -> Iterator[Indices]:
    """Runs of paths whose steps, which ascend, differ by less than the share `spread`."""
    first = 0
    while first < len(rows):
        alike = int(np.searchsorted(steps_km, steps_km[first] * (1 + spread))) if spread else 0
        stop = max(min(alike, first + _POINTS_PER_BATCH // points), first + 1)
        yield rows[first:stop]
        first = stop


def _evaluate(
    bound: BoundMethod, paths: ProfileBatch, length_km: Floats, rows: Indices, out: PathValues
) -> None:
    inputs, answer = bound.inputs, bound.answer(paths)
    last = np.arange(len(rows)), paths.first
    rise_m = inputs.rx_amsl_m(paths.height_m[last]) - paths.height_m[:, 0] - inputs.tx_height_m
    free_db = unchecked(slant_free_space_db, length_km, rise_m, inputs.freq_mhz)
    radio, seen = radio_of(inputs, bound.earth_radius_km), bound.as_seen(paths)
    sea_share = np.zeros(len(rows))
    if len(paths.zone):
        sea_share = np.cumsum(paths.zone == SEA, axis=1)[last] / paths.stop
    geometry = *end_rays(seen, radio), fresnel_clearance(seen, radio), sea_share
    out.numbers[:, rows] = free_db + answer.excess_db[last], *geometry
    name, stand_in = bound.method.name, f"so the loss is {bound.stand_in}."
    if (is_short := paths.first < bound.first_answered(paths.distance_km)).any():
        notice = minor("path-too-short", f"The path is too short for {name}, {stand_in}")
        out.cautions.setdefault(notice, []).extend(rows[is_short])
    if answer.declined is not None and answer.declined[last].any():
        notice = major("method-fallback", f"{name} is undefined, {stand_in}")
        out.cautions.setdefault(notice, []).extend(rows[answer.declined[last]])
    if (ignored := bound.sea_notice()) and len(over_sea := rows[sea_share >= MUCH_SEA]):
        out.cautions.setdefault(ignored, []).extend(over_sea)
    if answer.flags is not None and (flags := answer.flags[last]).any():
        for bit, notice in enumerate(bound.cautions):
            if len(flagged := rows[flags >> bit & 1 > 0]):
                out.cautions.setdefault(notice, []).extend(flagged)


def split_paths(ends: PathEnds) -> list[Indices]:
    """The paths of each task: wedges, so that each reads a narrow window of the terrain."""
    points = ends.points
    if len(points) and points.max() > MAX_PROFILE_POINTS:
        raise InputError(
            f"A path would have {points.max():,} points, and the limit is {MAX_PROFILE_POINTS:,}. "
            f"Give a longer {named('step_m')}, or a {named('radius_km')}."
        )
    order = np.argsort(ends.azimuth_deg, kind="stable")
    weight = np.maximum(points[order], _POINTS_PER_TASK // _PATHS_PER_TASK)
    task = weight.cumsum() // _POINTS_PER_TASK
    return list(filter(len, np.split(order, np.flatnonzero(np.diff(task)) + 1)))
