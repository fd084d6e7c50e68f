"""The profiles of paths, from one read of the terrain: between any ends, or from one site."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from geocov.arrays import Codes, Floats, Indices
from geocov.errors import InputError, named
from geocov.geo.area import squares_at
from geocov.geo.curves import KNOTS, fit_curves, sample_curves, trace_curves
from geocov.geo.geodesy import EARTHS, Origin, format_position, near
from geocov.inputs.checks import POSITIVE, as_choice, as_position
from geocov.limits import MAX_PATHS, MAX_PROFILE_POINTS
from geocov.notices import Notice
from geocov.profile_batch import ZONES
from geocov.progress import stop_if_cancelled
from geocov.terrain.cover.ground_cover import CoverPoints
from geocov.terrain.dem.mosaic import Mosaic
from geocov.terrain.gaps import apply_missing, lacking
from geocov.terrain.profile import Profile, set_environment
from geocov.terrain.reader import TerrainReader, void_notices
from geocov.terrain.sea.blocks import COASTAL_BELOW_M
from geocov.terrain.step import Steps

Position = tuple[float, float]

_POINTS_AT_ONCE = 1_000_000
_ENDS = np.array([0, -1])
_TOLERANCE_DEG, _TOLERANCE_CELLS = 1e-9, 1e-6
_MOST_CELLS = 50_000_000  # of one window; beyond it, `heights_at` reads strips
_CELLS_PER_POINT = 1000  # nor is a window read for a few points
_MOST_NAMED = 100_000  # missing points, from which a message describes the gap


class SampledProfile(Profile):
    """A profile from a DEM. It has `steps` unless the user chose its step."""

    steps: Steps | None = None
    has_obstacles = False  # its clutter is real buildings and trees


class Ground(NamedTuple):
    """What lies at the points of one path or of many. An array is None without such a layer."""

    height_m: Floats
    clutter_m: Floats | None
    zone: Codes | None
    environment: Codes | None
    notices: list[Notice]


class _Track(NamedTuple):
    """Where the samples of one path lie."""

    start: Position
    end: Position
    distance_m: Floats
    lat: Floats
    lon: Floats
    steps: Steps | None


def read_profile(
    reader: TerrainReader,
    start: Position,
    end: Position,
    step_m: float | None,
    earth: str,
    lowest_antenna_m: float,
) -> Profile:
    [found] = read_profiles(reader, [(start, end)], step_m, earth, lowest_antenna_m)
    if isinstance(found, InputError):
        raise found
    return found


def read_profiles(
    reader: TerrainReader,
    paths: Iterable[tuple[Position, Position]],
    step_m: float | None,
    earth: str,
    lowest_antenna_m: float,
) -> Iterator[Profile | InputError]:
    """For each path in turn its profile, or the reason that it has none.

    The height of the lower antenna sets the default step.
    """
    earth, steps_at = as_choice("earth", earth, EARTHS), cache(reader.steps)
    step_m = None if step_m is None else POSITIVE.check("step_m", step_m)
    waiting: list[_Track | InputError] = []
    points = 0
    for start, end in _checked(paths):
        origin = Origin(*start, earth)
        azimuth_deg, length_m = origin.towards(*end)
        if length_m < 0.01:
            where = format_position(*end)
            waiting.append(InputError(f"Both ends of the path are at {where}. Move one."))
            continue
        steps, own_step_m = None, step_m
        if own_step_m is None:
            steps = steps_at(origin)
            own_step_m = steps.along_m(length_m, lowest_antenna_m)
        distance_m = _distances_m(length_m, own_step_m)
        lat, lon = origin.destination(azimuth_deg, distance_m)
        waiting.append(_Track(start, end, distance_m, lat, lon, steps))
        points += len(distance_m)
        if points >= _POINTS_AT_ONCE:
            yield from _sample(reader, waiting)
            waiting, points = [], 0
    yield from _sample(reader, waiting)


def _checked(paths: Iterable[tuple[Position, Position]]) -> list[tuple[Position, Position]]:
    try:
        pairs = [(start, end) for _, (start, end) in zip(range(MAX_PATHS + 1), paths, strict=False)]
    except (TypeError, ValueError):
        raise InputError(
            f"{named('paths')} is {paths!r:.60}, but must be a list of (start, end) positions."
        ) from None
    if len(pairs) > MAX_PATHS:
        raise InputError(f"{named('paths')} has more than the limit of {MAX_PATHS:,}. Split it.")
    return [(as_position("start", start), as_position("end", end)) for start, end in pairs]


def _distances_m(length_m: float, step_m: float) -> Floats:
    points = length_m / step_m + 1
    if points > MAX_PROFILE_POINTS:
        raise InputError(
            f"{named('step_m')} is {step_m:g}, which gives {points:,.0f} points, and the limit is "
            f"{MAX_PROFILE_POINTS:,}. Use a longer step."
        )
    return np.linspace(0, length_m, max(math.ceil(points - 1e-9), 2), dtype=np.float64)


def _sample(
    reader: TerrainReader, waiting: list[_Track | InputError]
) -> Iterator[Profile | InputError]:
    stop_if_cancelled()
    tracks = [track for track in waiting if isinstance(track, _Track)]
    if tracks:
        lat, lon = np.concatenate([(track.lat, track.lon) for track in tracks], axis=1)
        points, cover, stop = reader.points(lat, lon), reader.cover.at(lat, lon), 0
        trees_twice = reader.trees_twice(points.mosaics)
    for track in waiting:
        if isinstance(track, InputError):
            yield track
            continue
        part = slice(stop, stop := stop + len(track.lat))
        heights = points.heights_m[part]
        try:
            notices = [*points.notices, *_track_gaps(reader, points.mosaics, track, heights)]
        except InputError as error:
            yield error
            continue
        notices += [*void_notices(points.in_void[part], "of the profile's points"), *trees_twice]
        ground = _covered(reader, cover, part, heights, _ENDS, "path", notices)
        profile = SampledProfile(
            track.distance_m / 1000,
            ground.height_m,
            ground.clutter_m,
            None if ground.zone is None else np.array(ZONES)[ground.zone],
            lat=track.lat,
            lon=near(track.lon, 0),
            notices=ground.notices,
        )
        profile.steps, profile.has_obstacles = track.steps, reader.cover.holds_heights
        set_environment(profile, ground.environment)
        yield profile


def _covered(
    reader: TerrainReader,
    cover: CoverPoints,
    part: slice,
    heights: Floats,
    antennas: Indices,
    what: str,
    notices: list[Notice],
) -> Ground:
    """The `heights` of a `part` of the cover's points, with the sea and the cover laid on."""
    heights = reader.filled(heights)
    lat, lon = cover.lat[part], cover.lon[part]
    sea_floor = reader.sea_floor(lat, lon, heights, antennas)
    clutter_m, zone, more = cover.along(part, heights, what)
    if reader.cover.finds_sea:
        found, about_search = reader.zones_along(lat, lon, heights)
        zone, more = found if found.any() else None, more + about_search
    environment = None if cover.environment is None else cover.environment[part]
    return Ground(heights, clutter_m, zone, environment, [*notices, *sea_floor, *more])


def _track_gaps(
    reader: TerrainReader, mosaics: list[Mosaic], track: _Track, heights: Floats
) -> list[Notice]:
    """Take missing terrain as sea if the user said so, or else refuse the path."""
    if not len(gaps := np.flatnonzero(np.isnan(heights))):
        return []
    share, first = len(gaps) / len(heights), gaps[0]
    fault = f"{100 * share:.3g} % of the path has no terrain"
    if reader.missing != "sea":
        reader.site_height("The start of the path", *track.start)
        reader.site_height("The end of the path", *track.end)
        fault = (
            "Terrain is missing on the path, first at "
            f"{format_position(track.lat[first], track.lon[first])}, "
            f"{track.distance_m[first] / 1000:.1f} km from the start"
        )
    where = lacking(mosaics, track.lat[gaps], track.lon[gaps])
    return [apply_missing(reader.missing, fault, where, share)]


@dataclass(frozen=True)
class PathPoints:
    origin: Origin
    azimuth_deg: Floats
    length_m: Floats
    start: Indices  # of each path in the flat arrays, and their length

    @cached_property
    def knots(self) -> tuple[Floats, Floats]:
        return self.origin.destination(self.azimuth_deg[:, None], self.length_m[:, None] * KNOTS)

    @cached_property
    def positions(self) -> Floats:
        """The latitudes and the longitudes of all points."""
        found = np.empty((2, self.start[-1]))
        curves = [fit_curves(degrees, _TOLERANCE_DEG) for degrees in self.knots]
        for fitted, out in zip(curves, found, strict=True):
            trace_curves(fitted, self.start, out)
        for path in np.flatnonzero(np.isnan(curves[0][:, 0] + curves[1][:, 0])):
            first, stop = self.start[path : path + 2]
            distance_m = np.linspace(0, self.length_m[path], stop - first)
            found[:, first:stop] = self.origin.destination(self.azimuth_deg[path], distance_m)
        return found


def read_fan(reader: TerrainReader, fan: PathPoints) -> tuple[Ground, dict[int, str]]:
    """The paths from one site as flat arrays, and why some of them have no profile.

    Their points are those of `read_profile`, but cost nanoseconds each and not microseconds.
    """
    stack = reader.first_stack(partial(squares_at, fan.knots[0].ravel(), fan.knots[1].ravel()))
    heights, mosaics, notices = _plain_heights(stack.mosaics, fan), stack.mosaics, [*stack.notices]
    gaps: dict[int, str] = {}
    # Edges, voids, seams and further sources are read point by point.
    if len(rest := np.flatnonzero(np.isnan(heights))):
        heights[rest], in_void, mosaics, notices = reader.points(*fan.positions[:, rest])
        filled = np.zeros(len(heights), bool)
        filled[rest] = in_void
        notices += void_notices(filled, "of the profiles' points")
        if len(missing := rest[np.isnan(heights[rest])]):
            gaps, notice = _fan_gaps(reader, mosaics, fan, missing)
            notices.append(notice)
    notices += reader.trees_twice(mosaics)
    if heights.min() >= COASTAL_BELOW_M and not (reader.cover.has_clutter or reader.cover.zones):
        return Ground(heights, None, None, None, notices), gaps
    cover, antennas = reader.cover.at(*fan.positions), fan.start[1:] - 1
    return _covered(reader, cover, slice(None), heights, antennas, "profiles", notices), gaps


def _plain_heights(mosaics: list[Mosaic], fan: PathPoints) -> Floats:
    """Those that lie well inside the first mosaic, which wins wherever it has data."""
    heights = np.full(fan.start[-1], np.nan)
    for mosaic in mosaics[:1]:
        columns, rows = mosaic.cell(*fan.knots, fan.origin.position)
        span = mosaic.span_around(columns, rows, (2, 2))
        if span and span.size <= min(_MOST_CELLS, _CELLS_PER_POINT * len(heights)):
            across = fit_curves(columns - span.left, _TOLERANCE_CELLS)
            down = fit_curves(rows - span.top, _TOLERANCE_CELLS)
            sample_curves(mosaic.read(span), across, down, fan.start, heights)
    return heights


def _fan_gaps(
    reader: TerrainReader, mosaics: list[Mosaic], fan: PathPoints, missing: Indices
) -> tuple[dict[int, str], Notice]:
    paths, first = np.unique(np.searchsorted(fan.start, missing, "right") - 1, return_index=True)
    where = lacking(mosaics, *fan.positions[:, missing[:: len(missing) // _MOST_NAMED + 1]])
    share = len(paths) / len(fan.length_m)
    fault = "Terrain is missing on some paths"
    warning = "Terrain is missing, so some paths have no value"
    notice = apply_missing(reader.missing, fault, where, share, warning)
    if reader.missing == "sea":
        return {}, notice
    return {
        path: f"Terrain is missing, first at {format_position(lat, lon)}."
        for path, (lat, lon) in zip(paths.tolist(), fan.positions[:, missing[first]].T, strict=True)
    }, notice
