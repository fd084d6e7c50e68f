"""A site's field from a few coarse radials: along them, at some places, and where it may reach."""

import math
from collections.abc import Callable

import numpy as np

from geocov.arrays import Array, Floats
from geocov.engine.rough import RoughSweep
from geocov.engine.sector import Sector
from geocov.errors import tolerating_errors
from geocov.geo.warp import Box
from geocov.physics.free_space import free_space_loss_db
from geocov.planning.site import Site
from geocov.progress import stop_if_asked
from geocov.terrain.cover.ground_cover import DOWNLOADED
from geocov.terrain.dem.copernicus import NAMES
from geocov.terrain.reader import TerrainReader

FARTHEST_HEARD_KM = 1000.0  # where the curves for interference end too
LOWEST_DB = -200
SPARE = 1.03  # so that a smooth outline is not trimmed

_ALWAYS_HEARD_KM, _FAR_RINGS = 20.0, 400
_RADIALS, _RADIALS_AT_ONCE = 360, 120
_SLOW_RADIALS, _SLOW_AT_ONCE, _SLOW_GAIN_DB = 32, 16, 6.0  # for a method that takes minutes


def radial_count(site: Site) -> int:
    return _SLOW_RADIALS if site.bound.method.cost else _RADIALS


def may_reach(site: Site, circles: Floats) -> Array:
    """In which circles the site's field may reach a level, wherever its antenna points.

    Each row has a latitude, a longitude, a radius in km and the level.
    """
    lat, lon, radius_km, level_dbuv_m = circles.T
    azimuth_deg, distance_m = map(np.asarray, site.origin.towards(lat, lon))
    nearest_km = distance_m / 1000 - radius_km
    bounds_km = {level: free_space_km(site, level) for level in set(level_dbuv_m.tolist())}
    may = nearest_km < np.minimum([*map(bounds_km.__getitem__, level_dbuv_m)], FARTHEST_HEARD_KM)
    if len(far := np.flatnonzero(may & (nearest_km > _ALWAYS_HEARD_KM))):
        polar = azimuth_deg[far], distance_m[far], 1000 * radius_km[far]
        with tolerating_errors():  # the maps will say what is wrong with the terrain
            may[far] = site.lossless_dbuv_m - _least_loss_db(site, *polar) >= level_dbuv_m[far]
    return np.asarray(may)


def _least_loss_db(site: Site, azimuth_deg: Floats, distance_m: Floats, radius_m: Floats) -> Floats:
    """To each circle, from radials and rings that they all share."""
    radials_deg = even_azimuths_deg(radial_count(site))
    half_deg = np.degrees(np.arcsin(radius_m / distance_m)) + 180 / len(radials_deg)
    crosses = abs((radials_deg - azimuth_deg[:, None] + 180) % 360 - 180) <= half_deg[:, None]
    used = crosses.any(axis=0)
    rings_m = np.linspace((distance_m - radius_m).min(), (distance_m + radius_m).max(), _FAR_RINGS)
    centres_m = distance_m * np.array([of(np.radians(azimuth_deg)) for of in (np.sin, np.cos)])
    box = *(centres_m - radius_m).min(axis=1), *(centres_m + radius_m).max(axis=1)
    rows_m = np.tile(rings_m, (used.sum(), 1))
    gain_db, _ = rough_levels(site, radials_deg[used], rows_m, box, lambda sector: -sector.loss_db)
    holds = abs(rings_m - distance_m[:, None]) <= radius_m[:, None] + rings_m[1] - rings_m[0]
    return -np.array(
        [gain_db[on[used]][:, at].max() for on, at in zip(crosses, holds, strict=True)]
    )


def fields_at(
    site: Site, lat: Floats, lon: Floats, known_km: float, with_median: bool = False
) -> Array:
    """A row of a site's field at a few places, roughly; and one of the median, if asked for.

    Nothing is downloaded beyond `known_km` of the site.
    """
    azimuth_deg, distance_m = map(np.asarray, site.origin.towards(lat, lon))
    distance_m = np.maximum(distance_m, 1.0)
    east_m, north_m = (distance_m * of(np.radians(azimuth_deg)) for of in (np.sin, np.cos))
    most_m = 1000 * known_km if downloads(site.terrain) else math.inf
    box = np.clip([east_m.min(), north_m.min(), east_m.max(), north_m.max()], -most_m, most_m)
    rows_m = distance_m[:, None]
    field = site.lossless_dbuv_m - _free_space_db(site, rows_m / 1000)  # if no terrain can be read
    with tolerating_errors():
        field, _ = rough_levels(site, azimuth_deg, rows_m, tuple(box), None, with_median)
    return np.broadcast_to(field[..., 0], (1 + with_median, len(lat))).astype(np.float32)


def rough_levels(
    site: Site,
    azimuth_deg: Floats,
    distance_m: Floats,
    box: Box,
    level_of: Callable[[Sector], Array] | None = None,
    with_median: bool = False,
) -> tuple[Array, Array]:
    """The fields, or other levels, and which of them lie behind missing terrain."""
    level_of = level_of or (site.with_median_dbuv_m if with_median else site.field_dbuv_m)
    length_m, shape = float(distance_m.max()), (2,) * with_median + distance_m.shape
    sweep = RoughSweep(site.terrain, site.origin, site.bound, length_m, box, with_median)
    field, is_hidden = np.empty(shape, np.float32), np.empty(distance_m.shape, bool)
    at_once = _SLOW_AT_ONCE if site.bound.method.cost else _RADIALS_AT_ONCE
    for first in range(0, len(azimuth_deg), at_once):
        stop_if_asked()
        rows = slice(first, first + at_once)
        at = azimuth_deg[rows], distance_m[rows]
        levels, is_hidden[rows] = sweep.levels(*at, level_of)
        field[..., rows, :] = levels.reshape(*shape[:-2], -1, shape[-1])
    # A method that reads the ground ahead has no answer next to a gap, and nor has the map.
    return np.nan_to_num(field, nan=LOWEST_DB), is_hidden


def even_azimuths_deg(count: int) -> Floats:
    return (np.arange(count) + 0.5) * (360 / count)


def _free_space_db(site: Site, distance_km: Floats | float) -> Floats:
    return np.asarray(free_space_loss_db(distance_km, site.transmitter.freq_mhz))


def free_space_km(site: Site, level_dbuv_m: float) -> float:
    """No terrain lets the level reach further."""
    gain_db = site.bound.most_gain_db
    gain_db = min(gain_db, _SLOW_GAIN_DB) if site.bound.method.cost else gain_db
    spare_db = site.lossless_dbuv_m - float(_free_space_db(site, 1.0)) + gain_db - level_dbuv_m
    return float(SPARE * 10 ** min(spare_db / 20, 4))


def downloads(terrain: TerrainReader) -> bool:
    names = [*terrain.names, *terrain.cover.describe()["landcover"]]
    return any(name.lower() in (*NAMES, DOWNLOADED) for name in names)
