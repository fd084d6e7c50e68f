"""A station's effective height on each radial, and its height above average terrain."""

from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats
from geocov.errors import named
from geocov.geo.geodesy import Origin
from geocov.inputs.effective_heights import EffectiveHeights
from geocov.methods.curves.given_heights import heights_towards
from geocov.methods.curves.p1546_terrain import MEAN_FROM_KM, MEAN_TO_KM
from geocov.notices import Notice
from geocov.physics import fcc
from geocov.terrain.gaps import apply_missing, lacking
from geocov.terrain.haat import average_terrain_m
from geocov.terrain.reader import TerrainReader, void_notices

AZIMUTHS_DEG = np.arange(360.0)
_CARDINAL = slice(None, None, 45)
_EDGES_KM = np.linspace(MEAN_FROM_KM, MEAN_TO_KM, 121)
_AVERAGED_KM = {
    "fcc": fcc.TERRAIN_KM,
    "television": np.linspace(3.2, 16.1, 130),  # 47 CFR 73.619(b)(4)
    "p1546": (_EDGES_KM[1:] + _EDGES_KM[:-1]) / 2,
}
_PROFILE_KM = np.linspace(0, MEAN_TO_KM, 151)


class Heights(NamedTuple):
    effective_m: Floats
    lacks_terrain: Array  # the radials whose height is from a part of the ground only
    haat_m: float | None
    notices: list[Notice]

    def moved_to(self, haat_m: float) -> "Heights":
        """The radials' heights with the antenna at another HAAT. `haat_m` stays the true one."""
        lift_m = haat_m - self.effective_m[_CARDINAL].mean()
        return self._replace(effective_m=self.effective_m + lift_m)


def given_heights(given: EffectiveHeights) -> Heights:
    effective_m = heights_towards(given, AZIMUTHS_DEG)
    return Heights(effective_m, np.zeros(360, bool), float(effective_m[_CARDINAL].mean()), [])


def terrain_heights(
    terrain: TerrainReader, origin: Origin, ground_m: float, mast_m: float, rule: str
) -> Heights:
    """HAAT is the FCC's whatever the rule, and is unknown if any of its ground is."""
    under_m, notices = _ground_m(terrain, origin, _AVERAGED_KM[rule])
    known = np.count_nonzero(~np.isnan(under_m), axis=1)
    mean_m = np.where(known, np.nansum(under_m, axis=1) / np.maximum(known, 1), ground_m)
    haat_km = _AVERAGED_KM["fcc" if rule == "p1546" else rule]
    average_m, _ = average_terrain_m(terrain, origin, 1000 * haat_km)
    haat_m = None if average_m is None else ground_m + mast_m - average_m
    return Heights(ground_m + mast_m - mean_m, known < under_m.shape[1], haat_m, notices)


def relief_m(terrain: TerrainReader, origin: Origin, mean_m: Floats, distance_km: Floats) -> Floats:
    """Each radial's ground above the site's. Beyond 15 km, and where unknown, it is `mean_m`."""
    ground_m, _ = _ground_m(terrain, origin, _PROFILE_KM)
    rows = np.array([np.interp(distance_km, _PROFILE_KM, row, right=np.nan) for row in ground_m])
    return np.where(np.isnan(rows), mean_m[:, None], rows - ground_m[:, :1])


def _ground_m(
    terrain: TerrainReader, origin: Origin, distance_km: Floats
) -> tuple[Floats, list[Notice]]:
    lat, lon = (p.ravel() for p in origin.destination(AZIMUTHS_DEG[:, None], 1000 * distance_km))
    heights_m, in_void, mosaics, notices = terrain.points(lat, lon)
    notices += [*void_notices(in_void, "heights"), *terrain.sea_floor(lat, lon, heights_m)]
    gap = np.isnan(heights_m)
    if count := np.count_nonzero(gap.reshape(360, -1).any(axis=1)):
        fault = f"Terrain is missing within 16 km on {count} of 360 radials"
        warning = (
            f"{fault}, so their effective heights come from the ground that is known, or else "
            f"that at the site. To set them, give {named('effective_height_m')}"
        )
        where = lacking(mosaics, lat[gap], lon[gap])
        notices.append(apply_missing(terrain.missing, fault, where, count / 360, warning))
    return terrain.filled(heights_m).reshape(360, -1), notices
