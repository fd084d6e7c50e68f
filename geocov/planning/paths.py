"""Which station is paired with which receiver, and the loss between them."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, Protocol, Self

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.engine.forecast import forecast
from geocov.engine.paths import (
    SHORTEST_M,
    PathEnds,
    PathQuantities,
    PathTask,
    PathValues,
    split_paths,
)
from geocov.engine.tasks import Executor
from geocov.errors import InputError, named
from geocov.geo.geodesy import Origin, on_sphere
from geocov.inputs.checks import ENVIRONMENT_NAMES
from geocov.limits import MAX_PAIRS
from geocov.methods.bound import BoundMethod
from geocov.methods.options import SURROUNDINGS, TRUE_EARTH_RADIUS_KM
from geocov.methods.registry import options_of
from geocov.methods.surroundings import least_swept_height_m
from geocov.notices import Notice
from geocov.planning.site import Site
from geocov.terrain.step import LOW_ANTENNA_M

_SLACK = 1.01  # between distances on a sphere and on the ellipsoid
_NONE = -np.inf  # in a setting, where NaN would equal nothing
_ENVIRONMENTS = (None, *ENVIRONMENT_NAMES)


class FarEnds(Protocol):
    """All that a loss depends on at the receivers."""

    @property
    def lat(self) -> Floats: ...
    @property
    def lon(self) -> Floats: ...
    @property
    def height_m(self) -> Floats: ...
    @property
    def altitude_m(self) -> Floats: ...
    @property
    def gain_dbi(self) -> Floats: ...
    @property
    def environment(self) -> Sequence[str | None]: ...


class PathLosses(NamedTuple):
    loss_db: Floats
    azimuth_deg: Floats
    takeoff_deg: Floats


@dataclass
class Paths:
    """By station, and then by receiver. Numbers are NaN for a path that has a `reason`."""

    station: Indices
    receiver: Indices
    azimuth_deg: Floats
    length_m: Floats
    numbers: Floats = field(init=False)  # a row for each of the `quantities`
    reason: Array = field(init=False)
    cautions: dict[Notice, list[Indices]] = field(default_factory=dict)
    methods: list[str] = field(default_factory=list)  # that gave the losses

    def __post_init__(self) -> None:
        self.numbers = np.full((len(PathQuantities._fields), len(self.station)), np.nan)
        self.reason = np.full(len(self.station), None, object)

    @classmethod
    def joining(cls, chosen: Mapping[int, tuple[Origin, Indices]], ends: FarEnds) -> Self:
        """From each station, in ascending order, to some of the receivers."""
        parts = [
            (np.full(len(at), index), at, *origin.towards(ends.lat[at], ends.lon[at]))
            for index, (origin, at) in chosen.items()
        ]
        station, receiver, azimuth_deg, length_m = map(np.concatenate, zip(*parts, strict=True))
        return cls(station, receiver, azimuth_deg, length_m)

    @property
    def quantities(self) -> PathQuantities:
        return PathQuantities(*self.numbers)

    def of_station(self, index: int) -> slice:
        return slice(*np.searchsorted(self.station, [index, index + 1]))

    def losses(self, rows: Indices | slice) -> PathLosses:
        found = self.quantities
        takeoff_deg = np.nan_to_num(found.takeoff_deg[rows])
        return PathLosses(found.loss_db[rows], self.azimuth_deg[rows], takeoff_deg)

    def count_no_loss_at_the_mast(self) -> None:
        """For a verdict, which is certain where both ends are at one place."""
        self.quantities.loss_db[self.length_m < SHORTEST_M] = 0.0


def check_count(count: int, paths: str = "{:,} paths") -> None:
    if count > MAX_PAIRS:
        raise InputError(
            f"There are {paths.format(count)}, and the limit is {MAX_PAIRS:,}. Give a smaller "
            f"{named('radius_km')}, or split the tables."
        )


def check_pairs(
    origins: Sequence[Origin], radii_km: Sequence[float | None], ends: tuple[Floats, Floats] | None
) -> None:
    """Too many are refused before any is made. `ends` are lat and lon, or None for a matrix."""
    own = np.array([(origin.lat, origin.lon) for origin in origins]).T
    lat, lon = ends or own
    count = len(origins) * len(lat)
    if count > MAX_PAIRS and any(radii_km):
        from scipy.spatial import KDTree

        chords = [km / TRUE_EARTH_RADIUS_KM if km else 3 for km in radii_km]
        tree = KDTree(on_sphere(lat, lon))
        count = tree.query_ball_point(on_sphere(*own), chords, return_length=True).sum()
    check_count(count - (0 if ends else len(origins)))


def find_pairs(
    origins: Sequence[Origin], radii_km: Sequence[float | None], ends: FarEnds, is_matrix: bool
) -> Paths:
    check_pairs(origins, radii_km, None if is_matrix else (ends.lat, ends.lon))
    tree = None
    if any(radii_km):
        from scipy.spatial import KDTree

        tree = KDTree(on_sphere(ends.lat, ends.lon))
        centres = on_sphere(*np.array([(origin.lat, origin.lon) for origin in origins]).T)
    parts = []
    for index, (origin, radius_km) in enumerate(zip(origins, radii_km, strict=True)):
        near = np.arange(len(ends.lat))
        if tree and radius_km:
            found = tree.query_ball_point(
                centres[index], _SLACK * radius_km / TRUE_EARTH_RADIUS_KM, return_sorted=True
            )
            near = np.array(found, np.int64)
        near = near[near != index] if is_matrix else near
        azimuth_deg, length_m = map(np.asarray, origin.towards(ends.lat[near], ends.lon[near]))
        kept = length_m <= 1000 * (radius_km or np.inf)
        parts.append((np.full(kept.sum(), index), near[kept], azimuth_deg[kept], length_m[kept]))
    station, receiver, azimuth_deg, length_m = map(np.concatenate, zip(*parts, strict=True))
    return Paths(station, receiver, azimuth_deg, length_m)


def compute(
    pairs: Paths,
    sites: Mapping[int, Site],
    receivers: FarEnds,
    step_m: float | None,
    executor: Executor,
) -> dict[int, list[Notice]]:
    """Fill in the pairs that have no reason yet, and return each station's notices."""
    pairs.reason[pairs.length_m < SHORTEST_M] = "The point is at the station's own position."
    pairs.reason[(receivers.height_m < 0)[pairs.receiver]] = "The ground is above the point."
    tasks, places = [], []
    for index, site in sites.items():
        own = pairs.of_station(index)
        if not len(rows := own.start + np.flatnonzero(np.equal(pairs.reason[own], None))):  # type: ignore[call-overload]
            continue
        ends = _ends(pairs, rows, site, receivers, step_m)
        for chosen in split_paths(ends):
            bind = partial(_bound, site)
            tasks.append(PathTask(site.terrain, site.origin, bind, ends.chosen(chosen)))
            places.append((index, rows[chosen]))
    outcomes: dict[int, PathValues] = {}
    lock = threading.Lock()

    def deliver(number: int, values: PathValues) -> None:
        rows = places[number][1]
        with lock:
            pairs.numbers[:, rows] = values.numbers
            pairs.reason[rows[list(values.reasons)]] = list(values.reasons.values())
            outcomes[number] = values._replace(numbers=np.empty(0), reasons={})

    if tasks and next(iter(sites.values())).bound.method.cost:
        forecast(tasks, PathTask.cost, executor)
    for task in tasks if executor.client else ():
        task.note_swept()
    executor.run(tasks, deliver, "Computing paths")
    notices: dict[int, list[Notice]] = {}
    for number, (index, rows) in enumerate(places):
        notices.setdefault(index, []).extend(outcomes[number].notices)
        pairs.methods += outcomes[number].methods
        for notice, flagged in outcomes[number].cautions.items():
            pairs.cautions.setdefault(notice, []).append(rows[flagged])
    return notices


def _ends(
    pairs: Paths, rows: Indices, site: Site, receivers: FarEnds, step_m: float | None
) -> PathEnds:
    which, length_m = pairs.receiver[rows], pairs.length_m[rows]
    height_m, altitude_m = receivers.height_m[which], receivers.altitude_m[which]
    environments = [receivers.environment[n] for n in which.tolist()]
    uses_gain = any("rx_gain_dbi" in options_of(method) for method in site.defaults.candidates)
    # The site's own method follows the ground at its altitude, so one batch serves all those.
    is_swept = (altitude_m == site.bound.inputs.rx_altitude_m) & (height_m >= LOW_ANTENNA_M)
    setting = [
        np.where(is_swept & site.bound.method.takes_altitude, _NONE, height_m),
        receivers.gain_dbi[which] * uses_gain,
        np.array([*map(_ENVIRONMENTS.index, environments)], float),
        np.nan_to_num(altitude_m, nan=_NONE),
    ]
    steps_m = np.full(len(rows), step_m, float)
    if step_m is None:
        steps, around = site.terrain.steps(site.origin), site.bound.surroundings
        raised = SURROUNDINGS in site.bound.method.options
        least_m = {n: raised * least_swept_height_m(n or around.environment) for n in _ENVIRONMENTS}
        top_m = np.array([least_m[name] for name in environments]) * np.isnan(altitude_m)
        rx_m = np.maximum(height_m, top_m)
        lowest_m = np.minimum(rx_m, around.least_heights_m[0])
        steps_m[:] = list(map(steps.along_m, length_m.tolist(), lowest_m.tolist()))
    position = receivers.lat[which], receivers.lon[which]
    return PathEnds(*position, pairs.azimuth_deg[rows], length_m, steps_m, np.column_stack(setting))


def _bound(
    site: Site, height_m: float, gain_dbi: float, environment: float, altitude_m: float
) -> BoundMethod:
    if height_m == _NONE:
        return site.bound_for(site.bound.inputs.rx_height_m, gain_dbi).at_altitude(altitude_m)
    defaults = replace(site.defaults, rx_altitude_m=None if altitude_m == _NONE else altitude_m)
    return replace(site, defaults=defaults).bound_for(
        height_m, gain_dbi, _ENVIRONMENTS[int(environment)]
    )
