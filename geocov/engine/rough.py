"""A few coarse radials, to learn what lies beyond a map without mapping it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from geocov.arrays import Array, Floats, Indices, Singles
from geocov.engine.cells import Cells
from geocov.engine.fan import Fan
from geocov.engine.sector import Sector
from geocov.engine.store import active_store, digest
from geocov.engine.stored_sectors import recorded, replayed
from geocov.geo.geodesy import Origin
from geocov.geo.warp import Box
from geocov.methods.bound import BoundMethod
from geocov.profile_batch import ProfileBatch
from geocov.terrain.radial_sampler import RadialSampler
from geocov.terrain.reader import TerrainReader

_FEWEST_STEPS, _MOST_STEPS = 100, 1000
_HIDDEN_GAIN_DB = 6.0  # up to free space, as missing ground may be higher than that before it
_UNJUDGED = 1024  # a stride that spares the search for mechanisms which the method leaves out


class RoughSweep:
    """Radials of `length_m`, which read the terrain in `box` and no other."""

    def __init__(
        self,
        terrain: TerrainReader,
        origin: Origin,
        bound: BoundMethod,
        length_m: float,
        box: Box,
        with_median: bool = False,
    ) -> None:
        steps = np.clip(length_m / terrain.steps(origin).default_m(), _FEWEST_STEPS, _MOST_STEPS)
        # One radial to the degree, so that a cell's `radial` is an angle.
        self._fan = Fan(length_m, float(length_m / steps), 1, 360, _UNJUDGED)
        around_m = 1000 * bound.method.reach_km + 2 * self._fan.step_m
        west, south, east, north = np.add(box, 2 * self._fan.step_m * np.array([-1, -1, 1, 1]))
        self._box = (
            min(west, -around_m),
            min(south, -around_m),
            max(east, around_m),
            max(north, around_m),
        )
        # Only the map itself asks for a polarization, since it may hold no path over the sea.
        self._bound = replace(bound, asks_polarization=False)
        self._terrain, self._origin, self._with_median = terrain, origin, with_median
        receivers = max(map(abs, self._box)), length_m, self._box
        store = active_store()
        self._shelf = store.shelf(terrain, origin, self._bound, *receivers) if store else None

    def levels(
        self, azimuth_deg: Floats, distance_m: Floats, level_of: Callable[[Sector], Array]
    ) -> tuple[Array, Array]:
        """At a row of rising distances on each radial: the levels, and which of them are hidden.

        Those lie behind missing terrain, where the ground is taken to go on as before the gap.
        """
        if self._shelf is None:
            sector, is_hidden = self._sector(azimuth_deg, distance_m)
            return level_of(sector) + _doubt_db(sector, is_hidden), is_hidden
        first_deg = azimuth_deg[0]  # to the bit as a sector has them
        known = {"azimuth_deg": np.repeat(azimuth_deg - first_deg + first_deg, distance_m.shape[1])}
        entry = self._shelf.get(name := f"radials-{digest(azimuth_deg, distance_m)}")
        if entry and (levels := replayed(level_of, entry.arrays | known)) is not None:
            return levels + entry.arrays["doubt_db"], entry.arrays["is_hidden"]
        sector, is_hidden = self._sector(azimuth_deg, distance_m)
        levels, arrays = recorded(level_of, sector)
        arrays = {key: values for key, values in arrays.items() if key not in known}
        doubt_db = _doubt_db(sector, is_hidden)
        self._shelf.put(name, None, arrays | {"doubt_db": doubt_db, "is_hidden": is_hidden})
        return levels + doubt_db, is_hidden

    @cached_property
    def _sampler(self) -> RadialSampler:
        step_m, has_classes = self._fan.step_m, self._bound.uses_environment
        return self._terrain.radial_sampler(
            self._origin, self._box, step_m, has_classes, is_rough=True
        )

    def _sector(self, azimuth_deg: Floats, distance_m: Floats) -> tuple[Sector, Array]:
        fan = self._fan
        point = np.minimum(distance_m // fan.step_m, fan.points - 2).astype(np.int64)
        paths = self._sampler.radials(
            azimuth_deg, fan.step_m, fan.points, np.maximum(point[:, 0], 1)
        )
        known = np.maximum(np.minimum(paths.stop, self._points_in_box(azimuth_deg)), 1)
        paths = _continued(paths, known)._replace(stop=point[:, -1] + 2)
        if reach_km := self._bound.method.reach_km:
            paths = paths._replace(ahead_m=self._sampler.ahead_m(azimuth_deg, reach_km))
        cost = self._bound.cost(paths)
        cost.check_memory()
        cost.announce()
        rows, none = np.arange(len(point))[:, None], np.zeros(point.size, np.int32)
        cells = Cells(
            np.arange(point.size),
            distance_m.ravel(),
            np.repeat(azimuth_deg - azimuth_deg[0], point.shape[1]),
            (rows * fan.points + point).astype(np.int32).ravel(),
            none,
            (distance_m / fan.step_m - point).astype(np.float32).ravel(),
            none.astype(np.float32),
        )
        sector = Sector(self._bound, fan, cells, paths, with_median=self._with_median)
        return sector, point + 1 >= known[:, None]

    def _points_in_box(self, azimuth_deg: Floats) -> Indices:
        west, south, east, north = self._box
        x, y = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
        per_m = np.max([x / west, x / east, y / south, y / north], axis=0)
        points: Indices = (1 / per_m / self._fan.step_m).astype(np.int64) + 1
        return points


def _doubt_db(sector: Sector, is_hidden: Array) -> Singles:
    doubt_db = np.clip(sector.excess_db, 0, _HIDDEN_GAIN_DB) * is_hidden.ravel()
    return doubt_db.astype(np.float32)


def _continued(paths: ProfileBatch, known: Indices) -> ProfileBatch:
    """Each radial goes on by walking to and fro over the outer half of its `known` points."""
    points = len(paths.distance_km)
    if not len(cut := np.flatnonzero(known < points)):
        return paths
    first = int(known.min())
    last = known[cut, None].astype(np.int32) - 1
    span = np.maximum(last // 2, 1)
    past = np.arange(first, points, dtype=np.int32) - last
    back = np.where(past > 0, span - np.abs(past % (2 * span) - span), -past)
    source = cut[:, None] * points + np.maximum(last - back, 0)
    filled: dict[str, Any] = {}
    for name in ("height_m", "clutter_m", "zone", "environment"):
        if len(values := getattr(paths, name)):
            filled[name] = values = values.copy()
            values[cut, first:] = values.take(source)
    return paths._replace(**filled)
