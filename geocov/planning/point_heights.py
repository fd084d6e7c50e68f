"""The antenna heights that a table of points gives, in metres above the ground."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Floats
from geocov.errors import InputError, named
from geocov.planning.criteria import Criteria
from geocov.stations.points import PointTable
from geocov.tables.fields import key_of
from geocov.terrain.reader import TerrainReader

_TALL_M, _SAME_GROUND_M = 50.0, 20.0
_HEIGHTS_COMPARED = 100
_ON_THE_GROUND = {"environment", "building", "indoor_loss_db", "calibration"}


class Heights(NamedTuple):
    height_m: Floats  # negative where the ground is higher than an altitude
    altitude_m: Floats  # of those that are in the open; NaN for the others


def own_heights_m(table: PointTable, terrain: TerrainReader) -> Floats:
    """NaN for a point that gives none, or that gives an altitude where the terrain is missing."""
    height_m = table.height_m.copy()
    tall = np.flatnonzero(height_m > _TALL_M)
    if len(tall) > len(table) / 2:
        tall = tall[:_HEIGHTS_COMPARED]
        ground_m = terrain.heights(table.lat[tall], table.lon[tall])
        _refuse_the_ground(table, "height_m", height_m[tall] - ground_m)
    if len(rows := np.flatnonzero(np.isnan(height_m) & ~np.isnan(table.height_amsl_m))):
        ground_m = terrain.heights(table.lat[rows], table.lon[rows])
        height_m[rows] = table.height_amsl_m[rows] - ground_m
        _refuse_the_ground(table, "height_amsl_m", height_m[rows])
        if (height_m < 0).all():
            raise InputError(
                f"{table.source}: height_amsl_m of every point is below the ground. Check it, or "
                "give height_m above the ground."
            )
    return height_m


def heights_of(
    table: PointTable, own_m: Floats, terrain: TerrainReader, criteria: Criteria
) -> Heights:
    """Each point's own, or else the study's.

    A point at an altitude has no surroundings, unless the user has said what they are.
    """
    height_m = own_m.copy()
    altitude_m = np.where(np.isnan(table.height_m), table.height_amsl_m, np.nan)
    if criteria.rx_altitude_m is not None:
        rows = np.flatnonzero(np.isnan(table.height_m) & np.isnan(altitude_m))
        altitude_m[rows] = criteria.rx_altitude_m
        height_m[rows] = criteria.rx_altitude_m - terrain.heights(table.lat[rows], table.lon[rows])
    elif _ON_THE_GROUND & {*criteria.options, *_stated(criteria.service.options)}:
        altitude_m[:] = np.nan
    altitude_m[np.array([name is not None for name in table.environment])] = np.nan
    return Heights(np.nan_to_num(height_m, nan=criteria.rx_height_m), altitude_m)


def _stated(options: Mapping[str, Any]) -> list[str]:
    return [name for name, value in options.items() if value not in ("auto", "none")]


def _refuse_the_ground(table: PointTable, name: str, above_m: Floats) -> None:
    """Lists of places often give the elevation of the ground as their "height"."""
    header = table.columns_used[name]
    is_sure = name in table.columns_chosen or key_of(header).startswith(("rx", "receiv", "ant"))
    if not is_sure and np.mean(abs(above_m) < _SAME_GROUND_M) > 0.5:
        ignore, confirm = (named("points.columns", f"{name}={text}") for text in ("-", header))
        raise InputError(
            f"{table.source}: the values of {header!r} are close to the height of the ground above "
            f"sea level. If they are the ground's, give {ignore}; if the antennas', {confirm}."
        )
